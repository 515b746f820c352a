"""A table to type into, with its fit beside it. What is typed is kept from one start to the next."""

import asyncio
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.widgets import Input, Static

from diodebench.extraction.advice import nowhere, reworded
from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import FitError, InputError
from diodebench.extraction.results import Fit
from diodebench.extraction.spice import spice_card
from diodebench.extraction.text import file_name, plain_text
from diodebench.extraction.units import parse_reading
from diodebench.tui import preferences
from diodebench.tui.output.files import Outputs
from diodebench.tui.ui.actions.files import copy_card, save_file
from diodebench.tui.ui.charts import contents
from diodebench.tui.ui.charts.chart import Chart, ChartData
from diodebench.tui.ui.dialogs.base import Confirm, Dialog
from diodebench.tui.ui.dialogs.files import PathDialog
from diodebench.tui.ui.state.app_state import AppState
from diodebench.tui.ui.tasks import latest_task, task
from diodebench.tui.ui.widgets import results
from diodebench.tui.ui.widgets.cells import Cells, Line
from diodebench.tui.ui.widgets.form import Buttons, Choice, Field, Form, Row, button
from diodebench.tui.ui.widgets.parsers import has_unit

LEAKAGE = "Leakage"


class TypedTable(Dialog[None]):
    """Each kind of table says what its cells are, and how they become a fit."""

    WAY: ClassVar[str]  # its name among the ways in, and in the preferences
    BINDINGS: ClassVar = [
        Binding("escape", "cancel", "Close"),
        Binding("ctrl+s", "save_card", "Save the model"),
        Binding("enter", "enter", show=False, priority=True),
        Binding("up", "step(-1)", show=False),
        Binding("down", "step(1)", show=False),
    ]

    def __init__(self, title: str, state: AppState) -> None:
        super().__init__(title)
        self.state = state
        self.fit: Fit | None = None
        self.kept = _load(self.WAY)

    def entry(self) -> ComposeResult:
        """The settings and the `Cells`."""
        raise NotImplementedError

    async def judge(self) -> None:
        """Take in what has been typed, and `show` what comes of it."""
        raise NotImplementedError

    def given(self) -> dict[str, float]:
        return {}

    def more_buttons(self) -> ComposeResult:
        return ()

    def body(self) -> ComposeResult:
        yield Static(id="ask")
        with Horizontal():
            with Vertical(id="entry"), VerticalScroll(id="scroll", can_focus=False):
                yield from self.entry()
            with Vertical(id="result"):
                yield Chart()
                yield VerticalScroll(Static(id="found"), id="outcome")
        yield Buttons(
            button("Save the model…", "save_card", main=True),
            button("Copy", "copy_card"),
            button("Report…", "save_report"),
            *self.more_buttons(),
            button("New", "clear", tooltip="Empty the table, for another part"),
            button("Close", "cancel"),
        )

    @property
    def cells(self) -> Cells:
        return self.query_one(Cells)

    def on_mount(self) -> None:
        for row in self.query(Row):
            text = self.kept.get(str(row.name))
            if isinstance(text, str) and (not isinstance(row, Choice) or text in row.choices):
                row.write(text)
        self.refit()

    def kept_lines(self) -> list[list[str]]:
        lines = self.kept.get("lines")
        whole = isinstance(lines, list) and all(isinstance(each, list) and len(each) == 2 for each in lines)
        return [list(map(str, each)) for each in self.kept["lines"]] if whole else []

    @on(Input.Changed)
    @on(Row.Changed)
    def keep(self) -> None:
        for form in self.query(Form):
            self.kept |= form.texts()
        self.kept["lines"] = [line.texts for line in self.cells.lines]
        preferences.save(**{self.WAY: json.dumps(self.kept)})

    @on(Input.Blurred)
    @on(Row.Changed, "Choice")
    def _left(self) -> None:
        if self.is_active:
            self.refit()

    @latest_task
    async def refit(self) -> None:
        await self.settle()

    async def settle(self) -> None:
        try:
            await self.judge()
        except (InputError, FitError) as error:
            self.show(None, None, str(error))

    def numbers(self, line: Line) -> tuple[float, float] | None:
        """A line's volts and amps; None unless both are there. A bare current is in mA."""
        line.remove_class("-invalid")
        try:
            volts, amps = line.texts
            if line.label == LEAKAGE and amps and not has_unit(amps):  # it is never in mA
                raise InputError(f"Give the current's unit too, such as {amps} nA or {amps} uA.")
            return (parse_reading(volts, "V"), parse_reading(amps, "mA")) if volts and amps else None
        except InputError as error:
            line.add_class("-invalid")
            raise InputError(f"Line {line.label}: {error}") from None

    def ask(self, text: str) -> None:
        self.query_one("#ask", Static).update(Content(plain_text(text)))

    def show(self, curve: Curve | None, fit: Fit | None, *warnings: str, hint: str = "") -> None:
        self.fit = fit
        chart = self.query_one(Chart)
        chart.display = bool(curve and len(curve) > 1)
        chart.show(contents.fit_chart(curve, fit, log=True) if curve and chart.display else ChartData())
        parts = [Content.styled(reworded(plain_text(text), nowhere), "$text-warning") for text in warnings]
        parts += [results.muted(hint)] * bool(hint)
        if fit:
            card = results.coloured_card(spice_card(fit, None, **self.given()))
            parts += [
                results.verdict_lines(fit),
                results.parameters(fit),
                *results.remark_lines(fit, nowhere),
                card,
            ]
        self.query_one("#found", Static).update(results.lines(parts))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "enter" or isinstance(self.focused, Input)

    async def action_enter(self) -> None:
        """Done before the next key is passed on, so that fast typing goes where it is meant to."""
        cell, caught_up = self.focused, asyncio.Event()
        if isinstance(cell, Input) and cell.call_later(caught_up.set):
            await caught_up.wait()
            if not any(isinstance(row, Field) and row.refused for row in cell.ancestors):
                await self.go_on_from(cell)
            self.refit()

    async def go_on_from(self, cell: Input) -> None:
        self.focus_next()

    def action_step(self, by: int) -> None:
        if not self.cells.step(by):
            (self.focus_next if by > 0 else self.focus_previous)()

    async def fitted(self) -> Fit:
        """The fit of all that is typed by now."""
        await self.settle()
        if self.fit is None:
            raise InputError("There is no model yet. The text beside the table says why.")
        return self.fit

    @task
    async def action_copy_card(self) -> None:
        copy_card(self.app, spice_card(await self.fitted(), None, **self.given()))

    @task
    async def action_save_card(self) -> None:
        await self._save("the SPICE model", ".lib", lambda path: Outputs(spice=path))

    @task
    async def action_save_report(self) -> None:
        await self._save("the report", ".html", lambda path: Outputs(report=path))

    async def _save(self, what: str, suffix: str, outputs_at: Callable[[Path], Outputs]) -> None:
        fit, given = await self.fitted(), self.given()

        def write(path: str) -> str:
            outputs = replace(outputs_at(Path(path).absolute()), given=given)
            outputs.check([fit.curve.source])
            outputs.write([fit], (), None)
            return path

        await save_file(
            self.app, PathDialog(f"Save {what}", write, file_name(fit.name) + suffix, saving=True)
        )

    @task
    async def action_clear(self) -> None:
        question = Confirm("Empty the table?", self.what_is_lost(), "Empty it", risky=True)
        if await self.app.push_screen_wait(question):
            preferences.save(**{self.WAY: json.dumps(self.kept_for_the_next())})
            self.app.call_later(self.app.run_action, f"type_in({self.WAY!r})")
            self.close(None)

    def what_is_lost(self) -> str:
        return "Its figures will be gone."

    def kept_for_the_next(self) -> dict[str, Any]:
        return {}


def _load(key: str) -> dict[str, Any]:
    with suppress(ValueError):
        if isinstance(kept := json.loads(preferences.load().get(key, "")), dict):
            return kept
    return {}
