"""The two tables to type into: a handheld meter's readings, and a data sheet's figures."""

import math
from asyncio import to_thread
from dataclasses import replace
from pathlib import Path
from typing import Any

from textual.app import ComposeResult
from textual.widgets import Input

from diodebench.acquisition.files import replace_file
from diodebench.acquisition.handheld import WIRING, Typed, handheld_bench, typed_readings
from diodebench.acquisition.storage.run import new_run_folder
from diodebench.acquisition.sweep import PRESETS
from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import FitError, InputError
from diodebench.extraction.methods.data_sheet import fit_data_sheet
from diodebench.extraction.methods.fit import fit
from diodebench.extraction.options import FitOptions
from diodebench.extraction.text import clean_name
from diodebench.extraction.units import format_quantity, format_temperature, parse_temperature
from diodebench.tui.inputs.handheld import handheld_sweep, parse_resistance
from diodebench.tui.ui.pages.typed_table import LEAKAGE, TypedTable
from diodebench.tui.ui.state.analysis import Source
from diodebench.tui.ui.state.app_state import AppState
from diodebench.tui.ui.tasks import task
from diodebench.tui.ui.widgets import parsers
from diodebench.tui.ui.widgets.cells import Cells, Line
from diodebench.tui.ui.widgets.form import Choice, Field, Form, button
from diodebench.tui.ui.widgets.given_form import GivenForm

_LEAST_READINGS = 4  # with a current: one more than the simplest model has parameters
_SHEET = {  # each line's label, and an example
    "Vf 1": ("0.62", "1"),
    "Vf 2": ("0.72", "10"),
    "Vf 3": ("0.92", "100"),
    "Vf 4": ("", ""),
    LEAKAGE: ("20", "25 nA"),
    "Zener 1": ("5.1", "5"),
    "Zener 2": ("", ""),
}


class HandheldTable(TypedTable):
    """Proposes each voltage as a sweep by hand would. Any line can be changed or emptied."""

    WAY = "handheld"
    AUTO_FOCUS = "#resistance Input"

    def __init__(self, state: AppState) -> None:
        super().__init__("A supply with knobs and a handheld meter", state)
        self._proposed = ""
        self._curve: Curve | None = None
        self._fitted: object = None  # the settings and readings that `fit` is of

    def entry(self) -> ComposeResult:
        parts = {"": "any, to 10 mA"} | {name: name for name in PRESETS if name != "unknown"}
        with Form():
            yield Field("part_name", "Name", clean_name, blank="diode")
            yield Choice(
                "preset", "Part", parts, hint="Sets how much current the proposed voltages may drive"
            )
            hint = "The resistor, the meter and the leads together"
            yield Field("resistance", "In series, Ω", parse_resistance, blank="not known", hint=hint)
            yield Field("room", "Room", parsers.temperature, blank="such as 21 C")
        typed = [each for each in self.kept_lines() if each[1]]
        lines = [Line(str(number), texts) for number, texts in enumerate([*typed, ("", "")], 1)]
        yield Cells(("Supply, V", "Meter, mA"), lines)

    def more_buttons(self) -> ComposeResult:
        yield button("Analyse", "analyse", tooltip="The residuals, the uncertainty and other models")

    async def go_on_from(self, cell: Input) -> None:
        """To the last line: its voltage if the user chose the one before, and otherwise its reading."""
        cells, line = self.cells, cell.parent
        if isinstance(line, Line) and cell is line.amps:
            own_voltage = line is cells.lines[-1] and line.texts[0] != self._proposed
            if line is cells.lines[-1] and all(line.texts):
                self._proposed = ""
                await cells.add(Line(str(len(cells.lines) + 1)))
            self._go_to_the_last(own_voltage)
        elif cell is self.query_one("#room", Field).control:
            self._go_to_the_last(False)
        else:
            self.focus_next()

    def _go_to_the_last(self, own_voltage: bool) -> None:
        last = self.cells.lines[-1]
        try:
            self._read()
        except InputError:
            own_voltage = False  # `judge` says what is wrong
        self.set_focus(last.volts if own_voltage or not last.texts[0] else last.amps)
        self.call_after_refresh(last.scroll_visible, animate=False)

    def _read(self) -> tuple[Typed, dict[str, Any], dict[Line, tuple[float, float]]]:
        """Judge the table, and propose the next voltage in its last line."""
        self.ask("Mend what is marked, to go on.")
        values, lines = self.query_one(Form).values(), self.cells.lines
        rows = {line: row for line in lines if (row := self.numbers(line))}
        if not all(math.isfinite(volts + amps) for volts, amps in rows.values()):
            raise InputError("An overload is no reading. Empty that line, and start again on a higher range.")
        sweep = handheld_sweep(values["preset"], name=values["part_name"] or "diode")
        typed = typed_readings(
            handheld_bench(values["resistance"], values["room"]), sweep, list(rows.values())
        )
        for at, line in enumerate(rows):
            line.set_class(at in typed.doubts, "-doubted")
        last = lines[-1]
        if not last.texts[1] and last.texts[0] in ("", self._proposed):
            self._proposed = "" if typed.next_voltage is None else f"{typed.next_voltage:.2f}"
            last.volts.value = self._proposed
        self.ask(self._question(last, bool(rows)))
        return typed, values, rows

    @property
    def _in_the_table(self) -> bool:
        return isinstance(self.focused and self.focused.parent, Line)

    def _question(self, last: Line, begun: bool) -> str:
        if not (begun or self._in_the_table):
            return "Give the resistance in series and the room's temperature. Enter goes on."
        if last.texts[0] and not last.texts[1]:
            volts = last.texts[0].rstrip(" Vv")
            if volts != self._proposed:  # the user's own, which has not been checked against the part's limit
                return f"What does the meter read at {volts} V?"
            return f"Set {volts} V. What does the meter read?"
        if any(line.has_class("-doubted") for line in self.cells.lines):
            return "Check the yellow lines: the up arrow goes back to them. Then switch the supply off."
        return "That is enough: switch the supply off. ctrl+s saves the SPICE model."

    async def judge(self) -> None:
        typed, values, rows = self._read()
        lines = list(rows)
        told = [*(f"Line {lines[at].label}: {text}" for at, text in typed.doubts.items())]
        told += typed.advice if rows or self._in_the_table else []
        if self.fit and self._fitted == (values, rows):
            return
        self._curve = curve = replace(typed.curve, source=self._store(typed.curve, values["resistance"]))
        if (curve.current > 0).sum() < _LEAST_READINGS:
            self.show(
                curve, None, *told, hint="The fit needs four readings with a current." if rows else WIRING
            )
            return
        try:
            found = await to_thread(fit, curve)
        except FitError as error:
            self.show(curve, None, *told, str(error))
            return
        self._fitted = values, rows
        self.show(curve, found, *told)

    def _store(self, curve: Curve, ohms: float | None) -> str:
        """Write the readings where `fit` and the Analyse page can open them. Returns the file."""
        if not len(curve):
            return ""
        if not isinstance(self.kept.get("file"), str):
            self.kept["file"] = f"{new_run_folder(self.state.runs_folder.absolute(), 'handheld')}.csv"
            self.keep()
        path, kelvin = Path(self.kept["file"]), curve.mean_temperature
        lines = [
            f"# Typed in, less the drop across {format_quantity(ohms or 0, 'ohm', 6)} in series.",
            *([f"# Temperature: {format_temperature(kelvin)}"] if kelvin else []),
            "voltage_V,current_A",
            *(f"{volts:.9g},{amps:.9g}" for volts, amps in zip(curve.voltage, curve.current, strict=True)),
        ]
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            replace_file(path, "\n".join([*lines, ""]))
        except OSError as error:
            self.notify(f"The readings cannot be saved in {path}: {error.strerror}.", severity="warning")
        return str(path)

    @task
    async def action_analyse(self) -> None:
        await self.judge()  # raises for a line that cannot be read
        if not self._curve:
            raise InputError("There are no readings yet.")
        source = self.state.files[self._curve.source] = Source(
            self._curve.source, [self._curve], [FitOptions()]
        )
        self.state.analyse([source])
        self.app.call_later(self.app.switch_mode, "analyse")
        self.close(None)

    def what_is_lost(self) -> str:
        return f"Its readings stay in {self.kept['file']}." if "file" in self.kept else "It has no readings."

    def kept_for_the_next(self) -> dict[str, Any]:
        return {key: self.kept.get(key) for key in ("preset", "resistance", "room")}


class DataSheetTable(TypedTable):
    WAY = "sheet"
    AUTO_FOCUS = "Line Input"

    def __init__(self, state: AppState) -> None:
        super().__init__("From a data sheet", state)

    def entry(self) -> ComposeResult:
        with Form(id="part"):
            yield Field("part_name", "Name", clean_name, blank="diode")
            yield Field("kelvin", "Temperature", parse_temperature, blank="25 C")
        kept = dict(zip(_SHEET, self.kept_lines(), strict=False))
        lines = [
            Line(label, kept.get(label, ("", "")), [each and f"e.g. {each}" for each in examples])
            for label, examples in _SHEET.items()
        ]
        yield Cells(("Volts", "at mA"), lines)
        yield GivenForm()

    def given(self) -> dict[str, float]:
        return self.query_one(GivenForm).given()

    async def judge(self) -> None:
        self.ask("Type two or three forward voltages, each with its current. The rest may stay empty.")
        values, _ = self.query_one("#part", Form).values(), self.given()
        forward, leakage, zener = (
            [row for line in self.cells.lines if line.label.startswith(word) and (row := self.numbers(line))]
            for word in ("Vf", LEAKAGE, "Zener")
        )
        if not (forward or zener):
            self.show(None, None, hint="Take typical figures, from a table or a graph, at one temperature.")
            return
        found = fit_data_sheet(
            forward,
            leakage=leakage[0] if leakage else None,
            zener=zener,
            temperature=values["kelvin"],
            name=values["part_name"] or "diode",
        )
        self.show(found.curve, found)
