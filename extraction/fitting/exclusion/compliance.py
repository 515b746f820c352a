"""Points that an instrument's limit has cut off."""

from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import Array, Indices
from diodebench.extraction.fitting.preprocess.oriented_curve import OrientedCurve
from diodebench.extraction.models.base import Model
from diodebench.extraction.options import FitOptions
from diodebench.extraction.robust import median, running_median
from diodebench.extraction.units import format_quantity

_FLAT = 0.03  # the least share of its expected rise that a reading shows if it is not clipped
_CREEP = 0.2  # the same for a soft limit, past an abrupt bend
_WANDER = (1e-2, 1e-3, 1e-5)  # of a limit, widest first: a loose one, then a steady one beside a fine sweep
_DUE_RISE = 5  # times that wander; a smaller rise could hide in it
_SAME_LIMIT = 1e-3  # one compliance setting gives the same current in both directions to within this
_LEAST_BEFORE = 3  # points below a limit: fewer give no slope to expect a rise from
_SHOULDER_POINTS, _SHOULDER_RISE = 5, 0.15  # a soft limit with fewer points, or less rise due, may be noise
_STEP_SPREAD, _LIMIT_SPREAD = 3, 0.2  # times the spread one step below, and of the current: past rounding
_BREAKDOWN_VOLTS, _BREAKDOWN_SHARE = -1, 0.2  # saturation is flat by -1 V, and as large at half the voltage


def exclude_clipped(oriented: OrientedCurve, options: FitOptions) -> OrientedCurve:
    """The curve without the points at a limit. A user's own model may level off, and keeps them."""
    if isinstance(options.model, Model):
        return oriented
    points, clipped = oriented.usable, {}
    for number in range(int(points.sweep[-1]) + 1):
        sweep = points.of_sweep(number)
        for row, why in _find_clipped(sweep.voltage, sweep.current, oriented.lit).items():
            if (index := int(sweep.index[row])) not in options.keep:
                clipped[index] = why
    if not clipped:
        return oriented
    usable = points.take(~np.isin(points.index, list(clipped)))
    return replace(oriented, usable=usable, excluded={**oriented.excluded, **clipped})


def _find_clipped(voltage: Array, current: Array, lit: bool) -> dict[int, str]:
    """Rows of a forward-positive sweep, in order of drive, that sit at a limit, and the reason."""
    clipped: dict[int, str] = {}
    forward = _plateau(voltage, current)
    if not lit and not len(forward):
        forward = _shoulder(voltage, current)
    reverse = len(voltage) - 1 - _plateau(-voltage[::-1], -current[::-1]) if not lit else forward[:0]
    if len(reverse) and not _breaks_down(voltage, current, int(reverse.max())):
        reverse = reverse[:0]
    if len(reverse) and not len(forward):
        # A limit found on one side gives away a lone point at the same limit on the other.
        forward = np.flatnonzero(np.abs(current / current[reverse[0]] + 1) < _SAME_LIMIT)
        forward = forward if len(voltage) - 1 in forward else forward[:0]
    for rows in (forward, reverse):
        if len(rows):
            limit = format_quantity(abs(median(current[rows])), "A", 3)
            clipped |= dict.fromkeys(rows.tolist(), f"clipped at a limit of {limit}")
    if len(rows := _at_voltage_limit(voltage, current)):
        limit = format_quantity(voltage[-1], "V", 3)
        clipped |= dict.fromkeys(rows.tolist(), f"clipped at a limit of {limit}")
    return clipped


def _at_voltage_limit(voltage: Array, current: Array) -> Indices:
    """The rows of the highest voltage, if their currents differ far more than a voltmeter's step allows."""
    rows = np.flatnonzero(voltage == voltage[-1])
    if not 3 <= len(rows) < len(voltage):
        return rows[:0]
    step_below = voltage == voltage[rows[0] - 1]
    usual = max(_STEP_SPREAD * np.ptp(current[step_below]), _LIMIT_SPREAD * median(current[rows]))
    return rows if np.ptp(current[rows]) > usual else rows[:0]


def _plateau(cause: Array, effect: Array) -> Indices:
    """The last rows, if `effect` stands still there although `cause` goes on rising."""
    top = median(effect[-3:]) if effect[-2] > effect[-1] else float(effect[-1])
    for tolerance in _WANDER:
        away = np.flatnonzero(np.abs(effect - top) > tolerance * abs(top))
        first = int(away[-1]) + 1 if len(away) else 0
        if top <= 0 or first < _LEAST_BEFORE or len(effect) - first < 2:
            break
        before = min(first - 2, int(np.flatnonzero(effect[:first] < 0.8 * top).max(initial=0)))
        run, rise = cause[first - 1] - cause[before], effect[first - 1] - effect[before]
        expected = rise / run * (cause[-1] - cause[first]) if run > 0 else 0.0
        if expected > _DUE_RISE * tolerance * top and effect[-1] - effect[first] < _FLAT * expected:
            rest = effect[first + 1 :]
            # The first may be the last good point, which merely came close to the limit.
            short = len(rest) > 3 and rest.min() - effect[first] > _STEP_SPREAD * np.ptp(rest)
            return np.arange(first + short, len(effect))
    return np.arange(0)


def _shoulder(voltage: Array, current: Array) -> Indices:
    """The rows past a bend at which the current all but stops rising: a limit that gives a little."""
    amps = running_median(current, 3)
    top = float(amps[-1])
    low, high = (int(np.argmax(amps > share * top)) for share in (0.4, 0.7))
    low = min(low, high - 1)
    if top <= 0 or low < _LEAST_BEFORE or voltage[high] <= voltage[low]:
        return np.arange(0)
    slope = (amps[high] - amps[low]) / (voltage[high] - voltage[low])
    bend = high + int(np.argmax((amps - slope / 2 * voltage)[high:]))
    expected = slope * (median(voltage[bend:]) - voltage[bend])
    rise = median(amps[bend:]) - amps[bend]
    if len(amps) - bend < _SHOULDER_POINTS or expected < _SHOULDER_RISE * top or rise > _CREEP * expected:
        return np.arange(0)
    return np.arange(bend, len(amps))


def _breaks_down(voltage: Array, current: Array, edge: int) -> bool:
    """Whether a reverse plateau follows breakdown. Saturation is flat too, but from near 0 V."""
    halfway = np.interp(voltage[edge] / 2, voltage, current)
    return bool(voltage[edge] < _BREAKDOWN_VOLTS and abs(halfway) < _BREAKDOWN_SHARE * abs(current[edge]))
