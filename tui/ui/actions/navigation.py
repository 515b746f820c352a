"""Changing the page."""

from typing import Any

from textual.app import App
from textual.screen import ModalScreen


def go_to(app: App[Any], page: str) -> None:
    """Show a page, unless a dialog is open."""
    if not isinstance(app.screen, ModalScreen):
        app.switch_mode(page)
