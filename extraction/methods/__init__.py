"""The published methods besides plain least squares, and a comparison of them all."""
