"""Points evenly spaced in log current, on a part of which nothing is known."""

import math
from collections.abc import Sequence

from diodebench.acquisition.climb import Climb
from diodebench.acquisition.lookahead import Foothold
from diodebench.acquisition.points import OVERLOAD, Point
from diodebench.acquisition.requests import Walk
from diodebench.extraction.units import format_quantity

_STRIDE = 0.25  # V, while searching for the first sign of current
_USUAL_SLOPE = 0.04  # V for each factor of e, until two readings give the part's own
_TRIES = 6  # at one point, before the best of them is kept


def climb_by_current(
    climb: Climb, span: tuple[float, float], spacing: float, *, after: float | None, end: float | None = None
) -> Walk[None]:
    """Cover `span` in steps of `spacing` in ln I, going on from the current `after`, if any.

    With `end`, this is reverse bias: the leakage on the way is kept too, and reaching `end` is no fault.
    """
    least, most = span
    last = math.log(after) if after and after >= least / 2 else None
    search = _Search(climb, floor=least / 30)
    while last is None or (steps := round((math.log(most) - last) / spacing)) >= 1:
        target = math.log(least) if last is None else last + (math.log(most) - last) / steps
        point = yield from search.find(target, spacing, last, top=last is not None and steps == 1)
        if point is None:
            near_enough = last is not None and math.log(most) - last < 2 * spacing
            if near_enough or (end and climb.seen and climb.seen[-1].part_volts > 0.9 * end - 0.05):
                return
            raise climb.blocked(format_quantity(climb.sign * math.exp(target), "A", 3))
        yield from climb.keep(point)
        last = math.log(climb.sign * point.raw_current)


class _Search:
    """Finds the setpoint for a current by interpolating between the readings so far."""

    def __init__(self, climb: Climb, floor: float) -> None:
        self._climb = climb
        self._floor = max(floor, climb.setup.least_current / 2)
        self._step = climb.setup.source.voltage_step

    def find(self, target: float, spacing: float, last: float | None, *, top: bool) -> Walk[Point | None]:
        """A reading near e^target and clearly above e^last; None if a limit is in the way."""
        climb = self._climb
        full_scale = climb.range_for(math.exp(target))
        low, high = (
            (target - spacing, target + 0.8 * spacing)
            if last is None
            else (last + 0.3 * spacing, last + 1.9 * spacing)
        )
        # Setpoints known to give too little, and too much. The answer lies between.
        under = max((e.supply for e in self._on(full_scale) if self._log(e.amps) <= low), default=-self._step)
        over, spare, misses = math.inf, None, 0
        while True:
            wanted = max(
                climb.rounded(self._guess(target, full_scale, under, over), down=top), under + self._step
            )
            volts = climb.rounded(min(wanted, over - self._step, climb.ceiling(full_scale)))
            if volts < under + self._step / 2 or (spare and misses >= _TRIES):
                if spare or over == math.inf or full_scale == climb.setup.choices[-1]:
                    return spare  # the supply's step forces a gap, or there is no way up
                return (yield from climb.reach(over))  # one step takes it from too little to overload
            point = yield from climb.take(volts, full_scale)
            found = math.inf if OVERLOAD in point.sample.flags else self._log(climb.sign * point.raw_current)
            if low < found <= high:
                return point
            if found <= low:
                under = volts
            else:
                over, spare = volts, point if math.isfinite(found) else spare
            misses += spare is not None

    def _guess(self, target: float, full_scale: float | None, under: float, over: float) -> float:
        live = [each for each in self._climb.seen[-12:] if each.amps > self._floor]
        if not live:
            return (under + over) / 2 if over < math.inf else max(under, 0) * 1.05 + _STRIDE
        setup = self._climb.setup

        def distance(each: Foothold) -> float:
            return abs(math.log(each.amps) - target)

        nearest = min([each for each in live if full_scale in (None, each.full_scale)] or live, key=distance)
        way = target - math.log(nearest.amps)
        # Leakage rises too slowly to say where the knee is.
        across_part = min(self._slope(nearest, live) * way, 2 * _STRIDE + 0.1 * nearest.supply)
        ohms = setup.loop(full_scale or nearest.full_scale).ohms
        volts = self._across_part(nearest) + across_part + math.exp(target) * ohms
        return volts if volts < over - self._step / 2 else (max(under, 0) + over) / 2

    def _slope(self, at: Foothold, live: Sequence[Foothold]) -> float:
        """Volts across the part for each factor of e, from one range so that its burden's error cancels."""
        apart = [
            (abs(math.log(one.amps / at.amps)) + abs(math.log(other.amps / at.amps)), one, other)
            for index, one in enumerate(live)
            for other in live[:index]
            if one.full_scale == other.full_scale and abs(math.log(one.amps / other.amps)) > 0.02
        ]
        if not apart:
            return _USUAL_SLOPE if len(live) == 1 else 100 * _STRIDE
        _, one, other = min(apart, key=lambda pair: pair[0])
        return (self._across_part(one) - self._across_part(other)) / math.log(one.amps / other.amps)

    def _across_part(self, foothold: Foothold) -> float:
        return foothold.supply - foothold.amps * self._climb.setup.loop(foothold.full_scale).ohms

    def _on(self, full_scale: float | None) -> list[Foothold]:
        return [each for each in self._climb.seen[-12:] if full_scale in (None, each.full_scale)]

    def _log(self, amps: float) -> float:
        return math.log(amps) if amps > 0 else -math.inf
