"""Results as JSON, CSV, tables and words, for the commands, the UI and the report alike."""
