"""Units as they are spelled in headers and cells."""

import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache


class Kind(StrEnum):
    """The quantity that a unit or a column measures."""

    VOLTAGE = "voltage"
    CURRENT = "current"
    TEMPERATURE = "temperature"
    OTHER = "other"  # known to be none of those


ELECTRICAL = (Kind.VOLTAGE, Kind.CURRENT)


@dataclass(frozen=True)
class Unit:
    """A power of ten times the volt, the amp or the A/cm²; or a temperature scale."""

    kind: Kind
    exponent: int = 0
    per_area: bool = False
    scale: str = ""  # C, K or F


def fold(text: str) -> str:
    """Text without case, accents or variant forms of a symbol, for comparison."""
    mended = text.replace("Âµ", "µ").replace("Î¼", "µ").replace("Â°", "°")  # UTF-8 once read as cp1252
    letters = unicodedata.normalize("NFKD", mended).replace("−", "-").casefold()
    return unicodedata.normalize("NFC", re.sub(r"[\u0300-\u036f]", "", letters))


_PREFIX_SPELLINGS = {
    3: "k kilo к",
    -3: "m milli mili м 毫",
    -6: "u μ mu micro mikro мк 微",
    -9: "n nano н 纳",
    -12: "p pico п",
    -15: "f femto",
}
PREFIXES = {word: exponent for exponent, words in _PREFIX_SPELLINGS.items() for word in words.split()}
_AREAS = {"m": -4, "cm": 0, "mm": 2, "um": 8, "μm": 8, "м": -4, "см": 0, "мм": 2}
_ELECTRICAL_UNIT = re.compile(
    r"(?:[x×]?(?:10|1?e)(?P<power>-\d\d?))?"
    rf"(?P<prefix>{'|'.join(PREFIXES)})?"
    r"(?:(?P<volts>v|volts?|voltios?|в|伏特?)|a|amps?|amper|amperes?|amperios?|а|安培?)(?:dc)?"
    rf"(?:(?:/|per)?(?:(?P<area>{'|'.join(_AREAS)})-?2|sq(?P<square>cm|mm|m)))?"
)
_TEMPERATURE_UNIT = re.compile(r"(?:°|o|deg(?:rees?)?|grad)?(c|с|k|к|f|celsius|kelvin|fahrenheit)")
_OTHER_UNIT = re.compile(
    r"[mμunpk]?(s|sec|ω|ohms?|w|watts?|hz|f|m)(/c?m2)?|seconds?|min|h|%|db|lux|lx|cd|bar|[av]/[avsw]|1/[vk]"
)
# Ultraviolet, pascals, and a symbol before a unit: U (V) is not in microvolts, nor F_A in femtoamps.
_NOT_A_UNIT = re.compile(
    r"UV$|Pa$|[uU] +[Vv]|(?![munpMUNP] |[µμ])[^\W\d_][\s_.(\[{<-]+[AVavАВ]|[^\W\d_] +[(\[]"
)


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit that is the whole of the text, such as `mA`, `(µA)`, `Volt DC` or `mA cm^-2`.

    Case is ignored: nobody measures a diode in megaamps, and many programs write capitals.
    """
    plain = re.sub(r"[\s()\[\]{}<>^$\\*·⋅._]", "", fold(text))
    if _NOT_A_UNIT.match(text):
        return None
    if match := _ELECTRICAL_UNIT.fullmatch(plain):
        exponent = PREFIXES.get(match["prefix"], 0) + int(match["power"] or 0)
        area = match["area"] or match["square"]
        if match["volts"]:
            return None if area or exponent < -9 else Unit(Kind.VOLTAGE, exponent)
        return Unit(Kind.CURRENT, exponent + _AREAS.get(area, 0), per_area=bool(area))
    if match := _TEMPERATURE_UNIT.fullmatch(plain):
        return Unit(Kind.TEMPERATURE, scale={"с": "C", "к": "K"}.get(match[1], match[1][0].upper()))
    return Unit(Kind.OTHER) if _OTHER_UNIT.fullmatch(plain) else None
