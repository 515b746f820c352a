"""What the user knows of how a curve was taken: its temperature and the resistance of the leads."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.file_names import temperature_from_name, temperatures_in_name
from diodebench.extraction.reading.options import FROM_NAME, ReadOptions
from diodebench.extraction.text import DOUBT
from diodebench.extraction.units import format_quantity, format_temperature

_SAME_TEMPERATURE = 0.05  # K; half the last digit that the note would show
_NAMED_ROUGHLY = 2.0  # K; a name gives the setpoint, from which the part may be this far
_USE_THE_NAME = f"To use it, give the temperature as {FROM_NAME} (--temperature {FROM_NAME})."


def with_conditions(curve: Curve, options: ReadOptions) -> Curve:
    """The curve at the given temperature and behind the given lead resistance."""
    kelvin, notes = _given_temperature(curve, options)
    if kelvin is not None:
        stated = curve.mean_temperature
        if stated is not None and abs(stated - kelvin) > _SAME_TEMPERATURE:
            notes.append(
                f"Used {format_temperature(kelvin)} in place of the recorded {format_temperature(stated)}."
            )
        curve = replace(curve, temperature=kelvin)
    if ohms := options.lead_resistance:
        if curve.per_area:
            raise InputError(f"{curve.name} holds a current density, so --lead-resistance needs --area.")
        if np.any(curve.loop_resistance):
            more = format_quantity(ohms, "ohm", 6)
            notes.append(f"Already corrected for its leads; a further {more} was subtracted.")
        curve = curve.behind(ohms)
    return replace(curve, notes=(*curve.notes, *notes))


def _given_temperature(curve: Curve, options: ReadOptions) -> tuple[float | None, list[str]]:
    given = options.temperature
    if isinstance(given, str):
        return _from_name(curve)
    if isinstance(given, Mapping):
        given = _of_its_file(curve, given)
    named = _in_file_name(curve.source)
    if len(named) != 1 or curve.temperature is not None:
        return given, []
    if given is None:
        return None, [f"{DOUBT}: the file's name holds a temperature, which was not used. {_USE_THE_NAME}"]
    if abs(given - named[0]) <= _NAMED_ROUGHLY:
        return given, []
    used, said = format_temperature(given), format_temperature(named[0])
    return given, [f"{DOUBT}: used {used}, but the file's name says {said}. {_USE_THE_NAME}"]


@lru_cache(maxsize=1)  # a file may hold thousands of curves
def _in_file_name(source: str) -> list[float]:
    return [each.kelvin for each in temperatures_in_name(Path(source).name) if each.likely]


def _of_its_file(curve: Curve, temperatures: Mapping[str, float]) -> float | None:
    if curve.source in temperatures:
        return temperatures[curve.source]
    own = os.path.realpath(curve.source)
    return next((kelvin for path, kelvin in temperatures.items() if os.path.realpath(path) == own), None)


def _from_name(curve: Curve) -> tuple[float | None, list[str]]:
    """From the curve's own name, else its file's, else its folder's."""
    source = Path(curve.source)
    folder = source.absolute().parent.name if source.exists() else ""
    # A curve called 10K may be a resistor's, so it yields to its file; a folder called so never counts.
    for name, must_be_likely in (
        (curve.name, True),
        (source.name, False),
        (curve.name, False),
        (folder, True),
    ):
        if not (found := temperature_from_name(name)) or (must_be_likely and not found.likely):
            continue
        if not found.may_be_negative:
            return found.kelvin, []
        doubt = (
            f"{DOUBT}: the - in {name!r} was taken for a dash. If it is a minus sign, write _- or m for it."
        )
        return found.kelvin, [doubt]
    if curve.temperature is None:
        raise InputError(
            f"--temperature {FROM_NAME} finds no temperature in {curve.name!r}. Name the file like "
            "diode_25C or diode_300K, or give a temperature for each file, as in --temperature 20C,35C."
        )
    return None, ["Its name holds no temperature, so the recorded one was used."]
