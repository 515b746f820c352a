"""What the command palette offers: every key that has a tooltip and applies now, and the pages."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from textual.app import App, SystemCommand
from textual.binding import Binding
from textual.keys import format_key
from textual.screen import Screen

from diodebench.tui.ui.widgets.top_bar import PAGES


def commands(app: App[None], screen: Screen[Any]) -> Iterator[SystemCommand]:
    for owner in (screen, app):
        for binding in owner.BINDINGS:
            if isinstance(binding, Binding) and binding.tooltip and screen.check_action(binding.action, ()):
                run = partial(app.run_action, binding.action, owner)
                yield SystemCommand(binding.tooltip, f"Key: {format_key(binding.key.split(',')[0])}", run)
    for key, page in enumerate(PAGES, 1):
        yield SystemCommand(f"Go to {page.title()}", f"Key: {key}", partial(app.run_action, f"go('{page}')"))
