"""The legs of one curve: up, down and reverse. Each goes on from the points that it has already."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import dropwhile

from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.events import Notice
from diodebench.acquisition.points import UNSETTLED, Leg, Point, standing
from diodebench.acquisition.setpoints import by_hand
from diodebench.acquisition.setpoints.adaptive import step_by_current
from diodebench.acquisition.setpoints.expected_kind import check_reading
from diodebench.acquisition.setpoints.heating_step import step_and_watch
from diodebench.acquisition.setpoints.limits import limits
from diodebench.acquisition.setpoints.ramp import Ramp
from diodebench.acquisition.setpoints.requests import Ask, Reclip, Requests
from diodebench.acquisition.sweep import Sweep
from diodebench.extraction.units import format_quantity

LEAKAGE_POINTS = 20  # on the way to the reverse voltage; leakage is smooth, so few are needed
_SAME_CURRENT = 2  # a factor; turning a diode round changes its current by far more


class Legs:
    """`points` is the curve so far, and the runner adds to it."""

    def __init__(self, sweep: Sweep, circuit: Circuit, points: Sequence[Point]) -> None:
        self.sweep, self.circuit, self.points = sweep, circuit, points
        self.ramps: dict[int, Ramp] = {}

    def on(self, leg: Leg) -> list[Point]:
        # A reading that stopped the sweep is not the point that was asked for, which is still to take.
        asked_for = (each for each in standing(self.points) if each.sample.flags in ((), (UNSETTLED,)))
        return [each for each in asked_for if each.sample.leg == leg]

    def up(self) -> Requests[None]:
        if self.sweep.volts:
            yield from self._visit(self.sweep.volts, "up")
        elif not self._has_gone_on_to("down", "reverse"):
            yield from self.by_current((yield from self._ramp_for(1, "up")))

    def down(self) -> Requests[None]:
        if self.sweep.up_and_down:
            yield from self._visit([each.raw_voltage for each in reversed(self.on("up")[:-1])], "down")

    def heating(self) -> Requests[None]:
        if self.sweep.measures_heating and not self._has_gone_on_to("reverse"):
            yield from step_and_watch((yield from self._ramp_for(1, "up")), self.on("up"))

    def reverse(self, end: float) -> Requests[None]:
        """Even steps of voltage while the part only leaks, then steps of current if it breaks down."""
        ramp = yield from self._ramp_for(-1, "reverse")
        if self.circuit.manual or (yield from self._while_it_leaks(ramp, end)):
            yield from self.by_current(ramp, end)

    def by_current(self, ramp: Ramp, end: float | None = None) -> Requests[None]:
        """With `end`, this is reverse bias, where reaching that voltage first is no fault."""
        asked, done = self.sweep.current, self.on(ramp.leg)
        assert asked
        if self.circuit.manual:
            return (yield from by_hand.step_by_hand(ramp, asked, end))
        span = current_span(asked, self.circuit)
        if span[0] > asked[0] and not done and end is None:
            yield Notice(
                f"Starting at {format_quantity(span[0], 'A')}: the meter cannot tell less from zero."
            )
        after = max((ramp.sign * each.raw_current for each in done), default=None)
        spacing = math.log(10) / self.sweep.points_per_decade
        yield from step_by_current(ramp, span, spacing, after=after, end=end)

    def new_ramp(self, sign: int, leg: Leg) -> Requests[Ramp]:
        ramp = Ramp(self.circuit, limits(self.sweep, self.circuit, sign), sign, self.sweep.repeats)
        ramp.leg = leg
        yield from ramp.begin()
        if self.circuit.manual:
            for each in standing(self.points):  # nobody is asked for a reading twice
                if each.good and sign * each.raw_voltage > 0:
                    by_hand.recall(ramp, each)
            if sign > 0:
                ramp.check = partial(check_reading, self.sweep, self.circuit, ramp.limits)
        return ramp

    def _has_gone_on_to(self, *legs: Leg) -> bool:
        """An unknown part's leakage may come before its way up, so only the order tells."""
        since_up = dropwhile(lambda each: each.sample.leg != "up", standing(self.points))
        return any(each.sample.leg in legs for each in since_up)

    def _ramp_for(self, sign: int, leg: Leg) -> Requests[Ramp]:
        ramps = self.ramps
        while sign not in ramps:
            fresh = yield from self.new_ramp(sign, leg)
            recalled = self.circuit.manual and fresh.history
            if -sign in ramps and not recalled and (yield from _was_not_turned(fresh, ramps[-sign])):
                yield Reclip()
            else:
                ramps[sign] = fresh
        ramps[sign].leg = leg
        return ramps[sign]

    def _visit(self, voltages: Sequence[float], leg: Leg) -> Requests[None]:
        sign = 1
        for volts in voltages[len(self.on(leg)) :]:
            sign = sign if volts == 0 else 1 if volts > 0 else -1
            ramp = yield from self._ramp_for(sign, leg)
            yield from ramp.add_point((yield from ramp.reach(abs(volts))))

    def _while_it_leaks(self, ramp: Ramp, end: float) -> Requests[bool]:
        """Returns whether the part broke down before `end`."""
        assert self.sweep.current
        (least, _), done = current_span(self.sweep.current, self.circuit), self.on("reverse")
        stride = max(end / LEAKAGE_POINTS, self.circuit.source.voltage_step)
        leaking = all(-each.raw_current < least for each in done)
        kept = max((-each.raw_voltage for each in done), default=0.0)
        full_scale = ramp.range_for(least)
        volts = 0.0
        while leaking:
            goal = ramp.rounded(min(kept + stride, end))
            before, volts = volts, min(goal, ramp.ceiling(full_scale))
            if volts <= before:
                return False
            point = yield from ramp.measure(volts, full_scale)
            leaking = point.good and -point.raw_current < least
            if leaking and volts > kept and (volts == goal or ramp.ceiling(full_scale) <= volts):
                yield from ramp.add_point(point)
                kept = volts
        return True


def current_span(asked: tuple[float, float], circuit: Circuit) -> tuple[float, float]:
    """The currents asked for, from no less than the meter can tell from zero."""
    return min(max(asked[0], circuit.least_current), asked[1] / 2), asked[1]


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
