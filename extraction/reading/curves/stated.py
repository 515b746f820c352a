"""Giving each curve the area, irradiance and temperature that its file states."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean

from diodebench.extraction.curve import Curve
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.reading.tables.metadata import Degrees
from diodebench.extraction.reading.tables.summary import (
    AREA,
    IN_SI,
    IRRADIANCE,
    ONE_SUN,
    TEMPERATURE,
    Quantity,
    Statement,
)
from diodebench.extraction.text import DOUBT

_SAME_TEMPERATURE = 2.0  # K; readings at the start and the end of a sweep differ by less
_SAME_VALUE = 0.01  # relative; one area or irradiance that is stated twice may be rounded differently
_STANDARD_SPECTRUM = re.compile(r"\bAM ?1[.,]5", re.IGNORECASE)
_UNMISTAKABLE = re.compile(r"area|irradia|intensity")  # unlike the lamp of `Lamp 2`
_DARK = re.compile(r"(?<![a-z])dark(?![a-z])", re.IGNORECASE)
_CM2 = 1e-4  # m²


def with_area_and_light(
    curves: Sequence[Curve], own: Sequence[Sequence[str]], around: Sequence[str], options: ReadOptions
) -> list[Curve]:
    """The curves of one sheet. What each one's `own` text states comes before the text `around` them all."""
    areas, area_doubts = _for_each(AREA, own, around, "an area", "--area")
    lights, light_doubts = _for_each(IRRADIANCE, own, around, "an irradiance", "--irradiance")
    standard = all(each is None for each in lights) and any(map(_STANDARD_SPECTRUM.search, around))
    if not any(
        [*areas, *lights, *area_doubts, *light_doubts, standard, options.area, *(c.per_area for c in curves)]
    ):
        return list(curves)
    done = []
    for curve, text, area, light in zip(curves, own, areas, lights, strict=True):
        notes = [*light_doubts, *(() if options.area else area_doubts)]
        if area and not options.area:
            notes.append(f"The file states an area of {area / _CM2:.6g} cm².")
        elif area and options.area and not math.isclose(area, options.area, rel_tol=_SAME_VALUE):
            given, stated = (f"{each / _CM2:.6g} cm²" for each in (options.area, area))
            notes.append(f"{DOUBT}: the file states an area of {stated}, but the {given} given was used.")
        if any(map(_DARK.search, text)):
            light = None
        elif light:
            notes.append(f"The file states an irradiance of {light:.6g} W/m².")
        elif standard and not light_doubts:
            light = ONE_SUN
            notes.append(f"The file names AM1.5, which usually means {ONE_SUN:g} W/m² (--irradiance).")
        curve = replace(curve, area=options.area or area or None, irradiance=light or None)
        if curve.per_area and curve.area:
            curve = replace(curve, current=curve.current * (curve.area * 1e4), per_area=False)
        elif curve.per_area:
            notes.append("The current is a density, and is given in A/cm². For amps, give the area (--area).")
        done.append(replace(curve, notes=(*curve.notes, *notes)))
    return done


def temperature_of_each(around: Sequence[str], count: int) -> list[Degrees] | None:
    """From a line of a summary that has a temperature for each of several curves."""
    fitting = [each for each in _statements(TEMPERATURE, around) if len(each.values) == count > 1]
    return [Degrees(value, fitting[0].unit) for value in fitting[0].values] if fitting else None


def temperature_of_all(around: Sequence[str]) -> Degrees | None:
    """From a summary whose temperatures all agree."""
    stated = _statements(TEMPERATURE, around)
    values = [value for each in stated for value in each.values]
    if len({each.unit for each in stated}) != 1 or max(values) - min(values) > _SAME_TEMPERATURE:
        return None
    return Degrees(fmean(values), stated[0].unit)


def _statements(quantity: Quantity, lines: Iterable[str]) -> list[Statement]:
    return [statement for line in lines if line for statement in quantity.statements(line)]


def _in_si(stated: Iterable[Statement]) -> list[float]:
    return [value * IN_SI[each.unit] for each in stated if each.unit for value in each.values if value >= 0]


def _for_each(
    quantity: Quantity, own: Sequence[Sequence[str]], around: Sequence[str], what: str, option: str
) -> tuple[list[float | None], list[str]]:
    """A value for each curve, and a note if the file states one that cannot be used."""
    each_own = [next(iter(_in_si(_statements(quantity, lines))), None) for lines in own]
    stated = _statements(quantity, around)
    values = _in_si(stated)
    shared: Sequence[float | None] = [None] * len(own)
    doubts = []
    if values and max(values) - min(values) <= _SAME_VALUE * max(values):
        only_in_titles = each_own.count(values[0]) >= len(values)  # which say nothing of other curves
        shared = shared if only_in_titles else values[:1] * len(own)
    elif len(values) == len(own) and len({each.name for each in stated if each.unit}) == 1:
        shared = values
    elif values:
        doubts = [f"The file states more than one value for {what}, so none was used ({option})."]
    elif any(_UNMISTAKABLE.search(each.name) for each in stated):
        doubts = [f"The file states {what} without a unit that is known, so it was not used ({option})."]
    found = [other if value is None else value for value, other in zip(each_own, shared, strict=True)]
    return found, doubts if None in found else []
