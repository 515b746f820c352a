"""Curves made ready for fitting."""
