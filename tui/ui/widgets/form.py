"""Forms of one-line rows that check what is typed as it is typed."""

from collections.abc import Iterable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.containers import HorizontalGroup, VerticalGroup
from textual.content import Content
from textual.events import Show
from textual.message import Message
from textual.widget import Widget
from textual.widgets import Button, Input, Label, Select, Static

from diodebench.extraction.errors import InputError
from diodebench.extraction.fitting.wording import MODEL_TITLES
from diodebench.extraction.options import MODELS
from diodebench.extraction.text import plain_text
from diodebench.tui.ui.field_names import field_label, flags_to_fields, without_subject
from diodebench.tui.ui.widgets.parsers import Parser


def button(label: str, action: str, *, main: bool = False, tooltip: str | None = None) -> Button:
    """A one-line button for an action of its screen, whose id is the action's name."""
    variant: Any = "primary" if main else "default"
    id = action if action.isidentifier() else None
    return Button(label, variant, id=id, action=f"screen.{action}", tooltip=tooltip, compact=True)


class Buttons(HorizontalGroup):
    """A row of buttons."""


class Problem(Static):
    """Why something cannot be used. Takes no room while all is well."""

    def show(self, text: str) -> None:
        if self.display or text:
            self.update(Content(flags_to_fields(plain_text(text))))
        self.display = bool(text)


class Row(VerticalGroup):
    """A label and a control. Its `name` is its key among the form's values."""

    @dataclass
    class Changed(Message):
        row: "Row"

        @property
        def control(self) -> "Row":
            return self.row

    def __init__(self, key: str, label: str, control: Widget, hint: str) -> None:
        super().__init__(name=key, id=key)
        self._label = label
        self.control = control
        control.tooltip = Content(hint) if hint else None

    def compose(self) -> ComposeResult:
        with HorizontalGroup():
            yield Label(self._label)
            yield self.control
            yield from self.extras()

    def extras(self) -> ComposeResult:
        return ()

    def read(self) -> Any:
        raise NotImplementedError

    def write(self, value: Any) -> None:
        raise NotImplementedError


class Field(Row):
    """Typed text. With a `blank`, which is its placeholder, it may be left empty and then reads as None."""

    control: Input

    def __init__(
        self, key: str, label: str, parse: Parser = str, text: str = "", *, blank: str = "", hint: str = ""
    ) -> None:
        super().__init__(key, label, Input(text, placeholder=blank, compact=True), hint)
        self._subject = field_label(key.replace("-", " ")) if label.startswith(" ") else label
        self._parse = parse
        self._optional = bool(blank)
        self._problem = Problem()

    def compose(self) -> ComposeResult:
        yield from super().compose()
        yield self._problem

    @property
    def text(self) -> str:
        return self.control.value.strip()

    @property
    def unfinished(self) -> bool:
        return not self.text and not self._optional

    def read(self) -> Any:
        """The value. What is wrong with it is shown under the field, and raised."""
        try:
            if self.unfinished:
                raise InputError("This is needed.")
            value = self._parse(self.text) if self.text else None
        except InputError as error:
            self._show_problem(text := without_subject(str(error)))
            raise InputError(f"{self._subject}: {text}") from error
        self._show_problem("")
        return value

    def write(self, value: str) -> None:
        with nullcontext() if self.is_mounted else self.prevent(Input.Changed):
            self.control.value = value

    def on_input_changed(self) -> None:
        self.post_message(self.Changed(self))
        if self.unfinished:
            self._show_problem("")
        else:
            with suppress(InputError):
                self.read()

    @property
    def refused(self) -> bool:
        """Whether what is typed cannot be read."""
        try:
            if self.text:
                self.read()
        except InputError:
            return True
        return False

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if self.refused:  # the cursor stays, so that the correction lands here
            event.stop()

    def _show_problem(self, text: str) -> None:
        self._problem.show(text)
        self.set_class(bool(text), "-invalid")


class Choice(Row):
    """One of a list, given as values or as a mapping of value to label."""

    control: Select[Any]

    def __init__(
        self, key: str, label: str, choices: Iterable[Any], value: Any = Select.NULL, *, hint: str = ""
    ) -> None:
        select = Select(_options(choices), value=value, allow_blank=False, compact=True)
        super().__init__(key, label, select, hint)
        self.choices = [each for _, each in _options(choices)]
        self._value = self.choices[0] if value is Select.NULL else value

    def read(self) -> Any:
        return self._value

    def write(self, value: Any) -> None:
        if value != self._value:
            self.set_quietly(value)
            if self.is_mounted:
                self.post_message(self.Changed(self))

    def set_quietly(self, value: Any) -> None:
        self._value = value
        if self.control.is_mounted:  # any sooner, it would not show the value's label
            self.control.value = value

    def on_mount(self) -> None:
        self.set_quietly(self._value)

    def offer(self, choices: Iterable[Any], value: Any) -> None:
        """Replace the list, without announcing a change."""
        self.choices = [each for _, each in _options(choices)]
        self.control.set_options(_options(choices))
        self.set_quietly(value)
        self.control.mutate_reactive(Select.value)  # type: ignore[misc]  # its label may be new

    def on_select_changed(self) -> None:
        self.write(self.control.value)  # a Select also says this on being mounted


def model_choice() -> Choice:
    """The models, each with what it is."""
    titles = {"auto": "the simplest that fits", **MODEL_TITLES}
    labels = {name: f"{name}: {titles[name]}" if name in titles else name for name in MODELS}
    return Choice("model", "Model", labels)


def yes_or_no(key: str, label: str, value: bool = False, *, hint: str = "") -> Choice:
    return Choice(key, label, {False: "no", True: "yes"}, value, hint=hint)


def _options(choices: Iterable[Any]) -> list[tuple[Text, Any]]:
    """As Rich text, since a list finds what is typed only in that or in markup."""
    labels = choices if isinstance(choices, Mapping) else {choice: choice for choice in choices}
    return [(Text(plain_text(str(label))), value) for value, label in labels.items()]


class LazyRows(VerticalGroup):
    """Rows that start out of view. Mounting is slow, so it waits until they are shown.

    Their form reads and writes them all the same, but until then they announce no change.
    """

    def __init__(self, rows: Iterable[Row]) -> None:
        super().__init__()
        self.rows = list(rows)

    @on(Show)
    async def mount_rows(self) -> None:
        if not self.children:
            await self.mount_all(self.rows)


class Form(VerticalGroup):
    """Rows, read and written by key. Hidden rows are not read."""

    @cached_property
    def _by_key(self) -> dict[str, Row]:
        groups = (each.rows if isinstance(each, LazyRows) else [each] for each in self.walk_children())
        return {str(row.name): row for group in groups for row in group if isinstance(row, Row)}

    @property
    def rows(self) -> Iterable[Row]:
        return self._by_key.values()

    def row(self, key: str) -> Row:
        return self._by_key[key]

    def field(self, key: str) -> Field:
        return cast(Field, self.row(key))

    def choice(self, key: str) -> Choice:
        return cast(Choice, self.row(key))

    @property
    def unfinished(self) -> bool:
        return any(isinstance(row, Field) and row.display and row.unfinished for row in self.rows)

    def values(self) -> dict[str, Any]:
        """Every shown row's value. Raises InputError for the first that has none."""
        return {str(row.name): row.read() for row in self.rows if row.display}

    def texts(self) -> dict[str, Any]:
        """What `write` takes to put every row back as it is."""
        return {str(row.name): row.text if isinstance(row, Field) else row.read() for row in self.rows}

    def write(self, values: Mapping[str, Any]) -> None:
        for key, value in values.items():
            self.row(key).write(value)

    def reveal(self, **shown: bool) -> None:
        for key, display in shown.items():
            self.row(key).display = display
