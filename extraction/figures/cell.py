"""The figures of a lit solar cell, for each direction of its sweep."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.figures.local_outliers import without_outliers
from diodebench.extraction.figures.readings import Readings
from diodebench.extraction.figures.smoothing import LEAST_POINTS, Branch, Smoothed, smooth
from diodebench.extraction.fitting.preprocess.oriented_curve import area_of
from diodebench.extraction.options import FitOptions
from diodebench.extraction.results import Direction, Figure
from diodebench.extraction.rounding import format_value

_BENDS = 12  # Voc over the voltage in which a cell's diode current grows e-fold, roughly
_AT_THE_AXIS = 0.01  # of Voc or Isc: no real reading is at exactly 0 V or 0 A, so one this near counts
_LEAST_IN_A_LEG = 5  # readings; fewer steps the other way are a return to the start
_LEAST_TURN = 0.1  # of the span of the voltage; a smaller step back is noise
_IN_LEGS = 0.8  # of the readings; with fewer in legs they are in no order
_SETTLED = 0.01  # in the scaled voltage; the next of Newton's steps would be 1e-5 of Voc at most
_SURE = 3  # standard deviations, which chance seldom gives
_LEAST_HYSTERESIS = 0.005  # of Pmax; less is below what any lamp holds steady
_S_DIP = 0.8  # the slope of an S-shaped curve falls to less than this share of its peak
_S_PEAK = 0.5  # of Isc/Voc; a smaller peak of the slope is a ripple on the flat part


@dataclass(frozen=True, eq=False)
class Leg:
    """One direction of a sweep, or all of it: the current against the voltage over `scale`."""

    branch: Branch
    scale: float
    direction: Direction | None
    unit: str  # of the current


def cell_legs(readings: Readings) -> list[Leg]:
    """The directions of the sweep that give power at enough readings to be smoothed."""
    return [leg for direction, own in _directions(readings).items() if (leg := _leg(own, direction))]


def _directions(readings: Readings) -> dict[Direction | None, Readings]:
    """A sweep there and back as its two directions, "up" being towards open circuit; else the whole."""
    voltage, turns = readings.voltage, _turns(readings.voltage)
    if len(turns) < 3:
        return {None: readings}
    rising, falling = np.zeros((2, len(voltage)), dtype=np.bool_)
    for start, end in pairwise(turns):
        if end - start >= _LEAST_IN_A_LEG:
            (rising if voltage[end] > voltage[start] else falling)[start : end + 1] = True
    if np.count_nonzero(rising | falling) < _IN_LEGS * len(voltage):
        return {None: readings}
    up, down = readings.take(rising), readings.take(falling)
    return {"up": up, "down": down} if _rough_voc(up) and _rough_voc(down) else {None: readings}


def _turns(voltage: Array) -> list[int]:
    """The first and last readings, and between them those at which the sweep turns back."""
    if not len(voltage):
        return []
    least, volts = _LEAST_TURN * np.ptp(voltage), voltage.tolist()
    turns, furthest, way = [0], 0, 0.0
    for at, now in enumerate(volts):
        moved = now - volts[furthest]
        if moved * way > 0:
            furthest = at
        elif abs(moved) > least:
            turns += [furthest] if way else []
            furthest, way = at, moved
    return [*turns, len(volts) - 1]


def light_on(curve: Curve, options: FitOptions) -> float | None:
    """The power that falls on a cell, in W; on a square centimetre of it where the currents are densities."""
    area, irradiance = area_of(curve, options), options.irradiance or curve.irradiance
    return irradiance * area if irradiance and area else None


def cell_figures(legs: Sequence[Leg], light: float | None) -> list[Figure]:
    """Voc, Isc, Pmax, FF = Pmax/(Voc·Isc) and efficiency = Pmax/light, as far as the sweep reaches them."""
    return [figure for leg in legs for figure in _figures(leg, light)]


def cell_warnings(legs: Sequence[Leg], figures: Sequence[Figure]) -> Iterator[str]:
    """Hysteresis, an S-shaped curve, and the figures that the sweep does not reach."""
    if len(powers := [figure for figure in figures if figure.name == "Pmax"]) == 2:
        up, down = powers
        gap, larger = abs(down.value - up.value), max(down.value, up.value)
        scatter = math.hypot(*(_own_scatter(leg) for leg in legs))
        if gap > max(_SURE * scatter, _LEAST_HYSTERESIS * larger):
            yield (
                f"Hysteresis: Pmax is {format_value(up.value, up.unit, 4)} sweeping up to open circuit and "
                f"{format_value(down.value, down.unit, 4)} sweeping down, {100 * gap / larger:.1f} % apart. "
                "Quote both, or sweep more slowly. The model is fitted to both directions at once."
            )
    if any(map(_is_s_shaped, legs)):
        yield (
            "The curve is S-shaped: it flattens again after its knee, as a barrier at a contact or a shaded "
            "cell makes it. No diode model has that shape: use the figures, not the parameters."
        )
    names = {figure.name for figure in figures}
    for name, end in (("Isc", "short circuit (0 V)"), ("Voc", "open circuit (0 A)")):
        if name not in names:
            yield f"The readings do not reach {end}, so {name} and FF are the model's alone. Sweep further."


def _rough_voc(readings: Readings) -> float:
    """The highest voltage at which the cell gives power; zero if it gives too few such readings."""
    giving = readings.voltage[(readings.current < 0) & (readings.voltage > 0)]
    return float(np.sort(giving)[-2]) if len(giving) >= LEAST_POINTS else 0.0  # the last may be an outlier


def _leg(readings: Readings, direction: Direction | None) -> Leg | None:
    if not (scale := _rough_voc(readings) / _BENDS):
        return None
    whole = readings.current_by_voltage(scale)
    branch = without_outliers(whole)
    if len(branch) and branch.y.max() < 0:
        # In wide steps, the last readings lie off any curve through the rest. They alone can give Voc.
        beyond = whole.x >= branch.x[-1]
        if (np.diff(whole.y[beyond]) > 0).all():
            branch = whole.take(beyond | np.isin(whole.x, branch.x))
    return Leg(branch, scale, direction, readings.unit) if len(branch) >= LEAST_POINTS else None


def _figures(leg: Leg, light: float | None) -> Iterator[Figure]:
    branch, scale = leg.branch, leg.scale
    voc, isc, pmax = _open_circuit(branch, scale), _short_circuit(branch), _most_power(branch, scale)
    watts = leg.unit.replace("A", "W")
    estimates = {"Voc": (voc, "V"), "Isc": (isc, leg.unit), "Pmax": (pmax, watts)}
    if voc and isc and pmax:
        estimates["FF"] = _fill_factor(pmax, voc, isc), ""
    if pmax and light:
        estimates["efficiency"] = pmax.times(1 / light), ""
    for name, (estimate, unit) in estimates.items():
        if estimate and (value := estimate.value.item()) > (sigma := estimate.uncertainty.item()):
            yield Figure(name, value, sigma, unit, direction=leg.direction)


def _short_circuit(branch: Branch) -> Smoothed | None:
    return smooth(branch, np.zeros(1))[0].times(-1) if branch.x[0] <= _AT_THE_AXIS * _BENDS else None


def _open_circuit(branch: Branch, scale: float) -> Smoothed | None:
    if branch.y.max() < _AT_THE_AXIS * branch.y.min():
        return None
    last = min(int(np.flatnonzero(branch.y < 0).max(initial=0)), len(branch) - 2)
    x = np.array([np.interp(0, branch.y[last : last + 2], branch.x[last : last + 2])])
    for _ in range(3):  # Newton's method, from a start that is within a step
        current, slope = smooth(branch, x)
        if slope.value[0] <= 0:
            return None
        step = current.value / slope.value
        x = x - step
        if abs(step[0]) < _SETTLED:
            break
    return replace(current.times(-scale / slope.value), value=x * scale)


def _most_power(branch: Branch, scale: float) -> Smoothed | None:
    best = int(np.argmin(np.where(branch.x > 0, branch.x * branch.y, 0)))
    if best in (0, len(branch) - 1):
        return None
    around = branch.x[[max(best - 2, 0), min(best + 2, len(branch) - 1)]]
    x = np.linspace(around[0], around[1], 17)
    current, slope = smooth(branch, x)
    # Where dP/dV is zero. The largest of many noisy values would lie too high.
    peak = np.array([np.interp(0, np.maximum.accumulate(current.value + x * slope.value), x)])
    return smooth(branch, peak)[0].times(-peak * scale)


def _fill_factor(pmax: Smoothed, voc: Smoothed, isc: Smoothed) -> Smoothed:
    power, volts, amps = (each.times(1 / each.value) for each in (pmax, voc, isc))
    scatter = np.sqrt(power.scatter**2 + volts.scatter**2 + amps.scatter**2)
    relative = Smoothed(np.ones(1), scatter, power.shifts - volts.shifts - amps.shifts)
    return relative.times(pmax.value / (voc.value * isc.value))


def _own_scatter(leg: Leg) -> float:
    """Of Pmax, without the errors that both directions share."""
    power = _most_power(leg.branch, leg.scale)
    return float(power.scatter[0]) if power else math.inf


def _is_s_shaped(leg: Leg) -> bool:
    """Whether the slope dI/dV, which in a sound cell only grows, peaks and falls before or near Voc."""
    branch = leg.branch
    x = np.linspace(max(branch.x[0], 0), min(branch.x[-1], 1.2 * _BENDS), 30)[1:-1]
    slope = smooth(branch, x)[1]
    # Both the peak and the dip must show at two places running: among so many, one may be chance.
    least, most = (slope.value + sign * _SURE * slope.scatter for sign in (-1, 1))
    peak = np.maximum.accumulate(np.minimum(least[:-1], least[1:]))
    tall = peak > _S_PEAK * -branch.y.min() / _BENDS
    return bool(np.any(tall & (np.maximum(most[:-1], most[1:]) < _S_DIP * peak)))
