"""The weighted least-squares problem, and its solver."""
