"""Starts for high injection and a leak together, from a grid of their possible values.

The one steepens the foot of a curve and the other flattens it, so neither can be found alone.
"""

import numpy as np

from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.models.starting_values import log_spaced_rows
from diodebench.extraction.models.term import Term
from diodebench.extraction.models.terms.shunt import SHUNT

_STEEPER = np.geomspace(0.42, 1.05, 16)  # n, over that of the curve's steepest stretch
_FLATTER = np.array([1.0, 1.2, 1.5, 2.0, 3.0])  # n2, likewise
_RESISTIVE = np.array([0.0, 0.3, 0.55, 0.7, 0.82, 0.91, 0.97])  # Rs, over dV/dI at the top
_IKF_STEPS = 10
_CLEAR = 10  # times the noise floor: the grid takes logarithms of the currents
_LEAST_ROWS = 8  # two more than the parameters on the grid


def joint_start(problem: Problem, leak: Term) -> dict[str, float] | None:
    """Is, n, Rs, Ikf and the values of a shunt or a recombination current; None if the curve is too short.

    On a grid of Rs and Ikf, both can be taken off the readings. For given slopes the rest is then linear.
    """
    points = problem.reference_points
    current = points.current - problem.all_values.get("offset", 0.0)
    clear = current > _CLEAR * problem.weights.noise.floor
    rows = np.flatnonzero(clear)[log_spaced_rows(points.take(clear))]
    if len(rows) < _LEAST_ROWS:
        return None
    volts, amps = points.voltage[rows], current[rows]
    run, vt = volts[2:] - volts[:-2], problem.thermal_voltage
    steepest = 1 / np.max(np.log(amps[2:] / amps[:-2]) / run, where=run > 0, initial=1e-3)
    resistance, ikf, slope, flatter = np.ix_(
        _RESISTIVE * abs(run[-1] / (amps[-1] - amps[-3])),
        np.geomspace(amps[0], 30 * amps[-1], _IKF_STEPS),
        np.maximum(_STEEPER * steepest, min(0.9 * vt, steepest)),
        (_FLATTER[:1] if leak is SHUNT else _FLATTER) * steepest,
    )
    inner, root = volts - amps * resistance[..., None], np.sqrt(amps / ikf[..., None])
    injected = amps * ((root + np.sqrt(root**2 + 4)) / 2) ** 2
    # How much an error in that current shows in the measured one.
    drop = amps * resistance[..., None] / steepest
    weight = 1 / ((1 + root / np.sqrt(root**2 + 4)) * (1 + drop))
    first = np.expm1(inner / slope[..., None]) / injected * weight
    second = (inner if leak is SHUNT else np.expm1(inner / flatter[..., None])) / injected * weight

    aa, ab, bb = np.vecdot(first, first), np.vecdot(first, second), np.vecdot(second, second)
    at, bt = np.vecdot(first, weight), np.vecdot(second, weight)
    a, b = (at * bb - bt * ab) / (aa * bb - ab**2), (bt * aa - at * ab) / (aa * bb - ab**2)
    cost = np.square(np.log((a[..., None] * first + b[..., None] * second) / weight) * weight).sum(axis=-1)
    cost = np.where((a > 0) & (b > 0) & np.isfinite(cost), cost, np.inf)
    if not np.isfinite(cost.min()):
        return None
    grid = {"Is": a, "n": slope / vt, "Rs": resistance, "Ikf": ikf}
    grid |= {"Rsh": 1 / b} if leak is SHUNT else {"Is2": b, "n2": flatter / vt}
    return {name: float(np.broadcast_to(x, cost.shape).flat[np.argmin(cost)]) for name, x in grid.items()}
