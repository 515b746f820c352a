"""Weights estimated from the residuals."""
