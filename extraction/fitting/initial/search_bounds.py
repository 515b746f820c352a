"""Finite bounds, taken from the data, for the genetic search."""

from dataclasses import replace

import numpy as np

from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.models.base import Unknown
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.models.starting_values import log_spaced_rows
from diodebench.extraction.models.term import CurveScales
from diodebench.extraction.models.terms.second_diode import SWAPPED
from diodebench.extraction.robust import running_median

_ABOVE_LIGHT = 0.03  # of the photocurrent; a diode current below this is lost in the error of that


@np.errstate(all="ignore")
def search_bounds(problem: Problem) -> tuple[Unknown, ...]:
    """The free parameters, with limits that the curve's shape allows. The user's bounds win."""
    scales = _scales(problem) if problem.built_in else None
    # The ranges are declared for the steeper diode first.
    names = (
        SWAPPED if problem.built_in and problem.values.get("n2", np.inf) < problem.values.get("n", 0) else {}
    )
    found = []
    for unknown in problem.free:
        search = scales and UNKNOWNS[names.get(unknown.name, unknown.name)].search_bounds
        low, high = search(scales) if scales and search else (unknown.low, unknown.high)
        low, high = max(low, unknown.low), min(high, unknown.high)
        if asked := problem.options.bounds.get(unknown.name):
            low = unknown.low if np.isfinite(asked[0]) else low
            high = unknown.high if np.isfinite(asked[1]) else high
        found.append(replace(unknown, low=float(low), high=float(high)) if low < high else unknown)
    return tuple(found)


def _scales(problem: Problem) -> CurveScales:
    points = problem.reference_points
    lit = "Iph" in problem.all_values
    light = max(-float(np.interp(0.0, points.voltage, points.current)), 0.0) if lit else 0.0
    through = replace(points, current=points.current + light)  # the diode's share
    if problem.oriented.breakdown_alone:
        through = points.times(-1, -1)
    through = through.take(through.current > _ABOVE_LIGHT * light)
    rows = log_spaced_rows(through)
    volts, amps = through.voltage[rows], through.current[rows]

    # Any chord of V against ln I is at least n·Vt, and any of V against I at least Rs.
    near, far = np.triu_indices(len(rows), 1)
    wide = amps[far] > min(3.0, (amps.max() / amps.min()) ** 0.5) * amps[near]
    run, near, far = np.abs(volts[far] - volts[near])[wide], near[wide], far[wide]
    chords = run / np.log(amps[far] / amps[near])
    chord = float(np.min(chords, initial=volts.max()))
    # That holds only well above 0 V. Near it the current is in proportion to V, and a chord is about V.
    sure = float(np.min(chords[volts[near] > 2 * chords], initial=volts.max()))
    resistance = float(np.min(run / (amps[far] - amps[near]), initial=volts.max() / amps.max()))
    reach = 4 if "Is2" in problem.values or lit or chord > 2 * resistance * amps.min() else 10
    slopes = chord / reach, sure * 1.5
    n = (slopes[0] / problem.thermal_voltage, slopes[1] / problem.thermal_voltage)
    middle = float(np.min(volts[amps >= np.median(amps)]))
    least_is = max(amps.min() * np.exp(-middle / slopes[0]), 1e-250)
    most_is = amps.max() * np.exp(-volts.min() / slopes[1])
    smallest = float(np.abs(running_median(points.current, 3))[np.abs(points.voltage).argmin()])
    return CurveScales(
        voltage=volts,
        current=amps,
        sweep=points.voltage,
        saturation=(least_is, most_is),
        ideality=n,
        resistance=resistance,
        photocurrent=light,
        at_zero=smallest,
        noise=float(problem.weights.scatter.min()),
        temperature=problem.oriented.temperature,
        held=problem.held,
    )
