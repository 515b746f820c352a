"""The figures of a curve that has been fitted. The fit lends only its signs and the clipped points."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.errors import FitError
from diodebench.extraction.figures.cell import cell_figures, cell_legs, cell_warnings, light_on
from diodebench.extraction.figures.diode import forward_branch, forward_figures, reverse_figures
from diodebench.extraction.figures.of_curve import oriented_readings, with_breakdown_reversed
from diodebench.extraction.figures.readings import Readings, readings_of
from diodebench.extraction.figures.series import temperature_figures
from diodebench.extraction.figures.smoothing import LEAST_POINTS, smooth
from diodebench.extraction.fitting.preprocess.faults import JUMP
from diodebench.extraction.kinds import Kind
from diodebench.extraction.kinds.classify import kind_of
from diodebench.extraction.models.junction import thermal_voltage
from diodebench.extraction.options import FitOptions
from diodebench.extraction.results import Figure, Fit
from diodebench.extraction.rounding import format_value

_IDEALITY_POINTS = 40  # enough for a smooth line
_FAULT = ("clipped", JUMP)  # reasons to exclude a point that need no model
_RESISTIVE = 3.0  # times the median ideality: beyond it the curve is a resistor's, and would flatten the rest
_VAGUE = 0.25  # relative; a less certain ideality would only stretch the plot


def with_figures(fit: Fit, options: FitOptions) -> Fit:
    """The fit with its kind, its figures and any warnings on them. A series has its reference curve's."""
    if fit.series and options.area:  # for the analysis of its barrier
        fit = replace(fit, curve=replace(fit.curve, area=options.area))
    found = cache(lambda: _kind_figures_warnings(fit, options))
    return replace(fit, kind=lambda: found()[0], figures=lambda: found()[1], warnings=lambda: found()[2])


@np.errstate(all="ignore")
def _kind_figures_warnings(fit: Fit, options: FitOptions) -> tuple[Kind, tuple[Figure, ...], tuple[str, ...]]:
    each = _each_curve(fit, may_be_breakdown=options.kind in (None, "zener"))
    kelvin = [curve.mean_temperature or fit.temperature for curve, _ in each]
    reference = min(range(len(each)), key=lambda k: abs(kelvin[k] - fit.temperature))
    curve, readings = each[reference]
    if lit := readings.is_lit:
        light, legs = light_on(curve, options), cell_legs(readings)
        figures = cell_figures(legs, light)
        warnings = [*cell_warnings(legs, figures), *_no_efficiency(curve, options, light)]
    else:
        figures = [*forward_figures(readings, options.at), *reverse_figures(readings, options.at, ())]
        if fit.series:
            figures += temperature_figures([readings for _, readings in each], kelvin, reference, options.at)
        warnings = list(_not_reached(options.at, figures))
    kind = options.kind or kind_of(
        readings.voltage, readings.current, fit.temperature, cells=fit.cells, per_area=curve.per_area, lit=lit
    )
    return kind, tuple(figures), tuple(dict.fromkeys((*warnings, *fit.warnings)))


@np.errstate(all="ignore")
def local_ideality(fit: Fit) -> list[tuple[Curve, Array, Array]]:
    """For each dark curve of a fit, forward voltages and the ideality n(V) = (q/kT)·dV/d(ln I) at each.

    It is from the readings and for one cell. It rises where a shunt or the series resistance takes over, and
    falls towards zero within a few kT/q of zero volts.
    """
    lines = []
    for curve, readings in _each_curve(fit, may_be_breakdown=fit.kind == "zener"):
        if not readings.is_lit and len(branch := forward_branch(readings)) >= LEAST_POINTS:
            voltage, slope = smooth(branch, np.linspace(branch.x[0], branch.x[-1], _IDEALITY_POINTS))
            ideality = slope.value / (fit.cells * thermal_voltage(curve.mean_temperature or fit.temperature))
            if (sure := slope.scatter < _VAGUE * slope.value).any():
                sure &= ideality < _RESISTIVE * np.median(ideality[sure])
                lines.append((curve, voltage.value[sure], ideality[sure]))
    return lines


def _each_curve(fit: Fit, may_be_breakdown: bool) -> list[tuple[Curve, Readings]]:
    # Outliers and the noise floor are judged anew, since what a fit takes for them changes with its model.
    unusable = [at for at, why in fit.excluded.items() if at in fit.curve.flags or why.startswith(_FAULT)]
    windowed = any(why.startswith("outside the window") for why in fit.excluded.values())
    each, start = [], 0
    for curve in fit.series or (fit.curve,):
        own = [at - start for at in unusable if start <= at < start + len(curve)]
        readings = readings_of(curve, fit.polarity, fit.current_sign, own, lit="Voc" in fit.derived)
        if windowed or not fit.built_in:  # such a fit did not look at the whole curve's signs and clipping
            with suppress(FitError):
                readings = oriented_readings(curve, may_be_breakdown=False)
        if may_be_breakdown:
            readings = with_breakdown_reversed(readings, curve.mean_temperature or fit.temperature, fit.cells)
        each.append((curve, readings))
        start += len(curve)
    return each


def _no_efficiency(curve: Curve, options: FitOptions, light: float | None) -> Iterator[str]:
    if light is None and (options.irradiance or curve.irradiance):
        yield "The efficiency needs the cell's area (--area)."


def _not_reached(currents: Sequence[float], figures: Sequence[Figure]) -> Iterator[str]:
    given = [figure.at_current for figure in figures if figure.at_current]
    if missing := [current for current in currents if not np.isclose(given, current, atol=0).any()]:
        named = ", ".join(format_value(current, "A") for current in missing)
        yield f"There is no figure at {named}: the usable readings do not lie on both sides of it."
