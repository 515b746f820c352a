"""The Textual app. `window` holds the app, and `diodebench.tui.app` starts it."""
