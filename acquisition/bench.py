"""The bench file: which instruments, where they are, and how they are wired."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from diodebench.acquisition.documents import StrictModel
from diodebench.acquisition.fields import (
    Amps,
    Fraction,
    Kelvins,
    Ohms,
    PositiveOhms,
    Seconds,
    Temperature,
    Volts,
)
from diodebench.acquisition.files import replace_file
from diodebench.extraction.errors import InputError, suggestion
from diodebench.extraction.units import parse_quantity
from diodebench.instruments import MODELS, plugin_problems
from diodebench.instruments.addresses import to_resource
from diodebench.instruments.roles import Role
from diodebench.instruments.settings import Settings
from diodebench.instruments.specs import Accuracy, Range

WiringKind = Literal["series", "kelvin", "shunt", "smu"]

_UNITS: dict[Role, str] = {
    "source": "V",
    "ammeter": "A",
    "voltmeter": "V",
    "thermometer": "K",
    "temperature_controller": "K",
}

# Quantities whose unit depends on the role, so that they are parsed only in `settings`.
Text = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, int | float) else value)]

_is_stored = ContextVar("is_stored", default=False)


class RangeEntry(StrictModel):
    """One range of a meter, as a bench file gives it."""

    full_scale: Text
    burden: Ohms | None = None
    accuracy: Text | None = None
    resolution: Text | None = None


class Device(StrictModel):
    """One instrument. docs/instruments.md explains the overrides."""

    model: str
    resource: str = ""
    channel: Text | None = None
    backend: str = "@py"
    timeout: Annotated[Seconds, Field(gt=0)] | None = None
    pacing: Seconds | None = None
    serial: str | None = None
    read_termination: str | None = None
    write_termination: str | None = None
    adapter: str | None = None
    opening_commands: tuple[str, ...] = ()
    closing_commands: tuple[str, ...] = ()
    accuracy: Text | None = None
    max_voltage: Volts | None = None
    max_current: Amps | None = None
    voltage_step: Volts | None = None
    settle_time: Seconds | None = None
    four_wire: bool = False
    ranges: tuple[RangeEntry, ...] | None = None
    burden: Ohms | None = None
    input_resistance: PositiveOhms | None = None
    fuse: Amps | None = None
    nplc: Annotated[float, Field(gt=0)] | None = None
    sensor: Literal["pt100", "pt1000", "thermistor", "thermocouple"] | None = None
    r25: PositiveOhms | None = None
    beta: Annotated[float, Field(gt=0)] | None = None
    heater_range: int | None = None

    @model_validator(mode="before")
    @classmethod
    def _model_is_known(cls, values: Any) -> Any:
        name = values.get("model") if isinstance(values, dict) else None
        if isinstance(name, str) and not _is_stored.get() and name not in MODELS:
            unknown = f"There is no model {name!r}. {suggestion(name, MODELS)}"
            raise InputError(" ".join([unknown, *plugin_problems()]))
        return values

    @property
    def address(self) -> tuple[str, str]:
        """Its adapter and its resource, the same however they were spelt."""
        return to_resource(self.adapter or ""), to_resource(self.resource)

    def settings(self, unit: str) -> Settings:
        values: dict[str, Any] = {field.name: getattr(self, field.name) for field in fields(Settings)}
        values["accuracy"] = _accuracy(self.accuracy, unit) if self.accuracy else None
        if self.ranges is not None:
            ranges = (_range(entry, unit, self.accuracy) for entry in self.ranges)
            values["ranges"] = tuple(sorted(ranges, key=lambda each: each.full_scale))
        return Settings(**values)


class Wiring(StrictModel):
    """What is in the loop besides the instruments and the part."""

    series_resistor: Ohms = 0.0
    lead_resistance: Ohms | None = None
    shunt: PositiveOhms | None = None  # the voltmeter is across this, not across the part
    resistor_tolerance: Fraction = 0.01


class Ambient(StrictModel):
    """The temperature to assume when there is no thermometer."""

    temperature: Temperature | None = None
    tolerance: Kelvins = 1.0


class Bench(StrictModel):
    """A bench file's contents. `load_bench` reads one."""

    source: Device
    ammeter: Device | None = None
    voltmeter: Device | None = None
    thermometer: Device | None = None
    temperature_controller: Device | None = None
    wiring: Wiring = Wiring()
    ambient: Ambient = Ambient()

    _origin: str = PrivateAttr("")

    @model_validator(mode="after")
    def _wiring_is_whole(self) -> Self:
        if self.wiring.shunt is not None and (self.ammeter or not self.voltmeter):
            raise InputError("A shunt is read by a [voltmeter], with no [ammeter]. Keep one or the other.")
        source = MODELS.get(self.source.model) if self.kind == "smu" else None
        if source and "ammeter" not in source.roles:
            if self.ammeter:
                raise InputError(
                    f"The source and the ammeter are both at {self.source.resource}. Give each its own."
                )
            raise InputError("Nothing measures the current. Add an [ammeter], or a [voltmeter] and a shunt.")
        if self.kind == "smu" and self.source.model == "manual":
            raise InputError('Nothing measures the current. Add an [ammeter], such as model = "manual".')
        for role in _UNITS:
            try:
                self.settings(role)
            except InputError as error:
                raise InputError(f"{role}: {error}") from None
        return self

    @property
    def origin(self) -> str:
        """The file that this came from, or `sim:NAME`; empty if made in Python."""
        return self._origin

    @property
    def kind(self) -> WiringKind:
        if self.wiring.shunt is not None:
            return "shunt"
        if self.ammeter is None or (self.source.resource and self.ammeter.address == self.source.address):
            return "smu"
        return "kelvin" if self.voltmeter else "series"

    @property
    def devices(self) -> dict[Role, Device]:
        return {role: device for role in _UNITS if (device := getattr(self, role))}

    def settings(self, role: Role) -> Settings | None:
        device = self.devices.get(role)
        return device.settings(_UNITS[role]) if device else None

    def known_as(self, origin: str) -> Self:
        copy = self.model_copy()
        copy._origin = origin
        return copy


@contextmanager
def as_stored() -> Iterator[None]:
    """Within this a bench may name any model, since a stored run must open without its drivers."""
    token = _is_stored.set(True)
    try:
        yield
    finally:
        _is_stored.reset(token)


def parse_bench(text: str, origin: str = "") -> Bench:
    """The bench that a bench file's text describes. Raises `InputError`, naming `origin`, if it is wrong."""
    return Bench.from_toml(text, origin or "The bench").known_as(origin)


def load_bench(path: str | Path) -> Bench:
    """Read a bench file. A calibration saved beside it is used from then on.

    Parameters
    ----------
    path : str or Path
        A TOML file, as docs/bench.md describes.

    Raises
    ------
    InputError
        If the file is missing or wrong. The message names the key.
    """
    path = Path(path)
    return Bench.from_file(path, "bench file").known_as(str(path.resolve()))


def save_bench(bench: Bench, path: str | Path) -> Bench:
    """Write a bench file, and return the bench as known by that path."""
    path = Path(path)
    replace_file(path, bench.to_toml())
    return bench.known_as(str(path.resolve()))


def _accuracy(text: str, unit: str) -> Accuracy:
    """`0.5 % + 20 mV`, or either term alone."""
    terms = text.strip().removeprefix("±").split("+")
    gain = sum(parse_quantity(term, "%") for term in terms if "%" in term)
    offset = sum(parse_quantity(term, unit) for term in terms if "%" not in term)
    return Accuracy(abs(gain), abs(offset))


def _range(entry: RangeEntry, unit: str, accuracy: str | None) -> Range:
    full_scale = parse_quantity(entry.full_scale, unit)
    if full_scale <= 0:
        raise InputError(f"A range's full_scale must be above zero, but is {entry.full_scale!r}.")
    return Range(
        full_scale,
        _accuracy(entry.accuracy or accuracy or "0", unit),
        resistance=entry.burden,
        resolution=parse_quantity(entry.resolution or 0, unit),
    )
