"""The line or two with which every result opens: what the part is, and how well the model follows it."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from diodebench.extraction.figures.readings import readings_of
from diodebench.extraction.fitting.exclusion.noise_floor import IN_THE_NOISE
from diodebench.extraction.kinds import Kind
from diodebench.extraction.lots.grouping import part_of, repeats_among
from diodebench.extraction.presentation.figures import (
    chief,
    condition_text,
    current_unit,
    figure_title,
    from_data_sheet,
    worst_miss,
)
from diodebench.extraction.results import Figure, Fit
from diodebench.extraction.rounding import MILLIVOLTS, format_value
from diodebench.extraction.text import plain_text
from diodebench.extraction.units import format_temperature

_NAMES: dict[Kind, tuple[str, str]] = {
    "silicon": ("silicon diode", "silicon diodes"),
    "schottky": ("Schottky or germanium diode", "Schottky or germanium diodes"),
    "led": ("LED", "LEDs"),
    "zener": ("Zener diode", "Zener diodes"),
    "solar": ("solar cell", "solar cells"),
    "other": ("diode of unknown kind", "diodes of unknown kind"),
}
_POOR, _POOR_CELL = 0.05, 0.02  # rms, of the current and of a cell's Isc: more is beyond a bench's noise
_CLEAR_OF_NOISE = 10  # times the largest reading that was lost in it
_MOST_FACTS = 4  # as many as a cell has
_MET_REVERSE = 0.02  # of a reverse current; no data sheet gives a finer digit
_FINEST = 1e-4  # of the current; no bench does better, so a closer fit is of invented readings
_MOST_REPEATED = 6  # sweeps whose repeats each get a line


def verdict(fit: Fit) -> list[str]:
    """What the part is, with its chief figures; and how closely the model follows the readings.

    Such as "Silicon diode: 0.584 V at 1 mA, 0.694 V at 10 mA." and "The model follows the readings within
    0.1 % on average." That is the rms error of the current, where the part conducts.
    """
    facts = [_fact([figure], fit) for figure in _telling(fit)]
    if "BV" in fit.parameters and not any(figure.name in ("BV", "Vz") for figure in fit.figures):
        facts.append(f"breakdown near {format_value(fit.parameters['BV'].value, 'V', 2)} by the model")
    how = _as_given(fit) if from_data_sheet(fit) else _both_ways(fit) + _drift(fit) + _agreement([fit])
    at = f" at {format_temperature(fit.temperature)}" * bool(fit.series)
    return [_opening(_NAMES[fit.kind][0] + at, facts), how]


def verdict_of_all(fits: Sequence[Fit]) -> list[str]:
    """The verdict on any number of fits: for many, the range of each chief figure."""
    curves = [fit for fit in fits if not fit.series] or list(fits)
    if len(curves) < 2:
        return verdict(curves[0]) if curves else []
    joints = [fit for fit in fits if fit.series]
    one_part = len(joints) == 1 and len(joints[0].series) == len(curves)
    parts = joints if one_part else list({part_of(fit): fit for fit in curves}.values())
    kinds = Counter(fit.kind for fit in parts)
    subject = ", ".join(f"{count} {_NAMES[kind][count > 1]}" for kind, count in kinds.most_common())
    if one_part:
        subject = f"{_NAMES[joints[0].kind][0]} at {len(curves)} temperatures"
    elif len(parts) == len(curves) and joints:  # files do not say how many parts their series are of
        subject = f"{len(curves)} curves of {' and '.join(_NAMES[kind][1] for kind in kinds)}"
    elif len(parts) < len(curves):
        subject = f"{subject if len(parts) > 1 else _NAMES[parts[0].kind][0]}, {len(curves)} curves"
    labelled = [{figure.label: figure for figure in fit.figures} for fit in curves]
    shared = Counter(figure.label for fit in curves for figure in _telling(fit)).most_common(_MOST_FACTS)
    facts = [
        _fact([each[label] for each in labelled if label in each], curves[0])
        for label, count in shared
        if len(kinds) == 1 and 2 * count > len(curves)
    ]
    lines = [_opening(subject, facts[:1] if one_part and not _is_cell(curves[0]) else facts)]
    lines.append((_drift(joints[0]) if one_part else "") + _agreement(curves))
    repeats = list(repeats_among(curves).items())[:_MOST_REPEATED]
    return [*lines, *filter(None, (_change(name, own) for name, own in repeats))]


def _change(name: str, repeats: Sequence[Fit]) -> str:
    """How the chief figure, and the temperature, moved over the repeats of one sweep."""
    labelled = [{figure.label: figure for figure in fit.figures} for fit in repeats]
    wanted = chief(repeats[0], "Pmax", 1) or _telling(repeats[0])[::-1]
    if not (first := next((each for each in wanted if all(each.label in own for own in labelled)), None)):
        return ""
    values = [own[first.label].value for own in labelled]
    like = MILLIVOLTS * (first.unit == "V")
    moved, band = (
        format_value(each, first.unit, 2, like) for each in (values[-1] - values[0], np.ptp(values))
    )
    warming = repeats[-1].temperature - repeats[0].temperature
    warmed = f" The temperature changed by {warming:+.1f} °C." * (abs(warming) >= 0.05)
    return plain_text(
        f"{name}, measured {len(repeats)} times: {figure_title(first, current_unit(repeats[0]))} changed by "
        f"{'+' * (values[-1] > values[0])}{moved} from first to last, and stayed within {band}.{warmed}"
    )


def misfit(fit: Fit) -> float:
    """The rms error of the current, as a fraction of each reading that conducts, or of a lit cell's Isc."""
    voltage, read, model = (
        np.delete(each, list(fit.excluded))
        for each in (fit.polarity * fit.curve.voltage, fit.curve.current, fit.model_current)
    )
    if _is_cell(fit):
        return fit.rmse / float(np.abs(read[np.argmin(np.abs(voltage))]))
    reverse = [each.at_current for each in fit.figures if each.name == "BV" and each.at_current]
    least = np.where(voltage > 0, _least_forward(fit), min(reverse, default=math.inf))
    conducts = (np.abs(read) >= least) & (read != 0)
    conducts = conducts if conducts.any() else read != 0
    size = np.maximum(np.abs(read), np.abs(model))[conducts]  # the signs of the readings may have been lost
    return float(np.sqrt(np.mean(((np.abs(read) - np.abs(model))[conducts] / size) ** 2)))


def _least_forward(fit: Fit) -> float:
    """Every forward reading counts, unless some are lost in noise: then those that are well clear of it."""
    forward = readings_of(fit.curve, fit.polarity, fit.current_sign, ()).side(1)
    if len(forward.conducting().current) == len(forward.current):
        return float(min(forward.current, default=0.0))
    decades = [each.at_current for each in fit.figures if each.name == "Vf" and each.at_current]
    lost = [abs(fit.curve.current[at]) for at, why in fit.excluded.items() if why.startswith(IN_THE_NOISE)]
    return float(max(min(decades, default=0.0), _CLEAR_OF_NOISE * max(lost, default=0.0)))


def _opening(subject: str, facts: Sequence[str]) -> str:
    return f"{subject[0].upper()}{subject[1:]}{': ' * bool(facts)}{', '.join(facts)}."


def _is_cell(fit: Fit) -> bool:
    return any(figure.name in ("Voc", "Isc", "Pmax") for figure in fit.figures)


def _telling(fit: Fit) -> list[Figure]:
    if _is_cell(fit):
        last = "efficiency" if chief(fit, "efficiency", 1) else "Pmax"
        return [figure for name in ("Voc", "Isc", "FF", last) for figure in chief(fit, name, 1)]
    breakdown = (chief(fit, "Vz", 1) if fit.kind == "zener" else []) or chief(fit, "BV", 1)
    if fit.kind == "zener" and breakdown:
        return [*breakdown, *chief(fit, "Vf", 1)]
    return [*chief(fit, "Vf", 2), *breakdown]


def _fact(figures: Sequence[Figure], fit: Fit) -> str:
    """One figure, or its range over many parts."""
    first = figures[0]
    scale, unit = (100, "%") if first.name == "efficiency" else (1, first.unit)
    values = [scale * figure.value for figure in figures]
    low, high = (format_value(end, unit, 3, max(values), zeros=True) for end in (min(values), max(values)))
    number, _, prefixed = low.partition(" ")
    amount = high if low == high else f"{number if high.endswith(f' {prefixed}') else low} to {high}"
    leads = {"Vf": "forward " * (fit.kind == "zener"), "Vz": "", "BV": "breakdown ", "FF": "fill factor "}
    lead = leads.get(first.name, f"{first.name} ")
    return lead + amount + (f" at {condition_text(first, current_unit(fit))}" if first.at_current else "")


def _both_ways(fit: Fit) -> str:
    """The verdict gives a cell's first direction; this says so, and gives the other."""
    last = _telling(fit)[-1].name if _is_cell(fit) else ""
    back = [figure for figure in fit.figures if figure.direction == "down" and figure.name == last]
    return f"That is sweeping up; down gives {_fact(back, fit)}. " if back else ""


def _drift(fit: Fit) -> str:
    return "".join(
        f"Vf {'falls' if each.value < 0 else 'rises'} by {format_value(abs(each.value), each.unit, 3)} at "
        f"{condition_text(each, current_unit(fit))}. "
        for each in chief(fit, "dVf_dT", 1)
    )


def _as_given(fit: Fit) -> str:
    """How nearly the model meets a data sheet's forward figures, and what had to be assumed."""
    worst = worst_miss(fit)
    reverse_met = np.isclose(fit.model_current, fit.curve.current, _MET_REVERSE, 0)[
        fit.curve.voltage < 0
    ].all()
    which = "figures" if reverse_met else "forward figures"
    meets = f"comes within {format_value(worst, 'V', 2)} of" if worst else "passes through"
    return " ".join([f"The model {meets} the {which} given; nothing was measured.", *fit.notes])


def _agreement(fits: Sequence[Fit]) -> str:
    with np.errstate(all="ignore"):
        errors = np.array([misfit(fit) for fit in fits])
    poor = ~(errors <= [_POOR_CELL if _is_cell(fit) else _POOR for fit in fits])
    amount = format_value(100 * max(errors.max(), _FINEST), "%", 2)
    model = "One model for all temperatures" if fits[0].series else "The model"
    if not poor.any():
        subject = f"{model} follows" if len(fits) == 1 else "The models follow"
        return f"{subject} the readings within {amount} on average."
    if len(fits) == 1:
        return (
            f"{model} misses the readings by {amount} on average. The table of figures does not rest on it."
        )
    return f"The model misses {poor.sum()} of the {len(fits)} curves, by up to {amount} on average."
