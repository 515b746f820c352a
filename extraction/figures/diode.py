"""The figures of a dark diode: forward voltage, leakage and breakdown."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.figures.local_outliers import without_outliers
from diodebench.extraction.figures.onset import geiger_onset
from diodebench.extraction.figures.readings import Readings
from diodebench.extraction.figures.smoothing import LEAST_POINTS, Branch, Smoothed, smooth
from diodebench.extraction.results import Figure
from diodebench.extraction.robust import median, running_median

_ZENER_TEST_CURRENT = 5e-3  # A; at which most data sheets of small Zener diodes give Vz
_LEAST_ZENER_CURRENT = 1e-5  # A; below it no Zener diode is used, and a photodiode's breakdown is no Vz
_BREAKDOWN_CURRENT = 1e-3  # A; SPICE's default IBV
# Leakage grows about as the voltage, or its square. Even a soft 2.4 V Zener grows as its fifth power.
_KNEE_STEP, _KNEE_GROWTH = 0.85, 2.0
_LEAST_BREAKDOWN = 5.0  # times the current at the knee; a smaller rise may be a step in the leakage
_LEAST_KNEE = 1.0  # V; no junction breaks down below this
_SAME_VOLTAGE = 0.01  # relative; a lone reading this near a voltage is taken to be at it


def forward_branch(readings: Readings) -> Branch:
    """V against ln I in forward bias."""
    return readings.side(1).conducting().voltage_by_current()


def decades(branch: Branch) -> list[float]:
    """The powers of ten of current that a branch covers."""
    if len(branch) < LEAST_POINTS:
        return []
    low, high = branch.x[[0, -1]] / math.log(10)
    return [float(f"1e{power}") for power in range(math.ceil(low - 1e-10), math.floor(high + 1e-10) + 1)]


def covered(branch: Branch, conditions: Iterable[float]) -> Array:
    """Those of the currents or voltages whose logarithms the branch covers, in order and once each."""
    wanted = np.unique([float(f"{each:.12g}") for each in conditions])
    return np.asarray(wanted[branch.covers(np.log(wanted))])


def forward_figures(readings: Readings, currents: Sequence[float]) -> list[Figure]:
    """Vf, and rd = dV/dI, at each power of ten, or else mid-range; and at the currents that were reached."""
    branch = forward_branch(readings)
    usual = decades(branch) or ([_rounded_up(math.exp(median(branch.x)))] if len(branch) else [])
    return _voltage_and_slope(("Vf", "rd"), branch, [*usual, *currents], readings.unit)


def reverse_figures(readings: Readings, currents: Sequence[float], voltages: Sequence[float]) -> list[Figure]:
    """Ir at round voltages below the knee, and BV, Vz and Zz beyond it. All are sizes, without a sign."""
    reverse = readings.side(-1)
    if not len(reverse.voltage):
        return []
    conducting = reverse.conducting()
    if (knee := _knee(conducting, reverse)) is None:
        return _leakage(reverse, voltages)
    figures = _leakage(reverse.take(reverse.voltage < conducting.voltage[knee]), voltages)
    branch = conducting.take(np.arange(knee, len(conducting.voltage))).voltage_by_current()
    rated = [*covered(branch, [_BREAKDOWN_CURRENT])]
    if not rated and (onset := geiger_onset(reverse, conducting.voltage[knee])):
        figures.append(onset)
    else:
        rated = rated or [_rounded_up(math.exp(branch.x[0]))]
        figures += _voltage_and_slope(("BV", ""), branch, rated, readings.unit)
    usual = [
        current for current in (*decades(branch), _ZENER_TEST_CURRENT) if current >= _LEAST_ZENER_CURRENT
    ]
    return figures + _voltage_and_slope(("Vz", "Zz"), branch, [*usual, *currents], readings.unit)


def _voltage_and_slope(
    names: tuple[str, str], branch: Branch, wanted: list[float], unit: str
) -> list[Figure]:
    if not len(currents := covered(branch, wanted)):
        return []
    voltage, slope = smooth(branch, np.log(currents))
    ohms = "ohm" if unit == "A" else "Ω·cm²"
    figures = [
        Figure(name, float(value), float(sigma), shown, at_current=float(current))
        for name, estimate, shown in ((names[0], voltage, "V"), (names[1], slope.times(1 / currents), ohms))
        for value, sigma, current in zip(estimate.value, estimate.uncertainty, currents, strict=True)
    ]
    return [figure for figure in figures if figure.name and figure.value > figure.uncertainty]


def _knee(conducting: Readings, reverse: Readings) -> int | None:
    """The index of the first conducting reading in breakdown."""
    voltage, current = conducting.voltage, conducting.current
    if len(voltage) < LEAST_POINTS:
        return None
    earlier = np.interp(_KNEE_STEP * voltage, reverse.voltage, running_median(np.abs(reverse.current), 3))
    earlier = np.where(_KNEE_STEP * voltage < reverse.voltage[0], np.median(current[:3]), earlier)
    from_here = np.minimum.accumulate(current[::-1])[::-1]
    steep = np.flatnonzero((from_here > _KNEE_GROWTH * earlier) & (voltage > _LEAST_KNEE))
    if not len(steep):
        return None
    knee = int(steep[0])
    if voltage[0] > _KNEE_STEP * voltage[knee] and (np.diff(current[: knee + 1]) > 0).all():
        knee = 0  # it rises from the first reading, so that none is leakage
    rises = current[-1] > _LEAST_BREAKDOWN * min(current[knee], earlier[knee] * _KNEE_GROWTH)
    return knee if rises and len(voltage) - knee >= LEAST_POINTS else None


def _leakage(reverse: Readings, asked: Sequence[float]) -> list[Figure]:
    if not len(reverse.voltage):
        return []
    branch = without_outliers(reverse.current_by_voltage())
    if len(branch) < LEAST_POINTS:
        return _lone_readings(branch, asked, reverse.unit)
    low, high = np.exp(branch.x[[0, -1]])
    round_ = [step * 10.0**power for power in range(-1, 4) for step in (1, 2, 5)]
    usual = covered(branch, round_)
    usual = usual[usual >= 1] if high >= 1 else usual[-1:]
    voltages = covered(branch, [*(usual if len(usual) else [float(f"{(low + high) / 2:.3g}")]), *asked])
    if not len(voltages):
        return []
    return _as_leakage(smooth(branch, np.log(voltages))[0], voltages, reverse.unit)


def _lone_readings(branch: Branch, asked: Sequence[float], unit: str) -> list[Figure]:
    """One or two readings in reverse, as a test for leakage takes, are given as read. No scatter is known."""
    voltages = np.exp(branch.x)
    for voltage in asked:
        voltages[np.abs(voltages / voltage - 1) < _SAME_VOLTAGE] = voltage
    return _as_leakage(Smoothed(branch.y, np.full(len(branch), np.nan), branch.dy), voltages, unit)


def _as_leakage(current: Smoothed, voltages: Array, unit: str) -> list[Figure]:
    return [
        Figure("Ir", float(value), float(sigma), unit, at_voltage=float(f"{voltage:.12g}"))
        for value, sigma, voltage in zip(current.value, current.uncertainty, voltages, strict=True)
    ]


def _rounded_up(value: float) -> float:
    """To one digit."""
    step = 10.0 ** math.floor(math.log10(value))
    return math.ceil(value / step - 1e-9) * step
