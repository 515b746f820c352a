"""The pages and dialogs of the terminal UI."""
