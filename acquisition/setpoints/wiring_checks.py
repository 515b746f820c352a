"""Checks that the meters are wired as they should be. The limits rest on their readings.

Whatever the part, neither its voltage nor its current turns negative as the supply rises.
"""

import math
from collections.abc import Sequence

from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.corrections.correction import input_conductance
from diodebench.acquisition.points import AT_LIMIT, Point
from diodebench.acquisition.setpoints.lookahead import OperatingPoint
from diodebench.acquisition.setpoints.part_checks import LAST_DIGIT
from diodebench.extraction.units import format_quantity

_LOOSE = 0.005  # V; about the most that a voltmeter picks up with a lead off
_CLEAR_VOLTS = 0.05  # well beyond that
_CLEAR_OF_OFFSET = 10  # times a range's zero error
_HANDHELD_ZERO = 2 * LAST_DIGIT  # A
_LOOPS_SHARE = 0.1  # of the supply's voltage, which the loop takes once a diode conducts well
_UNSTEADY = 2  # a factor by which a lit cell's own voltage or current may wander with the light
# With a voltmeter on the part, a series resistor may well be left out of the bench file.
_USUAL_OHMS, _MOST_OHMS = 1e4, 2e6


def miswired(point: Point, sign: int, history: Sequence[OperatingPoint], circuit: Circuit) -> str | None:
    """What is wrong with a meter's leads, and the cure, if this reading after those of `history` shows it."""
    if not history:
        return None
    first, last = history[0], history[-1]
    supply, volts, amps = sign * point.raw_voltage, sign * point.voltage, sign * point.raw_current
    zero = circuit.ammeter_range(point.sample.ammeter_range).accuracy.offset
    least_amps = max(circuit.clear_current, _CLEAR_OF_OFFSET * zero)
    if not circuit.source.measures and amps < _UNSTEADY * min(first.amps, 0) - least_amps:
        meter = "ammeter" if circuit.ammeter else "voltmeter"
        return f"The current reads backwards. Swap the {meter}'s two leads."
    if not circuit.source.measures and AT_LIMIT in point.sample.flags and abs(amps) < least_amps:
        return (
            "The supply is at its current limit, but the meter sees next to no current. Check the meter's "
            "leads, and that nothing shorts the supply. Or the limit is too small for this supply to keep."
        )
    if circuit.manual or not circuit.senses_voltage:
        return None
    if volts < _UNSTEADY * min(first.part_volts, 0) - _CLEAR_VOLTS:
        return "The part's voltage reads backwards. Swap the two leads that sense it."
    if not abs(volts) < _LOOSE:
        return None
    if supply >= last.supply and last.part_volts > _CLEAR_VOLTS and amps > circuit.clear_current:
        return "The part's voltage has vanished. Check the leads that sense it. Or the part has shorted."
    if _left_for_the_part(point, sign, circuit, _USUAL_OHMS) > 2 * _CLEAR_VOLTS:
        return (
            f"The supply is set to {format_quantity(supply, 'V')}, but the voltmeter sees none of it. Check "
            "the ammeter's fuse, the leads, and that the voltmeter is across the part. Name any series "
            "resistor in the bench file."
        )
    return None


def typing_slip(reading: OperatingPoint, history: Sequence[OperatingPoint], circuit: Circuit) -> str | None:
    """A sentence for a minus sign, or for amps typed as milliamps. Both would pass for a part that blocks.

    Neither is said again once a reading like it has been stood by.
    """

    def is_backwards(each: OperatingPoint) -> bool:
        return each.amps < -_HANDHELD_ZERO

    def is_in_amps(each: OperatingPoint) -> bool:
        """It has digits that no mA range shows, and 1000 times as much would suit the loop."""
        across_loop = 1000 * each.amps * circuit.loop(each.full_scale).ohms
        suits = _LOOPS_SHARE * each.supply < across_loop < each.supply
        return suits and abs(math.remainder(each.amps, 1e-6)) > 1e-12

    if is_backwards(reading) and not any(map(is_backwards, history)):
        return "The current reads backwards. Swap the meter's leads, or leave the minus sign out."
    if is_in_amps(reading) and not any(map(is_in_amps, history)):
        return (
            f"That is only {format_quantity(reading.amps, 'A', 3)}. If the meter shows amps, type an A after "
            "the number, here and in the readings before."
        )
    return None


def part_volts(point: Point, sign: int, circuit: Circuit) -> float:
    """The part's voltage; or more, where little flows and a voltmeter shows less than the supply leaves."""
    volts = sign * point.voltage
    if not circuit.senses_voltage:
        return volts
    return max(volts, _left_for_the_part(point, sign, circuit, _MOST_OHMS))


def _left_for_the_part(point: Point, sign: int, circuit: Circuit, unnamed_ohms: float) -> float:
    """The least of the supply's voltage that the part has, with up to this much more in series."""
    if AT_LIMIT in point.sample.flags:  # it then gives less than it was set to
        return -math.inf
    supply, full_scale = sign * point.raw_voltage, point.sample.ammeter_range
    drawn = supply * input_conductance(point.sample, circuit)  # by the voltmeter
    amps = abs(point.raw_current)
    drop = amps * circuit.loop(full_scale).most + max(amps - drawn, 0) * unnamed_ohms
    return supply - circuit.source.voltage_accuracy.at(supply) - drop
