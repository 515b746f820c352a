"""The forward diode through one, two, three or a few more points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from diodebench.extraction.errors import InputError
from diodebench.extraction.rounding import format_value

Point = tuple[float, float]  # volts, amps

_STEEPEST = 0.9  # the least ideality: no junction is below 1, but rounded figures may seem a little so
_ROUNDING = 0.006  # V; figures have two decimals, so those that are missed by less are as good as met
_SKETCHED = 0.04  # of the voltage: about what a graph is read to, so a smaller miss needs no warning
_NEAR = 0.1  # of the voltage; a table's maximum figures have margins this uneven, and more is a slip
_SHARPEST = 250  # ln(I/Is); an ultraviolet LED has half of this, and far more would not fit in a number
_STEPS, _SETTLED = 200, 1e-10  # in finding Is, which is settled at once unless it is near the least current
_ADVICE = "Check the units, do not mix typical figures with maximum ones, or leave one out."


@dataclass(frozen=True)
class Diode:
    """``V = slope·ln(1 + I/saturation) + I·resistance``, in volts, amps and ohms."""

    saturation: float
    slope: float
    resistance: float
    assumed: tuple[str, ...] = ()  # the names of the parameters that the points did not give
    assumption: str = ""  # and the same in words
    doubt: str = ""  # why it misses the points, where it does by more than they can be read to

    def voltage(self, amps: float) -> float:
        return self.slope * math.log1p(amps / self.saturation) + amps * self.resistance

    def dynamic_resistance(self, amps: float) -> float:
        return self.slope / (amps + self.saturation) + self.resistance


def named(point: Point) -> str:
    return f"{format_value(point[0], 'V')} at {format_value(point[1], 'A')}"


def through(
    points: Sequence[Point], vt: float, ideality: tuple[float, float], leak: float, leakage: float | None
) -> Diode:
    """The diode through or near points that rise in voltage and current. Raises InputError if none is.

    `ideality` is the n to assume for one point, and the most for two. `leak` is a conductance across the
    junction [S]. Where n has to be assumed, it is kept so low that Is does not pass `leakage` [A].
    """
    usual, most = ideality
    if len(points) > 2:
        return _through_many(points, vt, leak)
    (low, least), (high, greatest) = points[0], points[-1]
    if high - low < _STEEPEST * vt * math.log(greatest / least):
        raise _no_diode(points, "the current rises faster than any junction's")
    diode = _solved(points, leak, slope=usual * vt if len(points) == 1 else None, resistance=0.0)
    if len(points) == 2 and (diode is None or diode.slope > most * vt):
        diode = _solved(points, leak, slope=most * vt)
    if diode and leakage and diode.saturation > leakage:
        diode = _leaking_no_more(points, leak, leakage, vt, diode)
    if diode is None or diode.resistance < 0:
        raise _no_diode(points, "that is more like a resistor, or several junctions in series")
    n = f"n = {diode.slope / vt:.3g}"
    if len(points) == 1:
        text = f"{n} and no series resistance, so trust it only near {format_value(least, 'A')}"
        return replace(diode, assumed=("n", "Rs"), assumption=text)
    held, text = ("n", n) if diode.resistance else ("Rs", "no series resistance")
    return replace(diode, assumed=(held,), assumption=f"{text} (a third forward voltage would tell)")


def _through_many(points: Sequence[Point], vt: float, leak: float) -> Diode:
    free = _solved(points, leak)
    if free and free.resistance < 0:
        why = "the voltage rises less and less for each tenfold current, which this model cannot follow"
        diode = _solved(points, leak, resistance=0.0)
        diode = diode and replace(diode, assumed=("Rs",), assumption="no series resistance")
    else:
        why, diode = "they do not lie on the curve of one junction with a resistance in series", free
    if diode is None or diode.slope < _STEEPEST * vt:
        diode = _solved(points, leak, slope=vt)
        diode = diode and replace(diode, assumed=("n",), assumption="n = 1, the least there is")
    if diode is None or diode.resistance < 0:
        raise _no_diode(points, why)
    misses = [(abs(diode.voltage(max(amps - leak * volts, 0)) - volts), volts) for volts, amps in points]
    if any(miss > max(_NEAR * volts, _ROUNDING) for miss, volts in misses):
        raise _no_diode(points, why)
    if any(miss > max(_SKETCHED * volts, _ROUNDING) for miss, volts in misses):
        return replace(diode, doubt=f"This is only the nearest model to the figures: {why}. {_ADVICE}")
    return diode


def _leaking_no_more(points: Sequence[Point], leak: float, leakage: float, vt: float, diode: Diode) -> Diode:
    """The flattest diode, of n from 1 up to this one's, whose Is is within the leakage; else this one."""
    low, high, best = vt, diode.slope, diode
    for _ in range(30):
        middle = (low + high) / 2
        trial = _solved(points, leak, slope=middle, resistance=0.0 if len(points) == 1 else None)
        if trial and trial.saturation <= leakage:
            low, best = middle, trial
        else:
            high = middle
    return best


def _solved(
    points: Sequence[Point], leak: float, slope: float | None = None, resistance: float | None = None
) -> Diode | None:
    """By least squares on the voltage, with the slope or the resistance held if given.

    ``V = slope·ln(I + Is) − slope·ln Is + I·Rs`` is linear but for the first Is, which is iterated.
    """
    volts, amps = np.array(points).T
    held = np.array([0.0, slope or 0.0, resistance or 0.0])
    free = [True, slope is None, resistance is None]
    saturation, line = 0.0, held.copy()
    for _ in range(_STEPS):
        through_junction = amps - leak * (volts - amps * line[2]) + saturation
        if through_junction.min() <= 0:
            return None
        columns = np.column_stack([np.ones_like(amps), np.log(through_junction), amps])
        line[free] = np.linalg.lstsq(columns[:, free], volts - columns @ held, rcond=None)[0]
        if line[1] <= 0 or not -math.log(amps[0]) < line[0] / line[1] < _SHARPEST:
            return None
        before, saturation = saturation, math.exp(-line[0] / line[1])
        if abs(before / saturation - 1) < _SETTLED:
            return Diode(saturation, float(line[1]), float(line[2]))
    return None


def _no_diode(points: Sequence[Point], why: str) -> InputError:
    return InputError(f"No diode model passes through {', '.join(map(named, points))}: {why}. {_ADVICE}")
