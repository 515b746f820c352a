"""Errors common to all points: the bench's, the temperature's and self-heating."""
