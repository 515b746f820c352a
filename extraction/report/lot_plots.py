"""Parts against each other, against a card, and against temperature."""

from collections.abc import Sequence

import numpy as np

from diodebench.extraction.lots.deviation import Deviation
from diodebench.extraction.lots.matching import Matching
from diodebench.extraction.lots.statistics import Lot, chance_error
from diodebench.extraction.methods.common import spread_over
from diodebench.extraction.models.junction import saturation_current
from diodebench.extraction.report.curve_plots import MOST_CURVES, styles
from diodebench.extraction.report.plot import ALERT, COLOURS, FAINT, INK, LOG_RATIO, Axis, Plot
from diodebench.extraction.results import Fit

_MOST_BARS = 40  # more parts than this are too crowded to draw singly, and get a histogram


def deviation_plot(deviations: Sequence[Deviation | None], outlying: Sequence[bool] = ()) -> Plot | None:
    """A line a part. Of a large lot, an even sample and the outlying parts."""
    first = next(filter(None, deviations), None)
    if first is None:
        return None
    if first.unit == "V":
        plot = Plot(Axis("Current", "A", log=True), Axis("Difference in voltage", "V"))
    else:
        plot = Plot(Axis("Voltage", "V"), Axis("Difference in current", "A"))
    plot.zero_line()
    sample = [deviations[index] for index in spread_over(len(deviations), MOST_CURVES)]
    for deviation, (label, colour) in zip(sample, styles([d.name if d else "" for d in sample]), strict=True):
        if deviation:
            plot.line(deviation.at, deviation.difference, colour, label if len(sample) > 1 else "")
    if len(deviations) > len(COLOURS):
        for index in np.flatnonzero(outlying)[:MOST_CURVES]:
            if deviation := deviations[index]:
                plot.line(deviation.at, deviation.difference, ALERT, "outlying")
    return plot


def matching_plot(matching: Matching) -> Plot | None:
    """The difference within each of the best groups, where they were compared at several currents."""
    if len(matching.currents) < 2:
        return None
    plot = Plot(Axis("Current", "A", log=True), Axis("Difference in voltage", "V"))
    plot.zero_line()
    for group, colour in zip(matching.groups, COLOURS, strict=False):
        plot.line(matching.currents, group.differences, colour, ", ".join(group.parts))
    return plot


def spread_plot(lot: Lot, name: str) -> Plot:
    """One parameter part by part, with the scatter of each; for a large lot, its histogram."""
    spread, values = lot.statistics[name], lot.values[name]
    value = np.array([parameter.value for parameter in values.values()])
    axis = Axis(name, spread.unit, log=bool(value.min() > 0 and value.max() > LOG_RATIO * value.min()))
    if len(values) > _MOST_BARS:
        plot = Plot(axis, Axis("Parts", whole=True))
        bins = np.geomspace(value.min(), value.max(), _MOST_BARS).tolist() if axis.log else _MOST_BARS
        plot.axes.hist(value, bins if np.ptp(value) > 1e-9 * abs(spread.mean) else 1, color=COLOURS[0])
        return plot
    plot = Plot(Axis("Part, in the order given", whole=True), axis)
    number = np.array(list(values)) + 1
    scatter = [lot.own_noise * chance_error(parameter) for parameter in values.values()]
    outlying = np.array([name in lot.parts[index].outlying for index in values])
    plot.axes.errorbar(number, value, scatter, fmt="none", ecolor=COLOURS[0], elinewidth=1)
    plot.points(number[~outlying], value[~outlying], COLOURS[0], "value ± error of measuring")
    plot.points(number[outlying], value[outlying], ALERT, "outlying", "D")
    ends = [0.5, len(lot.parts) + 0.5]
    plot.line(ends, [spread.mean] * 2, INK, "mean")
    for edge in (spread.mean - spread.std, spread.mean + spread.std):
        plot.line(ends, [edge] * 2, FAINT, "± spread", "--")
    plot.axes.set_xlim(*ends)
    return plot


def arrhenius_plot(fits: Sequence[Fit], joint: Fit | None) -> Plot | None:
    """The saturation current over the inverse temperature: of each curve alone, and by the joint fit."""
    plot = Plot(Axis("1000 K / temperature"), Axis("Saturation current Is", "A", log=True))
    found = [(fit.temperature, fit.parameters["Is"]) for fit in fits if "Is" in fit.parameters]
    found = [(kelvin, p) for kelvin, p in found if p.status != "undetermined" and p.value > 0]
    inverse = [1000 / kelvin for kelvin, _ in found]
    plot.points(inverse, [p.value for _, p in found], COLOURS[0], "each curve alone")
    if joint is None or "Is" not in joint.parameters:
        return plot if len(found) > 1 else None
    measured = [curve.mean_temperature or joint.temperature for curve in joint.series]
    kelvin = np.linspace(min(measured), max(measured), 40)
    law = {name: p.value for name, p in joint.parameters.items() if name != "richardson"}
    saturation = saturation_current(law | {"Tnom": joint.temperature}, kelvin)
    plot.line(1000 / kelvin, np.broadcast_to(saturation, kelvin.shape), INK, "all fitted together")
    return plot
