"""What a bench file can say of one instrument. None leaves the model's own value."""

from dataclasses import dataclass
from typing import Any, Literal

from diodebench.instruments.specs import Accuracy, Range


@dataclass(frozen=True)
class Settings:
    """One instrument's model, address and overrides, in SI units and kelvin."""

    model: str
    resource: str = ""  # an address, or a DS18B20's id or file; empty for `manual`
    channel: str | None = None  # a supply's output, or a temperature controller's input

    backend: str = "@py"
    timeout: float | None = None
    pacing: float | None = None  # least time between commands
    serial: str | None = None  # such as "9600 8N1"
    read_termination: str | None = None
    write_termination: str | None = None

    accuracy: Accuracy | None = None  # a source's voltage, every range of a meter, or a thermometer

    max_voltage: float | None = None
    max_current: float | None = None
    voltage_step: float | None = None
    settle_time: float | None = None
    four_wire: bool = False

    ranges: tuple[Range, ...] | None = None
    burden: float | None = None  # of every range
    input_resistance: float | None = None
    fuse: float | None = None
    nplc: float | None = None

    sensor: Literal["pt100", "pt1000", "thermistor", "thermocouple"] | None = None
    r25: float | None = None  # a thermistor's resistance at 25 °C
    beta: float | None = None
    heater_range: int | None = None

    adapter: str | None = None  # the port of a Prologix adapter, through which a GPIB resource is reached
    opening_commands: tuple[str, ...] = ()  # sent by `prepare`, once the last user's settings are cleared
    closing_commands: tuple[str, ...] = ()  # sent by `hand_back`


def given(settings: Settings, *names: str) -> dict[str, Any]:
    """Those of the named overrides that are set."""
    return {name: value for name in names if (value := getattr(settings, name)) is not None}
