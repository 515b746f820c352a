"""Users' text as SPICE names and comments, out of which it cannot break."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable
from itertools import count

_LONGEST_NAME = 48
_WIDTH, _MOST_LINES = 100, 6  # PSpice reads 132 characters of a line
# Signs that mean something to one simulator or another, or are not ASCII, as harmless ones.
_PUNCTUATION = str.maketrans(
    {
        "'": "",
        "’": "",
        "°": "",
        ";": ",",
        "−": "-",
        "–": "-",
        "×": "x",
        "<": " under ",
        ">": " over ",
        "*": "star",
    }
)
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
    """The text as comment lines, with no backslash: at the end of a line it would swallow the next."""
    plain = re.sub(r"[^A-Za-z0-9.,:=+%()/_-]+", " ", _ascii(text).translate(_PUNCTUATION)).strip()
    lines = textwrap.wrap(plain, _WIDTH, max_lines=_MOST_LINES, placeholder=" ...", break_on_hyphens=False)
    return "* " + "\n*   ".join(lines)


def _ascii(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).replace("μ", "u").replace("Ω", "ohm").replace("±", "+/-")
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
