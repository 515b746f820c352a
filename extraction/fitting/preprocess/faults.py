"""Faults of a recording that hide the diode in it: a jump of the current, coarse volts, swapped columns."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from diodebench.extraction.curve import Array, Indices
from diodebench.extraction.models.points import Points
from diodebench.extraction.units import format_quantity

JUMP = "beyond a jump"  # the words with which the reason for such a point begins
_SIDE = 4  # steps on each side of a jump, from which the curve's own slope is taken
_LEAST_JUMP = 5.0  # a factor; a meter's ranges are ten apart
_ABRUPT, _SAME_SLOPE = 4.0, 2.0  # times the neighbouring steps; and the ratio of the slopes on the two sides
_COARSE_STEP = 0.04  # V; a junction's current more than doubles in such a step
_COARSE_LEVELS, _COARSE_POINTS = 3, 20  # so many conducting points on so few voltages are no sweep in steps
_CONDUCTING = 0.05  # of the largest current


def beyond_jumps(points: Points) -> dict[int, str]:
    """The points that a jump of the current parts from the longest stretch of their sweep, and why.

    At a jump the current changes manyfold in one step, and goes on with the slope that it had before.
    """
    found: dict[int, str] = {}
    for number in range(int(points.sweep[-1]) + 1):
        sweep = points.of_sweep(number)
        rows, factors = _jumps(sweep.voltage, sweep.current)
        if len(rows):
            stretches = np.split(sweep.index, rows + 1)
            kept = int(np.argmax([len(stretch) for stretch in stretches]))
            for k, stretch in enumerate(stretches):
                if k != kept:
                    jump = k if k < kept else k - 1
                    where = format_quantity(sweep.voltage[rows[jump]], "V", 3)
                    why = f"{JUMP} of the current by a factor of {float(f'{factors[jump]:.2g}'):g} at {where}"
                    found |= dict.fromkeys(stretch.tolist(), why)
    return found


@np.errstate(all="ignore")
def _jumps(voltage: Array, current: Array) -> tuple[Indices, Array]:
    """The row before each jump, and its factor."""
    rises, runs = np.log(current[1:] / current[:-1]), voltage[1:] - voltage[:-1]
    if not (np.abs(rises[_SIDE:-_SIDE]) > np.log(_LEAST_JUMP)).any():
        return np.arange(0), np.empty(0)
    rises, runs = (sliding_window_view(steps, 2 * _SIDE + 1) for steps in (rises, runs))
    before, after = (rises[:, side].sum(1) / runs[:, side].sum(1) for side in (np.s_[:_SIDE], np.s_[-_SIDE:]))
    excess = np.abs(rises[:, _SIDE] - runs[:, _SIDE] * (before + after) / 2)
    usual = np.abs(np.delete(rises, _SIDE, axis=1)).max(axis=1)
    same_slope = np.abs(np.log(before / after)) < np.log(_SAME_SLOPE)
    # Slopes from a short stretch, such as repeats at one voltage, say nothing of a longer step.
    reaches = runs[:, _SIDE] < np.minimum(runs[:, :_SIDE].sum(1), runs[:, -_SIDE:].sum(1))
    rows = np.flatnonzero(same_slope & reaches & (excess > np.maximum(np.log(_LEAST_JUMP), _ABRUPT * usual)))
    return rows + _SIDE, np.exp(excess[rows])


def coarse_step(points: Points) -> float | None:
    """The voltage's step, if it is so coarse that the whole of forward conduction lies on a few readings."""
    rows = (points.voltage > 0) & (points.current > _CONDUCTING * points.current.max())
    if np.count_nonzero(rows) < _COARSE_POINTS:
        return None
    conducting, steps = points.take(rows), np.diff(np.unique(points.voltage))
    step, shown = float(steps.min()) if len(steps) else 0.0, np.unique(conducting.voltage)
    if len(shown) > _COARSE_LEVELS or step < _COARSE_STEP:
        return None
    # Repeats of a few set voltages have one current at each.
    spread = max(np.ptp(conducting.current[conducting.voltage == level]) for level in shown)
    return step if spread > conducting.current.max() / 4 else None


def looks_swapped(points: Points) -> bool:
    """Whether the current rises as a diode's voltage does: as a logarithm, to a junction's usual drop."""
    forward = points.take((points.voltage > 0) & (points.current > 0))
    if len(forward) < 4 or not 0.15 < np.median(forward.current) < 5:
        return False
    slope = np.polyfit(np.log(forward.voltage), np.log(forward.current), 1)[0]
    return bool(0 < slope < 0.35)
