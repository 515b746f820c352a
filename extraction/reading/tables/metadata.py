"""What titles, comments and settings say about a table: its units and its temperature."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from diodebench.extraction.reading.formats.sheet import Row
from diodebench.extraction.reading.notation import vocabulary
from diodebench.extraction.reading.notation.units import Kind, Unit, fold, parse_unit


class Degrees(NamedTuple):
    value: float
    scale: str  # C, K, F, or nothing if the file does not say


_KELVIN_IN_A_NAME = (70, 700)  # outside this range, a name such as 10K is more often a resistor's
_CELSIUS_IN_A_NAME = 10  # below this, a name such as 2C is more often a position on a wafer
_SCALE = r"(?:°|o|deg(?:rees?)?\.?)? ?(?:celsius|kelvin|[ckf])(?![a-z])"
_VALUE = r"(?P<value>[-+]?\d{1,4}(?:[.,]\d+)?(?:e[-+]?\d{1,3})?)(?![\d:/]|[.,]\d)"
_STATED = re.compile(
    r"(?<![a-z])(?:(?P<word>temp(?:erat[a-z]+)?|tamb|температура|温度|온도)|t[aj]?)\.?[ _]?"
    rf"(?:[(\[/]?(?:in )?(?P<before>{_SCALE})[)\]]?)?[ :=\";,]*{_VALUE} ?(?P<after>{_SCALE})?"
)
_IN_DEGREES = re.compile(rf"(?<![a-z\d.]){_VALUE} ?(?P<after>(?:°|deg) ?[cf])(?![a-z])")
_IN_A_NAME = re.compile(rf"(?<![a-z\d.]){_VALUE} ?(?P<after>[ck])(?![a-zω\d]| ?ohm| ?ω)")
NOT_THE_PARTS = re.compile(r"coef|limit|max|min\b|step|toler|nom|colou?r|rate|range|storage|±|\+/-")


def temperature_in(text: str, as_name: bool = False) -> Degrees | None:
    """The temperature in `Temp. 40`, `T = 300 K` or `at 25 °C`; in a curve's name, also in `I_300K`."""
    plain = fold(text[:300])
    if NOT_THE_PARTS.search(plain):
        return None
    for match in _STATED.finditer(plain):
        part_number = re.match(r"[a-z]\d", plain[match.end("value") :])  # Room temperature 1N4148
        if match["before"] or match["after"] or (match["word"] and not part_number):
            return _degrees(match["value"], match["after"] or match["before"])
    if found := _IN_DEGREES.search(plain):
        return _degrees(found["value"], found["after"])
    if as_name and (found := _IN_A_NAME.search(plain)) and found[0][-1].upper() in text:
        degrees = _degrees(found["value"], found["after"])
        return degrees if is_likely_in_a_name(*degrees) else None
    return None


def is_likely_in_a_name(value: float, scale: str) -> bool:
    """Whether a number and a bare C or K, within a name, are more likely a temperature than not."""
    low, high = _KELVIN_IN_A_NAME
    return low <= value <= high if scale == "K" else abs(value) >= _CELSIUS_IN_A_NAME


def stated_temperatures(rows: Sequence[Row]) -> list[Degrees]:
    """The different temperatures that some rows give."""
    return list(dict.fromkeys(filter(None, (temperature_in(row.words) for row in rows))))


def stated_unit(rows: Sequence[Row], kind: Kind) -> Unit | None:
    """The unit in a title such as `Measured currents [mA]` or `Units: mV, µA`, if there is only one."""
    units = set()
    for row in rows[-50:]:
        line = row.words[:300]
        has_value = re.search(r"[)\]][ :=]*[-\d]|[munpµμ][AV](?:[/_]cm\S?2)?[ :=]+[-+\d.,eE]+$", line)
        if has_value or vocabulary.DERIVED.intersection(re.findall(r"[^\W_]+", fold(line))):
            continue  # a setting, such as a current limit
        for word in re.finditer(r"(?<![^\s(\[/,;:_=])(?<!\d )[^\s()\[\],;:_=/]+(?:/[cm]?m\S?[2²])?", line):
            bracketed = line[: word.start()].endswith(("(", "[", " in "))
            unit = parse_unit(word[0])
            spelled_out = re.fullmatch(r"[munpµμ][AV].*|м.+|\w{4,}", word[0])
            if unit and unit.kind == kind and (bracketed or spelled_out) and word[0] not in ("a", "amp"):
                units.add(unit)
    return units.pop() if len(units) == 1 else None


def _degrees(value: str, scale: str | None) -> Degrees:
    unit = parse_unit(scale or "")
    return Degrees(float(value.replace(",", ".")), unit.scale if unit else "")
