"""The equations of two-terminal devices. They know nothing of how they are fitted."""
