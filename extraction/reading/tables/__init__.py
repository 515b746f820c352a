"""Stage 2, cells to tables: where each table is, and what its columns are called."""
