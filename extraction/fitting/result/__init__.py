"""A solved problem as a `Fit`, with its warnings and notes."""
