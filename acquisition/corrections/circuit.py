"""All that is known of the circuit around the part: specifications, wiring and calibration."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.corrections.calibration import Calibration, on_range, same_range
from diodebench.instruments.specs import MeterSpec, Range, SourceSpec, ThermometerSpec

UNIFORM = 1 / math.sqrt(3)  # the standard deviation of an error known only to lie within ±1
RANGE_FILL = 0.9  # of full scale; above this the next range is taken, before a drift overloads the meter
NEGLIGIBLE_CURRENT = 1e-8  # A; stands in for the zero error of a meter that states none
UNKNOWN_BURDEN = 0.3  # V at full scale; the limit where a meter's is not known

_LOOP_DRIFT = 0.05, 0.05  # of a calibrated loop: a fraction for warming, plus ohms for clipping in anew
_UNKNOWN_LEADS = 0.2  # ohm; the limit where the bench file is silent
_LEAD_TOLERANCE = 0.01, 0.03  # of a stated lead resistance: a fraction, plus ohms
_UNKNOWN_BURDEN_OHMS = 5.0  # where the range is not known either


@dataclass(frozen=True)
class Loop:
    """The resistance in series with the part on one ammeter range. Uncertainties are standard deviations."""

    ohms: float
    own_uncertainty: float  # of this range alone
    shared_uncertainty: float  # common to all uncalibrated ranges
    least: float  # this and the next are bounds for safety
    most: float
    calibrated: bool = False


@dataclass(frozen=True)
class Specs:
    """Stored with each run, so that its raw readings can be corrected again."""

    source: SourceSpec
    ammeter: MeterSpec | None = None
    voltmeter: MeterSpec | None = None
    thermometer: ThermometerSpec | None = None


class Circuit:
    """The circuit around the part, as the corrections, error budgets and sweeps know it. It never changes."""

    def __init__(self, bench: Bench, specs: Specs, calibration: Calibration) -> None:
        self.kind, self.wiring, self.ambient = bench.kind, bench.wiring, bench.ambient
        self.source, self.thermometer = specs.source, specs.thermometer
        self.ammeter, self.voltmeter = specs.ammeter, specs.voltmeter
        self.calibration = calibration
        self.senses_voltage = self.kind in ("kelvin", "smu")  # else the supply's setpoint gives it
        self.reading_per_amp = self.wiring.shunt or 1.0  # of the meter that gives the current
        self.meters = [meter for meter in (self.ammeter, self.voltmeter) if meter]
        self.manual = self.source.manual or any(meter.manual for meter in self.meters)
        self.bipolar = self.source.min_voltage < 0  # else reverse bias needs the part turned round
        self.reading_time = max((meter.reading_time for meter in self.meters), default=0.0)
        self.two_wire = self.kind == "smu" and not (self.source.four_wire or bench.voltmeter)
        # Each of these takes a range's full scale.
        self.loop: Callable[[float | None], Loop] = cache(self._find_loop)
        self.ammeter_range: Callable[[float | None], Range] = cache(partial(_range, self.ammeter))
        self.voltmeter_range: Callable[[float | None], Range] = cache(partial(_range, self.voltmeter))

    @cached_property
    def choices(self) -> tuple[float | None, ...]:
        """The ammeter ranges that a sweep chooses between; None alone where it has no choice."""
        if self.ammeter is None or self.ammeter.autoranges or not self.ammeter.ranges:
            return (None,)
        return tuple(each.full_scale for each in self.ammeter.ranges)

    @cached_property
    def least_current(self) -> float:
        """Below this, a reading may be nothing but the meter's zero error."""
        meter = self.ammeter or self.voltmeter
        if not meter or not meter.ranges:
            return 2 * meter.accuracy.offset / self.reading_per_amp if meter else 0.0
        lowest = meter.ranges[0]
        zero = 0 if self.calibration.open and self.ammeter else lowest.accuracy.offset
        return max(2 * zero, 10 * lowest.resolution) / self.reading_per_amp

    @cached_property
    def clear_current(self) -> float:
        """Above this, in A, current surely flows: it is far beyond the meter's zero error and any leakage."""
        return max(100 * self.least_current, 1e-5)

    @cached_property
    def burden_is_known(self) -> bool:
        return self.kind != "series" or any(
            self.ammeter_range(each).resistance is not None for each in self.choices
        )

    @cached_property
    def loop_is_a_guess(self) -> bool:
        return not (self.burden_is_known or self.calibration.short or self.wiring.lead_resistance is not None)

    def residual(self) -> tuple[float, float]:
        """The resistance that a sensed voltage includes, and its uncertainty."""
        if self.calibration.short and (measured := self.calibration.short.residual):
            return measured.value, measured.uncertainty
        return self._outside() if self.two_wire else (0.0, 0.0)

    def _find_loop(self, full_scale: float | None) -> Loop:
        loops = self.calibration.short.loop if self.calibration.short else ()
        if measured := on_range(loops, full_scale):
            ohms = measured.value
            slack = _LOOP_DRIFT[0] * abs(ohms) + 3 * measured.uncertainty + _LOOP_DRIFT[1]
            return Loop(ohms, measured.uncertainty, 0.0, max(ohms - slack, 0), ohms + slack, calibrated=True)
        burden, burden_uncertainty = self._burden(full_scale)
        larger = [each for each in loops if (each.full_scale or 0) > (full_scale or math.inf)]
        if larger and not self.burden_is_known:  # a smaller range's shunt is no smaller
            ohms = min(larger, key=lambda each: each.full_scale or 0).value
            return Loop(ohms, burden_uncertainty, 0.0, ohms / 2, ohms + 2 * burden_uncertainty)
        outside, outside_uncertainty = (0.0, 0.0) if self.source.four_wire else self._outside()
        slack = 3 * outside_uncertainty
        # A data sheet gives only the greatest burden, so the least is taken well below it.
        least = burden / 2 + max(0.9 * outside - slack, 0)
        most = burden + 2 * burden_uncertainty + outside + slack
        return Loop(burden + outside, burden_uncertainty, outside_uncertainty, least, most)

    def _burden(self, full_scale: float | None) -> tuple[float, float]:
        if self.kind in ("shunt", "smu"):
            return 0.0, 0.0
        in_use = self.ammeter_range(full_scale)
        if in_use.resistance is not None:
            return in_use.resistance, in_use.resistance * in_use.resistance_tolerance * UNIFORM
        if full_scale is None and self.wiring.lead_resistance is not None:
            return 0.0, 0.0  # one range, so the stated resistance is taken as the whole loop
        return 0.0, (UNKNOWN_BURDEN / full_scale if full_scale else _UNKNOWN_BURDEN_OHMS) * UNIFORM

    def _outside(self) -> tuple[float, float]:
        """The loop without the ammeter: as stated, unless a short says it better or says otherwise."""
        stated = self._stated()
        measured = [
            (each.value - burden, math.hypot(each.uncertainty, uncertainty))
            for each in (self.calibration.short.loop if self.calibration.short else ())
            for burden, uncertainty in [self._burden(each.full_scale)]
        ]
        best = min(measured, key=lambda pair: pair[1], default=stated)
        agrees = abs(best[0] - stated[0]) <= 2 * math.hypot(best[1], stated[1])
        return stated if agrees and stated[1] <= best[1] else best

    def _stated(self) -> tuple[float, float]:
        wiring = self.wiring
        meter = self.voltmeter.ranges[0].resistance if self.voltmeter and self.voltmeter.ranges else None
        shunt = wiring.shunt and 1 / (1 / wiring.shunt + 1 / (meter or math.inf))
        resistors = wiring.series_resistor + (shunt or 0)
        leads = wiring.lead_resistance
        lead_limit = _UNKNOWN_LEADS if leads is None else _LEAD_TOLERANCE[0] * leads + _LEAD_TOLERANCE[1]
        # A shunt's own error cancels here: the drop across it is read directly.
        limit = math.hypot(wiring.series_resistor * wiring.resistor_tolerance, lead_limit)
        return resistors + (leads or 0), limit * UNIFORM


def _range(meter: MeterSpec | None, full_scale: float | None) -> Range:
    if meter is None:
        return Range(math.inf)
    if full_scale is None and len(meter.ranges) == 1:
        return meter.ranges[0]
    known = (each for each in meter.ranges if same_range(each.full_scale, full_scale))
    return next(known, None) or Range(full_scale or math.inf, meter.accuracy, meter.resistance)
