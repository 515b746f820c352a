"""The temperature in the name of a file, a folder or a curve."""

import re
from typing import NamedTuple

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.tables.metadata import is_likely_in_a_name
from diodebench.extraction.units import MAX_KELVIN, ZERO_CELSIUS

# Set apart from other letters and digits, so that BAT54C and BZX55C5V1 hold none.
_TEMPERATURE = re.compile(
    r"(?:(?<![^\W_])(?<!\d[.,])(?:t|temp|at)?|(?-i:(?<=[a-z\d])(?:T|Temp)))"
    r"(?P<minus>(?:minus|neg)[_ ]?|[m−]|(?<![^\W_])-|(?<=\bt)-|(?<=_t)-|(?<=temp)-)?"
    r"(?P<value>\d{1,4}(?:[.,p]\d{1,3})?)[ _]?"
    r"(?P<scale>(?:°|º|o|deg_?)?c|℃|celsius|k|kelvin|(?:°|deg_?)f)(?![^\W_]|[ _]?ohm)",
    re.IGNORECASE,
)
_COLDEST_CELSIUS = 65  # below zero; parts are rated to this, so the dash of diode-85C is no minus sign


class NamedTemperature(NamedTuple):
    kelvin: float
    likely: bool  # 300K is; 10K may be a resistor, and 2C a place on a wafer
    may_be_negative: bool  # as in diode-40C, whose dash may be a minus sign


def temperatures_in_name(name: str) -> list[NamedTemperature]:
    """The temperatures in a name such as `d1_25C`, `T300K` or `m40degC`: the likely ones, if any are."""
    found = {each.kelvin: each for match in _TEMPERATURE.finditer(name) if (each := _read(match))}
    return [each for each in found.values() if each.likely] or list(found.values())


def temperature_from_name(name: str) -> NamedTemperature | None:
    """The one temperature in a name. Raises InputError if it holds several."""
    found = temperatures_in_name(name)
    if len(found) > 1:
        raise InputError(
            f"The name {name!r} holds several temperatures. Give the right one with --temperature."
        )
    return found[0] if found else None


def _read(match: re.Match[str]) -> NamedTemperature | None:
    value = float(re.sub("[,pP]", ".", match["value"])) * (-1 if match["minus"] else 1)
    written = match["scale"]
    scale = "K" if written[0] in "kK" else "F" if written[-1] in "fF" else "C"
    if scale == "K" and match["minus"] == "m":
        return None
    kelvin = abs(value) if scale == "K" else ZERO_CELSIUS + ((value - 32) / 1.8 if scale == "F" else value)
    likely = len(written) > 1 or (written != "k" and is_likely_in_a_name(abs(value), scale))
    lone_dash = match.string[: match.start()].endswith("-") and match.string.count("-") == 1
    may_be_negative = lone_dash and match[0][0].isdigit() and scale == "C" and 0 < value <= _COLDEST_CELSIUS
    return NamedTemperature(kelvin, likely, may_be_negative) if 0 < kelvin < MAX_KELVIN else None
