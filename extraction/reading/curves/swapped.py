"""Telling from their numbers whether two columns without names hold the current first."""

import numpy as np

from diodebench.extraction.reading.notation.numbers import OVERLOAD, parse_number
from diodebench.extraction.reading.tables.table import Column

_SWAPPED_DECADES = 3  # a diode's current commonly spans more, and its voltage less than half as many
_TOP_DECADES = 5  # of the current are judged; below them may lie the meter's noise
_MIN_POINTS = 6  # twice the unknowns of the diode's law
_SLOPES = (0.005, 0.3)  # V; n·kT/q, from a cold junction to a poor LED
_FORWARD_VOLTS = (0.15, 6)  # at the highest current, from a Schottky diode to an ultraviolet LED
_MISFIT = 0.05  # of the voltage's range; a real diode follows the law more closely
_LOG_SHARE = 0.2  # of the voltage's range is the junction's; a resistor has none
_KNEE = 0.4  # of its highest voltage is on a diode at its lowest current; a lamp's current starts from zero


def look_swapped(voltage: Column, current: Column) -> bool:
    """Whether the supposed voltage spans decades, as a diode's current does, and the current does not."""
    return _decades(voltage) > _SWAPPED_DECADES > 2 * _decades(current)


def are_swapped(voltage: Column, current: Column) -> bool:
    """Whether, turned round, they follow V = a + b·ln I + R·I with a junction's b.

    A diode that is read the right way round bends the other way, so that its b is negative.
    """
    numbers = zip(map(parse_number, voltage.sample), map(parse_number, current.sample), strict=True)
    pairs = [(i.value, v.value) for i, v in numbers if i and v and max(abs(i.value), abs(v.value)) < OVERLOAD]
    if len(pairs) < _MIN_POINTS:
        return False
    amps, volts = np.array(pairs).T
    top = np.argmax(np.abs(amps))
    amps, volts = amps / amps[top], volts * np.sign(volts[top])
    forward = amps > 10.0**-_TOP_DECADES
    amps, volts = amps[forward], volts[forward]
    if len(np.unique(amps)) < _MIN_POINTS or not _FORWARD_VOLTS[0] < volts.max() < _FORWARD_VOLTS[1]:
        return False
    terms = np.column_stack([np.ones_like(amps), np.log(amps), amps])
    law = np.linalg.lstsq(terms, volts)[0]
    span, logs = np.ptp(volts), np.ptp(np.log(amps))
    follows = np.std(terms @ law - volts) < _MISFIT * span and law[1] * logs > _LOG_SHARE * span
    has_knee = volts.min() > _KNEE * volts.max() or logs > _SWAPPED_DECADES * np.log(10)
    rises = volts[np.argmax(amps)] > volts[np.argmin(amps)] + span / 2
    return bool(follows and has_knee and rises and _SLOPES[0] < law[1] < _SLOPES[1])


def _decades(column: Column) -> float:
    """The powers of ten that most values span."""
    sizes = [abs(number.value) for number in column.numbers if 0 < abs(number.value) < OVERLOAD]
    return float(np.ptp(np.percentile(np.log10(sizes), [10, 90]))) if sizes else 0
