"""What the page in view is for, and every key that works on it."""

from collections.abc import Iterable
from inspect import cleandoc
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.content import Content
from textual.widgets import Static

from diodebench.tui.ui.charts.chart import Plot
from diodebench.tui.ui.dialogs.base import Dialog

_MOVING = (
    ("1 to 5", "Go to a page; in a field, f5 to f9 do"),
    ("tab", "Go to the next field or button; shift+tab goes back"),
    ("esc", "Leave a field, so that single keys work again"),
    ("^p", "Search all commands and themes"),
)


class Help(Dialog[None]):
    BINDINGS: ClassVar = [Binding("escape,f1,question_mark,q", "cancel", "Close")]

    def __init__(self, page: str, text: str, bindings: Iterable[BindingType]) -> None:
        super().__init__(f"Help · {page.title()}")
        self._text, self._page_bindings = text, bindings

    def body(self) -> ComposeResult:
        paragraphs = cleandoc(self._text).split("\n\n")
        with VerticalScroll():
            yield Static("\n\n".join(paragraph.replace("\n", " ") for paragraph in paragraphs))
            yield _section("On this page", self._keys(self._page_bindings))
            yield _section("Everywhere (^ is the ctrl key)", [*self._keys(self.app.BINDINGS), *_MOVING])
            yield _section("On a plot", Plot.KEYS)

    def _keys(self, bindings: Iterable[BindingType]) -> list[tuple[str, str]]:
        described = [each for each in bindings if isinstance(each, Binding) and each.tooltip]
        first_keys = [each.with_key(each.key.split(",")[0], each.key_display) for each in described]
        return [(self.app.get_key_display(each), each.tooltip) for each in first_keys]


def _section(title: str, keys: Iterable[tuple[str, str]]) -> Static:
    lines = [Content.assemble((key.ljust(8), "bold $accent"), text) for key, text in keys]
    return Static(Content("\n").join([Content.styled(title, "bold"), *lines]), classes="section")
