"""Field types that take a quantity as people type it, hold it in SI units, and write it back."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Annotated

from pydantic import BeforeValidator, Field, PlainSerializer

from diodebench.extraction.errors import InputError
from diodebench.extraction.units import ZERO_CELSIUS, format_quantity, parse_quantity, parse_temperature


def _exact(pretty: str, parse: Callable[[str], float], value: float, unit: str) -> str:
    """The pretty form where it reads back as the very same number, since a replay depends on that."""
    try:
        return pretty if parse(pretty) == value else f"{value!r} {unit}"
    except InputError:
        return f"{value!r} {unit}"


@lru_cache(maxsize=1024)  # a run writes its bench and its plan again after each curve
def write_quantity(value: float, unit: str) -> str:
    pretty = format_quantity(value, unit, 9).replace("Ω", "ohm").replace("µ", "u")
    if unit == "%":
        pretty, unit = f"{value * 100:.9g} %", ""
    elif unit not in ("V", "A", "W", "ohm") and not (unit == "s" and value < 1):
        pretty = f"{value:.9g} {unit}"
    return _exact(pretty, partial(parse_quantity, unit=unit or "%"), value, unit)


def _write_temperature(kelvin: float) -> str:
    return _exact(f"{kelvin - ZERO_CELSIUS:.9g} C", parse_temperature, kelvin, "K")


def _reads(unit: str) -> BeforeValidator:
    return BeforeValidator(partial(parse_quantity, unit=unit))


def _writes(unit: str) -> PlainSerializer:
    return PlainSerializer(lambda value: write_quantity(value, unit), when_used="json")


Volts = Annotated[float, Field(gt=0), _reads("V"), _writes("V")]
Amps = Annotated[float, Field(gt=0), _reads("A"), _writes("A")]
Watts = Annotated[float, Field(gt=0), _reads("W"), _writes("W")]
Ohms = Annotated[float, Field(ge=0), _reads("ohm"), _writes("ohm")]
PositiveOhms = Annotated[float, Field(gt=0), _reads("ohm"), _writes("ohm")]
Seconds = Annotated[float, Field(ge=0), _reads("s"), _writes("s")]
Area = Annotated[float, Field(gt=0), _reads("m2"), _writes("m2")]
Fraction = Annotated[float, Field(ge=0, lt=1), _reads("%"), _writes("%")]
Kelvins = Annotated[float, Field(gt=0), _reads("K"), _writes("K")]  # a difference
Temperature = Annotated[
    float, BeforeValidator(parse_temperature), PlainSerializer(_write_temperature, when_used="json")
]
