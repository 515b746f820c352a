"""Switching the output and the heater off, the guardian process that does so after a crash, and locks."""
