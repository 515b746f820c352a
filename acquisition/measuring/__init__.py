"""The runner, and the instruments at work under it."""
