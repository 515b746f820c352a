"""A sweep's legs in order: up, down and reverse. It can resume after any point."""

import math
from collections.abc import Sequence

from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.events import Notice
from diodebench.acquisition.points import Point
from diodebench.acquisition.setpoints import by_hand
from diodebench.acquisition.setpoints.expected_kind import check_kind
from diodebench.acquisition.setpoints.legs import LEAKAGE_POINTS, Legs, current_span
from diodebench.acquisition.setpoints.limits import limits
from diodebench.acquisition.setpoints.part_checks import LIT, diagnose
from diodebench.acquisition.setpoints.requests import Requests
from diodebench.acquisition.setpoints.unknown import identify
from diodebench.acquisition.sweep import Sweep


def sweep_requests(sweep: Sweep, circuit: Circuit, points: Sequence[Point]) -> Requests[None]:
    """The requests that take one curve. `points` is the curve so far, and the runner adds to it."""
    legs = Legs(sweep, circuit, points)
    if not circuit.manual:  # where every reading is a prompt, none is spent on a look
        if sweep.identifies:
            return (yield from identify(legs))
        if not points:
            yield from check_kind(sweep, circuit, limits(sweep, circuit))
    yield from legs.up()
    yield from legs.down()
    yield from legs.heating()
    if end := _reverse_voltage(sweep, circuit):
        yield from legs.reverse(end)
    finding = diagnose(legs.ramps[1].history, circuit, 1) if 1 in legs.ramps else None
    if finding and (sweep.current or finding != LIT):
        yield Notice(finding, warning=True)


def expected_points(sweep: Sweep, circuit: Circuit) -> int:
    """How many points one curve will have; an estimate for an adaptive sweep."""
    if not sweep.current:
        forward, reverse = len(sweep.volts or ()), 0
    elif circuit.manual:
        forward, reverse = by_hand.READINGS, by_hand.REVERSE_READINGS
    else:
        least, most = current_span(sweep.current, circuit)
        forward = round(math.log10(most / least) * sweep.points_per_decade) + 1
        reverse = LEAKAGE_POINTS + (0 if sweep.identifies else forward // 2)
    back = forward - 1 if sweep.up_and_down else 0
    reverses = _reverse_voltage(sweep, circuit) or (sweep.identifies and circuit.bipolar)
    return forward + back + (reverse if reverses else 0)


def _reverse_voltage(sweep: Sweep, circuit: Circuit) -> float | None:
    """How far the reverse leg goes. By hand, it is left out if it would take too many readings."""
    end = sweep.reverse
    too_far = end and circuit.manual and not by_hand.within_reach(circuit, limits(sweep, circuit, -1), end)
    return None if too_far else end
