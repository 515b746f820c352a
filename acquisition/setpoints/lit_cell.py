"""A lit cell on a source-measure unit, as far as the current limit lets it be seen."""

import math

from diodebench.acquisition.events import Notice
from diodebench.acquisition.points import AT_LIMIT, Point
from diodebench.acquisition.setpoints.legs import Legs
from diodebench.acquisition.setpoints.limits import limits
from diodebench.acquisition.setpoints.lookahead import MARGIN
from diodebench.acquisition.setpoints.requests import AddPoint, Measure, Requests
from diodebench.extraction.units import format_quantity

_STEPS = 15  # of current on each side of the open circuit
_SHORTEST, _LONGEST = 2e-4, 0.02  # V a step: more than an SMU's resolution, and under kT/q
_LONGEST_SHARE = 0.02  # of the voltage, where that is more: a module's knee is as many times wider


def sweep_lit_cell(legs: Legs, at_zero: Point) -> Requests[None]:
    """From short circuit, or as near as the limit allows, to as much current forwards.

    The look-ahead cannot start amid a cell's current. None is needed: an SMU's own limit is fast and exact.
    """
    assert legs.sweep.current
    circuit, bounds = legs.circuit, limits(legs.sweep, legs.circuit)
    most = min(abs(at_zero.raw_current), legs.sweep.current[1], MARGIN * bounds.current)
    if AT_LIMIT in at_zero.sample.flags:
        yield Notice(
            f"The cell gives more than {format_quantity(bounds.current, 'A')}, so only the part of its curve "
            "near open circuit is measured."
        )
    done = max((each.raw_voltage for each in legs.on("up")), default=-math.inf)
    volts, step, last = max(done, 0.0), _SHORTEST, None
    while volts < MARGIN * (bounds.voltage or circuit.source.max_voltage):
        point: Point = yield Measure(volts, at_zero.sample.ammeter_range, 1, legs.sweep.repeats)
        if point.good and point.raw_voltage > done:
            yield AddPoint(point)
        if not point.raw_current < most * (1 - 1 / _STEPS):
            return
        longest = max(_LONGEST, _LONGEST_SHARE * volts)
        if AT_LIMIT in point.sample.flags:  # the cell holds its own voltage, which may overload the meter
            volts = max(point.voltage, volts + step) if math.isfinite(point.voltage) else volts + longest
            continue
        rise = point.raw_current - last.raw_current if last else 0.0
        wanted = step * most / _STEPS / rise if rise > 0 else math.inf
        step = max(min(wanted, 2 * step, longest), circuit.source.voltage_step)
        volts, last = round(volts + step, 9), point
