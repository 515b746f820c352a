"""The figures of a lit solar cell, for each direction of its sweep."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import Curve
from diodebench.extraction.figures.readings import Readings
from diodebench.extraction.figures.smoothing import LEAST_POINTS, Branch, Estimate, smooth
from diodebench.extraction.options import FitOptions
from diodebench.extraction.results import Direction, Figure
from diodebench.extraction.rounding import format_value

_BENDS = 12  # Voc over the voltage in which a cell's diode current grows e-fold, roughly
_AT_THE_AXIS = 0.01  # of Voc or Isc: no real reading is at exactly 0 V or 0 A, so one this near counts
_LEAST_IN_A_LEG = 5  # readings; fewer steps the other way are a return to the start
_MOST_TURNS = 0.2  # of the readings; with more turns they are in no order, and are not legs of a sweep
_SURE = 3  # standard deviations, which chance seldom gives
_LEAST_HYSTERESIS = 0.005  # of Pmax; less is below what any lamp holds steady
_S_DIP = 0.8  # the slope of an S-shaped curve falls to less than this share of its peak
_S_PEAK = 0.5  # of Isc/Voc; a smaller peak of the slope is a ripple on the flat part


def legs(readings: Readings) -> dict[Direction | None, Readings]:
    """A sweep there and back as its two directions, "up" being towards open circuit; else the whole."""
    steps = np.sign(np.diff(readings.voltage))
    moving = steps[steps != 0]
    if np.count_nonzero(np.diff(moving)) > _MOST_TURNS * len(steps):
        return {None: readings}
    if min(np.count_nonzero(moving > 0), np.count_nonzero(moving < 0)) < _LEAST_IN_A_LEG:
        return {None: readings}
    arriving, leaving = np.append(0, steps), np.append(steps, 0)
    up, down = (readings.take((arriving == way) | (leaving == way)) for way in (1, -1))
    return {"up": up, "down": down} if _rough_voc(up) and _rough_voc(down) else {None: readings}


def light_on(curve: Curve, options: FitOptions) -> float | None:
    """The power that falls on a cell, in W; on a square centimetre of it where the currents are densities."""
    irradiance = options.irradiance or curve.irradiance
    area = 1e-4 if curve.per_area else options.area or curve.area
    return irradiance * area if irradiance and area else None


def cell_figures(readings: Readings, light: float | None) -> list[Figure]:
    """Voc, Isc, Pmax, FF = Pmax/(Voc·Isc) and efficiency = Pmax/light, as far as the sweep reaches them."""
    return [
        replace(figure, direction=direction)
        for direction, leg in legs(readings).items()
        for figure in _figures(leg, light)
    ]


def cell_warnings(readings: Readings, figures: Sequence[Figure]) -> Iterator[str]:
    """Hysteresis, an S-shaped curve, and the figures that the sweep does not reach."""
    if len(powers := [figure for figure in figures if figure.name == "Pmax"]) == 2:
        up, down = powers
        gap, larger = abs(down.value - up.value), max(down.value, up.value)
        scatter = math.hypot(*(_own_scatter(leg) for leg in legs(readings).values()))
        if gap > max(_SURE * scatter, _LEAST_HYSTERESIS * larger):
            yield (
                f"Hysteresis: Pmax is {format_value(up.value, up.unit, 4)} sweeping up to open circuit and "
                f"{format_value(down.value, down.unit, 4)} sweeping down, {100 * gap / larger:.1f} % apart. "
                "Quote both, or sweep more slowly. The model is fitted to both directions at once."
            )
    if any(map(_is_s_shaped, legs(readings).values())):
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
    return float(np.sort(giving)[-2]) if len(giving) >= LEAST_POINTS else 0.0  # the last may be a stray


def _branch(readings: Readings) -> tuple[Branch, float] | None:
    """The current against the scaled voltage, and the scale."""
    if not (scale := _rough_voc(readings) / _BENDS):
        return None
    branch = readings.current_by_voltage(scale)
    return (branch, scale) if len(branch) >= LEAST_POINTS else None


def _figures(readings: Readings, light: float | None) -> Iterator[Figure]:
    if not (found := _branch(readings)):
        return
    branch, scale = found
    voc, isc, pmax = _open_circuit(branch, scale), _short_circuit(branch), _most_power(branch, scale)
    watts = readings.unit.replace("A", "W")
    estimates = {"Voc": (voc, "V"), "Isc": (isc, readings.unit), "Pmax": (pmax, watts)}
    if voc and isc and pmax:
        estimates["FF"] = _fill_factor(pmax, voc, isc), ""
    if pmax and light:
        estimates["efficiency"] = pmax.times(1 / light), ""
    for name, (estimate, unit) in estimates.items():
        if estimate and estimate.value[0] > estimate.uncertainty[0]:
            yield Figure(name, float(estimate.value[0]), float(estimate.uncertainty[0]), unit)


def _short_circuit(branch: Branch) -> Estimate | None:
    return smooth(branch, np.zeros(1))[0].times(-1) if branch.x[0] <= _AT_THE_AXIS * _BENDS else None


def _open_circuit(branch: Branch, scale: float) -> Estimate | None:
    if branch.y.max() < _AT_THE_AXIS * branch.y.min():
        return None
    last = min(int(np.flatnonzero(branch.y < 0).max(initial=0)), len(branch) - 2)
    x = np.array([np.interp(0, branch.y[last : last + 2], branch.x[last : last + 2])])
    for _ in range(3):  # Newton's method, from a start that is within a step
        current, slope = smooth(branch, x)
        if slope.value[0] <= 0:
            return None
        x = x - current.value / slope.value
    return replace(current.times(-scale / slope.value), value=x * scale)


def _most_power(branch: Branch, scale: float) -> Estimate | None:
    best = int(np.argmin(np.where(branch.x > 0, branch.x * branch.y, 0)))
    if best in (0, len(branch) - 1):
        return None
    around = branch.x[[max(best - 2, 0), min(best + 2, len(branch) - 1)]]
    x = np.linspace(around[0], around[1], 17)
    current, slope = smooth(branch, x)
    # Where dP/dV is zero. The largest of many noisy values would lie too high.
    peak = np.array([np.interp(0, np.maximum.accumulate(current.value + x * slope.value), x)])
    return smooth(branch, peak)[0].times(-peak * scale)


def _fill_factor(pmax: Estimate, voc: Estimate, isc: Estimate) -> Estimate:
    power, volts, amps = (each.times(1 / each.value) for each in (pmax, voc, isc))
    scatter = np.sqrt(power.scatter**2 + volts.scatter**2 + amps.scatter**2)
    relative = Estimate(np.ones(1), scatter, power.shifts - volts.shifts - amps.shifts)
    return relative.times(pmax.value / (voc.value * isc.value))


def _own_scatter(leg: Readings) -> float:
    """Of Pmax, without the errors that both directions share."""
    power = (found := _branch(leg)) and _most_power(*found)
    return float(power.scatter[0]) if power else math.inf


def _is_s_shaped(leg: Readings) -> bool:
    """Whether the slope dI/dV, which in a sound cell only grows, peaks and falls before or near Voc."""
    if not (found := _branch(leg)):
        return False
    branch = found[0]
    x = np.linspace(max(branch.x[0], 0), min(branch.x[-1], 1.2 * _BENDS), 30)[1:-1]
    slope = smooth(branch, x)[1]
    peak = np.maximum.accumulate(slope.value - _SURE * slope.scatter)
    tall = peak > _S_PEAK * -branch.y.min() / _BENDS
    return bool(np.any(tall & (slope.value + _SURE * slope.scatter < _S_DIP * peak)))
