"""Curves with their fits, and the residuals. Forward bias is drawn positive, as is a cell's photocurrent."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from numpy.typing import NDArray

from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.figures.of_fit import local_ideality
from diodebench.extraction.lots.grouping import is_lit
from diodebench.extraction.methods.common import spread_over
from diodebench.extraction.presentation.figures import current_unit
from diodebench.extraction.report.plot import ALERT, COLOURS, FAINT, INK, Axis, Plot
from diodebench.extraction.results import Fit
from diodebench.extraction.units import format_temperature

MOST_CURVES = 30  # in one figure; more cannot be told apart
LARGEST_READING = 1e8  # V or A; anything larger is a meter's overload marker
_MOST_TEMPERATURES = 12
_NAMED_SHADES = 5
_MOST_POINTS = 1200  # in one figure, which keeps the file small
_FEW_EXCLUDED = 5  # so few are outliers, and should catch the eye; more are a noise floor, and should not
_RESIDUAL_RANGE = 6  # times the 80th percentile: a large share near zero current must not flatten the rest
_MARGIN = 0.25  # of Voc and Isc, shown beyond the axes
_VOLTAGE = Axis("Voltage", "V")


@dataclass(frozen=True, eq=False)
class Trace:
    """One curve as it is drawn."""

    label: str
    colour: str
    voltage: Array
    current: Array
    model: Array  # at the points; NaN where there is no fit
    excluded: NDArray[np.bool_]
    line: tuple[Array, Array] | None = None
    lit: bool = False
    unit: str = "A"


def traces_of(fits: Sequence[Fit]) -> list[Trace]:
    """A trace a fit; of a large lot, an even sample."""
    fits = [fits[index] for index in spread_over(len(fits), MOST_CURVES)]
    return [
        _trace(fit, range(len(fit.curve)), *style, budget=_MOST_POINTS // len(fits))
        for fit, style in zip(fits, styles([fit.name for fit in fits]), strict=True)
    ]


def traces_of_series(fit: Fit) -> list[Trace]:
    """A trace for each temperature of a joint fit."""
    ends = np.cumsum([0, *map(len, fit.series)])
    kelvin = [curve.mean_temperature or fit.temperature for curve in fit.series]
    shown = _by_warmth(kelvin)
    return [
        _trace(fit, range(ends[at], ends[at + 1]), *style, _MOST_POINTS // len(shown), kelvin[at])
        for at, style in shown.items()
    ]


def _by_warmth(kelvin: Sequence[float]) -> dict[int, tuple[str, str]]:
    """Which curves of a series to show, coldest first, with a label and a colour from blue to red."""
    order = _thinned(np.argsort(kelvin), _MOST_TEMPERATURES)
    shades = colormaps["turbo"](np.linspace(0.05, 0.95, len(order)))[:, :3] * 0.85
    return {
        int(at): (format_temperature(kelvin[at]), to_hex(shade))
        for at, shade in zip(order, shades, strict=True)
    }


def traces_of_unfitted(curves: Sequence[Curve]) -> list[Trace]:
    """The points alone, in their own signs."""
    curves = [curve for curve in curves if len(curve)][: len(COLOURS)]
    traces = []
    for curve, (label, colour) in zip(curves, styles([curve.name for curve in curves]), strict=True):
        shown = _thinned(_readings(curve), _MOST_POINTS // len(curves))
        flagged, unit = np.isin(shown, list(curve.flags)), "A/cm²" if curve.per_area else "A"
        voltage, current, no_model = curve.voltage[shown], curve.current[shown], np.full(len(shown), np.nan)
        traces.append(Trace(label, colour, voltage, current, no_model, flagged, unit=unit))
    return traces


def styles(names: Sequence[str]) -> list[tuple[str, str]]:
    """A label and a colour for each curve. Past ten, they are shaded in order, and the legend has a few."""
    if len(names) == 1:
        return [("measured", COLOURS[0])]
    labels = [name if names.count(name) == 1 else f"{name} #{at}" for at, name in enumerate(names, 1)]
    if len(names) <= len(COLOURS):
        return list(zip(labels, COLOURS, strict=False))
    shades = colormaps["viridis"](np.linspace(0, 0.9, len(names)))  # which has no red, the outliers' colour
    named = spread_over(len(names), _NAMED_SHADES).tolist()
    return [(labels[at] * (at in named), to_hex(shade)) for at, shade in enumerate(shades)]


def shading_note(count: int) -> str:
    """For the caption of a figure that has this many curves in the colours of `styles`."""
    return " The colours run from the first curve to the last." * (count > len(COLOURS))


def curve_plot(traces: Sequence[Trace], log: bool) -> Plot:
    """Readings, excluded points and fitted lines, on a logarithmic or a linear current axis."""
    signless = log and any((trace.current < 0).any() for trace in traces)
    plot = Plot(_VOLTAGE, Axis("Current, without its sign" if signless else "Current", traces[0].unit, log))

    def shown(current: Array) -> Array:
        return np.where(current != 0, np.abs(current), np.nan) if log else current

    for trace in traces:
        kept = ~trace.excluded
        plot.points(trace.voltage[kept], shown(trace.current[kept]), trace.colour, trace.label)
    voltage = np.concatenate([trace.voltage[trace.excluded] for trace in traces])
    current = np.concatenate([trace.current[trace.excluded] for trace in traces])
    few = len(voltage) <= _FEW_EXCLUDED
    # One distant outlier must not squeeze the curves into a corner.
    at_edge = _near(voltage, np.concatenate([t.voltage[~t.excluded] for t in traces])) if few else voltage
    beyond = at_edge != voltage
    plot.points(voltage[~beyond], shown(current[~beyond]), ALERT if few else FAINT, "excluded", "x")
    plot.points(at_edge[beyond], shown(current[beyond]), ALERT, "excluded, off the scale", "d")
    plot.hold_limits()
    for trace in traces:
        if trace.line:
            plot.line(trace.line[0], shown(trace.line[1]), *_line_style(trace, traces))
    return plot


def power_plot(traces: Sequence[Trace]) -> Plot:
    """The power that lit cells give."""
    plot = Plot(_VOLTAGE, Axis("Power given", traces[0].unit.replace("A", "W")))
    plot.zero_line()
    for trace in traces:
        kept = ~trace.excluded
        plot.points(trace.voltage[kept], (trace.voltage * trace.current)[kept], trace.colour, trace.label)
    plot.hold_limits()
    for trace in traces:
        if trace.line:
            plot.line(trace.line[0], trace.line[0] * trace.line[1], *_line_style(trace, traces))
    return plot


def giving_power(trace: Trace) -> Trace:
    """A lit cell's trace from short circuit to just past open circuit: the rest would squeeze it flat."""
    giving = ~trace.excluded & (trace.voltage > 0) & (trace.current > 0)
    if not giving.any():
        return trace
    lowest_voltage, lowest_current = (
        -_MARGIN * each[giving].max() for each in (trace.voltage, trace.current)
    )
    shown = (trace.voltage >= lowest_voltage) & (trace.current >= lowest_current)
    return _only(trace, shown)


def _only(trace: Trace, shown: NDArray[np.bool_]) -> Trace:
    columns = ("voltage", "current", "model", "excluded")
    return replace(trace, **{name: getattr(trace, name)[shown] for name in columns})


def as_given(trace: Trace) -> Trace:
    """A data sheet's forward figures, which a far reverse voltage would squeeze into a corner."""
    return replace(_only(trace, trace.voltage > 0), label="from the data sheet")


def ideality_plot(fits: Sequence[Fit]) -> Plot | None:
    """The local ideality of each dark curve, in the colour that the other plots give it."""
    fits = [fits[index] for index in spread_over(len(fits), MOST_CURVES)]
    lines = [line for fit in fits for line in local_ideality(fit)]
    if not lines:
        return None
    plot = Plot(_VOLTAGE, Axis("Local ideality n"))
    if series := fits[0].series:
        warmth = _by_warmth([curve.mean_temperature or fits[0].temperature for curve in series])
        style_of = {series[at].name: style for at, style in warmth.items()}
    else:
        style_of = dict(zip(names := [fit.name for fit in fits], styles(names), strict=True))
    for name, (label, colour) in style_of.items():
        for voltage, ideality in (line for curve, *line in lines if curve.name == name):
            plot.line(voltage, ideality, colour, label * (len(style_of) > 1))
    plot.axes.set_ylim(0, 1.1 * max(ideality.max() for *_, ideality in lines))
    return plot


def _line_style(trace: Trace, traces: Sequence[Trace]) -> tuple[str, str]:
    return (INK, "fit") if len(traces) == 1 else (trace.colour, "")


def residual_plot(traces: Sequence[Trace]) -> Plot:
    """Measured less fitted: in amps for lit cells, whose current crosses zero, else in per cent."""
    lit = all(trace.lit for trace in traces)
    plot = Plot(_VOLTAGE, Axis("Measured − fitted current", traces[0].unit if lit else "%"))
    plot.zero_line()
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = [(t.current - t.model) * (1 if lit else 100 / np.abs(t.model)) for t in traces]
    sizes = np.abs(np.concatenate([error[~t.excluded] for t, error in zip(traces, errors, strict=True)]))
    sizes = sizes[np.isfinite(sizes)]
    limit = min(sizes.max(), _RESIDUAL_RANGE * np.quantile(sizes, 0.8)) if sizes.any() else 0
    limit = 1.15 * max(limit, 1e-9 if lit else 1e-3)
    for trace, error in zip(traces, errors, strict=True):
        inside = ~trace.excluded & (np.abs(error) <= limit)
        plot.points(trace.voltage[inside], error[inside], trace.colour, trace.label * (len(traces) > 1))
    for trace, error in zip(traces, errors, strict=True):
        at_edge = np.clip(error, -limit, limit)
        beyond = ~trace.excluded & (np.abs(error) > limit)
        plot.points(trace.voltage[beyond], at_edge[beyond], FAINT, "off the scale", "d")
    plot.axes.set_ylim(-1.08 * limit, 1.08 * limit)
    return plot


def _near(values: Array, others: Array) -> Array:
    """The values, brought to within a quarter of the others' span of them."""
    margin = np.ptp(others) / 4 if others.size else 0
    return np.clip(values, others.min() - margin, others.max() + margin) if margin else values


def _trace(
    fit: Fit, part: range, label: str, colour: str, budget: int, temperature: float | None = None
) -> Trace:
    curve = fit.curve
    indices = _readings(curve)
    indices = indices[(indices >= part.start) & (indices < part.stop)]
    left_out = np.isin(indices, list(fit.excluded))
    # Thinned separately, so that a lone outlier in a long curve is still drawn.
    kept, excluded = indices[~left_out], indices[left_out]
    shown = np.concatenate([_thinned(kept, budget), _thinned(excluded, budget // 4)])
    sign = -fit.current_sign if is_lit(fit) else fit.current_sign
    line = None
    if kept.size:
        span = np.linspace(curve.voltage[kept].min(), curve.voltage[kept].max(), 160)
        if span[0] < 0 < span[-1]:  # a long reverse branch would leave few of these to the knee
            span = np.union1d(span, np.linspace(0, span[-1] if fit.polarity > 0 else span[0], 80))
        voltage = np.union1d(span, curve.voltage[_thinned(kept, 60)])
        with np.errstate(over="ignore", invalid="ignore"):
            current = np.clip(fit.predict(voltage, temperature), -1e12, 1e12)
        line = fit.polarity * voltage, sign * current
    voltage, current = fit.polarity * curve.voltage[shown], sign * curve.current[shown]
    model, is_excluded = sign * fit.model_current[shown], np.isin(shown, excluded)
    return Trace(label, colour, voltage, current, model, is_excluded, line, is_lit(fit), current_unit(fit))


def _thinned(indices: NDArray[np.intp], most: int) -> NDArray[np.intp]:
    return indices[spread_over(len(indices), most)]


def _readings(curve: Curve) -> NDArray[np.intp]:
    """The points that can be drawn: not gaps, nor a meter's overload marker."""
    return np.flatnonzero(np.maximum(np.abs(curve.voltage), np.abs(curve.current)) < LARGEST_READING)
