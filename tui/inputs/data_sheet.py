"""Parse figures as a data sheet gives them, such as `0.62V@1mA` or `VF = 0.62 V at IF = 1 mA`."""

import re
from collections.abc import Sequence

from diodebench.extraction.errors import InputError
from diodebench.extraction.units import parse_quantity
from diodebench.tui.inputs.flags import errors_about, flag_for

_GIVEN = {"capacitance": ("F", "4pF"), "recovery_time": ("s", "4ns"), "rated_voltage": ("V", "100V")}
_SYMBOL = re.compile(r"\b[VUI][FRZ]?T?\s*=\s*", re.IGNORECASE)
_AFTER_A_UNIT = re.compile(r"(?<=[VA])(?:\s*[@/,;]\s*|\s+at\s+|\s+(?=[-+.\d]))", re.IGNORECASE)


def parse_figures(typed: Sequence[str] | None, example: str) -> list[tuple[float, float]]:
    """Volts and amps, in whichever order they were typed, and however the shell split them into words."""
    text = _SYMBOL.sub("", " ".join(typed or ()))
    words = [word.strip() for word in _AFTER_A_UNIT.split(text) if word.strip()]
    return [_figure(words[at : at + 2], example) for at in range(0, len(words), 2)]


def parse_given(**typed: str | None) -> dict[str, float]:
    """The keywords of `spice_card`, from the likes of `capacitance="4pF"`."""
    given = {}
    for name, text in typed.items():
        unit, example = _GIVEN[name]
        with errors_about(flag_for(name)):
            if text and unit != "V" and re.fullmatch(r"[\d.]+", text.strip()):
                raise InputError(f"{text} has no unit. Write it like {example}.")
            if text:
                given[name] = parse_quantity(text, unit)
            if given.get(name, 1) <= 0:
                raise InputError(f"Give a value above zero, such as {example}.")
    return given


def _figure(pair: Sequence[str], example: str) -> tuple[float, float]:
    by_unit = {word[-1].upper(): word for word in pair if "@" not in word}
    if by_unit.keys() != {"V", "A"}:
        raise InputError(
            f"Cannot read {' '.join(pair)!r}. Write a voltage and a current with their units: {example}."
        )
    return parse_quantity(by_unit["V"], "V"), parse_quantity(by_unit["A"], "A")
