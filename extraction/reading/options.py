"""The options for reading. Imports no NumPy, so that the commands start quickly."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Final, Literal

from diodebench.extraction.errors import InputError

FROM_NAME: Final = "from-name"
DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(frozen=True)
class ReadOptions:
    """What a file does not say about itself. Every field is optional, and overrides the file.

    A column is given by its name, or by its number from 1. `shunt` and `lead_resistance` are in ohms,
    `area` in m² and `temperature` in kelvin. `temperature` may also be "from-name", or map each file's path
    to its own. Raises InputError for a value that is out of range.
    """

    voltage_column: str | int | None = None
    current_column: str | int | None = None
    label_column: str | int | None = None  # "none" keeps all the rows in one curve
    temperature_column: str | int | None = None
    voltage_unit: str | None = None
    current_unit: str | None = None
    temperature_unit: str | None = None
    shunt: float | None = None  # the current column holds the volts across this resistance
    area: float | None = None  # in m², to turn a current density into a current
    temperature: float | Literal["from-name"] | Mapping[str, float] | None = None
    lead_resistance: float | None = None  # whose drop is taken off the voltage
    sheet: str | int | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.decimal is not None and self.decimal not in DECIMAL_MARKS:
            raise InputError(f"--decimal is point or comma, not {self.decimal!r}.")
        given = self.temperature
        if isinstance(given, str) and given != FROM_NAME:
            raise InputError(f"The temperature is a number of kelvin or {FROM_NAME!r}, not {given!r}.")
        kelvins = given.values() if isinstance(given, Mapping) else () if isinstance(given, str) else (given,)
        for name, value in (
            ("shunt", self.shunt),
            ("area", self.area),
            *(("temperature", k) for k in kelvins),
        ):
            if value is not None and not value > 0:
                raise InputError(f"--{name} must be greater than zero.")
        if self.lead_resistance is not None and not self.lead_resistance >= 0:
            raise InputError("--lead-resistance cannot be negative.")
