"""The limits of one sweep on one bench."""

import math

from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.setpoints.lookahead import Limits
from diodebench.acquisition.setpoints.requests import PointSettings
from diodebench.acquisition.sweep import DEFAULT_MAX_VOLTAGE, SAFE_TO_TOUCH, Sweep

_SMU_COMPLIANCE = 0.99  # of the limit: a short drives an SMU right up to it, so its error must fit above
_ROOMY_LOOP = 0.05, 5  # V, and steps of the supply, that the limit's current must drop across the loop


def limits(sweep: Sweep, circuit: Circuit, sign: int = 1) -> Limits:
    """The tightest of the sweep's limits, the supply's and the meter's fuse. `sign` is -1 in reverse."""
    amps, volts = _most_current(sweep, circuit), _most_voltage(sweep, sign)
    # What is unknown may be lit. But without a loop to bound them, steps can only rest on a junction's law.
    across_loop = amps * min(circuit.loop(each).least for each in circuit.choices)
    roomy = across_loop > max(_ROOMY_LOOP[0], _ROOMY_LOOP[1] * circuit.source.voltage_step)
    lit = sweep.model.startswith("solar") or (sweep.identifies and roomy and not circuit.manual)
    # An open loop must not lead the search to a dangerous voltage that nobody foresaw.
    foreseen = sweep.high_voltage or highest_voltage(sweep, circuit) > SAFE_TO_TOUCH
    return Limits(amps, volts, sweep.max_power, lit, math.inf if foreseen else SAFE_TO_TOUCH)


def highest_voltage(sweep: Sweep, circuit: Circuit) -> float:
    """The most that the supply may have to give, either way, in V."""
    if sweep.volts:
        return max(map(abs, sweep.volts))
    signs = (1, -1) if sweep.reverse else (1,)
    across_part = max(_most_voltage(sweep, sign) or 0.0 for sign in signs)
    wiring = circuit.wiring
    ohms = wiring.series_resistor + (wiring.shunt or 0.0)
    source = circuit.source
    return min(
        across_part + ohms * _most_current(sweep, circuit), max(source.max_voltage, -source.min_voltage)
    )


def point_settings(sweep: Sweep, circuit: Circuit) -> PointSettings:
    """The current limits and the waits for each point of this sweep."""
    amps = _most_current(sweep, circuit)
    if circuit.source.measures:
        return PointSettings(amps, _SMU_COMPLIANCE * amps, sweep.dwell, sweep.rest)
    # Where the user named no limit, leave room for the supply's own to be inexact.
    room = circuit.source.limit_accuracy.at(amps) if sweep.current and not sweep.max_current else 0.0
    return PointSettings(amps, amps + room, sweep.dwell, sweep.rest)


def _most_current(sweep: Sweep, circuit: Circuit) -> float:
    fuse = circuit.ammeter.fuse if circuit.ammeter else None
    return min(sweep.current_limit, circuit.source.max_current, fuse or math.inf)


def _most_voltage(sweep: Sweep, sign: int) -> float | None:
    if sweep.current and sign < 0 and sweep.reverse:
        return min(sweep.max_voltage or math.inf, sweep.reverse)
    return sweep.max_voltage or (DEFAULT_MAX_VOLTAGE if sweep.current else None)
