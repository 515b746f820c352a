"""The five pages. Each draws the shared `AppState`."""
