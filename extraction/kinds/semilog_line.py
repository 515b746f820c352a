"""The straight part of a diode's curve on a logarithmic plot, and its breakdown, read off with no model."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.robust import median

_MILLIAMP = 1e-3
_HIGHEST = 0.03  # A; above this high injection and heating bend a small diode's line
_WINDOW = 300  # ratio of currents: wide enough to tell slope from resistance, and clear of most leakage
_BINS = 16  # medians over this many steps of current pass over noise and single slips
_LEAST_POINTS = 4  # one more than the line has unknowns
_ABOVE_FLOOR = 5  # times the current where no junction conducts; less may be a meter's zero or its noise
_CLOSE = 3e-3  # V rms; a line that passes this near to every reading needs no second look
_SLIP = 5  # leaving out one reading cuts the error by this factor only if it was mistyped
_LEAST_BREAKDOWN = 2e-5  # A; less in reverse may be leakage that merely grows
_LOWEST_KNEE = 1.5  # V; a current that has risen before this is leakage, or light
_TEST_CURRENT = 5e-3  # A, at which most Zener diodes are rated
_BELOW_KNEE, _KNEE_RATIO = 0.6, 8  # at this share of its voltage even the softest Zener passes an eighth


@dataclass(frozen=True)
class SemilogLine:
    """``V = at_milliamp + slope·ln(I/1 mA) + resistance·I``, in volts and ohms."""

    at_milliamp: float
    slope: float  # n·kT/q
    resistance: float
    highest: float  # A, the greatest forward reading


def semilog_line(voltage: Array, current: Array, usual_slope: float) -> SemilogLine | None:
    """The line through the forward readings nearest to 1 mA; None if fewer than two conduct.

    `usual_slope` [V] stands in where the readings are too few, or too close together, to give one.
    """
    volts, amps = _conducting(voltage, current)
    if len(amps) < 2 or amps[-1] == amps[0]:
        return None
    top = min(amps[-1], max(_HIGHEST, _WINDOW * amps[0]))
    outside = np.maximum(np.log(amps / top), np.log(top / _WINDOW / amps))
    distinct = np.unique(outside)
    near = outside <= max(0.0, distinct[min(_LEAST_POINTS, len(distinct) - 1)])
    volts, near_amps = _medians(volts[near], amps[near])
    best, error = _regression(volts, near_amps, usual_slope)
    if len(volts) > _LEAST_POINTS + 1 and error > _CLOSE:
        trials = [
            _regression(np.delete(volts, k), np.delete(near_amps, k), usual_slope) for k in range(len(volts))
        ]
        without, least = min(trials, key=lambda trial: trial[1])
        best = without if _SLIP * least < error else best
    return SemilogLine(float(best[0]), float(best[1]), float(best[2]), float(amps[-1]))


def breakdown_voltage(voltage: Array, current: Array) -> float | None:
    """The size of the reverse voltage at which the current rises steeply; None if it never does."""
    reverse = np.isfinite(voltage + current) & (voltage < 0)
    order = np.argsort(-voltage[reverse])
    volts, amps = -voltage[reverse][order], -current[reverse][order]
    if len(amps) < 3:
        return None
    level = min(np.sort(amps)[-2], _TEST_CURRENT)  # the second highest, since one reading may be a spike
    knee = volts[np.argmax(amps >= level)]
    before = np.abs(amps[volts <= _BELOW_KNEE * knee][-3:])
    rest = amps[volts >= knee]
    if level < _LEAST_BREAKDOWN or knee < _LOWEST_KNEE or median(rest) < level / 2:
        return None
    return float(knee) if not before.size or _KNEE_RATIO * median(before) < level else None


def _conducting(voltage: Array, current: Array) -> tuple[Array, Array]:
    """The forward readings that stand clear of the meter's floor, in order of current."""
    known = np.isfinite(voltage + current)
    voltage, current = voltage[known], current[known]
    forward = (voltage > 0) & (current > 0)
    if not forward.any():
        return voltage[forward], current[forward]
    # At a quarter of the voltage at which it first conducts well, a junction passes next to nothing.
    well = voltage[forward & (current >= current[forward].max() / 10)].min()
    foot = np.abs(current[np.abs(voltage) < well / 4])
    floor = min(_ABOVE_FLOOR * median(foot), current[forward].max() / 10) if foot.size else 0.0
    # Below the last reading that is lost in the floor, any that stands above it is noise.
    lost = voltage[(current <= floor) & (voltage < well)].max(initial=0.0)
    rows = np.flatnonzero(forward & (current > floor) & (voltage > lost))
    rows = rows[np.argsort(current[rows])]
    return voltage[rows], current[rows]


def _medians(volts: Array, amps: Array) -> tuple[Array, Array]:
    """The middle reading of each step of current. Readings held at a current limit fall into one step."""
    steps = np.floor(_BINS * np.log(amps / amps[0]) / max(np.log(amps[-1] / amps[0]), 1e-9))
    edges = [0, *(np.flatnonzero(steps[1:] != steps[:-1]) + 1).tolist(), len(amps)]
    rows = [slice(*ends) for ends in pairwise(edges) if len(amps) <= 2 * _BINS or steps[ends[0]] < _BINS]
    logs = np.log(amps)
    return np.array([median(volts[each]) for each in rows]), np.exp([median(logs[each]) for each in rows])


def _regression(volts: Array, amps: Array, usual_slope: float) -> tuple[Array, float]:
    """The line's three numbers, with a slope above zero, and its rms error."""
    columns = np.column_stack([np.ones_like(amps), np.log(amps / _MILLIAMP), amps / amps.max()])

    def solved(*free: int) -> Array:
        line = np.array([0.0, 0.0 if 1 in free else usual_slope, 0.0])
        line[list(free)] = np.linalg.lstsq(columns[:, free], volts - columns @ line, rcond=None)[0]
        return line

    line = solved(0, 1, 2)
    if len(amps) < 3 or line[2] < 0:
        line = solved(0, 1)
    if line[1] <= 0:
        line = solved(0, 2)
    error = float(np.sqrt(np.mean((columns @ line - volts) ** 2)))
    return line / [1, 1, amps.max()], error
