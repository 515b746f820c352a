"""Parsing the number in a cell, with its decimal mark and unit."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from diodebench.extraction.reading.notation.units import PREFIXES, Kind, Unit, parse_unit


class Number(NamedTuple):
    value: float  # infinite for an overload marker
    unit: Unit | None = None
    prefix: int = 0  # the power of ten of a prefix that stands alone, as in 12u
    mark: str = ""  # the decimal mark
    ambiguous: bool = False  # the mark may as well group thousands, as in 1,234


OVERLOAD = 1e9  # meters mark an overload with this or with 9.9e37
LONGEST_NUMBER = 80  # characters; a longer cell is prose, on which the patterns would be slow
_PLAIN = re.compile(r"[-+]?(?:\d+(\.)?\d*|(\.)\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_TYPED = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[\d.,']*\d[.,]?)"
    r"(?:[eEdD](?P<exponent>[-+]?\d+)| ?[x×*·⋅] ?10\^?\(?(?P<power>[-+]?\d+)\)?)?"
    r"(?: ?(?:±|\+/?-) ?[\d.,]+)? ?(?P<unit>[^\d.,].*)?",
    re.ASCII,
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,'])\d{3}(?:\1\d{3})*", re.ASCII)
_SIGNS = str.maketrans(dict.fromkeys("−–—‐‑", "-") | {"’": "'"})
_OVERLOAD_WORD = re.compile(
    r"[-+]?(?:inf(?:inity)?|∞|1\.#inf\d*|o\.?l\.?|ovld|ovl|ovf|o\.?flo?w?|over(?: ?(?:load|flow|range))?)"
    r"(?: ?[mμu]?[av](?:dc)?)?",
    re.IGNORECASE,
)
_MISSING = re.compile(r"(?i:[-+]?nan|n/a|n\.a\.|null|none|err(?:or)?)|NA|[-–—?*./]+|#[A-Z/0]+[!?]?")


@lru_cache(maxsize=2**16)
def parse_number(text: str) -> Number | None:
    """`0.43`, `0,43 V`, `−12µA`, `1.2×10^-3` or `OVLD`; None for anything else."""
    if not text or len(text) > LONGEST_NUMBER:
        return None
    if plain := _PLAIN.fullmatch(text):
        return Number(float(text), None, 0, plain[1] or plain[2] or "", bool(_THOUSANDS.fullmatch(text)))
    text = _tidy(text)
    if _OVERLOAD_WORD.fullmatch(text):
        return Number(math.inf)
    match = _TYPED.fullmatch(text)
    if not match or not (parts := _ungroup(match["digits"])):
        return None
    digits, mark = parts
    exponent = match["exponent"] or match["power"]
    value = float(f"{match['sign']}{digits}e{exponent or 0}")
    ambiguous = bool(mark and not exponent and _THOUSANDS.fullmatch(match["digits"]))
    suffix = match["unit"] or ""
    if suffix in PREFIXES or not suffix:
        return Number(value, None, PREFIXES.get(suffix, 0), mark, ambiguous)
    return Number(value, unit, 0, mark, ambiguous) if (unit := parse_unit(suffix)) else None


def is_reading(text: str) -> bool:
    """Whether a cell could be a voltage or a current."""
    number = parse_number(text)
    return number is not None and (number.unit is None or number.unit.kind != Kind.TEMPERATURE)


def is_word(text: str) -> bool:
    """Whether a cell holds text: not a number, not nothing, and not a sign for a missing number."""
    return bool(text) and parse_number(text) is None and not _MISSING.fullmatch(text)


def _tidy(text: str) -> str:
    text = re.sub(r"(?<=\d)[\xa0\u2009\u202f](?=\d{3})", "'", text)  # spaces that group thousands
    text = re.sub(r"(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text)
    text = re.sub(r"[\u200b-\u200f\ufeff]", "", unicodedata.normalize("NFKC", text)).translate(_SIGNS)
    return " ".join(text.removeprefix("=").strip("\"'").split())


def _ungroup(digits: str) -> tuple[str, str] | None:
    """The digits as Python reads them, and the decimal mark that they had."""
    marks = re.findall(r"[.,']", digits)
    mark = marks[-1] if marks and marks.count(marks[-1]) == 1 and marks[-1] != "'" else ""
    whole, _, fraction = digits.partition(mark) if mark else (digits, "", "")
    if whole and not whole.isdigit() and not _THOUSANDS.fullmatch(whole):
        return None
    return re.sub(r"\D", "", whole) + "." + fraction, mark
