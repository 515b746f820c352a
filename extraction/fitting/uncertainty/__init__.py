"""Error budgets and 95 % intervals."""
