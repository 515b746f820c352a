"""Measuring a short and an open."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, Literal

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.calibration import (
    Calibration,
    calibration_path,
    load_calibration,
    save_calibration,
)
from diodebench.acquisition.climb import Climb
from diodebench.acquisition.lookahead import Limits
from diodebench.acquisition.plan import Plan
from diodebench.acquisition.points import AT_LIMIT, Point
from diodebench.acquisition.pulse import Pulse
from diodebench.acquisition.regression import NOT_A_SHORT, bends, solve_open, solve_short
from diodebench.acquisition.requests import LimitReached, Take, Walk
from diodebench.acquisition.rig import open_rig, protect
from diodebench.acquisition.runner import follow
from diodebench.acquisition.session import Session, stop_on_signals
from diodebench.acquisition.setup import Setup
from diodebench.acquisition.station import Manner
from diodebench.acquisition.sweep import Sweep
from diodebench.acquisition.walks import limits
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
_OPEN_LIMIT = 0.005  # A; low, in case a part was left in, but enough for a coarse supply to work at
_OPEN_VOLTS = (0.0, 0.25, 0.5, 1.0, 2.0, 3.0, 4.0)
_PER_RANGE = 8
_BY_HAND = 4  # readings in place of that, where a person takes them
_GIVE_UP = 0.15  # V past what the loop explains, with no current


def calibrate(
    bench: Bench, step: CalibrationStep, session: Session | None = None, *, max_current: float = SHORT_CURRENT
) -> Calibration:
    """Measure one step, with the clips as `STEP_INSTRUCTIONS` says, and save it beside the bench file.

    Raises `InputError` if they are not so. Only ranges within `max_current` are measured in a short.
    """
    if step not in STEP_INSTRUCTIONS:
        raise InputError(f"There is no step {step!r}. {suggestion(step, STEP_INSTRUCTIONS)}")
    session, saved = session or Session(), load_calibration(bench).for_wiring(bench)
    sweep = Sweep(volts=0, max_current=max_current if step == "short" else min(max_current, _OPEN_LIMIT))
    pulse = Pulse(session, NoTape())
    with (
        stop_on_signals(session.control, pass_on=True),
        protect(bench, pulse, None),
        open_rig(bench, Calibration(), Plan.of(sweep), pulse) as rig,
    ):
        setup, within = rig.setup, limits(sweep, rig.setup)
        steps = _through_a_short(setup, within) if step == "short" else _across_an_open(setup, within)
        try:
            for notice in rig.notices:
                rig.emit(notice)
            points = follow(rig, steps, Manner(within.current, within.current), lambda point: None)
        finally:
            if alarms := rig.shut_down(heater=False):
                raise InstrumentError(" ".join(alarms))
    stamp: dict[str, Any] = {
        "taken": datetime.fromtimestamp(round(session.clock.now()), UTC),
        "identities": {
            role: who
            for role, who in rig.connections.identities.items()
            if role.endswith(("source", "ammeter", "voltmeter"))
        },
        "kind": bench.kind,
        "wiring": bench.wiring,
    }
    measured = (solve_short if step == "short" else solve_open)(points, setup, stamp)
    calibration = saved.model_copy(update={step: measured})
    if path := calibration_path(bench):
        save_calibration(calibration, path)
    return calibration


def _through_a_short(setup: Setup, within: Limits) -> Walk[list[Point]]:
    """Up each range in turn, the most sensitive first, so that a diode shows itself at a harmless current."""
    points: list[Point] = []
    for full_scale in setup.choices:
        in_use = setup.ammeter_range(full_scale)
        top = min(0.95 * in_use.full_scale * in_use.reach, 0.85 * within.current)
        points += yield from _up_a_range(setup, full_scale, top, points)
        if bends(points, setup):
            raise InputError(NOT_A_SHORT)
        if in_use.full_scale >= 0.85 * within.current:
            break
    return points


def _up_a_range(
    setup: Setup, full_scale: float | None, top: float, earlier: Sequence[Point]
) -> Walk[list[Point]]:
    source, loop = setup.source, setup.loop(full_scale)
    step, count = source.voltage_step, _BY_HAND if setup.manual else _PER_RANGE
    floor = max(3 * setup.least_current, 3 * setup.ammeter_range(full_scale).accuracy.offset, top / 500)
    points: list[Point] = []
    volts = stride = max(top * loop.least / count, step, 1e-4)
    for _ in range(6 * count):
        volts = round(round(volts / step) * step, 9)
        point: Point = yield Take(volts, full_scale)
        if source.measures and AT_LIMIT in point.sample.flags:
            return [*points, point]  # an SMU reads truly in compliance, where four wires on a short put it
        if not point.good or abs(point.raw_current) > top / 0.85:
            break
        if point.raw_current > floor:
            points.append(point)
        elif (
            volts > _GIVE_UP + floor * loop.most + source.voltage_accuracy.offset
            and not (earlier or points)
            and volts > 1
        ):
            raise InputError(f"No current flows at {format_quantity(volts, 'V')}. {NOT_A_SHORT}")
        if bends(points, setup):
            raise InputError(NOT_A_SHORT)
        if len(points) < 2 or points[-1].raw_current <= points[-2].raw_current:
            # Nothing is known of the loop yet. Let the current at most double.
            stride = stride if point.raw_current > top / count else max(stride, volts / 2)
            if 2 * point.raw_current > top and points and stride > volts / 2:
                break
        else:
            ohms = (points[-1].raw_voltage - points[-2].raw_voltage) / (
                points[-1].raw_current - points[-2].raw_current
            )
            stride = max(min(top * ohms / count, 2 * volts), step)
            if point.raw_current + math.ceil(stride / step) * step / ohms > top:
                break
        volts += stride
        if volts > source.max_voltage:
            break
    return points


def _across_an_open(setup: Setup, within: Limits) -> Walk[list[Point]]:
    climb = Climb(setup, within, repeats=1 if setup.manual else 4)
    volts = [each for each in _OPEN_VOLTS if each <= setup.source.max_voltage]
    points = []
    try:
        for each in volts[::2] if setup.manual else volts:
            point = yield from climb.reach(each)
            if abs(point.current) > 5 * setup.least_current + 2e-6 * (1 + each):
                raise LimitReached(
                    f"{format_quantity(point.current, 'A')} flows at {format_quantity(each, 'V')}."
                )
            points.append(point)
    except LimitReached as error:
        flows = str(error) if "flows at" in str(error) else "Current flows."
        raise InputError(f"{flows} That is not an open. {STEP_INSTRUCTIONS['open']}") from None
    for full_scale in setup.choices[1:]:
        points.append((yield Take(0.0, full_scale, repeats=1 if setup.manual else 4)))
    return points
