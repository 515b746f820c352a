"""How numbers, units and words are written in a cell. Every stage of reading uses these."""
