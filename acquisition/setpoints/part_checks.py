"""Checks on the readings: a shorted, open, reversed or lit part, typing errors, hysteresis and scatter."""

import math
import statistics
from collections.abc import Sequence

from diodebench.acquisition.corrections.circuit import NEGLIGIBLE_CURRENT, Circuit
from diodebench.acquisition.points import Point
from diodebench.acquisition.setpoints.lookahead import OperatingPoint
from diodebench.extraction.units import format_quantity

# A message about the part opens with one of these, by which the commands and the UI know it.
REVERSED = "The part looks reversed."
OPEN_OR_REVERSED = "The part looks open or reversed."
OPEN = "The part looks open."
SHORTED = "The part looks shorted."
RESISTOR = "The part looks like a resistor."
CELL = "The part looks like a lit solar cell."
ANOTHER_KIND = "The part is not of the kind that was expected."
LOOKS_LIKE = {
    "silicon": "The part looks like a silicon diode.",
    "schottky": "The part looks like a Schottky or germanium diode.",
    "led": "The part looks like an LED.",
}
HEADLINES = (REVERSED, OPEN_OR_REVERSED, OPEN, SHORTED, RESISTOR, CELL, ANOTHER_KIND, *LOOKS_LIKE.values())

TURN_IT = "Turn it round, so that its anode faces the supply's +."
SHORT = f"{SHORTED} Check that the clips do not touch, or try another part."
NO_JUNCTION = (
    f"{RESISTOR} Or it is a short, or a large Schottky diode: the bench's own resistance is not known well "
    "enough to tell. Calibrate, and try again."
)
LIT = f"{CELL} It gives current of its own. Sweep it with a list of voltages."
LIT_ON_A_SUPPLY = (
    f"{CELL} It has a voltage of its own, as a battery has too, and this supply cannot take current back. "
    "Cover the cell to measure it as a diode; its curve in the light needs a source-measure unit."
)

LOWEST_ZENER = 2.2  # V at 1 mA; the few Zener diodes that conduct sooner are far softer than an LED

_FORWARD_VOLTS = 3.6  # a blue LED conducts well by here
_SILICON_VOLTS = 0.9  # any forward diode but an LED conducts well by here
_CONDUCTS = 1e-6  # A; more than a voltmeter's input or a clean fixture leaks
_BEYOND_LEAKAGE = 1e-3  # A; more than a reversed part leaks, and enough to show a voltage across a good one
_PHOTOCURRENT = 1e-4  # A backwards at 0 V; far more than a meter's zero error
_SHORTED_VOLTS = 0.01  # across the part at a milliampere; even a Schottky diode drops more as a rule
_MOST_ALLOWANCE = 0.1  # V of error granted to a short; more would take in a working Schottky diode
_LEAST_SHUNT = 20.0  # ohm; a cell or a diode that leaks more than this would be of no use
_SATURATED_VOLTS, _SATURATED_RISE = 0.3, 1.5  # beyond this voltage, reverse current grows by less than this
LAST_DIGIT = 1e-5  # A, of a handheld on its mA range; readings of one or two digits give no trend
_SLIP = 1.3  # the factor by which a typed reading may miss the curve: more than drift, less than a wrong unit


def diagnose(history: Sequence[OperatingPoint], circuit: Circuit, sign: int) -> str | None:
    """A sentence if the part looks shorted, open, reversed or lit."""
    floor = max(circuit.least_current, NEGLIGIBLE_CURRENT)
    valued = [each for each in history if math.isfinite(each.amps + each.part_volts)]
    conducting = [each for each in valued if abs(each.amps) > _BEYOND_LEAKAGE]
    if conducting and all(is_shorted(each, circuit) for each in conducting):
        return SHORT
    if sign > 0 and history and history[0].amps < -max(100 * floor, _PHOTOCURRENT):
        return LIT
    if sign < 0 or not valued:
        return None
    most = max(valued, key=lambda each: each.amps)
    furthest = max(valued, key=lambda each: each.part_volts)
    volts = format_quantity(furthest.part_volts, "V", 3)
    leakage = max(3 * floor, _CONDUCTS * min(furthest.part_volts / 4, 1))
    if furthest.part_volts >= _SILICON_VOLTS and most.amps < leakage:
        return blocks(furthest)
    if furthest.part_volts > _FORWARD_VOLTS and _leaks_or_breaks_down(history, furthest):
        return f"{REVERSED} It blocks up to {volts}. {TURN_IT}"
    return None


def headline_of(message: str) -> str | None:
    """What a message says of the part in the clips, if it opens with that."""
    return next((each for each in HEADLINES if message.startswith(each)), None)


def blocks(furthest: OperatingPoint) -> str:
    """The message for a part that blocks up to this reading, and was seen only this way round."""
    volts = format_quantity(furthest.part_volts, "V", 3)
    unless = "" if furthest.part_volts > _FORWARD_VOLTS else " Or it is an LED that needs more."
    if furthest.amps > _CONDUCTS and not unless:
        return f"{REVERSED} It only leaks {format_quantity(furthest.amps, 'A', 2)} at {volts}. {TURN_IT}"
    return (
        f"{OPEN_OR_REVERSED} No current flows at {volts}.{unless} {TURN_IT} "
        "If it does already, check the clips and the meter's fuse."
    )


def open_both_ways(volts: float) -> str:
    return (
        f"{OPEN} Next to no current flows either way round, up to {format_quantity(volts, 'V', 2)}. "
        "Check the clips and the meter's fuse. A string of LEDs, which needs more, looks the same."
    )


def resistor(ohms: float, *, both_ways: bool = False) -> str:
    text = f"{RESISTOR} Its current is proportional to its voltage: about {format_quantity(ohms, 'ohm', 2)}."
    if both_ways or ohms < _LEAST_SHUNT:
        return text
    return (
        f"{text} If it may be a leaky diode or a dark solar cell the wrong way round, turn it and try again."
    )


def voltage_doubt(reading: OperatingPoint, circuit: Circuit) -> float:
    """By how much the part's voltage may be off, in V, where it is worked out from the supply's."""
    loop = circuit.loop(reading.full_scale)
    amps_error = circuit.ammeter_range(reading.full_scale).accuracy.at(reading.amps)
    loop_error = abs(reading.amps) * (loop.most - loop.ohms) + amps_error * loop.ohms
    return 0.0 if circuit.senses_voltage else circuit.source.voltage_accuracy.at(reading.supply) + loop_error


def is_shorted(reading: OperatingPoint, circuit: Circuit) -> bool:
    return reading.part_volts < _SHORTED_VOLTS + min(voltage_doubt(reading, circuit), _MOST_ALLOWANCE)


def _leaks_or_breaks_down(history: Sequence[OperatingPoint], furthest: OperatingPoint) -> bool:
    below = [each.amps for each in history if _SATURATED_VOLTS < each.part_volts < _FORWARD_VOLTS]
    flat = bool(below) and furthest.amps < min(_SATURATED_RISE * min(below), _BEYOND_LEAKAGE)
    return flat or (bool(below) and max(below) < _CONDUCTS)


def far_off_the_curve(new: OperatingPoint, history: Sequence[OperatingPoint]) -> str | None:
    """A sentence if a typed reading cannot lie on a diode's curve with those before it."""
    near = [each for each in history if each.full_scale == new.full_scale and each.amps > 0]
    below = sorted(
        {each.supply: each for each in near if each.supply < new.supply}.values(), key=lambda e: e.supply
    )
    above = [each.amps for each in near if each.supply >= new.supply]
    least, most = (below[-1].amps if below else -math.inf), min(above, default=math.inf)
    if len(below) > 1 and below[-1].amps > below[-2].amps > 10 * LAST_DIGIT:
        # The curve bends upwards, and its logarithm downwards.
        first, second = below[-2:]
        steps = (new.supply - second.supply) / (second.supply - first.supply)
        least = second.amps + steps * (second.amps - first.amps)
        most = min(most, second.amps * (second.amps / first.amps) ** min(steps, 20))
    if math.isnan(new.amps) or least / _SLIP - LAST_DIGIT <= new.amps <= most * _SLIP + LAST_DIGIT:
        return None
    side, amps = ("at least", least) if new.amps < least else ("at most", most)
    bound = f"{side} {format_quantity(amps, 'A', 2)}"
    return f"{format_quantity(new.amps, 'A')} is far off the curve, which leads to {bound} here."


def hysteresis(points: Sequence[Point]) -> str | None:
    """How far the way down lay from the way up."""
    up = {(p.raw_voltage, p.sample.ammeter_range): p for p in points if p.good and p.sample.leg == "up"}
    pairs = [
        (before, after)
        for after in points
        if after.good and after.sample.leg == "down"
        if (before := up.get((after.raw_voltage, after.sample.ammeter_range)))
    ]
    top = max((abs(before.current) for before, _ in pairs), default=0.0)
    changes = [(b.current / a.current - 1, a.current) for a, b in pairs if abs(a.current) > 1e-4 * top]
    if not changes:
        return None
    change, amps = max(changes, key=lambda pair: abs(pair[0]))
    typical = statistics.median(abs(each) for each, _ in changes)
    return (
        f"Hysteresis: on the way down the current differed by {typical:.3%} in the median, "
        f"and by {change:+.3%} at most, near {format_quantity(amps, 'A', 2)}."
    )


def repeatability(points: Sequence[Point]) -> str | None:
    """How much repeated readings scattered."""
    good = [p for p in points if p.good and p.current]
    shares = [p.sample.scatter / abs(p.current) for p in good if p.sample.scatter is not None]
    if not shares:
        return None
    typical = statistics.median(shares)
    return f"Repeats scattered by {typical:.4%} in the median, and by {max(shares):.4%} at most."
