"""Reading a bench's meters until what they show has settled."""

import math
import statistics
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from diodebench.acquisition.corrections.circuit import RANGE_FILL, Circuit
from diodebench.acquisition.measuring.connections import Connections
from diodebench.acquisition.measuring.run_clock import RunClock
from diodebench.instruments.errors import InstrumentError
from diodebench.instruments.roles import Reading, Role
from diodebench.instruments.specs import Range

AGREEING = 3  # readings in a row; two can agree by chance
SPACING = 0.05  # s between them at the least, so that a slow drift shows
_TOLERANCE = 2e-4  # of the reading; across a junction this is only some 10 µV
_FLICKER_COUNTS = 1.5  # a last digit that flickers by one count has settled
_NOISE_OF_OFFSET = 0.02  # of a range's offset error: its noise, where no resolution is stated
_DRIFT_SIGMAS = 1.5  # two means of a few readings that are this close differ only by noise
_CLEAR_OF_OFFSET = 40  # times a range's offset error, so that a twentieth of the reading is clear of it too
_TIMEOUT = 10.0  # s; a part that is still drifting then is flagged, and not heated any longer


@dataclass(frozen=True, slots=True)
class Readings:
    """Both meters at one moment. One of the two may be absent."""

    ammeter: Reading | None
    voltmeter: Reading | None

    @property
    def current(self) -> Reading:
        """The reading that gives the current: volts, with a shunt."""
        reading = self.ammeter or self.voltmeter
        assert reading
        return reading

    @property
    def overloaded(self) -> bool:
        return any(each and each.value is None for each in (self.ammeter, self.voltmeter))


def has_settled(values: Sequence[float], on: Range) -> bool:
    """Whether the last few readings agree, or differ only by noise."""
    recent = values[-AGREEING:]
    if len(recent) < AGREEING:
        return False
    noise = _FLICKER_COUNTS * on.resolution + _NOISE_OF_OFFSET * on.accuracy.offset
    if max(recent) - min(recent) <= _TOLERANCE * abs(recent[-1]) + noise:
        return True
    earlier = values[-2 * AGREEING : -AGREEING]
    if len(earlier) < AGREEING:
        return False
    drift = abs(statistics.fmean(recent) - statistics.fmean(earlier))
    return drift <= _DRIFT_SIGMAS * _scatter(recent)


class Meters:
    def __init__(self, connections: Connections, circuit: Circuit, run_clock: RunClock) -> None:
        self._connections, self._circuit, self._run_clock = connections, circuit, run_clock
        self._range_before: float | None = None
        self._of_current: Role = "ammeter" if circuit.ammeter else "voltmeter"
        self._range_of = circuit.ammeter_range if circuit.ammeter else circuit.voltmeter_range
        voltmeter = circuit.voltmeter
        self._volt_ranges = [] if not voltmeter or voltmeter.autoranges else voltmeter.ranges
        self._volt_index = sum(each.full_scale < 1 for each in self._volt_ranges[:-1])
        both = circuit.ammeter and voltmeter and not circuit.manual
        self._side_by_side = both and not connections.share_a_link("ammeter", "voltmeter")

    def connect(self) -> None:
        """Costs nothing unless a link has failed."""
        if self._connections.ammeter:
            self._connections.call("ammeter", lambda: None)
        if self._connections.voltmeter:
            self._connections.call("voltmeter", lambda: None)

    def once(self, held: float | None) -> Readings:
        """One reading; a second if the meter changed its range by itself, since that moves the current."""
        readings = self._read()
        expected, self._range_before = held or self._range_before, readings.current.full_scale
        if self._circuit.ammeter and expected and self._range_before != expected and not self._circuit.manual:
            readings = self._read()
            self._range_before = readings.current.full_scale
        return readings

    def settled(self, limit: float) -> tuple[Readings, bool]:
        """The last of several readings, and whether they agreed in time. An excess is reported at once."""
        values: list[float] = []
        for _ in range(max(round(_TIMEOUT / max(self._circuit.reading_time, SPACING)), 2 * AGREEING)):
            readings = self._read()
            current = readings.current
            if current.value is None or abs(current.value) > limit * self._circuit.reading_per_amp:
                return readings, True
            if current.full_scale != self._range_before:
                self._range_before, values = current.full_scale, []
            values.append(current.value)
            if has_settled(values, self._range_of(current.full_scale)):
                return readings, True
            self._run_clock.wait(max(SPACING - self._circuit.reading_time, 1e-6))
        return readings, False

    def averaged(self, first: Readings, count: int) -> tuple[Readings, float | None]:
        """The mean of `count` readings, and the current's scatter. A change of range starts it again."""
        taken = [first]
        for _ in range(3 * count):
            if len(taken) == count or taken[-1].overloaded:
                break
            self._run_clock.tick()
            readings = self._read()
            taken = [*taken, readings] if _ranges(readings) == _ranges(taken[-1]) else [readings]
        if len(taken) == 1 or taken[-1].overloaded:
            return taken[-1], None
        mean = Readings(_mean([each.ammeter for each in taken]), _mean([each.voltmeter for each in taken]))
        scatter = statistics.stdev(each.current.value or 0.0 for each in taken)
        return mean, scatter / self._circuit.reading_per_amp

    def current_now(self) -> float | None:
        """The size of one reading of the current, on the range in use. None where it cannot be had so."""
        meter = self._connections.ammeter or self._connections.voltmeter
        if meter and not meter.spec.manual and self._connections.is_ready(self._of_current):
            self._run_clock.heartbeat()
            with suppress(InstrumentError):
                value = self._connections.call(self._of_current, meter.read).value
                return None if value is None else abs(value)
        return None

    def clear_current(self) -> float | None:
        """As `current_now`, but 0 for a reading that may be nothing but leakage or the meter's zero."""
        size = self.current_now()
        return size if size is None or self.is_clear(size) else 0.0

    def is_clear(self, reading: float) -> bool:
        offset = self._range_of(self._range_before).accuracy.offset
        least = self._circuit.clear_current * self._circuit.reading_per_amp
        return abs(reading) > max(least, _CLEAR_OF_OFFSET * offset)

    def _read(self) -> Readings:
        ammeter, call = self._connections.ammeter, self._connections.call
        self._run_clock.heartbeat()
        if not self._side_by_side:
            return Readings(call("ammeter", ammeter.read) if ammeter else None, self._read_volts())
        assert ammeter
        volts = self._run_clock.session.clock.in_background(self._read_volts)
        try:
            amps = call("ammeter", ammeter.read)
        finally:
            volts.exception()  # wait, so that no exchange is left under way
        return Readings(amps, volts.result())

    def _read_volts(self) -> Reading | None:
        return (
            self._connections.call("voltmeter", self._range_and_read) if self._connections.voltmeter else None
        )

    def _range_and_read(self) -> Reading:
        meter, ranges, lowest = self._connections.voltmeter, self._volt_ranges, 0
        assert meter
        while ranges:
            meter.select(ranges[self._volt_index].full_scale)
            reading = meter.read()
            if reading.value is None:
                lowest = best = min(self._volt_index + 1, len(ranges) - 1)
            else:
                too_small = sum(abs(reading.value) > RANGE_FILL * each.full_scale for each in ranges)
                best = max(min(too_small, self._volt_index), lowest)
            if best == self._volt_index:
                return reading
            self._volt_index = best
        return meter.read()


def _scatter(values: Sequence[float]) -> float:
    """As `statistics.stdev`, which works in exact fractions and so is slow."""
    return math.dist(values, [statistics.fmean(values)] * len(values)) / math.sqrt(len(values) - 1)


def _ranges(readings: Readings) -> list[float | None]:
    return [each.full_scale for each in (readings.ammeter, readings.voltmeter) if each]


def _mean(readings: Sequence[Reading | None]) -> Reading | None:
    values = [each.value for each in readings if each and each.value is not None]
    return Reading(statistics.fmean(values), readings[0].full_scale) if readings[0] else None
