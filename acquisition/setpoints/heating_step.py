"""Chooses the two currents between which the supply is stepped, to measure the part's self-heating."""

import math
from collections.abc import Sequence

from diodebench.acquisition.events import Notice
from diodebench.acquisition.points import UNSETTLED, Point
from diodebench.acquisition.setpoints.ramp import Ramp
from diodebench.acquisition.setpoints.requests import Measure, Requests, WatchSteps

USUAL_SECONDS = 30.0  # that the steps add to a curve; from 15 to 60, as the part is quick or slow to cool

_ROOM_TO_WARM = 0.9  # of each limit: the part may get hotter, and colder, than it was at that point
_LOW_SHARE = 0.2  # of the high current: most of the power goes, yet the same range reads it well


def step_and_watch(ramp: Ramp, points: Sequence[Point]) -> Requests[None]:
    """Step between the highest of `points` that leaves room within the limits, and a lower current."""
    circuit, sign = ramp.circuit, ramp.sign
    if circuit.manual:
        yield not_measured("a bench that is worked by hand is too slow.")
        return
    usable = [each for each in points if _leaves_room(each, ramp)]
    high = max(usable, key=lambda each: sign * each.current, default=None)
    if high and all(each.supply < sign * high.raw_voltage for each in ramp.history):
        high = yield from ramp.reach(sign * high.raw_voltage)  # after a break, it is not known to be safe
    lower = [each for each in usable if high and each.current / high.current < 0.5]
    if not (high and lower and _leaves_room(high, ramp)):
        yield not_measured("the sweep has no two clear currents to step between.")
        return
    amps = _LOW_SHARE * high.current
    low = min(lower, key=lambda each: abs(math.log(each.current / amps)))
    # The low point may have been read through another burden, so its own setpoint will not do.
    ohms = circuit.loop(high.sample.ammeter_range).ohms
    fall = high.voltage - low.voltage + (high.current - low.current) * ohms
    full_scale = high.sample.ammeter_range if high.sample.ammeter_range in circuit.choices else None
    yield Notice("Measuring the self-heating: watching the part cool, warm and cool again.")
    yield WatchSteps(
        Measure(sign * high.raw_voltage, full_scale, sign, probe=True),
        ramp.rounded(max(sign * (high.raw_voltage - fall), 0.0)),
        ramp.limits.power,
    )


def not_measured(why: str) -> Notice:
    return Notice(f"The self-heating cannot be measured: {why}", warning=True)


def _leaves_room(point: Point, ramp: Ramp) -> bool:
    limits, volts, amps = ramp.limits, ramp.sign * point.voltage, ramp.sign * point.current
    within = ((amps, limits.current), (volts, limits.voltage), (volts * amps, limits.power))
    sound = point.sample.flags in ((), (UNSETTLED,)) and amps > ramp.circuit.clear_current
    return sound and all(0 < value <= _ROOM_TO_WARM * (limit or math.inf) for value, limit in within)
