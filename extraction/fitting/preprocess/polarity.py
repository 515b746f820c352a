"""What can be told of a sweep with no model: which way it faces, and whether it is a diode at all."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.errors import FitError
from diodebench.extraction.robust import median, roughness, running_median
from diodebench.extraction.units import format_quantity

Sign = Literal[1, -1]

_LIT = 0.05  # of the span of the current; less than this at 0 V is taken for a meter's offset
_DIM, _LEAST_LIGHT = 0.008, 1e-6  # of the span, and A: more than a meter's zero is off on a range that fits
_STEADY_LIGHT, _LEAST_OPEN_CIRCUIT = 20, 0.15  # times the noise, and V: less is an offset, or a warm contact
_MOST_OFFSET = 0.015  # V
_RECTIFYING = 0.02  # by which the conductance differs between the two ends; a warming resistor's does not
_CLEAR = 6  # standard deviations of the noise: the span of pure noise seldom passes this
_CONDUCTING = 50  # a side conducts from one part in this many of the span, which is above most leakage
_EARLIER = 0.6  # ratio of the two sides' turn-on voltages; if they are more alike, the current decides
_FORWARD, _BEYOND_LEDS = (0.5, 1.2), 3.5  # V: where silicon conducts, and where an LED is seldom swept
_SHORT_VOLTS, _SHORT_AMPS = 5e-3, 1e-4  # no junction passes such a current at so low a voltage
_STEADY_TREND = 0.65  # Kendall's tau, which noise seldom reaches even in a short sweep
_OHMIC = 0.08  # of the current: room for a resistor that warms, far less than any junction bends
_KNEE_VOLTS, _KNEE_DEVIATIONS = 0.01, 5  # a smaller drop could be a meter's offset, or noise


@dataclass(frozen=True)
class Orientation:
    """Forward voltage is `polarity`·V, and forward current is `current_sign`·I."""

    polarity: Sign = 1
    current_sign: Sign = 1
    lit: bool = False


def detect_polarity(
    name: str, voltage: Array, current: Array, may_be_ohmic: bool = False, is_cell: bool = False
) -> Orientation:
    """The signs of a sweep given in order of voltage. Raises FitError for a short, open or resistor."""
    smooth = running_median(current, 3 if len(current) > 6 else 1)
    span, noise = float(smooth.max() - smooth.min()), roughness(current)
    _refuse_short_or_open(name, voltage, current, span, noise)
    if not may_be_ohmic and (resistance := _resistance(voltage, current, noise)):
        raise FitError(
            f"{name} is a resistor of {format_quantity(resistance, 'ohm', 3)}, not a diode: its current is "
            "proportional to its voltage. Check the part and the columns, or sweep to a higher voltage."
        )
    rising: Sign = 1 if smooth[-1] >= smooth[0] else -1
    smooth = smooth * rising
    at_zero = float(np.interp(0.0, voltage, smooth))
    generating = np.count_nonzero(voltage * smooth < 0) >= 2
    lit = generating and (
        abs(at_zero) > _LIT * span or _is_dimly_lit(voltage, current * rising, at_zero, is_cell)
    )
    lit = bool(lit)
    level = max(span / _CONDUCTING, _CLEAR * noise)
    smooth = _with_forward_end(voltage, current * rising, smooth)
    forward = at_zero < 0 if lit else _forward_is_positive(voltage, smooth - at_zero, level)
    return Orientation(1, rising, lit) if forward else Orientation(-1, -1 if rising == 1 else 1, lit)


def _with_forward_end(voltage: Array, current: Array, smooth: Array) -> Array:
    """The smoothed current, with the lone forward reading that a Zener diode has in wide steps put back."""
    smooth = smooth.copy()
    for end, other, side in ((-1, 0, 1), (0, -1, -1)):
        placed = _FORWARD[0] < side * voltage[end] < _FORWARD[1] and -side * voltage[other] > _BEYOND_LEDS
        if placed and side * current[end] > np.ptp(current) / _CONDUCTING:
            smooth[end] = current[end]
    return smooth


def _is_dimly_lit(voltage: Array, current: Array, at_zero: float, is_cell: bool) -> bool:
    """Whether a small current at 0 V is that of a cell which was swept far past its open circuit."""
    generating = voltage * current < 0
    foot = current[np.abs(voltage) < np.abs(voltage[generating]).max() / 2]
    # The mean, since a coarse meter's steps leave the median at zero.
    steady = len(foot) < 3 or abs(at_zero) > _STEADY_LIGHT * np.abs(np.diff(foot, 2)).mean() / 2
    sizeable = is_cell or abs(at_zero) > max(_DIM * np.ptp(current), _LEAST_LIGHT)
    return bool(steady and sizeable and np.abs(voltage[generating]).max() > _LEAST_OPEN_CIRCUIT)


def restored_signs(voltage: Array, size: Array) -> Array:
    """The signs of currents that were saved without them. A small offset moves their zero from 0 V."""
    signs = np.where(voltage < 0, -1.0, 1.0)
    for row in np.flatnonzero(np.abs(voltage) < _MOST_OFFSET):
        if 0 < row < len(size) - 1:
            # Its neighbours' line says which side of the zero it is on.
            near = [row - 1, row + 1]
            signs[row] = np.sign(np.interp(voltage[row], voltage[near], size[near] * signs[near])) or 1.0
    return signs


def holds_magnitudes(voltage: Array, current: Array) -> bool:
    """Whether the signs were taken off the currents, as for a log plot: both sides rise from 0 V."""
    if current.min() < 0 or min(np.count_nonzero(voltage < 0), np.count_nonzero(voltage > 0)) < 3:
        return False
    nearest = int(np.argmin(np.abs(voltage)))
    sides = median(current[voltage < 0]), median(current[voltage > 0])
    return abs(int(np.argmin(current)) - nearest) <= 1 and min(sides) > 2 * current.min()


def _forward_is_positive(voltage: Array, current: Array, level: float) -> bool:
    """Forward is the side that conducts at the lower voltage, so that a Zener faces the right way."""
    if voltage[0] >= 0 or voltage[-1] <= 0:
        return bool(voltage[-1] > 0)
    knees = [np.abs(voltage[side * current > level]).min(initial=np.inf) for side in (1, -1)]
    if min(knees) < _EARLIER * max(knees):
        return bool(knees[0] < knees[1])
    return bool(current.max() >= -current.min())


def _refuse_short_or_open(name: str, voltage: Array, current: Array, span: float, noise: float) -> None:
    volts, amps = float(np.abs(voltage).max()), float(np.abs(current).max())
    if volts < _SHORT_VOLTS and amps > _SHORT_AMPS and volts < amps:
        raise FitError(
            f"{name} looks like a short: {format_quantity(amps, 'A', 2)} flows with under "
            f"{format_quantity(volts, 'V', 2)} across it. Check the clips and the lead resistance."
        )
    # A sparse sweep of a good diode is rough too, but it keeps on rising.
    if span == 0 or (span < _CLEAR * noise and abs(_trend(current)) < _STEADY_TREND):
        raise FitError(
            f"{name} looks open: the current stays near {format_quantity(median(current), 'A', 2)} whatever "
            "the voltage. Check the contacts and the polarity, or sweep to a higher voltage."
        )


def _trend(values: Array) -> float:
    """Kendall's tau against the order: 1 if each value exceeds all before it, and near 0 for noise."""
    sample = values[:: len(values) // 100 + 1]
    earlier, later = np.triu_indices(len(sample), 1)
    return float(np.sign(sample[later] - sample[earlier]).mean())


def _resistance(voltage: Array, current: Array, noise: float) -> float | None:
    """The resistance, if a line through the origin passes near every point."""
    size = np.abs(voltage)
    telling = size > min(0.1, size.max() / 5)
    volts, amps = voltage[telling], current[telling]
    conductance = median(amps / volts)
    line = conductance * volts
    slack = min(4 * noise, 0.1 * float(np.abs(line).max()))
    off_line = np.count_nonzero(np.abs(amps - line) > _OHMIC * np.abs(line) + slack)
    if not conductance or off_line > len(volts) // 100 or _has_knee(volts, amps / conductance):
        return None
    return 1 / abs(conductance)


def _has_knee(applied: Array, dropped: Array) -> bool:
    """Whether a nearly straight curve hides a junction: one that is hot, or behind a large resistance."""
    if applied[0] * applied[-1] < 0:
        # Chords between points, so that no offset can mimic the rectifying of a hot diode.
        slopes = np.diff(dropped[:: len(applied) // 12 + 1]) / np.diff(applied[:: len(applied) // 12 + 1])
        change = abs(median(slopes[-3:]) - median(slopes[:3]))
        return len(slopes) > 5 and change > max(_RECTIFYING, _KNEE_DEVIATIONS * roughness(slopes))
    order = np.argsort(np.abs(applied))
    volts, chord, third = np.abs(applied[order]), (dropped / applied)[order], max(len(order) // 3, 1)
    shortfall = median(chord[-third:]) - median(chord[:third])
    clear_of_noise = shortfall > _KNEE_DEVIATIONS * roughness(chord) / third**0.5
    return clear_of_noise and shortfall * median(volts[:third]) > _KNEE_VOLTS
