"""What more than one page does: each action changes the state, and may open dialogs."""
