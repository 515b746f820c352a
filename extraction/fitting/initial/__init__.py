"""Where a fit starts: the first fit, a term that is added, and the bounds of a search."""
