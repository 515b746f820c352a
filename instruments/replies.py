"""Parsers for replies. Each raises ValueError unless the whole reply has the right shape."""

import re
from collections.abc import Callable

# Meters mark an overload with 1e9 or ±9.9e37. No volts, amps or ohms on a bench come near either.
_OVERLOAD = 1e9

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d{1,3})?", re.ASCII)
_SCIENTIFIC = re.compile(r"([-+]?\d\.\d+)[Ee]([-+]\d{2,3})")
_HEADLESS = re.compile(r"(?:\d\d+|\.\d+)[Ee].*")


def number(reply: str) -> float:
    """Any decimal number."""
    if not _NUMBER.fullmatch(reply):
        raise ValueError(reply)
    return float(reply)


def switch(reply: str) -> bool:
    """ON, OFF, 1 or 0."""
    return matching(r"\+?[01]|ON|OFF")(reply) in ("1", "+1", "ON")


def matching(pattern: str) -> Callable[[str], str]:
    """A parser that gives the pattern's group, or the whole reply if it has none, in capitals."""
    compiled = re.compile(pattern, re.IGNORECASE | re.ASCII)

    def parse(reply: str) -> str:
        if not (match := compiled.fullmatch(reply)):
            raise ValueError(reply)
        return match[match.lastindex or 0].upper()

    return parse


class Readings:
    """Parses one instrument's readings, and holds it to the form in which it writes them.

    Either end of `+1.2345E-03` is a valid number too, so only the form shows that a reply was cut.
    """

    def __init__(self, *, scientific: bool) -> None:
        self._scientific = scientific
        self._signed = False

    def __call__(self, reply: str) -> float | None:
        """The value, or None on overload."""
        value = number(reply)
        if abs(value) >= _OVERLOAD:
            return None
        scientific = _SCIENTIFIC.fullmatch(reply)
        if (self._scientific and not scientific) or (self._signed and reply[0] not in "+-"):
            raise ValueError(reply)
        if _HEADLESS.fullmatch(reply):
            raise ValueError(reply)
        self._signed |= reply[0] == "+"
        # Some write an exponent only for the very small and the very large, and then trim zeros.
        if scientific and (-4 <= int(scientific[2]) <= 5 or scientific[1].endswith("0")):
            self._scientific = True
        return value
