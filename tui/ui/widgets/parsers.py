"""Parsers for form fields: each turns typed text into a value, or raises InputError."""

from collections.abc import Callable
from functools import partial
from typing import Any

from diodebench.extraction.errors import InputError
from diodebench.extraction.units import parse_quantity, parse_temperature

Parser = Callable[[str], Any]


def quantity(unit: str) -> Parser:
    return partial(parse_quantity, unit=unit)


def positive(unit: str) -> Parser:
    def parse(text: str) -> float:
        if (value := parse_quantity(text, unit)) <= 0:
            raise InputError("Give a value above zero.")
        return value

    return parse


def has_unit(text: str) -> bool:
    try:
        float(text.replace(",", "."))
    except ValueError:
        return True
    return False


def area(text: str) -> float:
    if not has_unit(text):  # it would be taken as square metres
        raise InputError(f"Give the unit too: {text} mm2 or {text} cm2.")
    return float(positive("m2")(text))


def temperatures(text: str) -> list[str]:
    """A list. In `30, 50, 70 C` the last unit holds for all."""
    typed = [each.strip() for each in text.split(",")]
    unit = temperature(typed[-1])[-1]
    return [temperature(each if has_unit(each) else f"{each} {unit}".strip()) for each in typed]


def temperature(text: str) -> str:
    """Checked, but kept as typed: settings refuse a bare number of kelvin."""
    parse_temperature(text)
    return text


def whole_number(least: int) -> Parser:
    def parse(text: str) -> int:
        if not text.isdecimal() or len(text) > 9 or int(text) < least:
            raise InputError(f"Give a whole number, {least} or more.")
        return int(text)

    return parse
