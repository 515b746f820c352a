"""The chart widget, its axes, and what each chart shows."""
