"""The options of a fit beyond its model and method, with the GA's and the network's."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields, replace
from functools import partial
from typing import Any, get_args

from textual import on
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import TabbedContent, TabPane

from diodebench.extraction import method_settings as settings
from diodebench.extraction.curve import Curve
from diodebench.extraction.kinds import KINDS
from diodebench.extraction.method_settings import GENETIC_PRESETS, GeneticSettings
from diodebench.extraction.options import FitOptions
from diodebench.extraction.units import format_quantity, format_temperature
from diodebench.tui.inputs.curves import parse_read_options
from diodebench.tui.inputs.figures import parse_currents, parse_irradiance, parse_range
from diodebench.tui.inputs.fit_options import parse_fit_options
from diodebench.tui.ui.dialogs.base import FormDialog
from diodebench.tui.ui.field_names import FIT_FIELDS
from diodebench.tui.ui.state.analysis import Temperature
from diodebench.tui.ui.widgets.form import Choice, Field, Form, LazyRows, Row, yes_or_no
from diodebench.tui.ui.widgets.parsers import Parser, area, quantity, whole_number

_CUSTOM, _TOLD = "custom", "find out from the curve"


@dataclass(frozen=True)
class Changes:
    options: dict[str, Any]  # fields of `FitOptions`
    temperature: Temperature | None
    of_all: bool


class FitSettings(FormDialog[Changes]):
    """Gives what was changed. A joint fit has no `curve`, and so no temperature of its own."""

    def __init__(self, options: FitOptions, curve: Curve | None, among_others: bool) -> None:
        super().__init__("Settings")
        self._options, self._curve, self._among_others = options, curve, among_others
        kelvin = curve.mean_temperature if curve else None
        self._temperature = format_temperature(kelvin) if kelvin else ""

    def body(self) -> ComposeResult:
        with TabbedContent():
            with TabPane("Part"), VerticalScroll(can_focus=False), Form(id="part"):
                yield from self._part()
            with TabPane("Genetic algorithm"), VerticalScroll(can_focus=False), Form(id="genetic"):
                yield LazyRows(self._genetic())
            with TabPane("Neural network"), VerticalScroll(can_focus=False), Form(id="neural"):
                yield LazyRows(self._neural())
        yield from self.footer("Apply")

    def _part(self) -> ComposeResult:
        now = self._options
        if self._curve is not None:
            yield _field("temperature", _temperature, self._temperature, "not known; such as 21 C")
            if self._among_others:
                yield Choice("of_all", "  of", {False: "this curve", True: "every curve"})
        yield Choice("kind", FIT_FIELDS["kind"], [_TOLD, *KINDS], now.kind or _TOLD)
        at = ", ".join(format_quantity(current, "A", 12) for current in now.at)
        yield _field("at", parse_currents, at, "more currents, such as 20 mA")
        fixed = ", ".join(f"{name}={value!r}" for name, value in now.fixed.items())
        yield _field("fix", _fixed, fixed, "known values, such as n=1, Rs=0.5", "fixed")
        yield _field("bound", _bounds, _bounds_text(now.bounds), "such as n=1:2, for 1 to 2", "bounds")
        yield _field("cells", whole_number(1), str(now.cells), "")
        yield _field("area", area, _text(now.area, "m2"), "such as 1.5 mm2")
        light = _text(now.irradiance, "W/m2")
        yield _field("irradiance", parse_irradiance, light, "light on a solar cell, such as 1 sun")
        richardson = _text(now.richardson, "A/m2K2")
        yield _field("richardson", _richardson, richardson, "for a Schottky, such as 112 A/cm2K2")
        heating = _text(now.thermal_resistance, "K/W")
        yield _field("thermal_resistance", quantity("K/W"), heating, "junction to air, such as 300 K/W")
        for key, unit, window, example in (
            ("current_window", "A", now.current_window, "10 uA:5 mA"),
            ("voltage_window", "V", now.voltage_window, "0.3 V:0.6 V"),
        ):
            text = _range_text(window) if window else ""
            yield _field(key, partial(parse_range, unit=unit), text, f"all; or such as {example}")
        yield Field(
            "seed", "Random seed", whole_number(0), str(now.seed), hint="For the methods that use chance"
        )

    def _genetic(self) -> Iterator[Row]:
        now = self._options.genetic
        preset = next((name for name, each in GENETIC_PRESETS.items() if each == now), _CUSTOM)
        yield Choice("preset", "Preset", [*GENETIC_PRESETS, _CUSTOM], preset)
        yield Field("population", "Population", whole_number(2))
        yield Field("generations", "Generations", whole_number(1))
        yield Field(
            "starts", "Separate searches", whole_number(1), hint="Populations that each search by themselves"
        )
        yield Field("recode", "Recode every", whole_number(0), hint="Generations; 0 for never")
        yield Field(
            "stall",
            "Give up after",
            whole_number(0),
            hint="Generations with no gain that end it; 0 for never",
        )
        yield Field("bits", "Bits in a gene", _bits, hint="One number, or one for each parameter")
        yield Choice("genes", "Genes", get_args(settings.Genes))
        yield Choice("coding", "Coding", get_args(settings.Coding))
        yield Choice("selection", "Selection", get_args(settings.Selection))
        yield Choice("crossover", "Crossover", get_args(settings.Crossover))
        yield Field("crossover_rate", "Crossover rate", quantity(""))
        yield Field("mutation_rate", "Mutation rate", quantity(""))
        yield yes_or_no("elitism", "Keep the best")
        yield Choice("cost", "Measure of misfit", get_args(settings.Cost))
        yield yes_or_no("polish", "Polish the result", hint="End with least squares")

    def _neural(self) -> Iterator[Row]:
        now = self._options.neural
        yield Field("hidden", "Hidden neurons", whole_number(1), str(now.hidden))
        yield Choice("training", "Training", get_args(settings.Training), now.training)
        yield Field(
            "restarts", "Restarts", whole_number(1), str(now.restarts), hint="Levenberg-Marquardt only"
        )
        yield Field("epochs", "Epochs", whole_number(1), str(now.epochs), hint="Back-propagation only")

    def on_mount(self) -> None:
        self._fill(self._options.genetic)

    @on(Row.Changed)
    def _follow(self, event: Row.Changed) -> None:
        if event.row.name == "preset" and (preset := GENETIC_PRESETS.get(event.row.read())):
            self._fill(preset)

    def _fill(self, genetic: GeneticSettings) -> None:
        for key, value in asdict(genetic).items():
            row = self.query_one("#genetic", Form).row(key)
            row.write(str(value).strip("(),") if isinstance(row, Field) else value)

    async def result(self) -> Changes:
        now = self._options
        values, genetic, neural = (form.values() for form in self.query(Form))
        del genetic["preset"]
        temperature, of_all = values.pop("temperature", None), values.pop("of_all", False)
        if temperature and not of_all and self.query_one("#temperature", Field).text == self._temperature:
            temperature = None  # as it was, but for the rounding
        values |= {key: values[key] or {} for key in ("fixed", "bounds")}
        values |= {"at": values["at"] or (), "kind": None if values["kind"] == _TOLD else values["kind"]}
        new = replace(
            now, **values, genetic=replace(now.genetic, **genetic), neural=replace(now.neural, **neural)
        )
        names = [field.name for field in fields(FitOptions)]
        changed = {name: getattr(new, name) for name in names if getattr(new, name) != getattr(now, name)}
        return Changes(changed, temperature, of_all)


def _field(flag: str, parse: Parser, text: str, blank: str, key: str = "") -> Field:
    return Field(key or flag, FIT_FIELDS[flag], parse, text, blank=blank)


def _temperature(text: str) -> object:
    return parse_read_options(temperature=text).temperature


def _text(value: float | None, unit: str) -> str:
    return "" if value is None else f"{value!r} {unit}"


def _bounds_text(bounds: Mapping[str, tuple[float, float]]) -> str:
    return ", ".join(f"{name}={_range_text(ends)}" for name, ends in bounds.items())


def _range_text(ends: tuple[float, float]) -> str:
    return ":".join(repr(end) if math.isfinite(end) else "" for end in ends)


def _fixed(text: str) -> Mapping[str, float]:
    return parse_fit_options(fix=[text]).fixed


def _bounds(text: str) -> Mapping[str, tuple[float, float]]:
    return parse_fit_options(bound=[text]).bounds


def _richardson(text: str) -> float | None:
    return parse_fit_options(richardson=text).richardson


def _bits(text: str) -> int | tuple[int, ...]:
    bits = tuple(whole_number(1)(each.strip()) for each in text.split(","))
    return bits if len(bits) > 1 else bits[0]
