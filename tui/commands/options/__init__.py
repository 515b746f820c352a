"""The Typer options that several commands share."""
