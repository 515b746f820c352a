"""Stage 3, tables to curves: which columns and rows make each curve, in SI units."""
