"""Parse figures as a data sheet gives them, such as `0.62V@1mA` or `25 nA at 20 V`."""

import re
from collections.abc import Sequence

from diodebench.extraction.errors import InputError
from diodebench.extraction.units import parse_quantity

_AT = re.compile(r"\s*@\s*|\s+at\s+", re.IGNORECASE)


def parse_figures(typed: Sequence[str] | None, example: str) -> list[tuple[float, float]]:
    """Volts and amps, in whichever order they were typed. Commas part the figures of one text."""
    texts = [
        each for text in typed or () for each in re.split(r"(?<=[VvAa])\s*[,;]\s*", text) if each.strip()
    ]
    return [_figure(text.strip(), example) for text in texts]


def _figure(text: str, example: str) -> tuple[float, float]:
    parts = sorted(_AT.split(text), key=lambda part: part.upper().endswith("A"))
    if [part[-1:].upper() for part in parts] != ["V", "A"]:
        raise InputError(f"Cannot read {text!r}. Write a voltage and a current with their units: {example}.")
    return parse_quantity(parts[0], "V"), parse_quantity(parts[1], "A")
