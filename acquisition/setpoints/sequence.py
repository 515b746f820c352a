"""A sweep's legs in order: up, down and reverse. It can resume after any point."""

import math
from collections.abc import Sequence

from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.events import Notice
from diodebench.acquisition.points import UNSETTLED, Leg, Point
from diodebench.acquisition.setpoints.adaptive import step_by_current
from diodebench.acquisition.setpoints.lookahead import Limits
from diodebench.acquisition.setpoints.part_checks import LIT, diagnose
from diodebench.acquisition.setpoints.ramp import Ramp
from diodebench.acquisition.setpoints.requests import Ask, PointSettings, Reclip, Requests
from diodebench.acquisition.sweep import DEFAULT_MAX_VOLTAGE, Sweep
from diodebench.extraction.units import format_quantity

_LEAKAGE_POINTS = 20  # on the way to the reverse voltage; leakage is smooth, so few are needed
_SMU_COMPLIANCE = 0.99  # of the limit: a short drives an SMU right up to it, so its error must fit above
_SAME_CURRENT = 2  # a factor; turning a diode round changes its current by far more


def sweep_requests(sweep: Sweep, circuit: Circuit, points: Sequence[Point]) -> Requests[None]:
    """The requests that take one curve. `points` is the curve so far, and the runner adds to it."""
    ramps: dict[int, Ramp] = {}

    def ramp_for(sign: int, leg: Leg) -> Requests[Ramp]:
        while sign not in ramps:
            fresh = Ramp(circuit, limits(sweep, circuit, sign), sign, sweep.repeats)
            fresh.leg = leg
            yield from fresh.begin()
            if -sign in ramps and (yield from _was_not_turned(fresh, ramps[-sign])):
                yield Reclip()
            else:
                ramps[sign] = fresh
        ramps[sign].leg = leg
        return ramps[sign]

    def on(leg: Leg) -> list[Point]:
        # A reading that stopped the sweep is not the point that was asked for, which is still to take.
        return [each for each in points if each.sample.leg == leg and each.sample.flags in ((), (UNSETTLED,))]

    def visit(voltages: Sequence[float], leg: Leg) -> Requests[None]:
        sign = 1
        for volts in voltages[len(on(leg)) :]:
            sign = sign if volts == 0 else 1 if volts > 0 else -1
            ramp = yield from ramp_for(sign, leg)
            yield from ramp.add_point((yield from ramp.reach(abs(volts))))

    if sweep.volts:
        yield from visit(sweep.volts, "up")
    elif all(each.sample.leg == "up" for each in points):
        yield from _by_current((yield from ramp_for(1, "up")), sweep, on("up"))
    if sweep.up_and_down:
        yield from visit([each.raw_voltage for each in reversed(on("up")[:-1])], "down")
    if sweep.reverse:
        yield from _into_reverse((yield from ramp_for(-1, "reverse")), sweep, sweep.reverse, on("reverse"))
    if (
        1 in ramps
        and (finding := diagnose(ramps[1].history, circuit, 1))
        and (sweep.current or finding != LIT)
    ):
        yield Notice(finding, warning=True)


def limits(sweep: Sweep, circuit: Circuit, sign: int = 1) -> Limits:
    """The tightest of the sweep's limits, the supply's and the meter's fuse. `sign` is -1 in reverse."""
    fuse = circuit.ammeter.fuse if circuit.ammeter else None
    amps = min(sweep.current_limit, circuit.source.max_current, fuse or math.inf)
    volts = sweep.max_voltage
    if sweep.current and sign < 0 and sweep.reverse:
        volts = min(volts or math.inf, sweep.reverse)
    elif sweep.current:
        volts = volts or DEFAULT_MAX_VOLTAGE
    return Limits(amps, volts, sweep.max_power, lit=sweep.model.startswith("solar"))


def point_settings(sweep: Sweep, circuit: Circuit) -> PointSettings:
    """The current limits and the waits for each point of this sweep."""
    amps = limits(sweep, circuit).current
    if circuit.source.measures:
        return PointSettings(amps, _SMU_COMPLIANCE * amps, sweep.dwell, sweep.rest)
    # Where the user named no limit, leave room for the supply's own to be inexact.
    room = circuit.source.limit_accuracy.at(amps) if sweep.current and not sweep.max_current else 0.0
    return PointSettings(amps, amps + room, sweep.dwell, sweep.rest)


def expected_points(sweep: Sweep, circuit: Circuit) -> int:
    """How many points one curve will have; an estimate for an adaptive sweep."""
    if not sweep.current:
        forward = len(sweep.volts or ())
    else:
        least, most = _span(sweep.current, circuit)
        forward = round(math.log10(most / least) * sweep.points_per_decade) + 1
    back = forward - 1 if sweep.up_and_down else 0
    return forward + back + (_LEAKAGE_POINTS + forward // 2 if sweep.reverse else 0)


def _was_not_turned(fresh: Ramp, before: Ramp) -> Requests[bool]:
    """Whether the part still conducts as it did the other way round, and the person will now turn it."""
    known = before.first_current
    if known is None or fresh.circuit.bipolar or known.part_volts > (fresh.limits.voltage or math.inf) / 2:
        return False
    point = yield from fresh.reach(known.supply)
    if not 1 / _SAME_CURRENT < fresh.sign * point.raw_current / known.amps < _SAME_CURRENT:
        return False
    again: bool = yield Ask(
        "The part conducts just as before, as if it had not been turned round. Turn it now?"
    )
    return again


def _span(asked: tuple[float, float], circuit: Circuit) -> tuple[float, float]:
    return min(max(asked[0], circuit.least_current), asked[1] / 2), asked[1]


def _by_current(ramp: Ramp, sweep: Sweep, done: Sequence[Point], end: float | None = None) -> Requests[None]:
    assert sweep.current
    span = _span(sweep.current, ramp.circuit)
    if span[0] > sweep.current[0] and not done and end is None:
        yield Notice(f"Starting at {format_quantity(span[0], 'A')}: the meter cannot tell less from zero.")
    after = max((ramp.sign * each.raw_current for each in done), default=None)
    yield from step_by_current(ramp, span, math.log(10) / sweep.points_per_decade, after=after, end=end)


def _into_reverse(ramp: Ramp, sweep: Sweep, end: float, done: Sequence[Point]) -> Requests[None]:
    """Even steps of voltage while the part only leaks, then steps of current if it breaks down."""
    assert sweep.current
    least, _ = _span(sweep.current, ramp.circuit)
    stride = max(end / _LEAKAGE_POINTS, ramp.circuit.source.voltage_step)
    leaking = all(-each.raw_current < least for each in done)
    kept = max((-each.raw_voltage for each in done), default=0.0)
    full_scale = ramp.range_for(least)
    volts = 0.0
    while leaking:
        goal = ramp.rounded(min(kept + stride, end))
        before, volts = volts, min(goal, ramp.ceiling(full_scale))
        if volts <= before:
            return
        point = yield from ramp.measure(volts, full_scale)
        leaking = point.good and -point.raw_current < least
        if leaking and volts > kept and (volts == goal or ramp.ceiling(full_scale) <= volts):
            yield from ramp.add_point(point)
            kept = volts
    yield from _by_current(ramp, sweep, done, end)
