"""An error model for a curve that came without one."""

import math
from dataclasses import replace

from diodebench.extraction.curve import Curve, SetupError
from diodebench.extraction.errors import InputError


def with_setup_errors(
    curve: Curve,
    *,
    current_gain: float = 0.0,
    current_offset: float = 0.0,
    voltage_gain: float = 0.0,
    voltage_offset: float = 0.0,
    resistance: float = 0.0,
    temperature: float = 0.0,
) -> Curve:
    """The curve with errors common to all its points, each given as one standard deviation.

    Parameters
    ----------
    curve
        Its own errors stay, but for those that are given again.
    current_gain, voltage_gain
        Of the instruments, before any loop resistance was taken off. [fraction]
    current_offset, voltage_offset
        Likewise. [A], [V]
    resistance
        Of the loop resistance that was taken off. [ohm]
    temperature
        Of the thermometer. [K]

    Raises
    ------
    InputError
        If one is negative or not finite.
    """
    loop, current = curve.loop_resistance, curve.current
    read = curve.voltage + current * loop
    unit_errors = (
        (current_gain, SetupError("meter gain", "Calibrate the ammeter.", -current * loop, current)),
        (current_offset, SetupError("meter offset", "Zero the ammeter on an open circuit.", -loop, 1.0)),
        (voltage_gain, SetupError("supply gain", "Read the voltage with a better meter.", read)),
        (voltage_offset, SetupError("supply offset", "Calibrate with a short.", 1.0)),
        (resistance, SetupError("loop resistance", "Measure it on a short, or use four wires.", -current)),
        (temperature, SetupError("temperature", "Put a thermometer beside the part.", temperature=1.0)),
    )
    given = {}
    for size, unit in unit_errors:
        if not 0 <= size < math.inf:
            raise InputError(f"The uncertainty of the {unit.name} must be zero or more, not {size}.")
        if size:
            volts, amps, kelvin = (size * shift for shift in (unit.voltage, unit.current, unit.temperature))
            given[unit.name] = SetupError(unit.name, unit.cure, volts, amps, kelvin, bounded=False)
    others = [error for error in curve.errors if error.name not in given]
    return replace(curve, errors=(*others, *given.values()))
