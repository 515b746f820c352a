"""The report's section on a Schottky diode's barrier, with the plots that papers show."""

from collections.abc import Iterator

import numpy as np

from diodebench.extraction.barriers.analysis import BarrierAnalysis
from diodebench.extraction.curve import Array
from diodebench.extraction.models.junction import thermal_voltage
from diodebench.extraction.presentation.barriers import (
    INTRODUCTION,
    barrier_grid,
    barrier_remarks,
    temperatures_grid,
)
from diodebench.extraction.report.plot import COLOURS, Axis, Plot
from diodebench.extraction.report.sections import Picture, Section, Table

_PER_VOLT, _PER_TWO_VOLTS = Axis("q/kT in 1/V"), Axis("q/2kT in 1/V")


def barrier_section(analysis: BarrierAnalysis) -> Section:
    tables = [
        Table(temperatures_grid(analysis), "Each curve's own fit. Values ± one standard deviation."),
        Table(barrier_grid(analysis)),
    ]
    caption = f"{analysis.name}. {INTRODUCTION}"
    return Section("Schottky barrier", caption, [*tables, *_pictures(analysis)], barrier_remarks(analysis))


def _pictures(analysis: BarrierAnalysis) -> Iterator[Picture]:
    kelvin = np.array([fit.temperature for fit in analysis.fits])
    saturation, ideality = (
        np.array([f.parameters[name].value for f in analysis.fits]) for name in ("Is", "n")
    )
    x, emission = np.asarray(1 / thermal_voltage(kelvin)), np.log(saturation / kelvin**2)
    found = {name: parameter.value for name, parameter in analysis.gaussian.items()}

    plot = _with_line(_PER_VOLT, Axis("ln(Is/T²)"), x, emission, -analysis.plain["barrier"].value)
    yield Picture("richardson", "Richardson plot. Its slope gives the barrier, and its intercept A*.", plot)
    plot = _with_line(_PER_TWO_VOLTS, Axis("1/n − 1"), x / 2, 1 / ideality - 1, found.get("rho3"))
    yield Picture("ideality-drift", "The ideality factor at each temperature; cold is on the right.", plot)
    if analysis.barriers:
        heights = np.array([barrier.value for barrier in analysis.barriers])
        slope = -(found["sigma"] ** 2) if found else None
        plot = _with_line(_PER_TWO_VOLTS, Axis("Apparent barrier", "V"), x / 2, heights, slope)
        yield Picture(
            "apparent-barrier", "The apparent barrier. A Gaussian spread gives a falling line.", plot
        )
    if found:
        modified = emission - (found["sigma"] * x) ** 2 / 2
        axis = Axis("ln(Is/T²) − (qσ/kT)²/2")
        plot = _with_line(_PER_VOLT, axis, x, modified, -found["mean_barrier"])
        yield Picture("modified-richardson", "Modified Richardson plot. Its slope is the mean barrier.", plot)


def _with_line(across: Axis, up: Axis, x: Array, y: Array, slope: float | None) -> Plot:
    """Points, and a line of the slope that was found through their middle."""
    plot = Plot(across, up)
    plot.points(x, y, COLOURS[0])
    if slope is not None:
        plot.line(x, y.mean() + slope * (x - x.mean()), COLOURS[1])
    return plot
