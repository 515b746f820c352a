"""What a run adds to a report: the size of each correction, and the temperature."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from diodebench.extraction.curve import Curve
from diodebench.extraction.methods.common import spread_over
from diodebench.extraction.report.curve_plots import LARGEST_READING
from diodebench.extraction.report.plot import COLOURS, Axis, Plot
from diodebench.extraction.units import ZERO_CELSIUS

Corrections = Mapping[str, tuple[ArrayLike, ArrayLike]]  # by name, each point's shift in volts and in amps

_MOST_POINTS = 300
_TIME_UNITS = ((3 * 86400, 86400, "days"), (3 * 3600, 3600, "hours"), (180, 60, "minutes"), (0, 1, "seconds"))


def correction_plot(curve: Curve, corrections: Corrections, unit: str) -> Plot | None:
    """The corrections to the voltage (unit V) or to the current (unit A), where there are any."""
    quantity = "voltage" if unit == "V" else "current"
    size = np.abs(curve.current)
    order = np.argsort(size)
    order = order[(size[order] > 0) & (size[order] < LARGEST_READING)]
    order = order[spread_over(len(order), _MOST_POINTS)]
    plot = None
    for number, (name, shifts) in enumerate(corrections.items()):
        shift = np.abs(np.broadcast_to(np.asarray(shifts[unit == "A"], dtype=float), size.shape))[order]
        if (made := (shift > 0) & (shift < LARGEST_READING)).any():
            axis = Axis(f"Correction to the {quantity}", unit, log=True)
            plot = plot or Plot(Axis("Current", "A", log=True), axis)
            plot.points(size[order][made], shift[made], COLOURS[number % len(COLOURS)], name)
    return plot


def temperature_plot(seconds: ArrayLike, kelvin: ArrayLike) -> Plot | None:
    """The temperature in °C over time; None with fewer than two readings."""
    time, celsius = np.asarray(seconds, dtype=float), np.asarray(kelvin, dtype=float) - ZERO_CELSIUS
    known = np.flatnonzero(np.isfinite(time) & np.isfinite(celsius))
    if known.size < 2:
        return None
    if known.size > 2 * _MOST_POINTS:  # each stretch keeps its extremes, so that no excursion is lost
        stretches = np.array_split(known, _MOST_POINTS)
        extremes = [part[pick(celsius[part])] for part in stretches for pick in (np.argmin, np.argmax)]
        known = np.unique(extremes)
    elapsed = time[known] - time[known].min()
    scale, name = next((scale, name) for least, scale, name in _TIME_UNITS if elapsed.max() >= least)
    plot = Plot(Axis(f"Time in {name}"), Axis("Temperature", "°C"))
    plot.line(elapsed / scale, celsius[known], COLOURS[1])
    if np.ptp(celsius[known]) < 1:  # or a thermometer's last digit would fill the plot
        middle = float(celsius[known].max() + celsius[known].min()) / 2
        plot.axes.set_ylim(middle - 0.55, middle + 0.55)
    return plot
