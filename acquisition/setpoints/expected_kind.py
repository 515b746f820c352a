"""Stops a sweep that is meant for one kind of part when another is plainly in the clips."""

import math
from dataclasses import replace

from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.setpoints import part_checks
from diodebench.acquisition.setpoints.first_look import Look, look
from diodebench.acquisition.setpoints.lookahead import Limits, OperatingPoint
from diodebench.acquisition.setpoints.requests import LimitReached, Requests
from diodebench.acquisition.sweep import DEFAULT_MAX_VOLTAGE, Sweep
from diodebench.extraction.units import format_quantity

_LED_CURRENT = 0.02  # A; what the smallest common LEDs are rated for
_LOOK_CURRENT = 0.01  # A, at most, until the part is known
_LED_FROM = 0.95  # V at 1 mA: above a SiC Schottky diode, and below a 940 nm LED
_MOST_OHMS = 20.0  # by which the voltage of the smallest diodes rises beyond that
_LED_HARMED_FROM = 1.1  # V, at which that LED reaches its rated current

# What the sweep is for, and the voltages at 1 mA that it plainly cannot have. The gaps are wide on purpose:
# Schottky diodes are sold as small-signal diodes and as rectifiers, and those of SiC drop 0.7 to 0.9 V.
_KINDS = {
    "silicon": ("a silicon diode", (0.0, 0.0)),
    "schottky": ("a Schottky diode", (0.52, 0.68)),
    "zener": ("a Zener diode", (-math.inf, 0.3)),
    "led": ("an LED", (-math.inf, 0.85)),
}


def check_kind(sweep: Sweep, circuit: Circuit, limits: Limits) -> Requests[None]:
    """Look at the part, within what any kind can take. Raises `LimitReached` if it is not `sweep.expect`.

    A list of voltages may be meant for a part that blocks, or that is lit, so it is stopped only for an
    LED that it could harm.
    """
    if not _is_checked(sweep, limits):
        return
    volts = limits.voltage or DEFAULT_MAX_VOLTAGE
    volts = volts if sweep.expect == "led" else min(volts, DEFAULT_MAX_VOLTAGE)
    volts = min(volts, max(map(abs, sweep.volts or (volts,))))
    gentle = replace(limits, current=min(limits.current, _LOOK_CURRENT), voltage=volts)
    seen = yield from look(circuit, gentle)
    too_high = sweep.expect != "led" and _LED_FROM < seen.drop < math.inf
    if sweep.volts:
        finding = _another_kind(sweep, seen) if too_high else None
    elif circuit.bipolar and (too_high or seen.behaviour == "blocks"):
        other = yield from look(circuit, replace(gentle, voltage=min(volts, DEFAULT_MAX_VOLTAGE)), -1)
        finding = _both_ways(seen, other) or _another_kind(sweep, seen)
    else:
        low, high = _KINDS[sweep.expect][1]
        finding = _another_kind(sweep, seen) if too_high or low < seen.drop < high else _no_diode(sweep, seen)
    if finding:
        raise LimitReached(finding)


def check_reading(sweep: Sweep, circuit: Circuit, limits: Limits, reading: OperatingPoint) -> None:
    """By hand, where a look would cost prompts: raise `LimitReached` once a point has an LED's voltage."""
    if sweep.expect == "led" or not _is_checked(sweep, limits):
        return
    if not reading.part_volts > _LED_FROM + _MOST_OHMS * reading.amps:
        return
    volts, kind = format_quantity(reading.part_volts, "V", 3), _KINDS[sweep.expect][0]
    if reading.amps <= circuit.clear_current and not sweep.volts:
        raise LimitReached(
            f"{part_checks.OPEN_OR_REVERSED} Or it is an LED, which this sweep could harm: {kind} would "
            f"conduct well at {volts}. {part_checks.TURN_IT}"
        )
    # Where the loop is not known, the voltage may be that of a series resistor.
    if reading.amps > circuit.clear_current and not circuit.loop_is_a_guess:
        passes = f"It passes {format_quantity(reading.amps, 'A', 2)} at {volts}."
        raise LimitReached(f"{part_checks.LOOKS_LIKE['led']} {passes} {_went_no_further(sweep)}")


def _is_checked(sweep: Sweep, limits: Limits) -> bool:
    if sweep.expect not in _KINDS or sweep.model.startswith("solar"):
        return False
    if not sweep.volts:
        return True
    forward = limits.current > _LED_CURRENT and max(sweep.volts) > _LED_HARMED_FROM
    return sweep.expect != "led" and (forward or min(sweep.volts) < -DEFAULT_MAX_VOLTAGE)


def _both_ways(seen: Look, other: Look) -> str | None:
    if other.drop < (_LED_FROM if seen.behaviour == "conducts" else math.inf):
        return f"{part_checks.REVERSED} It conducts the other way: {other}. {part_checks.TURN_IT}"
    return part_checks.open_both_ways(seen.top.part_volts) if seen.behaviour == "blocks" else None


def _no_diode(sweep: Sweep, seen: Look) -> str | None:
    match seen.behaviour:
        case "blocks":
            return part_checks.blocks(seen.top)
        case "lit":
            return part_checks.LIT
        case "resists":
            return part_checks.resistor(seen.ohms or 0.0)
        case "shorted" if sweep.expect in ("led", "zener"):  # a large, hot Schottky diode drops no more
            return part_checks.SHORT
    return None


def _another_kind(sweep: Sweep, seen: Look) -> str:
    headline = part_checks.LOOKS_LIKE.get(seen.kind, part_checks.ANOTHER_KIND)
    or_zener = ""
    if seen.drop > part_checks.LOWEST_ZENER:
        if sweep.expect == "zener":
            passes = f"It passes {seen}, as a Zener diode does the wrong way round, or else an LED."
            return f"{part_checks.REVERSED} {passes} {part_checks.TURN_IT}"
        or_zener = " A Zener diode of low voltage does that too, if it is the wrong way round."
    return f"{headline} It passes {seen}.{or_zener} {_went_no_further(sweep)}"


def _went_no_further(sweep: Sweep) -> str:
    return f"This sweep is for {_KINDS[sweep.expect][0]}, so it went no further."
