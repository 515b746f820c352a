"""SPICE text as statements and numbers, in the dialects that makers write."""

import math
import re
import unicodedata
from dataclasses import dataclass

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[ed]([-+]?\d{1,3}))?(meg|mil|[tgkmuμnpf])?(\d*)[a-zω]*")
_SUFFIXES = {
    None: 1.0, "t": 1e12, "g": 1e9, "meg": 1e6, "k": 1e3, "m": 1e-3, "mil": 25.4e-6,
    "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15,
}  # fmt: skip
_EXPRESSION = re.compile(r"\{(?:[^{}]|\{[^{}]*\})*\}|'[^'\n]*'")
_ASSIGNMENT = re.compile(r"\b([a-z_]\w*)\s*=(?!=)", re.IGNORECASE)
# What would split an expression into words is hidden meanwhile, as characters of the private use area.
_HIDE = {ord(sign): 0xE000 + ord(sign) for sign in " \t\n(),=*"}
_SHOW = {hidden: sign for sign, hidden in _HIDE.items()}


@dataclass(frozen=True)
class Statement:
    """A line and its continuations, without comments. `NAME=value` is one word, and so is `{a + b}`."""

    line: int
    words: tuple[str, ...]
    text: str

    @property
    def keyword(self) -> str:
        return self.words[0].lower()

    @property
    def assignments(self) -> dict[str, str]:
        """Each `name = expression` in lower case, where an expression needs no braces."""
        _, *parts = _ASSIGNMENT.split(self.text.lower())
        return {name: value.strip(" ,\t\n") for name, value in zip(parts[::2], parts[1::2], strict=True)}


def statements(text: str) -> list[Statement]:
    """The statements of a card, a library or a whole netlist."""
    # NFKC folds the twin forms of µ and the no-break spaces of a card copied from a web page.
    plain = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").replace("\x1a", "")
    joined: list[tuple[int, list[str]]] = []
    for number, written in enumerate(plain.splitlines(), 1):
        line = re.split(r";|^\s*\*|(?:^|\s)(?:\$|//)", written, maxsplit=1)[0].strip()
        if line.startswith("+") and joined:
            joined[-1][1].append(line[1:])
        elif line:
            joined.append((number, [line]))
    texts = [(number, "\n".join(lines)) for number, lines in joined]
    found = [Statement(number, _words(whole), whole) for number, whole in texts]
    return [statement for statement in found if statement.words]


def spice_number(word: str) -> float | None:
    """The value of `2.52n`, `1MEG`, `5mA` or `4k7`; None if it is no number. M is milli, as SPICE has it."""
    match = _NUMBER.fullmatch(word.lower().strip("{}'\""))
    if not match:
        return None
    digits, exponent, suffix, decimals = match.groups()
    if decimals and ("." in digits or exponent or not suffix):
        return None
    value = float(f"{digits}{'.' * bool(decimals)}{decimals}e{exponent or 0}") * _SUFFIXES[suffix]
    return value if math.isfinite(value) else None


def _words(text: str) -> tuple[str, ...]:
    hidden = _EXPRESSION.sub(lambda match: match[0].translate(_HIDE), text)
    # A comma between digits stays in its word, so that a decimal comma is refused and not misread.
    spaced = re.sub(r"\s\*.*|[()]|,(?!\d)", " ", hidden)
    return tuple(word.translate(_SHOW) for word in re.sub(r" ?= ?", "=", " ".join(spaced.split())).split())
