"""Checks a plan against a bench and says how long it will take, touching no instrument."""

import math
from collections import Counter
from dataclasses import dataclass

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.corrections.budget import UNKNOWN_LOOP
from diodebench.acquisition.corrections.calibration import Calibration, load_calibration
from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.measuring.connections import offline_circuit
from diodebench.acquisition.measuring.meters import AGREEING, SPACING
from diodebench.acquisition.plan import DEFAULT_MAX_SETPOINT, Plan, Step
from diodebench.acquisition.setpoints import by_hand, heating_step
from diodebench.acquisition.setpoints.limits import highest_voltage, limits
from diodebench.acquisition.setpoints.sequence import expected_points
from diodebench.acquisition.sweep import SAFE_TO_TOUCH, Sweep
from diodebench.extraction.errors import InputError
from diodebench.extraction.units import format_quantity, format_temperature

ALLOW_HIGH_VOLTAGE = "allow it (--high-voltage, or high_voltage = true in a plan)"

_TO_REACH_A_TEMPERATURE = 300.0  # s; a guess, since it depends on the stage
_LIKELY_CELSIUS = 200  # K; no heater goes so low, so a smaller number was likely meant as °C
_LARGEST_CELL = 0.045  # m², a little over a solar cell of 210 mm square
_LOOK = 12  # readings, about, of the look at the part with which a preset begins
_BY_HAND = 15.0  # s for a person to do one thing


@dataclass(frozen=True)
class Forecast:
    """What a plan comes to. Points and seconds are estimates."""

    curves: int
    points: int
    seconds: float
    needs_person: str | None  # why
    warnings: tuple[str, ...]
    steps: tuple[tuple[int, float], ...]  # the points and seconds of each


def check_plan(bench: Bench, plan: Plan | Sweep) -> Forecast:
    """Check a plan or a sweep against a bench, touching no instrument.

    Returns
    -------
    Forecast
        The curves, the estimated points and seconds, and any warnings.

    Raises
    ------
    InputError
        For what this bench cannot do.
    """
    plan = plan if isinstance(plan, Plan) else Plan.of(plan)
    saved = load_calibration(bench)
    circuit = offline_circuit(bench, saved.for_wiring(bench))
    warnings = _bench_warnings(circuit, saved)
    for number, step in enumerate(plan.step, 1):
        try:
            warnings += _check_step(step, circuit)
        except InputError as error:
            raise InputError(f"Step {number}: {error}" if len(plan.step) > 1 else str(error)) from None
    for name, uses in Counter(job.name for job in plan.jobs()).most_common(1):
        if uses > 1:
            raise InputError(f"Two curves would be named {name!r}. Give one of the steps another name.")
    person = _why_a_person(plan, circuit, bench)
    may_turn = not circuit.bipolar and any(step.identifies for step in plan.step)
    _check_temperatures(plan, bench, person or ("an unknown part is turned round" if may_turn else None))
    steps = tuple(
        (step.curve_count * expected_points(step, circuit), _seconds(step, circuit)) for step in plan.step
    )
    points, seconds = sum(each[0] for each in steps), sum(each[1] for each in steps)
    return Forecast(plan.curve_count, points, seconds, person, tuple(dict.fromkeys(warnings)), steps)


def _bench_warnings(circuit: Circuit, saved: Calibration) -> list[str]:
    warnings = []
    if circuit.calibration.steps.keys() != saved.steps.keys():
        warnings.append("The calibration was made with other wiring, and is not used. Calibrate again.")
    if circuit.loop_is_a_guess:
        warnings.append(UNKNOWN_LOOP)
    autoranges = circuit.kind in ("series", "kelvin") and circuit.choices == (None,)
    if autoranges and not circuit.manual and not circuit.calibration.short:
        warnings.append(
            "The ammeter picks its own range, and the current jumps when it does, unforeseen by the limits. "
            "Calibrate, or list its ranges in the bench file."
        )
    return warnings


def _check_step(step: Step, circuit: Circuit) -> list[str]:
    source, ammeter = circuit.source, circuit.ammeter
    volts = max(map(abs, step.volts or (0,)))
    if volts > source.max_voltage:
        raise InputError(
            f"The supply gives at most {format_quantity(source.max_voltage, 'V')}, "
            f"and {format_quantity(volts, 'V')} is asked for. Ask for less."
        )
    capacities = {"The supply gives": source.max_current, "The meter takes": ammeter and ammeter.fuse}
    meter = ammeter or circuit.voltmeter
    if meter and meter.ranges:
        top = meter.ranges[-1]
        capacities["The meter reads"] = top.full_scale * top.reach / circuit.reading_per_amp
    for what, amps in capacities.items():
        if amps and step.current and step.current[1] > amps:
            raise InputError(
                f"{what} at most {format_quantity(amps, 'A')}, "
                f"and {format_quantity(step.current[1], 'A')} is asked for. Ask for less."
            )
    warnings, limit = _check_voltage(step, circuit), limits(step, circuit).current
    if circuit.manual and step.current:
        warnings += by_hand.foresee(circuit, limits(step, circuit), step.current, step.reverse)
    if step.max_current and limit < step.max_current:
        warnings.append(
            f"The bench can take only {format_quantity(limit, 'A')}, so that is the current limit."
        )
    if step.current and limit < step.current[1]:
        warnings.append(
            f"The sweep will stop at its limit of {format_quantity(limit, 'A')}, short of its top."
        )
    warnings += _likely_slips(step)
    rounded = {round(each / source.voltage_step) for each in step.volts or ()}
    if len(rounded) < len(set(step.volts or ())):
        warnings.append(
            f"The supply's step is {format_quantity(source.voltage_step, 'V')}, so some points repeat."
        )
    return warnings


def _likely_slips(step: Step) -> list[str]:
    """A bare number is in SI units, which is seldom what was meant of these two."""
    warnings = [
        f"{kelvin:g} K is {format_temperature(kelvin)}. If {kelvin:g} °C is meant, write {kelvin:g}C."
        for kelvin in step.temperatures
        if kelvin < _LIKELY_CELSIUS
    ]
    if (area := step.area) and area > _LARGEST_CELL * step.cells:
        warnings.append(
            f"The area is taken as {area:g} m². If that is wrong, write {area:g}mm2 or {area:g}cm2."
        )
    return warnings


def _check_voltage(step: Step, circuit: Circuit) -> list[str]:
    volts = highest_voltage(step, circuit)
    reach = f"The supply may go to {format_quantity(volts, 'V', 3)}"
    if circuit.ammeter and (most := circuit.ammeter.max_voltage) and volts > most:
        raise InputError(
            f"{reach}, and if the part shorts, the meter takes only {format_quantity(most, 'V')}. "
            "Ask for less."
        )
    if volts > SAFE_TO_TOUCH and not step.high_voltage:
        raise InputError(
            f"{reach}, and more than {SAFE_TO_TOUCH:g} V can give a dangerous shock. Ask for less; or make "
            f"sure that no one can touch the part or its leads, and {ALLOW_HIGH_VOLTAGE}."
        )
    warnings = [f"{reach}. Touch nothing until the output is off."] if volts > SAFE_TO_TOUCH else []
    if (locked := circuit.source.interlock_above) and volts > locked:
        warnings.append(f"Above {format_quantity(locked, 'V')}, the supply needs its interlock closed.")
    return warnings


def _why_a_person(plan: Plan, circuit: Circuit, bench: Bench) -> str | None:
    if any(device.model == "manual" for device in bench.devices.values()):
        return "a manual instrument has to be set or read"
    if any(step.parts > 1 for step in plan.step):
        return "the parts of a lot have to be changed"
    if not circuit.bipolar and any(step.reverses for step in plan.step):
        return "the part has to be turned round for reverse bias"
    return None


def _check_temperatures(plan: Plan, bench: Bench, person: str | None) -> None:
    if plan.max_temperature and not (bench.thermometer or bench.temperature_controller):
        raise InputError("max_temperature needs a [thermometer] on the bench. Add one, or remove the limit.")
    if not plan.setpoints:
        return
    if not bench.temperature_controller:
        raise InputError(
            "A temperature series needs a [temperature_controller] on the bench, as sim:thermal has."
        )
    hottest = max(plan.setpoints)
    if hottest >= plan.max_temperature if plan.max_temperature else hottest > DEFAULT_MAX_SETPOINT:
        raise InputError(
            f"{format_temperature(hottest)} is asked for. If the part can take it, raise max_temperature."
        )
    if person:
        raise InputError(f"The heater would go unwatched while {person}. Give the series a plan of its own.")


def _seconds(step: Step, circuit: Circuit) -> float:
    source = circuit.source
    reading = circuit.reading_time
    settling = AGREEING * max(reading, SPACING) if step.dwell is None and not step.rest else reading
    each = (
        source.command_time + max(source.rise_time, step.dwell or 0) + settling + (step.repeats - 1) * reading
    )
    switching = 4 * source.command_time
    each += step.rest + (switching if step.rest else 0) + (2 * _BY_HAND if circuit.manual else 0)
    probes = 0 if circuit.manual else 6 + _LOOK * (step.expect != "any")
    curve = (expected_points(step, circuit) + probes) * each + switching
    curve += heating_step.USUAL_SECONDS if step.measures_heating else 0
    once = len(step.temperatures) * (_TO_REACH_A_TEMPERATURE + step.stable_for + curve) or curve
    return math.ceil(
        step.parts * ((step.times - 1) * max(step.every, once) + once) + (step.parts - 1) * _BY_HAND
    )
