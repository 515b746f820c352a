"""What the charts show of curves, fits, lots and temperatures."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import Literal

import numpy as np

from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.figures.of_fit import local_ideality
from diodebench.extraction.lots.grouping import is_lit
from diodebench.extraction.lots.statistics import Lot
from diodebench.extraction.methods.compare import Comparison
from diodebench.extraction.options import METHODS
from diodebench.extraction.results import Fit
from diodebench.extraction.units import ZERO_CELSIUS
from diodebench.tui.ui.charts.axes import LOG_AMPS, VOLTS, Axis
from diodebench.tui.ui.charts.chart import COLOURS, FINE, LINE, ChartData, Trace
from diodebench.tui.ui.state.live_run import LiveCurve, LiveRun

Raw = Literal["beside", "whole", "hidden"]  # the supply's volts may reach far beyond the part's

_FAINT = "foreground-disabled"
_LINE_POINTS = 240  # about one for each braille dot across a wide chart
_MAX_CURVES = 40  # more could not be told apart, and would slow the drawing
_PER_AREA = "Current per cm²"  # a tick has no room for the whole unit


def live_chart(live: LiveCurve, earlier: Sequence[Fit], *, log: bool, raw: Raw = "hidden") -> ChartData:
    """The curve being taken, over the earlier ones of its lot or plan."""
    curve = live.corrected()
    others = [fit.curve for fit in earlier[-_MAX_CURVES:] if fit is not live.fit and not fit.series]
    traces = [Trace(other.voltage, other.current, "", _FAINT, FINE) for other in others]
    if raw != "hidden":
        read = live.raw()
        traces.append(Trace(read.voltage, read.current, "raw", "secondary", FINE, sets_limits=raw == "whole"))
    left_out = live.fit.excluded if live.fit and live.final else curve.flags
    traces += _points(curve.voltage, curve.current, list(left_out), "corrected")
    if live.fit:
        traces += _model(live.fit)
    return ChartData(live.name, VOLTS, Axis("A", log), traces)


def fit_chart(curve: Curve, fit: Fit | None, *, log: bool, cursor: int | None = None) -> ChartData:
    curve = fit.curve if fit else curve
    traces = _points(curve.voltage, curve.current, list(fit.excluded if fit else curve.flags), "measured")
    traces += [*(_model(fit) if fit else ()), *_cursor(curve.voltage, curve.current, cursor)]
    amps = Axis("A", log != bool(fit and is_lit(fit)))  # a lit cell is at first drawn linear
    return ChartData(_PER_AREA * curve.per_area, VOLTS, amps, traces, pickable=(curve.voltage, curve.current))


def residuals(fit: Fit) -> Array:
    """Measured less model, in per cent of the model's current; for a lit cell, of the photocurrent."""
    scale = fit.parameters["Iph"].value if is_lit(fit) else np.abs(fit.model_current)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(100 * (fit.curve.current - fit.model_current) / scale)


def residual_chart(fit: Fit | None, cursor: int | None = None) -> ChartData:
    if fit is None:
        return ChartData("Residuals", VOLTS, Axis("%"))
    voltage, error = fit.curve.voltage, residuals(fit)
    across = np.linspace(np.nanmin(voltage), np.nanmax(voltage), _LINE_POINTS)
    traces = [Trace(across, np.zeros_like(across), "", _FAINT, LINE)]
    traces += _points(voltage, error, list(fit.excluded), "", show_all=False)
    traces += _cursor(voltage, error, cursor)
    return ChartData("Residuals", VOLTS, Axis("%"), traces, pickable=(voltage, error))


def figure_chart(fit: Fit) -> ChartData:
    """A lit cell's power, or a diode's local ideality. Both are from the readings."""
    if is_lit(fit):
        power = -fit.polarity * fit.current_sign * fit.curve.voltage * fit.curve.current
        giving = (power >= 0) & (fit.polarity * fit.curve.voltage >= 0)
        giving[list(fit.excluded)] = False
        traces = [Trace(fit.polarity * fit.curve.voltage[giving], power[giving], "")]
        return ChartData("Power given" + " per cm²" * fit.curve.per_area, VOLTS, Axis("W"), traces)
    traces = [
        Trace(voltage, ideality, curve.name * bool(fit.series), colour, LINE)
        for (curve, voltage, ideality), colour in zip(local_ideality(fit)[:_MAX_CURVES], cycle(COLOURS))
    ]
    return ChartData("Local ideality n", VOLTS, Axis(min_span=0.2), traces)


def overlay_chart(curves: Sequence[Curve], *, log: bool) -> ChartData:
    traces = [
        Trace(curve.voltage, curve.current, curve.name + " (per cm²)" * curve.per_area, colour)
        for curve, colour in zip(curves[:_MAX_CURVES], cycle(COLOURS))
    ]
    title = f"The first {_MAX_CURVES} of {len(curves)}" if len(curves) > _MAX_CURVES else ""
    return ChartData(title, VOLTS, Axis("A", log), traces)


def temperature_chart(run: LiveRun) -> ChartData:
    seconds, kelvin, setpoint = run.temperatures.read()
    longest = seconds.max(initial=0)
    unit, length = ("h", 3600) if longest > 7200 else ("min", 60) if longest > 180 else ("s", 1)
    traces = [
        Trace(seconds / length, setpoint - ZERO_CELSIUS, "setpoint", "accent", FINE),
        Trace(seconds / length, kelvin - ZERO_CELSIUS, "measured", "primary", FINE),
    ]
    return ChartData("Temperature", Axis(unit), Axis("°C", min_span=1.0), traces)


def lot_chart(lot: Lot) -> ChartData:
    deviations = [part.from_mean for part in lot.parts[:_MAX_CURVES] if part.from_mean]
    traces = [
        Trace(each.at, each.difference, each.name, colour, LINE)
        for each, colour in zip(deviations, cycle(COLOURS))
    ]
    if deviations and deviations[0].unit == "A":
        return ChartData("From the mean", VOLTS, Axis("A"), traces)
    return ChartData("From the mean", LOG_AMPS, VOLTS, traces)


def error_chart(comparison: Comparison | None) -> ChartData:
    traces = []
    if comparison:
        voltage, entries = comparison.curve.voltage, [entry for entry in comparison.entries if entry.fit]
        entries.reverse()  # so that least squares lies on top
        traces = [Trace(voltage, 100 * entry.error, entry.method, _colour(entry.method)) for entry in entries]
    return ChartData("Error", VOLTS, Axis("%", log=True), traces)


def convergence_chart(fits: Sequence[Fit]) -> ChartData:
    """The cost of each iterative method, step by step."""
    traces = [
        Trace(
            np.arange(1.0, len(fit.history) + 1), np.array(fit.history), fit.method, _colour(fit.method), LINE
        )
        for fit in fits
    ]
    return ChartData("Cost by iteration", Axis(log=True), Axis(log=True), traces)


def _colour(method: str) -> str:
    return COLOURS[METHODS.index(method)]


def _points(x: Array, y: Array, left_out: list[int], label: str, show_all: bool = True) -> list[Trace]:
    return [
        Trace(np.delete(x, left_out), np.delete(y, left_out), label),
        Trace(x[left_out], y[left_out], "excluded", "error", "×", sets_limits=show_all),
    ]


def _cursor(x: Array, y: Array, index: int | None) -> list[Trace]:
    return [] if index is None else [Trace(x[index : index + 1], y[index : index + 1], "", "accent", "◆")]


def _model(fit: Fit) -> Iterator[Trace]:
    """The fitted current: a line for each curve of a series, and for each side of zero volts."""
    label = "fit"
    for curve in fit.series or (fit.curve,):
        for side in (curve.voltage[curve.voltage < 0], curve.voltage[curve.voltage > 0]):
            if side.size:
                voltage = np.linspace(side.min(), side.max(), _LINE_POINTS)
                with np.errstate(all="ignore"):
                    current = fit.predict(voltage, curve.mean_temperature if fit.series else None)
                yield Trace(voltage, current, label, "accent", LINE, sets_limits=False, shows_through=True)
                label = ""
