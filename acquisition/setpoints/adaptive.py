"""Points evenly spaced in log current, on a part of which nothing is known."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from diodebench.acquisition.points import OVERLOAD, Point
from diodebench.acquisition.setpoints.lookahead import OperatingPoint
from diodebench.acquisition.setpoints.ramp import USUAL_SLOPE, Ramp
from diodebench.acquisition.setpoints.requests import Miswired, Requests
from diodebench.extraction.units import format_quantity

_STRIDE = 0.25  # V, while no current shows yet: a few steps to a silicon knee, each within the look-ahead
_TRIES = 10  # after overshooting a point, before the nearest reading is kept, so that a gap cannot stall it
_MOST_STALLS = 3  # points in a row that get no further; fewer may be glitches
_RECENT = 12  # readings that a guess is made from; older ones are of another part of the curve
_LEAST_GAP, _MOST_GAP = 0.3, 1.9  # spacings from the last point: wide, so that few readings are wasted
_USABLE = 30  # times below the first current, down to which a reading still guides the search
_SLOPE_SPAN = 0.02  # in ln I; the slope between closer readings is mostly noise


def step_by_current(
    ramp: Ramp, span: tuple[float, float], spacing: float, *, after: float | None, end: float | None = None
) -> Requests[None]:
    """Cover `span` in steps of `spacing` in ln I, going on from the current `after`, if any.

    With `end`, this is reverse bias, where reaching that voltage first is no fault.
    """
    least, most = span
    last = math.log(after) if after and after >= least / 2 else None
    search, stalls = _Search(ramp, floor=least / _USABLE), 0
    while last is None or (steps := round((math.log(most) - last) / spacing)) >= 1:
        if last is None:
            target = math.log(least)
            window = target - spacing, target + spacing
        else:
            target = last + (math.log(most) - last) / steps
            window = last + _LEAST_GAP * spacing, last + _MOST_GAP * spacing
        point = yield from search.find(target, window, top=last is not None and steps == 1)
        if point is None or not ramp.sign * point.raw_current > 0:
            near_enough = last is not None and math.log(most) - last < 2 * spacing
            if near_enough or (end and ramp.history and ramp.history[-1].is_near(end)):
                return
            raise ramp.blocked(format_quantity(ramp.sign * math.exp(target), "A", 3))
        yield from ramp.add_point(point)
        last = _log(ramp.sign * point.raw_current)
        # Only an overload that the next range does not bear out gives a point below its window.
        stalls = stalls + 1 if last <= window[0] else 0
        if stalls == _MOST_STALLS:
            raise Miswired(
                f"The meter overloads on one range, yet reads only {format_quantity(math.exp(last), 'A', 3)} "
                "on the next. Check its model, and any ranges in the bench file."
            )


class _Search:
    """Finds the setpoint for a current by interpolating between the readings so far."""

    def __init__(self, ramp: Ramp, floor: float) -> None:
        self._ramp = ramp
        self._floor = max(floor, ramp.circuit.least_current / 2)
        self._step = ramp.circuit.source.voltage_step

    def find(self, target: float, window: tuple[float, float], *, top: bool) -> Requests[Point | None]:
        """A reading near e^target, with its ln I inside the window; None if a limit is in the way."""
        ramp, step = self._ramp, self._step
        full_scale = ramp.range_for(math.exp(target))
        over, nearest, misses = math.inf, None, 0
        tried = Counter[float]()
        while misses < _TRIES:
            # The answer lies between the setpoints known to give too little and too much.
            too_little = (
                each.supply for each in self._recent_on_range(full_scale) if _log(each.amps) <= window[0]
            )
            under = max((each for each in too_little if each < over), default=-step)
            wanted = ramp.rounded(self._guess(target, full_scale, under, over), down=top)
            volts = ramp.rounded(min(max(wanted, under + step), over - step, ramp.ceiling(full_scale)))
            tried[volts] += 1  # again and again, if the meter leaves its range there
            if volts < under + step / 2 or tried[volts] > _TRIES:
                break
            point = yield from ramp.measure(volts, full_scale)
            found = math.inf if OVERLOAD in point.sample.flags else _log(ramp.sign * point.raw_current)
            if window[0] < found <= window[1]:
                return point
            if found > window[1]:
                over, nearest = volts, point if math.isfinite(found) else nearest
            # A meter that picks its own range may leave a gap there that no setpoint fills.
            jumped = not all(
                self._same_burden(each, full_scale or point.sample.ammeter_range)
                for each in ramp.history[-2:]
            )
            misses += 0 if nearest is None else _TRIES // 2 if jumped and not full_scale else 1
        if nearest is None and over < math.inf:  # one step of the supply goes from too little to overload
            return (yield from ramp.reach(over))
        return nearest

    def _guess(self, target: float, full_scale: float | None, under: float, over: float) -> float:
        volts = max(under, 0) * 1.05 + _STRIDE
        if conducting := [each for each in self._ramp.history[-_RECENT:] if each.amps > self._floor]:
            alike = [each for each in self._recent_on_range(full_scale) if each.amps > self._floor]
            start = min(alike or conducting, key=lambda each: abs(math.log(each.amps) - target))
            rise = self._slope(start, conducting) * (target - math.log(start.amps))
            # Leakage rises too slowly to say where the knee is, so its slope is not followed far.
            rise = min(rise, 2 * _STRIDE + 0.1 * start.supply)
            ohms = self._ramp.circuit.loop(full_scale or start.full_scale).ohms
            volts = self._across_part(start) + rise + math.exp(target) * ohms
        return volts if over == math.inf or under < volts < over else (max(under, 0) + over) / 2

    def _slope(self, at: OperatingPoint, conducting: Sequence[OperatingPoint]) -> float:
        """Volts across the part for each factor of e, from one range so that its burden's error cancels."""
        pairs = [
            (one, other)
            for one, other in pairwise(conducting)
            if self._same_burden(one, other.full_scale) and abs(math.log(one.amps / other.amps)) > _SLOPE_SPAN
        ]
        if not pairs:  # a current that will not move: take longer steps
            return USUAL_SLOPE * 4.0 ** (len(conducting) - 1)
        one, other = min(pairs, key=lambda pair: sum(abs(math.log(each.amps / at.amps)) for each in pair))
        return (self._across_part(one) - self._across_part(other)) / math.log(one.amps / other.amps)

    def _across_part(self, reading: OperatingPoint) -> float:
        return reading.supply - reading.amps * self._ramp.circuit.loop(reading.full_scale).ohms

    def _recent_on_range(self, full_scale: float | None) -> list[OperatingPoint]:
        """Recent readings through the same burden. A meter that picks its own range is still on its last."""
        recent = self._ramp.history[-_RECENT:]
        return [each for each in recent if self._same_burden(each, full_scale or recent[-1].full_scale)]

    def _same_burden(self, reading: OperatingPoint, full_scale: float | None) -> bool:
        return reading.full_scale == full_scale or self._ramp.circuit.source.measures


def _log(amps: float) -> float:
    return math.log(amps) if amps > 0 else -math.inf
