"""The commands and the terminal UI. Presentation only."""
