"""Locks, switching off, and the process that stands by to do it."""
