"""From raw readings to the part's own curve, and the errors that remain."""
