"""Parse what is typed to ask for figures and to limit them, such as `1mA,10mA` or `Vf@10mA=0.6:0.75`."""

import math
import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from diodebench.extraction.errors import InputError, suggestion
from diodebench.extraction.lots.limits import UNITS, Limit
from diodebench.extraction.units import parse_quantity
from diodebench.tui.inputs.flags import errors_about

T = TypeVar("T")

_LIMIT = re.compile(r"\s*([A-Za-z]+)\s*(?:(?:@|\bat\b)([^=<>]+))?(<=?|>=?|=)(.+)")
_LIMIT_EXAMPLE = "Write it like Vf@10mA=0.6V:0.75V, or Ir@5V=:25nA with one end left open."
_FASTEST_DRIFT = 0.5  # V/K; a 200 V Zener diode has 0.2, so a larger number was meant in mV/K
_SUN = 1000.0  # W/m²
_IRRADIANCES = {
    "w/m2": 1.0,
    "kw/m2": 1e3,
    "mw/cm2": 10.0,
    "w/cm2": 1e4,
    "uw/cm2": 0.01,
    "sun": _SUN,
    "suns": _SUN,
}


def parse_currents(text: str) -> tuple[float, ...]:
    """Amps from the likes of `1mA,10mA`. A reverse current may have its sign."""
    if re.search(r"(?<![\d.])0,\d", text):
        raise InputError(f"Cannot read {text!r}. Write it like 0.5mA,10mA, with a decimal point.")
    words = re.split(r"\s*[,;]\s*|(?<=A)\s+", text.strip())
    if any(word[-1:].isdigit() for word in words) and any(word[-1:].isalpha() for word in words):
        raise InputError(f"Give each current in {text!r} its unit, as in 1mA,10mA.")
    if 0 in (currents := {abs(parse_quantity(word, "A")) for word in words}):
        raise InputError("Give currents above zero, such as 1mA,10mA.")
    return tuple(sorted(currents))


def parse_limits(text: str) -> tuple[Limit, ...]:
    """Limits from the likes of `Vf@10mA=0.6V:0.75V, Ir@5V=:25nA` or `Ir@5V<25nA`."""
    return tuple(_limit(one) for one in re.split(r"[,;](?=\s*[A-Za-z])", text))


def parse_each(flag: str, typed: Sequence[str] | None, parse: Callable[[str], Sequence[T]]) -> tuple[T, ...]:
    """All that a repeated option holds, once each."""
    with errors_about(flag):
        return tuple(dict.fromkeys(value for text in typed or () for value in parse(text)))


def parse_range(text: str, unit: str) -> tuple[float, float]:
    """The ends of `LOW:HIGH`, infinite where one is left out."""
    return parse_ends(text, lambda end: parse_quantity(end, unit))


def parse_ends(text: str, parse: Callable[[str], float]) -> tuple[float, float]:
    """As `parse_range`, for values that `parse` reads."""
    ends = [end.strip() for end in re.split(r":|\.\.", text)]
    if len(ends) != 2 or not any(ends):
        raise InputError(f"Cannot read {text!r}. Write LOW:HIGH; either end may be left out.")
    low, high = ends
    return parse(low) if low else -math.inf, parse(high) if high else math.inf


def parse_drift(text: str) -> float:
    """V/K from the likes of `-2mV/K`."""
    volts = re.fullmatch(r"(.*V)\s*/\s*(?:K|°?C)", text.strip())
    if not volts or abs(rate := parse_quantity(volts[1], "V")) > _FASTEST_DRIFT:
        raise InputError(f"Cannot read {text!r}. Write it like -2mV/K.")
    return rate


def parse_irradiance(text: str) -> float:
    """W/m² from the likes of `1000W/m2`, `100mW/cm2` or `1sun`. A bare number could be any of them."""
    plain = re.sub(r"[\s^]", "", text.lower()).replace("²", "2").replace("µ", "u").replace("μ", "u")
    match = re.fullmatch(r"(\d[\d.]*(?:e-?\d+)?)([a-z/]+2?)", plain)
    if not match or match[2] not in _IRRADIANCES:
        raise InputError(f"Cannot read {text!r}. Write it like 1000W/m2, 100mW/cm2 or 1sun.")
    return parse_quantity(match[1], "") * _IRRADIANCES[match[2]]


def _limit(text: str) -> Limit:
    if not (match := _LIMIT.fullmatch(text)):
        raise InputError(f"Cannot read {text!r}. {_LIMIT_EXAMPLE}")
    written, at, sign, ends = match.groups()
    if not (name := next((name for name in UNITS if name.lower() == written.lower()), None)):
        raise InputError(f"There is no figure {written!r} to limit. {suggestion(written, UNITS)}")
    unit, condition = UNITS[name]
    if sign == "=" and not re.search(r":|\.\.", ends):
        raise InputError(f"Is {ends.strip()} the most or the least? {_LIMIT_EXAMPLE}")
    low, high = parse_range({"<": f":{ends}", ">": f"{ends}:", "=": ends}[sign[0]], unit or "%")
    if not unit and any(1 < end < math.inf for end in (low, high)):
        raise InputError(f"{name} is a fraction. Write it like 0.7 or 70%.")
    if any(-math.inf < end < 0 for end in (low, high)):
        raise InputError(f"Write the limits of {name} without a minus sign, as a data sheet does.")
    return Limit(name, abs(parse_quantity(at, condition)) if at else None, low, high)
