"""Changing the page."""

from typing import Any

from textual.app import App
from textual.screen import ModalScreen
from textual.widgets import Input


def go_to(app: App[Any], page: str) -> None:
    """Show a page, unless a dialog is open."""
    if not isinstance(app.screen, ModalScreen):
        if isinstance(app.focused, Input):  # or, on coming back, it would take the page's keys
            app.screen.set_focus(None)
        app.switch_mode(page)
