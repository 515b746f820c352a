"""Users' text as SPICE names and comments, out of which it cannot break."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import count

_LONGEST_NAME = 48
_LONGEST_COMMENT = 100
_NOT_A_NAME = re.compile(r"\d+(e\d+)?[a-z]*|gnd", re.IGNORECASE)  # 300K is a number; 1N4148 is not


def spice_name(text: str) -> str:
    """Letters, digits and underscores that a simulator takes for a name."""
    name = re.sub(r"[^A-Za-z0-9]+", "_", _ascii(text))[:_LONGEST_NAME].strip("_")
    return f"D{name}" if _NOT_A_NAME.fullmatch(name) else name or "DIODE"


def distinct_names(texts: Iterable[str]) -> list[str]:
    """A SPICE name for each text, no two alike even where case is ignored."""
    names, taken = [], set()
    endings: dict[str, count[int]] = {}
    for stem in map(spice_name, texts):
        name = stem
        while name.lower() in taken:
            name = f"{stem}_{next(endings.setdefault(stem.lower(), count(2)))}"
        taken.add(name.lower())
        names.append(name)
    return names


def comment(text: str) -> str:
    """One comment line. It holds no backslash, which at the end of a line would swallow the next."""
    plain = re.sub(r"[^A-Za-z0-9.,:=+%()/_-]+", " ", _ascii(text)).strip()
    return f"* {plain[:_LONGEST_COMMENT]}"


def _ascii(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).replace("μ", "u").replace("Ω", "ohm").replace("±", "+/-")
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
