"""How high the supply may go next, judged from readings already taken.

A cheap supply's own limit is coarse and slow, so the limits are kept by never asking for too much.
Volts and amps here are in the direction of travel: positive also in reverse bias.
"""

import math
from dataclasses import dataclass

from diodebench.acquisition.setup import Setup

MARGIN = 0.97  # of a limit: as near as a sweep aims

_STEEPEST = 0.9 * 8.617e-5  # V/K for each factor of e: a little steeper than any junction
_JUNCTION_VOLTS = 4.0  # above this a part may be in avalanche, which can be steeper still
_BLIND_START = 0.06  # V; a supply's offset may give half of this unasked


@dataclass(frozen=True)
class Limits:
    current: float
    voltage: float | None = None  # across the part
    power: float | None = None


@dataclass(frozen=True, slots=True)
class Foothold:
    """A reading to climb from."""

    supply: float
    amps: float
    full_scale: float | None
    part_volts: float


class Lookahead:
    """Remembers footholds in one direction, and says how far the next step may go."""

    def __init__(self, setup: Setup, limits: Limits) -> None:
        self._setup, self._limits = setup, limits
        short = setup.calibration.short
        accuracy = setup.source.voltage_accuracy.offset
        self._offset = abs(short.supply_offset.value) + 0.005 if short else accuracy
        self._loop_is_known = bool(short or setup.wiring.lead_resistance or setup.burden_is_known)
        self._noise = max(setup.least_current, 1e-9)
        self._photocurrent = 0.0
        self._kelvin = 273.0
        self.last: Foothold | None = None
        self._before: Foothold | None = None  # on the same range, and clearly lower
        self._highest: Foothold | None = None

    def note(self, foothold: Foothold, kelvin: float | None) -> None:
        last = self.last
        if last is None or last.full_scale != foothold.full_scale or foothold.amps < last.amps:
            self._before = None
        elif foothold.amps > 1.05 * last.amps or self._before is None:
            self._before = last
        self.last = foothold
        if self._highest is None or foothold.amps > self._highest.amps:
            self._highest = foothold
        self._photocurrent = max(self._photocurrent, -foothold.amps)
        self._kelvin = min(kelvin or self._kelvin, 300.0)

    def ceiling(self, full_scale: float | None) -> float:
        """The highest setpoint that surely keeps within the limits on this ammeter range."""
        setup, amps = self._setup, MARGIN * self._limits.current
        meter = setup.ammeter
        if not (meter and meter.steps_up and full_scale):
            return self._ceiling(full_scale, amps)
        # Past its reach such a meter takes another range by itself, and its burden drops.
        larger = [each.full_scale for each in meter.ranges if each.full_scale >= full_scale]
        reached = [each for index, each in enumerate(larger) if index == 0 or larger[index - 1] < amps]
        return max(
            self._ceiling(full_scale, min(amps, full_scale)), min(self._ceiling(e, amps) for e in reached)
        )

    def surely_too_high(self, volts: float, full_scale: float | None) -> bool:
        """Whether even a straight line through the last two readings passes the limit there."""
        last, before = self.last, self._before
        if not (last and before and last.full_scale == full_scale and last.supply > before.supply):
            return False
        slope = (last.amps - before.amps) / (last.supply - before.supply)
        return last.amps + 0.9 * slope * (volts - last.supply) > self._limits.current

    def _ceiling(self, full_scale: float | None, amps: float) -> float:
        loop = self._setup.loop(full_scale)
        # Whatever the part is, it takes none of the voltage away.
        ceiling = self._within_power(
            Foothold(-self._offset, 0.0, full_scale, 0.0), full_scale, amps, loop.least
        )
        if not self._loop_is_known or self._setup.source.measures:
            ceiling = max(ceiling, min(_BLIND_START, self._limits.voltage or math.inf))
        for foothold in {self.last, self._highest}:
            if foothold:
                ceiling = max(ceiling, self._within_power(foothold, full_scale, amps, loop.least))
        return ceiling

    def _within_power(self, start: Foothold, full_scale: float | None, amps: float, ohms: float) -> float:
        limits = self._limits
        same = start.full_scale == full_scale
        # The least that the loop drops, once the current is no lower than now, less the most that it did.
        drop = 0.0 if same else max(start.amps, 0) * (ohms - self._setup.loop(start.full_scale).most)
        doubt = 0.0 if self._setup.senses_voltage else self._offset
        part_volts = start.part_volts + doubt + 0.01 * abs(start.supply)

        def rise(to: float) -> float:
            return self._rise(start, to, ohms, same)

        def power(to: float) -> float:
            return to * (part_volts + max(rise(to), 0))

        if limits.power and power(amps) > MARGIN * limits.power:
            low, high = 0.0, amps
            for _ in range(30):
                middle = (low + high) / 2
                low, high = (low, middle) if power(middle) > MARGIN * limits.power else (middle, high)
            amps = low
        if amps < start.amps:
            return -math.inf
        allowed = rise(amps)
        if limits.voltage:
            allowed = min(allowed, max(limits.voltage - part_volts, 0.0))
        return start.supply + drop + allowed

    def _rise(self, start: Foothold, amps: float, ohms: float, same_range: bool) -> float:
        """The least by which the supply must rise from a foothold before this current can flow."""
        across_loop = (amps - max(start.amps, 0)) * ohms
        # A lit cell's junction carries the photocurrent too.
        now = max(start.amps + self._photocurrent, 0) + self._noise
        growth = max((amps + self._photocurrent) / now, 1.0)
        rise = across_loop + self._across_junction(start, growth, ohms if same_range else None)
        return max(rise, self._along_the_trend(start, amps)) if same_range else rise

    def _across_junction(self, start: Foothold, growth: float, ohms: float | None) -> float:
        # Resistance that is not counted in the loop only adds to this, so it can be taken as junction.
        loop = self._setup.loop(start.full_scale).most if ohms is None else ohms
        volts = start.supply - self._offset - max(start.amps, 0) * loop
        backed_up = self._setup.source.measures or not self._loop_is_known
        if volts <= 0 or (volts > _JUNCTION_VOLTS and not backed_up):
            return 0.0
        slope = _STEEPEST * self._kelvin
        # Shockley's law through the foothold, written so that it cannot overflow.
        return slope * math.log(growth + (1 - growth) * math.exp(-volts / slope))

    def _along_the_trend(self, start: Foothold, amps: float) -> float:
        """Well above leakage, log current only flattens, so its last slope is a bound for a short way."""
        before = self._before
        if start is not self.last or before is None or before.amps < 0.02 * self._limits.current:
            return 0.0
        if start.amps < 1.05 * before.amps or amps <= start.amps:
            return 0.0
        volts = start.supply - before.supply - 0.3 * self._setup.source.voltage_step
        slope = volts / math.log(start.amps / before.amps)
        return min(0.8 * slope * math.log(min(amps / start.amps, 2)), 0.1 * max(start.supply, 1))
