"""First estimates from the data alone, for least squares to refine."""

from functools import cache
from itertools import combinations

import numpy as np

from diodebench.extraction.curve import Array, Indices
from diodebench.extraction.errors import FitError
from diodebench.extraction.models.points import Points
from diodebench.extraction.robust import median, running_median

# Where points are picked: at these shares of the range of ln I and of I, and so many more evenly by row.
_BY_LOGARITHM, _BY_CURRENT, _BY_ROW = np.arange(8) / 8, np.arange(5) / 4, 6
_STEEPEST = 520  # V/(n·Vt); a sharper knee, such as an avalanche's, would take Is past its bound
_EXPONENTS = np.geomspace(3, 50, 8)[:, None, None]  # V/(n·Vt) at the top of a lit curve
_RESISTIVE_SHARES = np.array([0.05, 0.25, 0.45, 0.65, 0.85])[:, None]  # Rs, of dV/dI there
_HOT_SATURATIONS = np.geomspace(0.01, 2, 16)  # Is, of the highest current
_RISEN = 1.5  # from one eighth of a sweep to the next: breakdown rises by more, and leakage by less
_CLEAR = 4  # times the currents that flow against their voltage, which measure the noise floor


def wrong_way_current(points: Points) -> float:
    """The typical size of the currents that flow against their voltage: noise, or an offset."""
    against = np.abs(points.current[points.voltage * points.current < 0])
    return median(against) if len(against) > 1 else 0.0


def log_spaced_rows(points: Points) -> Indices:
    """Rows of forward points that spread over the range of the current, however the sweep was spaced."""
    forward = (points.voltage > 0) & (points.current > 0)
    clear = forward & (points.current > _CLEAR * wrong_way_current(points))
    rows = np.flatnonzero(clear if clear.sum() >= 3 else forward)
    if len(rows) <= 2 * len(_BY_LOGARITHM):
        return rows
    amps = np.maximum.accumulate(running_median(points.current[rows], 3))
    by_logarithm = amps[0] * (amps[-1] / amps[0]) ** _BY_LOGARITHM
    levels = np.concatenate([by_logarithm, amps[-1] * _BY_CURRENT])
    evenly = np.arange(_BY_ROW) * (len(rows) - 1) // (_BY_ROW - 1)
    return rows[sorted({*amps.searchsorted(levels).tolist(), *evenly.tolist()})]


def dark_start(name: str, voltage: Array, current: Array, vt: float) -> dict[str, float]:
    """Is, n and Rs, from the three points whose diode passes nearest to the most others.

    V = n·Vt·ln(I) + Rs·I + c is linear in its unknowns, and an outlier spoils only the triples that hold it.
    """
    i, j, k = _triples(len(voltage))
    logs = np.log(current)
    (v1, v2), (l1, l2), (c1, c2) = ((x[j] - x[i], x[k] - x[i]) for x in (voltage, logs, current))
    resistance = np.maximum((l1 * v2 - l2 * v1) / (l1 * c2 - l2 * c1), 0.0)
    slope = (v2 - resistance * c2) / l2
    slope = np.where(slope > 0, np.maximum(slope, voltage[k] / _STEEPEST), slope)
    log_saturation = logs[i] - (voltage[i] - resistance * current[i]) / slope
    drop = resistance[:, None] * current
    miss = (slope[:, None] * (logs - log_saturation[:, None]) + drop - voltage) / (slope[:, None] + drop)
    # The last term favours a steep diode over a flat stretch that merely holds many points.
    loss = np.log1p(np.square(miss / 0.03)).sum(axis=1) + 2 * np.maximum(log_saturation - logs[k] + 3, 0)
    loss = np.where((slope > 0) & np.isfinite(loss), loss, np.inf)
    if np.isfinite(loss).any():
        best = np.argmin(loss)
        saturation, n = float(np.exp(min(log_saturation[best], 9))), float(slope[best] / vt)
        return {"Is": saturation, "n": n, "Rs": float(resistance[best])}
    if len(voltage) < 2:
        raise FitError(
            f"{name} shows no forward conduction. Check the polarity, or sweep to a higher voltage."
        )
    top = int(np.argmax(current))
    return {"Is": current[top] * 1e-4, "n": voltage[top] / (10 * vt), "Rs": 0.1 * voltage[top] / current[top]}


def hot_start(voltage: Array, current: Array, vt: float) -> dict[str, float] | None:
    """Is, n and Rs of a diode whose Is is as large as its currents; None if no such diode comes near.

    For each Is on a grid, V = n·Vt·ln(1 + I/Is) + Rs·I is linear in the rest.
    """
    least, best = np.inf, None
    for saturation in (_HOT_SATURATIONS * current.max()).tolist():
        if saturation > max(-current.min(), 0):
            design = np.column_stack([np.log1p(current / saturation), current])
            slope, resistance = solution = np.linalg.lstsq(design, voltage)[0].tolist()
            if slope > 0 and (error := np.linalg.norm(design @ solution - voltage)) < least:
                least, best = float(error), {"Is": saturation, "n": slope / vt, "Rs": max(resistance, 0.0)}
    return best


def breakdown_start(
    voltage: Array, current: Array, vt: float, test_current: float | None = None
) -> dict[str, float]:
    """BV, IBV, NBV and Rs, and Rsh if there is a leak before the knee, from the sizes of the readings.

    Past the knee, V = BV + NBV·Vt·ln(I/IBV) + Rs·I is linear in its unknowns. Unless it is given, IBV is
    SPICE's usual 1 mA, or else the decade in the sweep that is nearest to the knee.
    """
    foot = np.argsort(voltage)[: max(len(voltage) // 8, 3)]
    leak = float(np.abs(current[foot]).mean())
    # The foot is leakage if the current has not left it by twice as far along the sweep.
    level = median(current[np.argsort(voltage)[len(foot) : 2 * len(foot)]]) < _RISEN * leak
    rows = current > (_CLEAR * leak if level else 0.0)
    rows = rows if np.count_nonzero(rows) >= 3 else current > 0
    volts, amps = voltage[rows], current[rows]
    decade = min(np.ceil(np.log10(amps.min())), np.floor(np.log10(amps.max())))
    test = test_current or (1e-3 if amps.min() <= 1e-3 <= amps.max() else float(10**decade))
    design = np.array([np.ones(len(amps)), np.log(amps / test), amps / amps.max()]).T
    bv, slope, drop = np.linalg.lstsq(design, volts)[0].tolist()
    if drop < 0:
        (bv, slope), drop = np.linalg.lstsq(design[:, :2], volts)[0].tolist(), 0.0
    start = {"BV": bv, "IBV": test, "NBV": max(slope / vt, 0.5), "Rs": drop / amps.max()}
    leaks = level and (current[foot] * voltage[foot] > 0).all()
    return start | {"Rsh": median(voltage[foot]) / leak} if leaks else start


def lit_start(name: str, voltage: Array, current: Array, vt: float) -> dict[str, float]:
    """Iph, Is, n, Rs and Rsh. For each n and Rs on a grid, the rest follow by linear least squares."""
    no_knee = FitError(f"{name} shows no diode's knee. Sweep on to the open-circuit voltage.")
    if len(voltage) < 4:
        raise no_knee
    top, span = float(voltage[-1]), float(current[-1] - current.min())
    rising = np.maximum.accumulate(current)
    below = min(int(rising.searchsorted(current[-1] - 0.2 * span)), len(current) - 2)
    steepness = abs((top - voltage[below - 1]) / (current[-1] - current[below - 1]))
    resistance, slope = _RESISTIVE_SHARES * steepness, top / _EXPONENTS
    inner = voltage - current * resistance
    grown = np.exp(np.minimum((inner - inner[:, -1:]) / slope, 50))

    # With the means and the line in `inner` taken out, one unknown is left.
    count = len(voltage)
    line = inner - inner.sum(axis=1, keepdims=True) / count
    bend, target = grown - grown.sum(axis=2, keepdims=True) / count, current - current.sum() / count
    line_line, line_target, line_bend = np.vecdot(line, line), line @ target, np.vecdot(bend, line)
    overlap = bend @ target - line_bend * line_target / line_line
    height = overlap / (np.vecdot(bend, bend) - line_bend**2 / line_line)
    explained = np.where(height > 0, height * overlap + line_target**2 / line_line, -np.inf)
    a, r = divmod(int(explained.argmax()), len(resistance))
    if not (top > 0 and np.isfinite(explained[a, r])):
        raise no_knee
    leak = (line_target[r] - height[a, r] * line_bend[a, r]) / line_line[r]
    light = float((height[a, r] * grown[a, r] + leak * inner[r] - current).sum()) / count
    return {
        "Iph": light,
        "Is": float(height[a, r] * np.exp(-inner[r, -1] / slope[a, 0, 0])),
        "n": float(slope[a, 0, 0]) / vt,
        "Rs": float(resistance[r, 0]),
        "Rsh": 1 / max(float(leak), 1e-4 * span / top),
    }


@cache
def _triples(count: int) -> Indices:
    return np.array(list(combinations(range(count), 3)), dtype=np.intp).reshape(-1, 3).T
