"""Typed text to options, and paths to curves, for both the commands and the UI."""
