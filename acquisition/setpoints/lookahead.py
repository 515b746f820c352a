"""How high the supply may go next, judged from readings already taken.

A cheap supply's own limit is coarse and slow, so the limits are kept by never asking for too much.
Volts and amps here are in the direction of travel: positive also in reverse bias.
"""

import math
from collections import deque
from dataclasses import dataclass
from itertools import pairwise

from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.extraction.units import VOLTS_PER_KELVIN

MARGIN = 0.97  # of a limit: as near as a sweep aims, which leaves room for noise and warming
_STEEPEST = 0.9 * VOLTS_PER_KELVIN  # for each factor of e: a little steeper than any junction
_ASSUMED_KELVIN, _WARMEST_KELVIN = 273.0, 300.0  # cold is steep, so the part is never trusted to be hot
_JUNCTION_VOLTS = 4.0  # above this a part may be in avalanche, which can be steeper still
_NO_LOOP = 0.5  # ohm; less than this hardly limits the current
_BLIND_START = 0.06  # V; a supply's offset may give half of this unasked
_BLIND_GROWTH, _BLIND_STEP = 3, 0.002  # a factor, plus V: from a tenth of the limit, a short stays within it
_BLIND_CURRENT = 0.1  # of the limit; beyond this, no step is taken without a bound
_OFFSET_DRIFT = 0.005  # V by which a supply's offset may have moved since its calibration
_GAIN_ERROR = 0.01  # of a setpoint, added to the part's voltage so that its limit errs on the safe side
_WITHIN_NOISE, _CLEAR_OF_NOISE = 2, 100  # times the meter's least current: may be nothing; is good to 1 %
_STEP_ERROR = 0.3  # of a supply's step, by which two setpoints may be closer than they say
_CLEAR_RISE = 1.05  # ratio of two currents; the slope between closer ones is mostly noise
_CONTRADICTION = 0.03, 0.02  # V, plus a fraction of the setpoint: allows for a part's drop as it warms
_LINE_TRUST = 0.9  # of a measured slope, so that noise in it does not end a sweep early
_TREND_FROM = 0.02  # of the limit; below this, leakage may hide how steep the junction is
_TREND_STEP = 0.1  # of the setpoint (at least of 1 V), in case a knee lies just ahead
_TREND_TRUST, _TREND_REACH = 0.8, 2  # share of the slope relied on, up to this factor in current


@dataclass(frozen=True)
class Limits:
    current: float
    voltage: float | None = None  # across the part
    power: float | None = None
    lit: bool = False  # the part may hide a photocurrent, which makes its knee steeper than a diode's
    supply: float = math.inf  # V at the supply's own terminals


@dataclass(frozen=True, slots=True)
class OperatingPoint:
    """One reading: the setpoint (V), the current (A), the ammeter's range (A) and the part's voltage (V)."""

    supply: float
    amps: float
    full_scale: float | None
    part_volts: float

    def is_near(self, volts: float) -> bool:
        """Whether the part is as near a voltage limit as the look-ahead's allowances let it come."""
        return self.part_volts > 0.9 * volts - 0.05


class Lookahead:
    """Remembers the readings in one direction, and says how far the next step may go.

    None for a range means that the meter picks its own, and is taken as still on its last.
    """

    def __init__(self, circuit: Circuit, limits: Limits) -> None:
        self._circuit, self._limits = circuit, limits
        short = circuit.calibration.short
        nominal = circuit.source.voltage_accuracy.offset
        self._offset = abs(short.supply_offset.value) + _OFFSET_DRIFT if short else nominal
        # With no resistance to count on, only the supply's own limit stands behind the first steps.
        self._no_loop = circuit.source.measures or circuit.loop(circuit.choices[0]).least < _NO_LOOP
        self._like_a_junction = not limits.lit
        self._noise = max(circuit.least_current, 1e-9)
        self._photocurrent = 0.0
        self._kelvin = _ASSUMED_KELVIN
        self.last: OperatingPoint | None = None
        self._before: OperatingPoint | None = None  # on the same range, and clearly lower
        self._first: OperatingPoint | None = None
        self._highest: OperatingPoint | None = None
        self._most_volts: deque[tuple[float, float]] = deque(maxlen=2)  # amps, and what the part surely had

    def note(self, reading: OperatingPoint, kelvin: float | None) -> None:
        """Take a reading into account. `kelvin` is the part's temperature, if known."""
        last = self.last
        if last is None or last.full_scale != reading.full_scale or reading.amps < last.amps:
            self._before = None
        else:
            if reading.amps > _CLEAR_RISE * last.amps or self._before is None:
                self._before = last
            least = self._across_junction(last, reading.amps, self._circuit.loop(last.full_scale).most)
            if reading.supply - last.supply < least - self._circuit.source.voltage_step:
                self._like_a_junction = False
        self.last, self._first = reading, self._first or reading
        surely = reading.supply - reading.amps * self._circuit.loop(reading.full_scale).most
        if reading.amps > _CLEAR_OF_NOISE * self._noise and all(
            surely > volts for _, volts in self._most_volts
        ):
            self._most_volts.append((reading.amps, surely))
        if self._highest is None or reading.amps > self._highest.amps:
            self._highest = reading
        self._photocurrent = max(self._photocurrent, -reading.amps)
        self._kelvin = min(kelvin or self._kelvin, _WARMEST_KELVIN)

    def ceiling(self, full_scale: float | None) -> float:
        """The highest setpoint that surely keeps within the limits on this ammeter range."""
        amps = MARGIN * self._limits.current
        now, *larger = self._ranges_in_reach(full_scale, amps)
        if not (now and larger):
            return self._ceiling(now, amps)
        within_range = self._ceiling(now, min(amps, now))
        return max(within_range, min(self._ceiling(each, amps) for each in (now, *larger)))

    def contradicts(self, reading: OperatingPoint) -> bool:
        """Whether this much current would leave the part less voltage than it had at a lower one."""
        in_use = self._circuit.ammeter_range(reading.full_scale)
        amps = reading.amps if not math.isnan(reading.amps) else in_use.full_scale * in_use.reach
        if not 0 < amps < math.inf or self._circuit.source.measures:
            return False
        had = max((volts for then, volts in self._most_volts if then < amps and volts > 0), default=0.0)
        left = reading.supply - amps * self._circuit.loop(reading.full_scale).least
        return left < had - self._offset - _CONTRADICTION[0] - _CONTRADICTION[1] * reading.supply

    def surely_too_high(self, volts: float, full_scale: float | None) -> bool:
        """Whether even a straight line through the last two readings passes the limit there."""
        last, before = self.last, self._before
        if not (last and before and full_scale in (None, last.full_scale) and last.supply > before.supply):
            return False
        slope = (last.amps - before.amps) / (last.supply - before.supply)
        return last.amps + _LINE_TRUST * slope * (volts - last.supply) > self._limits.current

    def _ranges_in_reach(self, full_scale: float | None, amps: float) -> list[float | None]:
        """This range, and the larger ones that the meter may take by itself on the way to a current."""
        circuit, short = self._circuit, self._circuit.calibration.short
        now = full_scale or (self.last.full_scale if self.last else None)
        if full_scale and circuit.ammeter and circuit.ammeter.steps_up:
            scales = [each.full_scale for each in circuit.ammeter.ranges if each.full_scale >= full_scale]
        elif not full_scale and short and now and circuit.loop(now).calibrated:
            measured = (each.full_scale for each in short.loop)
            scales = sorted(each for each in measured if each and each >= now)
        else:
            return [full_scale]
        larger = [above for below, above in pairwise(scales) if below < amps]
        return [scales[0] if scales else full_scale, *larger]

    def _ceiling(self, full_scale: float | None, amps: float) -> float:
        # Whatever the part is, no current flows before the supply has left zero.
        starts = {OperatingPoint(-self._offset, 0.0, full_scale, 0.0), self.last, self._highest}
        ceiling = max(self._ceiling_from(start, full_scale, amps) for start in starts if start)
        return max(ceiling, self._blind_start()) if self._no_loop else ceiling

    def _blind_start(self) -> float:
        """Where nothing bounds the first steps, they are small, and grow while little current flows."""
        source, last = self._circuit.source, self.last
        most = min(_BLIND_START, self._limits.voltage or math.inf)
        if source.measures or self._circuit.manual:
            return most
        if last and last.amps > _BLIND_CURRENT * self._limits.current:
            return 0.0
        return min(_BLIND_GROWTH * (last.supply if last else 0) + max(source.voltage_step, _BLIND_STEP), most)

    def _ceiling_from(self, start: OperatingPoint, full_scale: float | None, amps: float) -> float:
        """The highest setpoint, in V, that from `start` cannot drive more than `amps` or pass a limit."""
        limits, ohms = self._limits, self._circuit.loop(full_scale).least
        same = full_scale in (None, start.full_scale)
        ohms_then = ohms if same else self._circuit.loop(start.full_scale).most
        offset = 0.0 if self._circuit.senses_voltage else self._offset
        part_volts = start.part_volts + offset + _GAIN_ERROR * abs(start.supply)

        def rise(to: float) -> float:
            """The least by which the supply must rise, beyond the change of burden, for this current."""
            across_loop = (to - max(start.amps, 0)) * ohms
            across_junction = self._across_junction(start, to, ohms_then)
            if abs(start.amps) < _WITHIN_NOISE * self._noise:
                # No sign of a junction yet, so count on only one of the two.
                return max(across_loop, across_junction)
            return max(across_loop + across_junction, self._along_the_trend(start, to) if same else 0.0)

        def too_hot(to: float) -> bool:
            return bool(limits.power and to * (part_volts + max(rise(to), 0)) > MARGIN * limits.power)

        if too_hot(amps):
            low, high = 0.0, amps
            for _ in range(20):
                middle = (low + high) / 2
                low, high = (low, middle) if too_hot(middle) else (middle, high)
            amps = low
        if amps < start.amps:
            return -math.inf
        room = max((limits.voltage or math.inf) - part_volts, 0.0)
        allowed = min(rise(amps), room / (1 + self._circuit.source.voltage_accuracy.gain))
        return start.supply + max(start.amps, 0) * (ohms - ohms_then) + allowed

    def _across_junction(self, start: OperatingPoint, amps: float, ohms: float) -> float:
        """The least rise of the junction's voltage, in V, that takes its current from `start` to `amps`.

        From Shockley's law, ΔV = a·ln(g + (1 − g)·exp(−V/a)), where g is the ratio of the currents and a
        = 0.9·kT/q. It is 0 where the part may not be a forward junction.
        """
        # Resistance that is not counted in `ohms` only adds to this, so it can be taken as junction.
        volts = start.supply - self._offset - max(start.amps, 0) * ohms
        if volts <= 0 or not (self._no_loop or (self._like_a_junction and volts < _JUNCTION_VOLTS)):
            return 0.0
        # A lit cell's junction carries the photocurrent too.
        # And a current that has fallen below the first may be a rising one, on a meter that is backwards.
        fallen = min(self._first.amps, 0) - start.amps if self._first else 0.0
        now = max(start.amps + self._photocurrent, fallen, 0) + self._noise
        growth, slope = max((amps + self._photocurrent) / now, 1.0), _STEEPEST * self._kelvin
        # Written so that it cannot overflow.
        return slope * math.log(growth + (1 - growth) * math.exp(-volts / slope))

    def _along_the_trend(self, start: OperatingPoint, amps: float) -> float:
        """Well above leakage, log current only flattens, so its last slope is a bound for a short way."""
        before = self._before
        if start is not self.last or before is None or before.amps < _TREND_FROM * self._limits.current:
            return 0.0
        if start.amps < _CLEAR_RISE * before.amps or amps <= start.amps:
            return 0.0
        volts = start.supply - before.supply - _STEP_ERROR * self._circuit.source.voltage_step
        slope = volts / math.log(start.amps / before.amps)
        rise = _TREND_TRUST * slope * math.log(min(amps / start.amps, _TREND_REACH))
        return min(rise, _TREND_STEP * max(start.supply, 1))
