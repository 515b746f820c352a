"""Measuring a short and an open."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, Literal

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.corrections.calibration import (
    Calibration,
    calibration_path,
    load_calibration,
    save_calibration,
)
from diodebench.acquisition.corrections.circuit import NEGLIGIBLE_CURRENT, Circuit
from diodebench.acquisition.corrections.plausibility import implausible_results
from diodebench.acquisition.corrections.regression import NOT_A_SHORT, bends, solve_open, solve_short
from diodebench.acquisition.events import Notice
from diodebench.acquisition.measuring.connections import offline_circuit
from diodebench.acquisition.measuring.live_bench import guarded_bench
from diodebench.acquisition.measuring.run_clock import RunClock
from diodebench.acquisition.measuring.runner import serve
from diodebench.acquisition.plan import Plan
from diodebench.acquisition.points import AT_LIMIT, Point
from diodebench.acquisition.session import Session
from diodebench.acquisition.setpoints.limits import limits
from diodebench.acquisition.setpoints.lookahead import Limits
from diodebench.acquisition.setpoints.ramp import Ramp
from diodebench.acquisition.setpoints.requests import LimitReached, Measure, Miswired, PointSettings, Requests
from diodebench.acquisition.sweep import Sweep
from diodebench.extraction.errors import InputError, suggestion
from diodebench.extraction.units import format_quantity
from diodebench.instruments.errors import InstrumentError
from diodebench.instruments.tape import NoTape

CalibrationStep = Literal["short", "open"]

STEP_INSTRUCTIONS: dict[CalibrationStep, str] = {
    "short": "Take the part out, and clip the two leads firmly to one short, thick wire.",
    "open": "Take the part and any wire out, and keep the two clips apart.",
}
SHORT_CURRENT = 0.1  # A; the default limit: a clear drop across the leads, and within common meter fuses
_NOT_AN_OPEN = f"That is not an open. {STEP_INSTRUCTIONS['open']}"
_BACKWARDS_CURRENT = (
    "The current reads backwards. Swap the meter's two leads. Or this is not a short, but a lit solar cell."
)
_HOLD_THE_RANGE = "A meter that changes range unseen looks the same: list its ranges in the bench file."
_CALIBRATED_ROLES = ("source", "ammeter", "voltmeter")
_MOST_LEAKAGE = 2e-6  # A/V; twenty times what a 10 MΩ voltmeter draws, so more is a part left in
_OPEN_LIMIT = 0.005  # A; low, in case a part was left in, but enough for a coarse supply to work at
_OPEN_VOLTS = (0.0, 0.25, 0.5, 1.0, 2.0, 3.0, 4.0)  # high enough that even a blue LED left in conducts
_OPEN_REPEATS = 4  # readings averaged; their scatter gives the zero's uncertainty
_GROWTH, _GROWTH_BY_HAND = 1.35, 2.0  # of the voltage per reading: small, so that a diode's bend shows early
_LEAST_GROWTH = 0.05  # of the voltage; a smaller step adds little to the line
_NEAR = 0.85  # of the limit, which leaves room for the error of extrapolating to it
_LARGEST_RANGE = 20  # times the limit; no allowed current fills enough of a larger range to measure it
_GIVE_UP = 0.8  # V with no current, at which even a silicon diode would conduct
_TOP_OF_RANGE = 0.95  # of what a range can read, so that the last reading is no overload
_BACKWARDS = 10  # times the least believable current; so much the wrong way is a source, such as a lit cell
_OPEN_ZERO = 5  # times the meter's least current, so that a poor zero is measured and not refused
_ZERO_ERRORS = 3  # times the meter's zero error, so that the zero is not taken for a current


def calibrate(
    bench: Bench, step: CalibrationStep, session: Session | None = None, *, max_current: float = SHORT_CURRENT
) -> Calibration:
    """Measure a short or an open, and save the result beside the bench file.

    Parameters
    ----------
    bench : Bench
    step : {"short", "open"}
        The clips must be as `STEP_INSTRUCTIONS` says. A short gives the supply's offset and the loop's
        resistance; an open gives the meter's zero and the leakage.
    session : Session, optional
        The clock, the subscribers, the stop button and the person at the bench.
    max_current : float
        The limit through a short [A].

    Returns
    -------
    Calibration
        This step, and the other if it was saved for the same bench.

    Raises
    ------
    InputError
        If the readings are not those of a short, or of an open.
    InstrumentError
        If an instrument fails, or the output stays on.
    """
    if step not in STEP_INSTRUCTIONS:
        raise InputError(f"There is no step {step!r}. {suggestion(step, STEP_INSTRUCTIONS)}")
    session, saved = session or Session(), load_calibration(bench).for_wiring(bench)
    sweep = Sweep(volts=0, max_current=max_current if step == "short" else min(max_current, _OPEN_LIMIT))
    with guarded_bench(bench, Calibration(), Plan.of(sweep), RunClock(session, NoTape()), None) as live:
        circuit, bounds = live.circuit, limits(sweep, live.circuit)
        steps = _through_a_short(circuit, bounds) if step == "short" else _across_an_open(circuit, bounds)
        try:
            for notice in live.notices:
                live.emit(notice)
            points = serve(live, steps, PointSettings(bounds.current, bounds.current), lambda point: None)
        finally:
            (off,) = live.shut_down(heater=False)
            if off.alarming:
                raise InstrumentError(str(off))
            if not off.confirmed:
                live.emit(Notice(str(off), warning=True))
    if live.emit.failure:
        raise live.emit.failure
    identities = live.connections.identities
    stamp: dict[str, Any] = {
        "taken": datetime.fromtimestamp(round(session.clock.now()), UTC),
        "identities": {role: who for role, who in identities.items() if role in _CALIBRATED_ROLES},
        "kind": bench.kind,
        "wiring": bench.wiring,
    }
    measured = (solve_short if step == "short" else solve_open)(points, circuit, stamp)
    calibration = saved.for_instruments(identities).model_copy(update={step: measured})
    if path := calibration_path(bench):
        save_calibration(calibration, path)
    return calibration


def judge_calibration(calibration: Calibration, bench: Bench) -> tuple[bool, str]:
    """Whether the results look right for this bench, and that in words. Touches no instrument."""
    nominal = offline_circuit(bench, Calibration())
    if found := implausible_results(calibration, nominal):
        return False, " ".join(["This does not look right.", *found])
    return True, "This looks right: nothing is beyond what the data sheets and the wiring lead one to expect."


def _through_a_short(circuit: Circuit, bounds: Limits) -> Requests[list[Point]]:
    """Up each range in turn, the most sensitive first, so that a diode shows itself at a harmless current."""
    points: list[Point] = []
    source, most = circuit.source, _NEAR * bounds.current
    for full_scale in circuit.choices:
        in_use, ohms = circuit.ammeter_range(full_scale), circuit.loop(full_scale).ohms
        first_step = source.voltage_step + source.voltage_accuracy.offset
        if full_scale and in_use.resistance and first_step > most * ohms:
            break  # the very first step could pass the limit
        if full_scale and full_scale > _LARGEST_RANGE * bounds.current and points:
            break
        top = min(_TOP_OF_RANGE * in_use.full_scale * in_use.reach, most)
        start = top * ohms / 10 if points or circuit.manual else 0.0
        points += yield from _up_a_range(circuit, full_scale, start, top)
    return points


def _up_a_range(
    circuit: Circuit, full_scale: float | None, volts: float, top: float
) -> Requests[list[Point]]:
    source = circuit.source
    step, growth = source.voltage_step, _GROWTH_BY_HAND if circuit.manual else _GROWTH
    points: list[Point] = []
    volts = max(volts, step, 1e-3)
    while (volts := round(round(volts / step) * step, 9)) <= source.max_voltage:
        point: Point = yield Measure(volts, full_scale)
        amps = point.raw_current
        zero_error = circuit.ammeter_range(point.sample.ammeter_range).accuracy.offset
        floor = max(_ZERO_ERRORS * max(circuit.least_current, zero_error), NEGLIGIBLE_CURRENT)
        if source.measures and AT_LIMIT in point.sample.flags and amps > 0:
            return [*points, point]  # an SMU reads truly in compliance, where four wires on a short put it
        if amps < -_BACKWARDS * floor and volts > 2 * source.voltage_accuracy.offset:
            raise InputError(_BACKWARDS_CURRENT)
        if not point.good or amps > top / _NEAR:
            break
        if amps > floor:
            points.append(point)
        elif volts > _GIVE_UP + floor * circuit.loop(full_scale).most:
            raise InputError(f"No current flows at {format_quantity(volts, 'V')}. {NOT_A_SHORT}")
        if bends(points, circuit):
            blind = full_scale is None and point.sample.ammeter_range is None and circuit.kind != "shunt"
            raise InputError(f"{NOT_A_SHORT} {_HOLD_THE_RANGE}" if blind else NOT_A_SHORT)
        stride = min(max(volts * (growth - 1), step), _headroom(points, top))
        if stride < max(step, _LEAST_GROWTH * volts):
            break
        volts += stride
    return points


def _headroom(points: Sequence[Point], top: float) -> float:
    """How far the supply can rise before a straight line through the last two readings reaches `top`."""
    if len(points) < 2 or points[-1].raw_current <= points[-2].raw_current:
        return math.inf
    before, last = points[-2:]
    ohms = (last.raw_voltage - before.raw_voltage) / (last.raw_current - before.raw_current)
    return (top - last.raw_current) * ohms


def _across_an_open(circuit: Circuit, bounds: Limits) -> Requests[list[Point]]:
    ramp = Ramp(circuit, bounds, repeats=1 if circuit.manual else _OPEN_REPEATS)
    volts = [each for each in _OPEN_VOLTS if each <= circuit.source.max_voltage]
    points = []
    for each in volts[::2] if circuit.manual else volts:
        try:
            point = yield from ramp.reach(each)
        except Miswired as error:
            raise InputError(str(error)) from None
        except LimitReached:
            raise InputError(_NOT_AN_OPEN) from None
        if abs(point.current) > _OPEN_ZERO * circuit.least_current + _MOST_LEAKAGE * (1 + each):
            raise InputError(f"{format_quantity(point.current, 'A')} flows at {each:g} V. {_NOT_AN_OPEN}")
        points.append(point)
    for full_scale in circuit.choices[1:]:
        points.append((yield Measure(0.0, full_scale, repeats=1 if circuit.manual else _OPEN_REPEATS)))
    return points
