"""Finite ranges, taken from the data, for optimisers that search and do not descend."""

from dataclasses import replace

import numpy as np

from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.models.base import Unknown
from diodebench.extraction.models.junction import thermal_voltage
from diodebench.extraction.models.robust import running_median
from diodebench.extraction.models.starting_values import log_spaced_rows

Range = tuple[float, float]

_USUAL: dict[str, Range] = {"EG": (0.2, 5.0), "XTI": (0.0, 8.0), "TRS1": (-0.02, 0.02), "NBV": (0.5, 100.0)}


@np.errstate(all="ignore")
def search_bounds(problem: Problem) -> tuple[Unknown, ...]:
    """The free parameters, with limits that the curve's shape allows. The user's bounds win."""
    ranges = _from_data(problem) if problem.built_in else {}
    found = []
    for unknown in problem.free:
        low, high = ranges.get(unknown.name, (unknown.low, unknown.high))
        low, high = max(low, unknown.low), min(high, unknown.high)
        asked = problem.options.bounds.get(unknown.name)
        if asked:
            low, high = (
                (unknown.low if np.isfinite(asked[0]) else low),
                (unknown.high if np.isfinite(asked[1]) else high),
            )
        found.append(replace(unknown, low=float(low), high=float(high)) if low < high else unknown)
    return tuple(found)


def _from_data(problem: Problem) -> dict[str, Range]:
    points = problem.reference_points
    kelvin, lit = problem.oriented.temperature, "Iph" in problem.values or "Iph" in problem.held
    light = max(-float(np.interp(0.0, points.voltage, points.current)), 0.0) if lit else 0.0
    through = replace(points, current=points.current + light)  # the diode's share
    rows = log_spaced_rows(through.take(through.current > 0.03 * light))
    volts, amps = (x[through.current > 0.03 * light][rows] for x in (through.voltage, through.current))

    # Any chord of V against ln I is at least n·Vt, and any of V against I at least Rs.
    near, far = np.triu_indices(len(rows), 1)
    wide = amps[far] > min(3.0, (amps.max() / amps.min()) ** 0.5) * amps[near]
    run, near, far = np.abs(volts[far] - volts[near])[wide], near[wide], far[wide]
    chord = float(np.min(run / np.log(amps[far] / amps[near]), initial=volts.max()))
    resistance = float(np.min(run / (amps[far] - amps[near]), initial=volts.max() / amps.max()))
    slopes = (
        chord / (4 if "Is2" in problem.values or lit or chord > 2 * resistance * amps.min() else 10),
        chord * 1.5,
    )
    vt = float(thermal_voltage(kelvin))
    n = (slopes[0] / problem.thermal_voltage, slopes[1] / problem.thermal_voltage)
    knee = float(np.min(volts[amps >= np.median(amps)]))
    saturation = (
        max(amps.min() * np.exp(-knee / slopes[0]), 1e-250),
        amps.max() * np.exp(-volts.min() / slopes[1]),
    )
    smallest = float(np.abs(running_median(points.current, 3))[np.abs(points.voltage).argmin()])
    least, most = float(problem.weights.scatter.min()), float(np.abs(points.voltage).max())
    ranges = _USUAL | {
        "Iph": (0.8 * light, 1.2 * light),
        "Is": saturation,
        "n": n,
        "Rs": (0.0, 1.2 * resistance),
        "Rsh": (volts.max() / amps.max(), 10 * most / least),
        "Is2": (saturation[0], amps.max()),
        "n2": (n[0], 5 * n[1]),
        "Ikf": (amps.min(), 1e4 * amps.max()),
        "BV": (-0.3 * points.voltage.min(), -1.5 * points.voltage.min()),
        "offset": (-3 * (smallest + least), 3 * (smallest + least)),
        "barrier": (0.1, 2.0),
        "richardson": (1e2, 1e8),
    }
    if "richardson" in problem.held:
        emission = problem.held["area"] * problem.held["richardson"] * kelvin**2
        ranges["barrier"] = vt * np.log(emission / saturation[1]), vt * np.log(emission / saturation[0])
    return ranges
