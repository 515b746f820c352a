"""Data-sheet figures, taken from the readings by local smoothing. No model enters them."""
