"""Stage 1, bytes to cells: a parser for each file format, all of which give a `Sheet`."""
