"""A meter's zero, added to the model's current. It is no part of the device, so no card carries it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from diodebench.extraction.models.base import DARK_MODELS
from diodebench.extraction.models.fit_so_far import FitSoFar
from diodebench.extraction.models.starting_values import dark_start, hot_start, log_spaced_rows
from diodebench.extraction.models.term import Guess, Term, TermParameter
from diodebench.extraction.robust import median

_FOOT = 5  # points nearest to 0 V, where the diode carries least
_GROSS_ERROR = 0.3  # a relative error that says the fit so far followed the offset, and not the diode
_NEAR_FLOOR = 100  # times the missed current: one point alone below this could be a mere outlier


def _guesses(fit: FitSoFar) -> Iterator[Guess]:
    rows = np.argsort(np.abs(fit.points.voltage))[:_FOOT]
    for base in fit.base_diodes:
        # Only a curve that reaches its floor can show an offset.
        model = fit.current(base)[rows]
        missed = fit.points.current[rows] - model
        near_floor = np.count_nonzero(np.abs(model) < _NEAR_FLOOR * abs(missed[0]))
        if ((np.abs(model) < np.abs(missed)).any() and near_floor > 1) or "offset" in fit.asked_for:
            yield {**base, "offset": np.append(missed, median(missed))}
    yield from _above_zero(fit)
    points = fit.reference_points
    if fit.values["Is"] > points.current.max() and points.voltage[0] <= 0:
        # An offset can turn the fit of a hot diode into a resistor's, from which no step leads back.
        zero = float(np.interp(0.0, points.voltage, points.current))
        if start := hot_start(points.voltage, points.current - zero, fit.thermal_voltage):
            yield {**fit.values, **start, "offset": zero}


def _above_zero(fit: FitSoFar) -> Iterator[Guess]:
    """A diode for what stands above the lowest readings, where an offset has misled the fit so far."""
    points = fit.reference_points
    foot = points.current[np.argsort(np.abs(points.voltage))[:_FOOT]]
    zero = median(foot)
    if np.ptp(foot) > abs(zero) / 2 or np.abs(fit.errors / fit.size).max() < _GROSS_ERROR:
        return
    above = replace(points, current=points.current - zero).take(points.current > zero + abs(zero) / 2)
    if len(rows := log_spaced_rows(above)) >= 3:
        start = dark_start("", above.voltage[rows], above.current[rows], fit.thermal_voltage)
        yield {**fit.values, **start, "offset": zero}


_OFFSET = TermParameter(
    "offset",
    -1e3,
    1e3,
    "A",
    search_bounds=lambda curve: (-3 * (curve.at_zero + curve.noise), 3 * (curve.at_zero + curve.noise)),
    typical_change=lambda volts, least, most: 100 * least,
    max_sigma=np.inf,
)
OFFSET = Term(
    "a meter's zero offset",
    (_OFFSET,),
    _guesses,
    offered_by=DARK_MODELS,
    order=90,
    meaning="a current that is there at 0 V",
)
