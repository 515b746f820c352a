"""Approaching a voltage in steps that keep within the limits. Every sweep is made of these."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import takewhile

from diodebench.acquisition.corrections.circuit import RANGE_FILL, UNIFORM, Circuit
from diodebench.acquisition.points import AT_LIMIT, CONFIRMED, LOOP_OPEN, OVERLOAD, WRONG_LOOP, Leg, Point
from diodebench.acquisition.setpoints.lookahead import MARGIN, Limits, Lookahead, OperatingPoint
from diodebench.acquisition.setpoints.part_checks import diagnose, far_off_the_curve
from diodebench.acquisition.setpoints.requests import AddPoint, Ask, LimitReached, Measure, Miswired, Requests
from diodebench.acquisition.setpoints.wiring_checks import miswired, part_volts, typing_slip
from diodebench.extraction.units import format_quantity

USUAL_SLOPE = 0.04  # V for each factor of e in current: n·kT/q with n about 1.5, at room temperature

ASK_FOR_LESS = "Ask for less, or raise the limit if the part can take it."
_LEAST_PROGRESS = 1e-3  # V; with less room than this, the ramp would creep towards a limit for ever
_LEAST_STEPS = 4  # of the supply up to the current limit, or a range has too little burden to step on
_BREACH = (1 + MARGIN) / 2  # of the limit: beyond any aim, yet short of where the supply itself limits
_OPENED = 0.05  # of an earlier current at no higher a voltage; no cooling explains such a fall
_FLAT_FROM = 0.3  # of the limit; a coarse supply may limit this early, and lower currents may be leakage
_FLAT_SPAN = 0.01, 0.015  # of the setpoint, and V: far enough back that even a coarse supply has moved
_FLAT_SLOPE = 0.1  # d ln I / d ln V; a resistor gives 1, and a junction more
_FLAT_DIP = 0.9  # of the earlier current; a limiting supply holds it, so a greater fall is something else
_LOOK_BACK = 100  # readings searched, so that a long sweep does not slow down


class Ramp:
    """The steps in one direction. Volts and amps are positive in it: `sign` is -1 for reverse bias."""

    def __init__(self, circuit: Circuit, limits: Limits, sign: int = 1, repeats: int = 1) -> None:
        self.circuit, self.limits, self.sign = circuit, limits, sign
        self.leg: Leg = "up"
        self.history: list[OperatingPoint] = []
        self._repeats = repeats
        self._lookahead = Lookahead(circuit, limits)
        self._choices = circuit.choices
        self._index = 0
        self.first_current: OperatingPoint | None = None  # the first that is well clear of zero
        self.check: Callable[[OperatingPoint], None] | None = None  # of each point, once it is stored

    @property
    def top(self) -> float:
        """The most that the supply can give in this direction."""
        source = self.circuit.source
        most = -source.min_voltage if self.sign < 0 and self.circuit.bipolar else source.max_voltage
        return min(most, self.limits.supply)

    def begin(self) -> Requests[None]:
        """Read at 0 V, where a lit cell shows its photocurrent. Skipped on a manual bench."""
        if not self.circuit.manual:
            yield from self.reach(0.0)

    def range_for(self, amps: float) -> float | None:
        """The smallest range that holds a current; or a larger, if its burden gives the smaller error."""
        circuit, amps = self.circuit, max(abs(amps), 1e-12)
        holding = [each for each in self._choices if each and amps <= RANGE_FILL * each]
        if len(holding) < 2 or circuit.senses_voltage:
            return holding[0] if holding else self._choices[-1]

        def relative_error(full_scale: float) -> float:
            zero = circuit.ammeter_range(full_scale).accuracy.offset * UNIFORM
            loop = circuit.loop(full_scale)  # its drop is taken off, so the zero moves the voltage too
            return zero / amps + (loop.own_uncertainty * amps + loop.ohms * zero) / USUAL_SLOPE

        fine = _LEAST_STEPS * circuit.source.voltage_step / self.limits.current
        larger = [
            each
            for each in holding[1:]
            if circuit.loop(each).least >= fine and circuit.ammeter_range(each).accuracy.offset
        ]
        return min([holding[0], *larger], key=relative_error)

    def rounded(self, volts: float, *, down: bool = False) -> float:
        step = self.circuit.source.voltage_step
        return round((math.floor(volts / step + 1e-6) if down else round(volts / step)) * step, 9)

    def ceiling(self, full_scale: float | None) -> float:
        return self.rounded(min(self._lookahead.ceiling(full_scale), self.top), down=True)

    def reach(self, volts: float) -> Requests[Point]:
        """Read at a setpoint, on the best range, by way of lower ones where it is not yet surely safe."""
        volts = self.rounded(volts)
        lowest = 0
        while True:
            full_scale = self._choices[self._index]
            ceiling = max(self.ceiling(full_scale), 0.0 if not self.history else -math.inf)
            arrives = volts <= ceiling
            if not arrives:
                self._check_progress(volts, ceiling, full_scale)
            point = yield from self.measure(min(volts, ceiling), full_scale, probe=not arrives)
            if OVERLOAD in point.sample.flags:
                if self._index + 1 == len(self._choices):
                    yield from self.add_point(point)
                    raise LimitReached("The meter is overloaded on its highest range. Ask for less.")
                lowest = self._index = self._index + 1
            elif arrives:
                best = max(self._choices.index(self.range_for(point.raw_current)), lowest)
                if best == self._index or volts > self.ceiling(self._choices[best]):
                    return point
                lowest = max(lowest, best if best > self._index else 0)
                self._index = best
            elif self.circuit.ammeter and self.circuit.ammeter.steps_up:
                # It never overloads, and the look-ahead stops at full scale lest it change range unasked.
                self._index = max(self._index, self._choices.index(self.range_for(point.raw_current)))

    def measure(self, volts: float, full_scale: float | None, *, probe: bool = False) -> Requests[Point]:
        """One reading at a setpoint no higher than `ceiling`. Stops the sweep if a limit is met even so."""
        request = Measure(volts, full_scale, self.sign, 1 if probe else self._repeats, probe)
        point, fault = yield from self._read(request)
        if point.sample.ammeter_range in self._choices:
            self._index = self._choices.index(point.sample.ammeter_range)
        reading = self.operating_point(point)
        if self._lookahead.contradicts(reading):
            # Both the look-ahead and every corrected voltage rest on that resistance.
            yield from self._add_flagged(point, WRONG_LOOP)
            ohms = format_quantity(self.circuit.loop(reading.full_scale).ohms, "ohm", 3)
            raise LimitReached(
                f"More current flows than a loop of {ohms} allows. Check series_resistor and lead_resistance "
                "in the bench file, calibrate again, and start a new run."
            )
        if OVERLOAD in point.sample.flags and AT_LIMIT not in point.sample.flags:
            return point
        if fault and not self._has_opened(reading):
            yield from self._add_flagged(point, WRONG_LOOP)
            raise Miswired(fault)
        if breach := self._breach(point, reading):
            yield from self._stop_at(point, breach)
        if self._has_opened(reading):
            # Going on would be unsafe too: the contact may come back, at a voltage meant for an open.
            yield from self._add_flagged(point, LOOP_OPEN)
            raise LimitReached("The current stopped. Check the clips, the meter's fuse and the part.")
        if self.first_current is None and reading.amps > self.circuit.clear_current:
            self.first_current = reading
        self.history.append(reading)
        self._lookahead.note(reading, point.sample.temperature)
        return point

    def add_point(self, point: Point) -> Requests[None]:
        yield AddPoint(point if point.sample.leg == self.leg else point.marked(leg=self.leg))
        if self.check and point.good:
            self.check(self.operating_point(point))

    def blocked(self, what: str) -> LimitReached:
        """The error for a sweep that cannot go on to `what`."""
        limits, last = self.limits, self._lookahead.last
        if last and last.supply >= self.top - self.circuit.source.voltage_step:
            what_it_is = (
                "what is safe to touch" if self.top == limits.supply else "the supply's greatest voltage"
            )
            cause = f"{what_it_is}, {format_quantity(self.top, 'V')}"
        elif limits.voltage and last and last.is_near(limits.voltage):
            cause = f"the voltage limit of {format_quantity(limits.voltage, 'V')}"
        elif limits.power and last and limits.power < limits.current * last.part_volts:
            cause = f"the power limit of {format_quantity(limits.power, 'W')}"
        else:
            cause = f"the current limit of {format_quantity(limits.current, 'A')}"
        return self._stop(f"Stopped short of {what}, which could pass {cause}.", self.history)

    def _read(self, request: Measure) -> Requests[tuple[Point, str | None]]:
        """A reading, taken again if it is in doubt; and what it shows to be miswired, if anything."""
        point: Point = yield request
        suspect = OVERLOAD in point.sample.flags and not self.circuit.manual
        if suspect and self._lookahead.contradicts(self.operating_point(point)):
            point = yield request  # no such current can flow, so it may be a glitch
        judged, fault = point, self._miswired(point)
        if fault and not self.circuit.manual:
            point = yield replace(request, probe=True)  # which gives a slow supply its time
        while self.circuit.manual and (problem := self._typing_error(point)):
            if not (yield Ask(f"{problem} Take it again?")):
                point = point.marked(remarks=(*point.sample.remarks, CONFIRMED))
                break
            point = yield request
        return point, fault if point is judged else self._miswired(point)

    def _stop(self, cause: str, readings: Sequence[OperatingPoint]) -> LimitReached:
        """What is wrong with the part, if anything, comes first: the limit is then only a symptom."""
        finding = diagnose(readings, self.circuit, self.sign)
        return LimitReached(f"{finding} {cause}" if finding else f"{cause} {ASK_FOR_LESS}")

    def _check_progress(self, volts: float, ceiling: float, full_scale: float | None) -> None:
        last = self._lookahead.last
        stuck = last and full_scale in (None, last.full_scale) and ceiling < last.supply + _LEAST_PROGRESS
        if ceiling < 0 or stuck or self._lookahead.surely_too_high(volts, full_scale):
            raise self.blocked(format_quantity(self.sign * volts, "V"))

    def operating_point(self, point: Point) -> OperatingPoint:
        sign, held, volts = self.sign, point.sample.ammeter_range, part_volts(point, self.sign, self.circuit)
        return OperatingPoint(sign * point.raw_voltage, sign * point.raw_current, held, volts)

    def _typing_error(self, point: Point) -> str | None:
        """Why a typed reading may be wrong, if it may."""
        reading = self.operating_point(point)
        if OVERLOAD in point.sample.flags:
            return "The meter is overloaded: turn it to a higher range." if self._choices == (None,) else None
        if not self.limits.lit and (slip := typing_slip(reading, self.history, self.circuit)):
            return slip
        if abs(reading.amps) > self.limits.current or self._lookahead.contradicts(reading):
            return f"{format_quantity(reading.amps, 'A')} is more than should flow here. Mind its unit."
        return self._miswired(point) or far_off_the_curve(reading, self.history)

    def _breach(self, point: Point, reading: OperatingPoint) -> str | None:
        """Which limit this reading has met, as a sentence, if any."""
        limits, amps = self.limits, abs(reading.amps)
        if amps > _BREACH * limits.current:
            limit = format_quantity(limits.current, "A")
            return f"The current reached {format_quantity(amps, 'A')}, and the limit is {limit}."
        if AT_LIMIT in point.sample.flags or self._is_flat(reading):
            return (
                f"The supply began to limit the current at {format_quantity(point.raw_voltage, 'V')}. "
                f"Its limit, set to {format_quantity(limits.current, 'A')}, may be inexact."
            )
        if limits.power and reading.amps * reading.part_volts > limits.power:
            return f"The power passed the limit of {format_quantity(limits.power, 'W')}."
        return None

    def _is_flat(self, reading: OperatingPoint) -> bool:
        """A supply with no mode to read shows its limit only by a current that stops rising."""
        if self.circuit.manual or reading.amps < _FLAT_FROM * self.limits.current:
            return False
        step = self.circuit.source.voltage_step
        below = reading.supply - max(_FLAT_SPAN[0] * reading.supply, 0.9 * step, _FLAT_SPAN[1])
        recent = takewhile(
            lambda each: each.full_scale == reading.full_scale, reversed(self.history[-_LOOK_BACK:])
        )
        before = next((each for each in recent if each.supply <= below), None)
        rise = (reading.supply - before.supply) / reading.supply if before else 0.0
        return bool(
            before and _FLAT_DIP * before.amps < reading.amps < before.amps * (1 + _FLAT_SLOPE * rise)
        )

    def _has_opened(self, reading: OperatingPoint) -> bool:
        """Whether the current has collapsed at a voltage at which it flowed before."""
        first, last = self.first_current, self._lookahead.last
        if self.circuit.manual or not first or not last:
            return False
        return any(
            reading.supply >= before.supply and abs(reading.amps) < _OPENED * before.amps
            for before in (first, last)
            if before is first or (before.full_scale == reading.full_scale and before.amps > first.amps)
        )

    def _miswired(self, point: Point) -> str | None:
        return miswired(point, self.sign, self.history, self.circuit)

    def _add_flagged(self, point: Point, flag: str) -> Requests[None]:
        yield from self.add_point(point.marked(flags=tuple(dict.fromkeys((*point.sample.flags, flag)))))

    def _stop_at(self, point: Point, cause: str) -> Requests[None]:
        yield from self._add_flagged(point, AT_LIMIT)
        raise self._stop(cause, [*self.history, self.operating_point(point)])
