"""Many curves together: fitting them in a batch, grouping them, and the statistics of a lot of parts."""
