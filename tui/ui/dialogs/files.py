"""Choosing a file or folder to open, or a name to save under."""

import os
from asyncio import to_thread
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from textual import on
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.content import Content
from textual.widgets import Collapsible, OptionList
from textual.widgets.option_list import Option

from diodebench.extraction.advice import reworded
from diodebench.extraction.errors import InputError
from diodebench.extraction.reading import ReadOptions
from diodebench.extraction.text import plain_text
from diodebench.tui.inputs.curves import is_run_folder, parse_read_options
from diodebench.tui.ui.dialogs.base import Confirm, FormDialog
from diodebench.tui.ui.field_names import READ_FIELDS, field_label, field_on_opening, read_fields_in
from diodebench.tui.ui.state.analysis import Source, read_source
from diodebench.tui.ui.tasks import latest_task
from diodebench.tui.ui.widgets.form import Field, Form, LazyRows

T = TypeVar("T")

_EXAMPLES = {"example:1n4148": "example:1n4148, seven real diodes to try things on"}
_MAX_ENTRIES = 500  # the list is rebuilt at every key, and must keep up with typing


def expand(text: str) -> Path:
    """A typed path, with ~ for the home folder where there is one."""
    try:
        return Path(text).expanduser()
    except RuntimeError:
        return Path(text)


def _entries(text: str, suffixes: tuple[str, ...]) -> dict[str, str]:
    """What a partly typed path could go on to, as path: label. Folders end in a slash."""
    head = text[: max(text.rfind("/"), text.rfind("\\")) + 1]
    folder, start = expand(head or "."), text[len(head) :].lower()
    try:
        paths = sorted(path for path in folder.iterdir() if path.name.lower().startswith(start))
        paths = [path for path in paths if start or not path.name.startswith(".")]
        names = [f"{path.name}/" for path in paths if path.is_dir()]
        names += [p.name for p in paths if p.is_file() and (not suffixes or p.suffix.lower() in suffixes)]
    except (OSError, ValueError):
        return {}
    up = {} if start else {folder.resolve().parent.as_posix().rstrip("/") + "/": "../"}
    return {head + name: name for name in names[:_MAX_ENTRIES]} | up


class PathDialog(FormDialog[T]):
    """A path to type, over a list of what it could be. `use` makes it the result, off the UI's thread."""

    def __init__(
        self,
        title: str,
        use: Callable[[str], T],
        text: str = "",
        *,
        suffixes: tuple[str, ...] = (),
        saving: bool = False,
        extras: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(title)
        self._use, self._suffixes, self._saving, self._extras = use, suffixes, saving, extras or {}
        self._path = Field("path", "Path", text=text)

    def body(self) -> ComposeResult:
        yield self._path
        yield OptionList(compact=True, id="entries")
        yield from self.options()
        yield from self.footer("Save" if self._saving else "Open")

    def options(self) -> ComposeResult:
        """Widgets to go between the list and the buttons."""
        return ()

    def on_mount(self) -> None:
        self._list()

    @on(Field.Changed)
    def _typed(self, event: Field.Changed) -> None:
        if event.row is self._path:
            self._list()

    @latest_task
    async def _list(self) -> None:
        text = self._path.text
        entries = {path: label for path, label in self._extras.items() if path.startswith(text)}
        entries |= await to_thread(_entries, text, self._suffixes)
        options = [Option(Content(plain_text(label)), path) for path, label in entries.items()]
        listing = self.query_one("#entries", OptionList).set_options(options)
        if listing.has_focus:
            listing.action_first()

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        path = str(event.option.id)
        self._path.write(path)
        if not path.endswith("/"):
            self.action_accept()

    def submitted(self) -> None:
        """Enter on a folder's name enters it. Once it ends in a slash, or if it is a run, it is chosen."""
        text = self._path.text
        folder = self._path.control.has_focus and text and os.path.isdir(expand(text))  # noqa: PTH112 - never raises
        if folder and not text.endswith(("/", os.sep)) and not is_run_folder(expand(text)):
            self._path.write(f"{text}/")
            self._path.control.action_end()
        else:
            self.action_accept()

    async def result(self) -> T | None:
        text = self._path.read()
        if self._saving and not (folder := expand(text).parent).is_dir():
            raise InputError(f"There is no folder at {folder}. Check the path.")
        if self._saving and expand(text).is_file():
            question = Confirm(
                "Replace the file?", f"{plain_text(text)} exists already.", "Replace", risky=True
            )
            if not await self.app.push_screen_wait(question):
                return None
        return await to_thread(self._use, str(expand(text)))


class OpenCurves(PathDialog[Source]):
    """A data file, a folder of them or a run, with what the files may not say about themselves."""

    def __init__(self) -> None:
        super().__init__("Open a file of readings", self._read, extras=_EXAMPLES)
        self._options: dict[str, Any] = {}

    def options(self) -> ComposeResult:
        with Collapsible(title="What the file does not say"), VerticalScroll(can_focus=False), Form():
            yield LazyRows(
                Field(key, field_label(key), partial(_read_option, key), blank=blank)
                for key, blank in READ_FIELDS.items()
            )

    async def result(self) -> Source | None:
        self._options = self.query_one(Form).values()
        try:
            return await super().result()
        except InputError as error:
            text = str(error).removeprefix(f"{expand(self._path.text)}: ")
            if wanted := read_fields_in(text):
                await self.query_one(LazyRows).mount_rows()
                self.query_one(Collapsible).collapsed = False
                self.call_after_refresh(self.query_one(Form).row(wanted[0]).control.focus)
            raise InputError(reworded(text, field_on_opening)) from error

    @on(Collapsible.Toggled)
    def _make_room(self, event: Collapsible.Toggled) -> None:
        self.set_class(not event.collapsible.collapsed, "-options")

    def _read(self, path: str) -> Source:
        # A path of "-" would wait for the standard input, which is the keyboard.
        return read_source("./-" if path == "-" else path, ReadOptions(**self._options))


def _read_option(key: str, text: str) -> Any:
    return getattr(parse_read_options(**{key: text}), key)
