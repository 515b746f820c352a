"""One file for each family of instruments. Each lists its `MODELS`."""
