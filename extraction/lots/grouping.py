"""Which curves are one part at several temperatures, and which fits are a lot of parts."""

import re
import statistics
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from diodebench.extraction.curve import Curve
from diodebench.extraction.results import Fit

SAME_TEMPERATURE = 4.0  # K: curves closer than this to a neighbour were taken at one temperature
SERIES_SPAN = 10.0  # K: a room drifts by less, and less gives no useful band gap

_REPEAT = re.compile(r" #\d+")  # how a plan numbers the repeats of a sweep
_TEMPERATURE_IN_NAME = re.compile(
    r"(?<![a-z\d.])T?[-+−]?\d+(?:[.,]\d+)?\s*(?:°\s*|deg\s*)?[CKF](?![a-z\d])", re.IGNORECASE
)


def by_temperature(kelvin: Sequence[float]) -> list[list[int]]:
    """The indices of the temperatures, in groups that count as one, coldest first."""
    if max(kelvin, default=0) - min(kelvin, default=0) < SERIES_SPAN:
        return [list(range(len(kelvin)))] if kelvin else []
    order = np.argsort(kelvin, kind="stable")
    gaps = np.flatnonzero(np.diff(np.take(kelvin, order)) > SAME_TEMPERATURE)
    if not gaps.size and np.ptp(kelvin) > 2 * SERIES_SPAN:  # a slow ramp, with a curve at each step
        gaps = np.flatnonzero(np.diff(np.take(kelvin, order)))
    return [sorted(group.tolist()) for group in np.split(order, gaps + 1)]


def series_among(curves: Sequence[Curve]) -> list[list[Curve]]:
    """The temperature series: all the curves where each has its own temperature, else those named alike."""
    known = [curve for curve in curves if curve.mean_temperature is not None]
    parts: dict[str, list[Curve]] = {}
    for curve in known:
        parts.setdefault(part_name(curve), []).append(curve)
    named = [part for part in parts.values() if _temperatures(part) > 1]
    if len(named) < 2 and _temperatures(known) == len(known) > 1:
        return [known]
    return named


def part_name(curve: Curve) -> str:
    """A curve's name without the temperature in it, or the number that tells repeats apart."""
    name = _TEMPERATURE_IN_NAME.sub("", re.sub(r" \(\d+\)$", "", curve.name))
    return re.sub(r"(?:[\s,_:@=-]|\(\)|\bat\b|\bT\b)+$", "", name).strip(" ,_-")


def part_of(fit: Fit) -> Hashable:
    """Equal for fits that are known to be of one part."""
    return _known_part(fit.series[0] if fit.series else fit.curve) or fit


def one_for_each_part(curves: Sequence[Curve]) -> list[Curve]:
    """Of a part that was measured again, its latest curve at the temperature nearest the lot's median."""
    kelvin = [curve.mean_temperature or 0.0 for curve in curves]
    usual = statistics.median_low(kelvin or [0.0])
    steps = [abs(each - usual) // SAME_TEMPERATURE for each in kelvin]
    best_last = sorted(range(len(curves)), key=lambda at: -steps[at])
    chosen = {_known_part(curves[at]) or at: at for at in best_last}
    return [curves[at] for at in sorted(chosen.values())]


def members_of(joint: Fit, fits: Iterable[Fit]) -> list[Fit]:
    """Those fits that are each of one curve of the joint fit's series."""
    members = {(curve.name, curve.source) for curve in joint.series}
    return [fit for fit in fits if not fit.series and (fit.name, fit.curve.source) in members]


def lots_among(fits: Iterable[Fit]) -> list[list[Fit]]:
    """The like fits of different parts. A part that was measured again counts once, by its latest."""
    lots = [list({part_of(fit): fit for fit in group}.values()) for group in like_fits(fits)]
    return [lot for lot in lots if len(lot) > 1]


def repeats_among(fits: Iterable[Fit]) -> dict[str, list[Fit]]:
    """The sweeps that a run made several times of one part, by the name that they share."""
    sweeps: dict[tuple[Hashable, str], list[Fit]] = {}
    for fit in fits:
        sweeps.setdefault((part_of(fit), _REPEAT.sub("", fit.name)), []).append(fit)
    return {name: own for (_, name), own in sweeps.items() if len(own) > 1}


def like_fits(fits: Iterable[Fit]) -> list[list[Fit]]:
    """The fits that can be compared: of one method, at one temperature, all lit or all dark."""
    kinds: dict[tuple[str, bool, bool], list[Fit]] = {}
    for fit in fits:
        kinds.setdefault((fit.method, is_lit(fit), bool(fit.series)), []).append(fit)
    return [
        [kind[index] for index in group]
        for kind in kinds.values()
        for group in by_temperature([fit.temperature for fit in kind])
        if len(group) > 1
    ]


def is_lit(fit: Fit) -> bool:
    """Whether the fit is of a solar cell that makes power."""
    return "Iph" in fit.parameters and "Voc" in fit.derived


def _known_part(curve: Curve) -> tuple[str, str] | None:
    """Only a run knows which of its curves are of one part."""
    return None if curve.part is None else (curve.source, curve.part)


def _temperatures(curves: Sequence[Curve]) -> int:
    return len(by_temperature([curve.mean_temperature or 0.0 for curve in curves]))
