"""The dialogs, which open over a page and give a result."""
