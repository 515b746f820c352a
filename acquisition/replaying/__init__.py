"""Playing a stored run again: from its traffic or, failing that, from its readings."""
