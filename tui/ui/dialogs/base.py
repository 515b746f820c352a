"""The base classes of all dialogs, and two general ones: `Confirm` and `Menu`."""

import re
from collections.abc import Mapping
from typing import ClassVar, TypeVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import HorizontalGroup, Vertical
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import OptionList, Static
from textual.widgets.option_list import Option

from diodebench.extraction.text import plain_text
from diodebench.tui.ui.field_names import flags_to_fields
from diodebench.tui.ui.sized_screen import SizedScreen
from diodebench.tui.ui.tasks import latest_task, message_for
from diodebench.tui.ui.widgets.form import Buttons, Problem, button
from diodebench.tui.ui.widgets.key_bar import KeyBar
from diodebench.tui.ui.widgets.top_bar import Lamps

T = TypeVar("T")

_URGENT = re.compile(r"(THE [A-Z ]+ MAY STILL BE ON\.[^.]*\.) ?")


class Dialog(ModalScreen[T | None], SizedScreen):
    """A titled box over the page, with the lamps undimmed. Escape gives None."""

    BINDINGS: ClassVar = [
        Binding("escape", "cancel", "Cancel"),
        Binding("ctrl+o", "app.off", "Output off"),
        Binding("left,up", "app.focus_previous", show=False),
        Binding("right,down", "app.focus_next", show=False),
    ]

    def __init__(self, title: str, id: str | None = None) -> None:
        super().__init__(id=id)
        self._heading = title

    def compose(self) -> ComposeResult:
        yield HorizontalGroup(Lamps(), id="lamp-line")
        with Vertical(id="dialog") as box:
            box.border_title = Content(plain_text(self._heading))
            yield from self.body()
        yield KeyBar(compact=True, show_command_palette=False)

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def action_cancel(self) -> None:
        self.close(None)

    def close(self, result: T | None) -> None:
        if self.is_active:  # a second key press may have been on its way
            self.dismiss(result)


class FormDialog(Dialog[T]):
    """A dialog that stays open, and shows the error, until `result` succeeds."""

    AUTO_FOCUS = "Input, Select"

    def footer(self, accept: str) -> ComposeResult:
        yield Problem(id="problem")
        yield Buttons(button(accept, "accept", main=True), button("Cancel", "cancel"))

    async def result(self) -> T | None:
        """What the dialog gives, or None to stay open."""
        raise NotImplementedError

    def on_input_submitted(self) -> None:
        self.submitted()

    def submitted(self) -> None:
        """Enter was pressed in a field."""
        self.action_accept()

    @latest_task
    async def action_accept(self) -> None:
        try:
            result = await self.result()
        except Exception as error:
            self.query_one("#problem", Problem).show(message_for(error))
            return
        if result is not None:
            self.close(result)


def _urgent_first(text: str) -> Content:
    """Move any warning that the output may still be on to the top, in bold."""
    if not (urgent := _URGENT.findall(text)):
        return Content(text)
    return Content.assemble(("\n".join(urgent), "bold $text-error"), "\n\n", _URGENT.sub("", text).strip())


class Confirm(Dialog[bool]):
    """A question; or with `no=""`, a notice that has one button. If `risky`, a stray Enter says no."""

    def __init__(
        self,
        title: str,
        text: str,
        yes: str = "OK",
        no: str = "Cancel",
        alarm: bool = False,
        risky: bool = False,
        id: str | None = None,
    ) -> None:
        super().__init__(title, id)
        self._text, self._yes, self._no, self._risky = text, yes, no, risky
        self.set_class(alarm, "-alarm")

    def body(self) -> ComposeResult:
        yield Static(_urgent_first("\n".join(map(plain_text, flags_to_fields(self._text).splitlines()))))
        with Buttons():
            yield button(self._yes, "accept", main=True)
            if self._no:
                yield button(self._no, "cancel")

    def on_mount(self) -> None:
        if self._risky:
            self.set_focus(self.query_one("#cancel"))

    def action_accept(self) -> None:
        self.close(True)


class Menu(Dialog[str]):
    """One of a list, given as key: (title, explanation)."""

    def __init__(self, title: str, choices: Mapping[str, tuple[str, str]], text: str = "") -> None:
        super().__init__(title)
        self._choices, self._text = choices, text

    def body(self) -> ComposeResult:
        if self._text:
            yield Static(Content(plain_text(self._text)), classes="lead")
        options = [
            Option(Content.assemble((plain_text(title), "bold"), "\n", (plain_text(detail), "dim")), key)
            for key, (title, detail) in self._choices.items()
        ]
        yield OptionList(*options, compact=True)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.close(event.option.id)
