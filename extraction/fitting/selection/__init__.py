"""Where the model is chosen."""
