"""From raw readings to the part's own voltage and current. Pure functions of a sample and the set-up."""

import math
from collections.abc import Sequence

import numpy as np

from diodebench.acquisition.corrections.calibration import on_range
from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.points import Point, Sample
from diodebench.extraction.curve import Array

Shifts = dict[str, tuple[float, float]]  # by name: volts and amps, in the instruments' signs


def correct(sample: Sample, circuit: Circuit) -> Point:
    """The part's own voltage and current, from one sample's raw readings.

    With the voltage taken from the supply's setpoint::

        V = V_supply + V_offset − (I_meter − I_zero)·R_loop
        I = I_meter − I_zero − G_leak·V

    R_loop is the ammeter's burden, the leads and any series resistor. Where a voltmeter or an SMU senses
    the part, V = V_sensed − (I_meter − I_zero)·R_residual, and a voltmeter's input current is taken off I
    too. V_offset, I_zero and G_leak are zero until calibrated.

    Returns
    -------
    Point
        In V and A, with the part's own sign. What rests on an overloaded reading is NaN.
    """
    amps = loop_current(sample, circuit)
    shifts = _shifts(sample, circuit, amps).values()
    voltage = sample.supply + sum(shift[0] for shift in shifts)
    current = amps + sum(shift[1] for shift in shifts)
    sign = sample.polarity
    return Point(sample, sign * voltage, sign * current, sign * sample.supply, sign * amps)


def corrections(points: Sequence[Point], circuit: Circuit) -> dict[str, tuple[Array, Array]]:
    """How far each correction moved each point's voltage and current."""
    rows = [_shifts(each.sample, circuit, loop_current(each.sample, circuit)) for each in points]
    signs = np.array([each.sample.polarity for each in points])
    sizes = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        volts, amps = np.array([row.get(name, (0.0, 0.0)) for row in rows]).T * signs
        if volts.any() or amps.any():
            sizes[name] = volts, amps
    return sizes


def loop_current(sample: Sample, circuit: Circuit) -> float:
    """The current as the meter gave it; NaN on overload."""
    if circuit.wiring.shunt is None:
        return math.nan if sample.ammeter is None else sample.ammeter
    if sample.voltmeter is None:
        return math.nan
    return sample.voltmeter * (1 / circuit.wiring.shunt + input_conductance(sample, circuit))


def input_conductance(sample: Sample, circuit: Circuit) -> float:
    ohms = circuit.voltmeter_range(sample.voltmeter_range).resistance
    return 1 / ohms if ohms and circuit.kind != "smu" else 0.0


def _shifts(sample: Sample, circuit: Circuit, amps: float) -> Shifts:
    shifts: Shifts = {}
    short, opened = circuit.calibration.short, circuit.calibration.open
    if opened and (zero := on_range(opened.zero, sample.ammeter_range)):
        shifts["meter zero"] = 0.0, -zero.value
        amps -= zero.value
    if circuit.senses_voltage:
        sensed = math.nan if sample.voltmeter is None else sample.voltmeter
        shifts["read at the part, not the supply"] = sensed - sample.supply, 0.0
        shifts["leads"] = -amps * circuit.residual()[0], 0.0
        shifts["voltmeter's input current"] = 0.0, -sensed * input_conductance(sample, circuit)
    else:
        shifts["resistance in series"] = -amps * circuit.loop(sample.ammeter_range).ohms, 0.0
        if short:
            shifts["supply offset"] = short.supply_offset.value, 0.0
    if opened:
        volts = sample.supply + sum(shift[0] for shift in shifts.values())
        shifts["leakage"] = 0.0, -volts * opened.leakage.value
    return shifts
