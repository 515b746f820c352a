"""Safe moves along a curve in one direction. Every sweep is made of these."""

import math
from dataclasses import replace

from diodebench.acquisition.diagnosis import diagnose, far_off_the_curve
from diodebench.acquisition.lookahead import MARGIN, Foothold, Limits, Lookahead
from diodebench.acquisition.points import AT_LIMIT, CONFIRMED, OVERLOAD, Leg, Point
from diodebench.acquisition.requests import Ask, Keep, LimitReached, Take, Walk
from diodebench.acquisition.setup import Setup
from diodebench.extraction.units import format_quantity

_FILL = 0.9  # of a range, before the next is preferred
_LEAST_PROGRESS = 1e-3  # V


class Climb:
    """Volts and amps here are in the direction of travel: `sign` is -1 for reverse bias."""

    def __init__(self, setup: Setup, limits: Limits, sign: int = 1, repeats: int = 1) -> None:
        self.setup, self.limits, self.sign = setup, limits, sign
        self.leg: Leg = "up"
        self.seen: list[Foothold] = []
        self._repeats = repeats
        self._lookahead = Lookahead(setup, limits)
        self._choices = setup.choices
        self._index = 0

    @property
    def top(self) -> float:
        """The most that the supply can give in this direction."""
        source = self.setup.source
        return -source.min_voltage if self.sign < 0 and source.min_voltage < 0 else source.max_voltage

    def begin(self) -> Walk[None]:
        """A first foothold at 0 V, where a lit cell shows its photocurrent. A person is spared it."""
        if not self.setup.manual:
            yield from self.reach(0.0)

    def range_for(self, amps: float) -> float | None:
        return next((each for each in self._choices if each and abs(amps) <= _FILL * each), self._choices[-1])

    def rounded(self, volts: float, *, down: bool = False) -> float:
        step = self.setup.source.voltage_step
        return round((math.floor(volts / step + 1e-6) if down else round(volts / step)) * step, 9)

    def ceiling(self, full_scale: float | None) -> float:
        return self.rounded(min(self._lookahead.ceiling(full_scale), self.top), down=True)

    def reach(self, volts: float) -> Walk[Point]:
        """Read at a setpoint, on the best range, by way of lower ones where it is not yet surely safe."""
        volts = self.rounded(volts)
        lowest = 0
        while True:
            full_scale = self._choices[self._index]
            ceiling = max(self.ceiling(full_scale), 0.0 if not self.seen else -math.inf)
            arrives = volts <= ceiling
            if not arrives:
                self._check_progress(volts, ceiling, full_scale)
            point = yield from self.take(min(volts, ceiling), full_scale, probe=not arrives)
            if OVERLOAD in point.sample.flags:
                if self._index + 1 == len(self._choices):
                    yield from self._stop_at(point, "The meter is overloaded on its highest range.")
                lowest = self._index = self._index + 1
            elif arrives:
                best = max(self._choices.index(self.range_for(point.raw_current)), lowest)
                if best >= self._index:
                    return point
                self._index = best

    def take(self, volts: float, full_scale: float | None, *, probe: bool = False) -> Walk[Point]:
        """One reading at a setpoint no higher than `ceiling`. Stops the sweep if a limit is met even so."""
        request = Take(volts, full_scale, self.sign, 1 if probe else self._repeats)
        point: Point = yield request
        while self.setup.manual and (doubt := far_off_the_curve(self._foothold(point), self.seen)):
            if not (yield Ask(f"{doubt} Take it again?")):
                point = replace(
                    point, sample=replace(point.sample, remarks=(*point.sample.remarks, CONFIRMED))
                )
                break
            point = yield request
        if point.sample.ammeter_range in self._choices:
            self._index = self._choices.index(point.sample.ammeter_range)
        if OVERLOAD in point.sample.flags and AT_LIMIT not in point.sample.flags:
            return point
        foothold = self._foothold(point)
        if breach := self._breach(point, foothold):
            yield from self._stop_at(point, breach)
        self.seen.append(foothold)
        self._lookahead.note(foothold, point.sample.temperature)
        return point

    def keep(self, point: Point) -> Walk[None]:
        sample = point.sample
        yield Keep(point if sample.leg == self.leg else replace(point, sample=replace(sample, leg=self.leg)))

    def blocked(self, what: str) -> LimitReached:
        """The error for a sweep that cannot go on to `what`."""
        limits, last = self.limits, self._lookahead.last
        near_volts = last and limits.voltage and last.part_volts > 0.9 * limits.voltage - 0.05
        if last and last.supply >= self.top - self.setup.source.voltage_step:
            cause = f"the supply's greatest voltage, {format_quantity(self.top, 'V')}"
        elif limits.voltage and near_volts:
            cause = f"the voltage limit of {format_quantity(limits.voltage, 'V')}"
        elif limits.power and last and limits.power < limits.current * last.part_volts:
            cause = f"the power limit of {format_quantity(limits.power, 'W')}"
        else:
            cause = f"the current limit of {format_quantity(limits.current, 'A')}"
        cure = (
            diagnose(self.seen, self.setup, self.sign)
            or "Ask for less, or raise the limit if the part can take it."
        )
        return LimitReached(f"Stopped short of {what}, which could pass {cause}. {cure}")

    def _check_progress(self, volts: float, ceiling: float, full_scale: float | None) -> None:
        last = self._lookahead.last
        stuck = last and last.full_scale == full_scale and ceiling < last.supply + _LEAST_PROGRESS
        if ceiling < 0 or stuck or self._lookahead.surely_too_high(volts, full_scale):
            raise self.blocked(format_quantity(self.sign * volts, "V"))

    def _foothold(self, point: Point) -> Foothold:
        sign = self.sign
        return Foothold(
            sign * point.raw_voltage,
            sign * point.raw_current,
            point.sample.ammeter_range,
            sign * point.voltage,
        )

    def _breach(self, point: Point, foothold: Foothold) -> str | None:
        limit, amps = format_quantity(self.limits.current, "A"), abs(foothold.amps)
        at = f"at {format_quantity(point.raw_voltage, 'V')}"
        if amps > (1 + MARGIN) / 2 * self.limits.current:
            return f"The current reached {format_quantity(amps, 'A')} {at}, and the limit is {limit}."
        if AT_LIMIT in point.sample.flags or self._is_flat(foothold):
            return f"The supply began to limit the current {at}. Its limit, set to {limit}, may be inexact."
        if self.limits.power and foothold.amps * foothold.part_volts > self.limits.power:
            return f"The power passed the limit of {format_quantity(self.limits.power, 'W')} {at}."
        return None

    def _is_flat(self, foothold: Foothold) -> bool:
        """A supply with no mode to read shows its limit only by a current that stops rising."""
        last = self._lookahead.last
        if self.setup.manual or not last or last.full_scale != foothold.full_scale:
            return False
        rise = foothold.supply - last.supply
        if rise < 0.9 * self.setup.source.voltage_step or last.amps < 0.3 * self.limits.current:
            return False
        return rise > 0.01 * last.supply and foothold.amps / last.amps - 1 < 0.1 * rise / foothold.supply

    def _stop_at(self, point: Point, cause: str) -> Walk[None]:
        flags = point.sample.flags or (AT_LIMIT,)
        yield from self.keep(replace(point, sample=replace(point.sample, flags=flags)))
        cure = diagnose([*self.seen, self._foothold(point)], self.setup, self.sign)
        raise LimitReached(f"{cause} {cure or 'Ask for less, or raise the limit if the part can take it.'}")
