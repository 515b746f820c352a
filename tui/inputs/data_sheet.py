"""Parse figures as a data sheet gives them, such as `0.62V@1mA` or `VF = 0.62 V at IF = 1 mA`."""

import re
from collections.abc import Sequence

from diodebench.extraction.errors import InputError
from diodebench.extraction.units import parse_quantity

_SYMBOL = re.compile(r"\b[VUI][FRZ]?T?\s*=\s*", re.IGNORECASE)
_AFTER_A_UNIT = re.compile(r"(?<=[VA])(?:\s*[@/,;]\s*|\s+at\s+|\s+(?=[-+.\d]))", re.IGNORECASE)


def parse_figures(typed: Sequence[str] | None, example: str) -> list[tuple[float, float]]:
    """Volts and amps, in whichever order they were typed, and however the shell split them into words."""
    text = _SYMBOL.sub("", " ".join(typed or ()))
    words = [word.strip() for word in _AFTER_A_UNIT.split(text) if word.strip()]
    return [_figure(words[at : at + 2], example) for at in range(0, len(words), 2)]


def _figure(pair: Sequence[str], example: str) -> tuple[float, float]:
    by_unit = {word[-1].upper(): word for word in pair if "@" not in word}
    if by_unit.keys() != {"V", "A"}:
        raise InputError(
            f"Cannot read {' '.join(pair)!r}. Write a voltage and a current with their units: {example}."
        )
    return parse_quantity(by_unit["V"], "V"), parse_quantity(by_unit["A"], "A")
