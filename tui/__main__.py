"""`python -m diodebench.tui`, for where the command is not on the path."""

from diodebench.tui.cli import main

if __name__ == "__main__":
    main()
