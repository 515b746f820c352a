"""The simulated instruments, one file a family."""
