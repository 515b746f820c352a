"""What differs between models, as data. SI units and kelvin.

An accuracy is a data sheet's limit: the error lies within ±(gain·|value| + offset).
"""

from dataclasses import dataclass

ZERO_CELSIUS = 273.15


@dataclass(frozen=True)
class Accuracy:
    """Limits of error: a fraction of the value, and an amount in its unit."""

    gain: float = 0.0
    offset: float = 0.0

    def at(self, value: float) -> float:
        return self.gain * abs(value) + self.offset


@dataclass(frozen=True)
class Range:
    """One range of an ammeter or a voltmeter."""

    full_scale: float
    accuracy: Accuracy = Accuracy()
    resistance: float | None = None  # an ammeter's burden or a voltmeter's input; None if not known
    resistance_tolerance: float = 0.3  # as a fraction; data sheets give only a maximum burden
    resolution: float = 0.0
    reach: float = 1.0  # reads up to this multiple of full scale


@dataclass(frozen=True)
class MeterSpec:
    """An ammeter or a voltmeter."""

    ranges: tuple[Range, ...] = ()  # ascending; empty if not known
    autoranges: bool = False  # picks its own range, and `select` does nothing
    accuracy: Accuracy = Accuracy()  # where the range is not in the table
    resistance: float | None = None  # burden or input resistance, likewise
    fuse: float | None = None  # A
    reading_time: float = 0.0  # s
    steps_up: bool = False  # leaves a held range by itself on overload
    manual: bool = False
    max_voltage: float | None = None  # that an ammeter's input survives, should the part short


@dataclass(frozen=True)
class SourceSpec:
    """A supply, or the source half of a source-measure unit."""

    max_voltage: float
    max_current: float
    voltage_step: float
    current_step: float
    min_voltage: float = 0.0  # negative where it can reverse by itself
    min_current_limit: float = 0.0
    voltage_accuracy: Accuracy = Accuracy()
    limit_accuracy: Accuracy = Accuracy()
    rise_time: float = 0.0  # s from a confirmed setpoint until the output has arrived; 0 if not known
    fall_time: float = 0.0  # s, likewise, going down with no load
    command_time: float = 0.0  # s that setting, confirming and asking the state take together
    measures: bool = False  # is also the ammeter and voltmeter, and its limit is fast and exact
    four_wire: bool = False
    manual: bool = False
    interlock_above: float | None = None  # V beyond which it needs its interlock closed


@dataclass(frozen=True)
class ThermometerSpec:
    """A thermometer, or the input of a temperature controller."""

    accuracy: float  # K
    reading_time: float = 0.0  # s
