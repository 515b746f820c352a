"""The roles that an instrument can have on a bench, and the methods that each needs."""

from dataclasses import dataclass
from typing import Literal, Protocol

from diodebench.instruments.specs import MeterSpec, SourceSpec, ThermometerSpec

Role = Literal["source", "ammeter", "voltmeter", "thermometer", "temperature_controller"]


@dataclass(frozen=True)
class Reading:
    """What a meter showed."""

    value: float | None  # None on overload
    full_scale: float | None  # of the range really in use; None if the meter does not say


@dataclass(frozen=True)
class SourceState:
    """What a source says of itself. None where it has no way to say."""

    output_on: bool | None
    limiting: bool | None


class Instrument(Protocol):
    """Common to every role. After a `LinkError`: `close`, `connect`, `prepare`.

    A driver may also have `hand_back()`, for `switching.hand_back`.
    """

    def connect(self) -> str:
        """Open the link and return the identity. Changes nothing on the instrument."""

    def prepare(self) -> None:
        """Clear what the last user left, and set up. Never switches an output on; call it with that off."""

    def close(self) -> None:
        """Let go of the link. Never raises, and may be called twice."""


class Source(Instrument, Protocol):
    """A voltage source with a current limit. Setters return once the instrument has confirmed."""

    @property
    def spec(self) -> SourceSpec: ...

    def set_voltage(self, volts: float) -> float:
        """Returns the setpoint as the instrument holds it."""

    def set_current_limit(self, amps: float) -> float:
        """Returns the limit as the instrument holds it."""

    def set_output(self, on: bool) -> None:
        """Works straight after `connect`, without `prepare`. Raises `StillOn` if off is seen not to hold.

        A source that cannot read its output back returns unconfirmed: see `switching.switch_output_off`.
        """

    def off_blind(self) -> None:
        """Send "off" to an instrument that may still listen though it does not answer. Needs no `connect`."""

    def state(self) -> SourceState:
        """Works straight after `connect`. With no mode to read, only `output_on` is given."""


class Meter(Instrument, Protocol):
    """An ammeter or a voltmeter."""

    @property
    def spec(self) -> MeterSpec: ...

    def select(self, full_scale: float) -> None:
        """Hold one of `spec.ranges`; it is in the circuit when this returns."""

    def read(self) -> Reading:
        """A reading begun after this call, never a stale one."""


class Thermometer(Instrument, Protocol):
    """Anything that gives the part's temperature."""

    @property
    def spec(self) -> ThermometerSpec: ...

    def temperature(self) -> float | None:
        """Kelvin, or None where the sensor's answer is not to be believed."""


class TemperatureController(Thermometer, Protocol):
    """A heated stage. Setters return once the instrument has confirmed."""

    def set_temperature(self, kelvin: float) -> None: ...

    def set_heater(self, on: bool) -> None:
        """Works straight after `connect`, without `prepare`."""

    def off_blind(self) -> None:
        """As a source's."""

    def heater_on(self) -> bool: ...


Task = Literal["set", "turn", "turn-forward", "turn-reverse", "next-part", "fit-short", "leave-open"]


class GoBack(Exception):
    """In place of a reading: the person wants to take the point before it again."""


class Finished(Exception):
    """In place of a reading: the person has had enough, and the curve ends with the points that it has."""


class Operator(Protocol):
    """The person at the bench. Each call blocks until they have answered."""

    def do(self, task: Task, text: str) -> None:
        """Ask for something to be done."""

    def number(self, text: str, unit: str) -> float:
        """Ask for a reading in `unit`, such as "mA". The answer is in SI units.

        While a curve is being measured, it may raise `GoBack` or `Finished` instead.
        """

    def agrees(self, text: str) -> bool:
        """Ask a yes-or-no question."""
