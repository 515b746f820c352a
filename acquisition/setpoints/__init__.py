"""Walks: which setpoint comes next, within the limits. No I/O."""
