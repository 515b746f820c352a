"""What the charts show of curves, fits, lots and temperatures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.figures.of_fit import local_ideality
from diodebench.extraction.lots.grouping import SAME_TEMPERATURE, is_lit, part_name
from diodebench.extraction.lots.statistics import Lot
from diodebench.extraction.methods.compare import Comparison, Entry
from diodebench.extraction.options import METHODS
from diodebench.extraction.presentation.figures import from_data_sheet
from diodebench.extraction.results import Fit
from diodebench.extraction.units import ZERO_CELSIUS
from diodebench.tui.ui.charts.axes import LOG_AMPS, VOLTS, Axis
from diodebench.tui.ui.charts.chart import FINE, LINE, POINT, ChartData, Trace
from diodebench.tui.ui.charts.colours import DISTINCT, FAINT, Colour, by_temperature
from diodebench.tui.ui.state.live_run import LiveCurve, LiveRun

_LINE_POINTS = 240  # about one for each braille dot across a wide chart
_MAX_CURVES = 40  # more could not be told apart, and would slow the drawing
_SAME_ERROR = 0.05  # of the error's size; methods that agree this well would hide each other
_RESIDUALS = "Residuals: reading less model"
_RESIDUAL_RANGE = 8  # times the size that four residuals in five stay under
_TELLING = 1e-3  # of the largest current; a reverse current below this does not set the scale
_PER_AREA = "Current per cm²"  # a tick has no room for the whole unit


def live_chart(live: LiveCurve, earlier: Sequence[Fit], *, log: bool, raw: bool = False) -> ChartData:
    """The curve being taken, over the earlier ones of its lot or plan."""
    curve = live.corrected()
    others = [fit for fit in earlier[-_MAX_CURVES:] if fit is not live.fit and not fit.series]
    *keys, (label, colour) = _temperature_keys([*(fit.curve for fit in others), curve]) or [
        *(("earlier" * (fit is others[0]), FAINT) for fit in others),
        ("measured", "primary"),
    ]
    traces = [Trace(*_joined(fit), *key, LINE) for fit, key in zip(others, keys, strict=True)]
    if raw:
        read, why = live.raw(), ", which jump where the meter changes range" * (len(live.ranges) > 1)
        traces.append(Trace(read.voltage, read.current, f"the supply's volts{why}", "secondary", FINE))
    left_out = live.fit.excluded if live.fit and live.final else curve.flags
    traces += _points(curve.voltage, curve.current, list(left_out), label, colour)
    if live.fit:
        traces += _model(
            live.fit, live.fit.curve, *(("fit", "accent") if colour == "primary" else ("", colour))
        )
    return ChartData(live.name, VOLTS, Axis("A", log), traces)


def fit_chart(curve: Curve, fit: Fit | None, *, log: bool, cursor: int | None = None) -> ChartData:
    curve = fit.curve if fit else curve
    left_out = list(fit.excluded if fit else curve.flags)
    if fit and fit.series:
        traces = []
        for each, (label, colour) in zip(fit.series, _keys(fit.series), strict=True):
            traces += [*_model(fit, each, label, colour), Trace(each.voltage, each.current, "", colour, FINE)]
        traces.append(_excluded(curve.voltage, curve.current, left_out))
    else:
        traces = _points(
            curve.voltage, curve.current, left_out, "given" if fit and from_data_sheet(fit) else "measured"
        )
        traces += _model(fit, curve, "fit", "accent") if fit else ()
    traces += _cursor(curve.voltage, curve.current, cursor)
    amps = Axis("A", log != bool(fit and is_lit(fit)))  # a lit cell is at first drawn linear
    return ChartData(_PER_AREA * curve.per_area, VOLTS, amps, traces, pickable=(curve.voltage, curve.current))


def residuals(fit: Fit) -> Array:
    """Measured less model, in per cent of the model's current; for a lit cell, of the photocurrent."""
    scale = fit.parameters["Iph"].value if is_lit(fit) else np.abs(fit.model_current)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(100 * (fit.curve.current - fit.model_current) / scale)


def residual_chart(fit: Fit | None, cursor: int | None = None) -> ChartData:
    if fit is None:
        return ChartData(_RESIDUALS, VOLTS, Axis("%"))
    voltage, error = fit.curve.voltage, residuals(fit)
    kept = ~np.isin(np.arange(len(voltage)), list(fit.excluded))
    limit = _residual_limit(fit, error, kept)
    beyond = kept & (np.abs(error) > limit)
    error, kept = np.where(beyond, np.clip(error, -limit, limit), error), kept & ~beyond
    across = np.linspace(np.nanmin(voltage), np.nanmax(voltage), _LINE_POINTS)
    traces = [Trace(across, np.zeros_like(across), "", FAINT, LINE)]
    traces.append(Trace(voltage[beyond], error[beyond], "off the scale", FAINT, "◇"))
    start = 0
    for curve, (_, colour) in zip(
        fit.series or [fit.curve], _keys(fit.series) or [("", "primary")], strict=True
    ):
        own = start + np.flatnonzero(kept[start : start + len(curve)])
        traces.append(Trace(voltage[own], error[own], "", colour))
        start += len(curve)
    traces.append(replace(_excluded(voltage, error, list(fit.excluded)), sets_limits=False))
    traces += _cursor(voltage, error, cursor)
    return ChartData(_RESIDUALS, VOLTS, Axis("%"), traces, pickable=(voltage, error))


def _residual_limit(fit: Fit, error: Array, kept: NDArray[np.bool_]) -> float:
    """The largest residual to draw. A reverse current within the meter's noise is off by any percentage."""
    amps = np.abs(fit.curve.current)
    telling = (fit.polarity * fit.curve.voltage > 0) | (amps > _TELLING * amps[kept].max())
    sizes = np.abs(error[kept & telling & np.isfinite(error)])
    return float(_RESIDUAL_RANGE * np.quantile(sizes, 0.8)) if sizes.any() else np.inf


def figure_chart(fit: Fit) -> ChartData:
    """A lit cell's power, or a diode's local ideality. Both are from the readings."""
    if is_lit(fit):
        power = -fit.polarity * fit.current_sign * fit.curve.voltage * fit.curve.current
        giving = (power >= 0) & (fit.polarity * fit.curve.voltage >= 0)
        giving[list(fit.excluded)] = False
        traces = [Trace(fit.polarity * fit.curve.voltage[giving], power[giving], "")]
        return ChartData("Power given" + " per cm²" * fit.curve.per_area, VOLTS, Axis("W"), traces)
    found = local_ideality(fit)[:_MAX_CURVES]
    traces = [
        Trace(voltage, ideality, label * bool(fit.series), colour, LINE)
        for (_, voltage, ideality), (label, colour) in zip(found, _keys([c for c, *_ in found]), strict=True)
    ]
    return ChartData("Ideality factor n along the curve", VOLTS, Axis(min_span=0.2), traces)


def overlay_chart(curves: Sequence[Curve], *, log: bool) -> ChartData:
    shown = curves[:_MAX_CURVES]
    traces = [
        Trace(curve.voltage, curve.current, label + " (per cm²)" * curve.per_area, colour)
        for curve, (label, colour) in zip(shown, _keys(shown), strict=True)
    ]
    title = f"The first {_MAX_CURVES} of {len(curves)}" if len(curves) > _MAX_CURVES else ""
    return ChartData(title, VOLTS, Axis("A", log), traces)


def temperature_chart(run: LiveRun) -> ChartData:
    seconds, kelvin, setpoint = run.temperatures.read()
    longest = seconds.max(initial=0)
    unit, length = ("h", 3600) if longest > 7200 else ("min", 60) if longest > 180 else ("s", 1)
    traces = [
        Trace(seconds / length, setpoint - ZERO_CELSIUS, "wanted", "accent", LINE),
        Trace(seconds / length, kelvin - ZERO_CELSIUS, "measured", "primary", LINE),
    ]
    return ChartData("Temperature", Axis(unit), Axis("°C", min_span=1.0), traces)


def lot_chart(lot: Lot) -> ChartData:
    deviations = [part.from_mean for part in lot.parts[:_MAX_CURVES] if part.from_mean]
    traces = [
        Trace(each.at, each.difference, each.name, colour, LINE)
        for each, colour in zip(deviations, cycle(DISTINCT))
    ]
    if deviations and deviations[0].unit == "A":
        return ChartData("Each part less the mean", VOLTS, Axis("A"), traces)
    return ChartData("Each part less the mean", LOG_AMPS, VOLTS, traces)


def error_chart(comparison: Comparison | None) -> ChartData:
    """Each method's error. Methods that agree share one set of points, which names them all."""
    if comparison is None:
        return ChartData("Error", VOLTS, Axis("%", log=True))
    groups: list[list[Entry]] = []
    for entry in (each for each in comparison.entries if each.fit):
        if alike := next((group for group in groups if _agree(group[0], entry)), None):
            alike.append(entry)
        else:
            groups.append([entry])
    voltage = comparison.curve.voltage
    traces = [
        # Finer marks lie below, so the first method, least squares, is never covered.
        Trace(voltage, 100 * group[0].error, label, _colour(group[0].method), LINE if at else POINT)
        for at, group in enumerate(groups)
        for label in [" = ".join(each.method for each in group)]
    ]
    return ChartData("Error", VOLTS, Axis("%", log=True), traces)


def _agree(one: Entry, other: Entry) -> bool:
    return bool(np.nansum((one.error - other.error) ** 2) <= _SAME_ERROR**2 * np.nansum(one.error**2))


def convergence_chart(fits: Sequence[Fit]) -> ChartData:
    """The cost of each iterative method, step by step."""
    traces = [
        Trace(
            np.arange(1.0, len(fit.history) + 1), np.array(fit.history), fit.method, _colour(fit.method), LINE
        )
        for fit in fits
    ]
    return ChartData("Misfit at each step of the search", Axis(log=True), Axis(log=True), traces)


def _colour(method: str) -> Colour:
    return DISTINCT[METHODS.index(method)]


def _keys(curves: Sequence[Curve]) -> list[tuple[str, Colour]]:
    """A label and a colour for each curve."""
    return _temperature_keys(curves) or list(zip((curve.name for curve in curves), cycle(DISTINCT)))


def _temperature_keys(curves: Sequence[Curve]) -> list[tuple[str, Colour]]:
    """As `_keys`, if the curves are of one part and differ in temperature. Each is labelled once."""
    celsius = [round(curve.mean_temperature - ZERO_CELSIUS) for curve in curves if curve.mean_temperature]
    if len(celsius) < max(len(curves), 2) or len(set(map(part_name, curves))) > 1:
        return []
    if max(celsius) - min(celsius) < SAME_TEMPERATURE:
        return []
    return [
        (f"{each} °C" * (celsius.index(each) == at), colour)
        for at, (each, colour) in enumerate(zip(celsius, by_temperature(celsius), strict=True))
    ]


def _points(x: Array, y: Array, left_out: list[int], label: str, colour: Colour = "primary") -> list[Trace]:
    return [Trace(np.delete(x, left_out), np.delete(y, left_out), label, colour), _excluded(x, y, left_out)]


def _excluded(x: Array, y: Array, left_out: list[int]) -> Trace:
    return Trace(x[left_out], y[left_out], "excluded", "error", "×")


def _joined(fit: Fit) -> tuple[Array, Array]:
    """The fitted points in the order in which a line joins them, with a gap at zero volts."""
    voltage, current = (
        np.delete(each, list(fit.excluded)) for each in (fit.curve.voltage, fit.curve.current)
    )
    order = np.argsort(voltage := np.append(voltage, 0.0))
    return voltage[order], np.append(current, np.nan)[order]


def _cursor(x: Array, y: Array, index: int | None) -> list[Trace]:
    return [] if index is None else [Trace(x[index : index + 1], y[index : index + 1], "", "accent", "◆")]


def _model(fit: Fit, curve: Curve, label: str, colour: Colour) -> Iterator[Trace]:
    """The fitted current along one of the fit's curves: a line for each side of zero volts."""
    for side in (curve.voltage[curve.voltage < 0], curve.voltage[curve.voltage > 0]):
        if side.size:
            voltage = np.linspace(side.min(), side.max(), _LINE_POINTS)
            with np.errstate(all="ignore"):
                current = fit.predict(voltage, curve.mean_temperature if fit.series else None)
            yield Trace(voltage, current, label, colour, LINE, sets_limits=False, shows_through=True)
            label = ""
