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
from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.corrections.regression import NOT_A_SHORT, bends, solve_open, solve_short
from diodebench.acquisition.measuring.live_bench import connect_bench, protect
from diodebench.acquisition.measuring.run_clock import RunClock
from diodebench.acquisition.measuring.runner import serve
from diodebench.acquisition.plan import Plan
from diodebench.acquisition.points import AT_LIMIT, Point
from diodebench.acquisition.session import Session, stop_on_signals
from diodebench.acquisition.setpoints.lookahead import Limits
from diodebench.acquisition.setpoints.ramp import Ramp
from diodebench.acquisition.setpoints.requests import LimitReached, Measure, PointSettings, Requests
from diodebench.acquisition.setpoints.sequence import limits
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
SHORT_CURRENT = 0.1  # A; the default limit
_NOT_AN_OPEN = f"That is not an open. {STEP_INSTRUCTIONS['open']}"
_HOLD_THE_RANGE = "A meter that changes range unseen looks the same: list its ranges in the bench file."
_MOST_LEAKAGE = 2e-6  # A/V
_OPEN_LIMIT = 0.005  # A; low, in case a part was left in, but enough for a coarse supply to work at
_OPEN_VOLTS = (0.0, 0.25, 0.5, 1.0, 2.0, 3.0, 4.0)
_GROWTH, _GROWTH_BY_HAND = 1.35, 2.0  # of the voltage, from one reading of a short to the next
_NEAR = 0.85  # of the limit
_LARGEST_RANGE = 20  # times the limit
_GIVE_UP = 0.8  # V with no current


def calibrate(
    bench: Bench, step: CalibrationStep, session: Session | None = None, *, max_current: float = SHORT_CURRENT
) -> Calibration:
    """Measure one step, with the clips as `STEP_INSTRUCTIONS` says, and save it beside the bench file.

    Raises `InputError` if they are not so. `max_current` is the limit through a short.
    """
    if step not in STEP_INSTRUCTIONS:
        raise InputError(f"There is no step {step!r}. {suggestion(step, STEP_INSTRUCTIONS)}")
    session, saved = session or Session(), load_calibration(bench).for_wiring(bench)
    sweep = Sweep(volts=0, max_current=max_current if step == "short" else min(max_current, _OPEN_LIMIT))
    run_clock = RunClock(session, NoTape())
    with (
        stop_on_signals(session.control, pass_on=True),
        protect(bench, run_clock, None),
        connect_bench(bench, Calibration(), Plan.of(sweep), run_clock) as live,
    ):
        circuit, within = live.circuit, limits(sweep, live.circuit)
        steps = _through_a_short(circuit, within) if step == "short" else _across_an_open(circuit, within)
        try:
            for notice in live.notices:
                live.emit(notice)
            points = serve(live, steps, PointSettings(within.current, within.current), lambda point: None)
        finally:
            if alarms := live.shut_down(heater=False):
                raise InstrumentError(" ".join(alarms))
    stamp: dict[str, Any] = {
        "taken": datetime.fromtimestamp(round(session.clock.now()), UTC),
        "identities": {
            role: who
            for role, who in live.connections.identities.items()
            if role.endswith(("source", "ammeter", "voltmeter"))
        },
        "kind": bench.kind,
        "wiring": bench.wiring,
    }
    measured = (solve_short if step == "short" else solve_open)(points, circuit, stamp)
    calibration = saved.for_instruments(live.connections.identities).model_copy(update={step: measured})
    if path := calibration_path(bench):
        save_calibration(calibration, path)
    return calibration


def _through_a_short(circuit: Circuit, within: Limits) -> Requests[list[Point]]:
    """Up each range in turn, the most sensitive first, so that a diode shows itself at a harmless current."""
    points: list[Point] = []
    source, most = circuit.source, _NEAR * within.current
    for full_scale in circuit.choices:
        in_use, ohms = circuit.ammeter_range(full_scale), circuit.loop(full_scale).ohms
        if (
            full_scale
            and in_use.resistance
            and source.voltage_step + source.voltage_accuracy.offset > most * ohms
        ):
            break  # the very first step could pass the limit
        if full_scale and full_scale > _LARGEST_RANGE * within.current and points:
            break
        top = min(0.95 * in_use.full_scale * in_use.reach, most)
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
        floor = max(
            3 * circuit.least_current,
            3 * circuit.ammeter_range(point.sample.ammeter_range).accuracy.offset,
            1e-8,
        )
        if source.measures and AT_LIMIT in point.sample.flags and amps > 0:
            return [*points, point]  # an SMU reads truly in compliance, where four wires on a short put it
        if amps < -10 * floor and volts > 2 * source.voltage_accuracy.offset:
            raise InputError(NOT_A_SHORT)
        if not point.good or amps > top / _NEAR:
            break
        if amps > floor:
            points.append(point)
        elif volts > _GIVE_UP + floor * circuit.loop(full_scale).most:
            raise InputError(f"No current flows at {format_quantity(volts, 'V')}. {NOT_A_SHORT}")
        if bends(points, circuit):
            blind = full_scale is None and point.sample.ammeter_range is None and circuit.kind != "shunt"
            raise InputError(f"{NOT_A_SHORT} {_HOLD_THE_RANGE}" if blind else NOT_A_SHORT)
        stride = min(max(volts * (growth - 1), step), _room(points, top))
        if stride < max(step, 0.05 * volts):
            break
        volts += stride
    return points


def _room(points: Sequence[Point], top: float) -> float:
    """How far the supply can rise before a straight line through the last two readings reaches `top`."""
    if len(points) < 2 or points[-1].raw_current <= points[-2].raw_current:
        return math.inf
    before, last = points[-2:]
    ohms = (last.raw_voltage - before.raw_voltage) / (last.raw_current - before.raw_current)
    return (top - last.raw_current) * ohms


def _across_an_open(circuit: Circuit, within: Limits) -> Requests[list[Point]]:
    ramp = Ramp(circuit, within, repeats=1 if circuit.manual else 4)
    volts = [each for each in _OPEN_VOLTS if each <= circuit.source.max_voltage]
    points = []
    for each in volts[::2] if circuit.manual else volts:
        try:
            point = yield from ramp.reach(each)
        except LimitReached:
            raise InputError(_NOT_AN_OPEN) from None
        if abs(point.current) > 5 * circuit.least_current + _MOST_LEAKAGE * (1 + each):
            raise InputError(f"{format_quantity(point.current, 'A')} flows at {each:g} V. {_NOT_AN_OPEN}")
        points.append(point)
    for full_scale in circuit.choices[1:]:
        points.append((yield Measure(0.0, full_scale, repeats=1 if circuit.manual else 4)))
    return points
