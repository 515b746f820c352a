"""The Textual app. `window` holds what its pages share; `diodebench.tui.app` starts it."""
