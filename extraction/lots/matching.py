"""Pairs and groups of parts whose voltages agree, from their readings alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.errors import FitError, InputError
from diodebench.extraction.figures.diode import forward_branch
from diodebench.extraction.figures.of_curve import oriented_readings
from diodebench.extraction.figures.readings import TYPICAL_DRIFT, Readings
from diodebench.extraction.figures.smoothing import LEAST_POINTS, Branch, Smoothed, smooth
from diodebench.extraction.fitting.systematics.influences import ROOM_SIGMA
from diodebench.extraction.kinds.classify import assumed_law, kind_of
from diodebench.extraction.lots.batch import reason_without_name
from diodebench.extraction.lots.closest import closest_groups
from diodebench.extraction.models.junction import thermal_voltage
from diodebench.extraction.options import Progress
from diodebench.extraction.rounding import format_value
from diodebench.extraction.text import abridged
from diodebench.extraction.units import format_temperature

_PER_DECADE, _LEAST_CURRENTS = 3, 5  # of comparison; two diodes differ by a smooth curve
_SHORT_SWEEP = 0.5  # of the usual range of ln I; a part that covers less may not narrow it for the rest
_NOISY, _QUIET = 4.0, 2e-4  # times the least scatter, and V: past both, an end would rank parts by its noise
_LOGGED, _UNWATCHED = 0.03, 0.2  # K by which a part is off its temperature, with a thermometer and without
_FLATTEST = 2.2  # the ideality of an LED, and more than that of a silicon diode
_SCHOTTKY_IDEALITY = 1.25  # only such diodes are used at currents near Is
_DRIFT_ERROR = 0.1  # relative, of the drift that is assumed for a kind of part


@dataclass(frozen=True)
class Group:
    """Parts that match. Volts and amps."""

    parts: tuple[str, ...]
    worst: float  # the largest difference between any two of them, at any current
    uncertainty: float  # of such a difference, as one standard deviation
    at_current: float  # where the worst lies
    differences: tuple[float, ...]  # at each of the currents

    @property
    def repeatability(self) -> float:
        """What one part, measured twice, would differ by at most, 95 times in 100."""
        return 1.96 * self.uncertainty

    @property
    def below_repeatability(self) -> bool:
        return self.worst < self.repeatability


@dataclass(frozen=True)
class Matching:
    """A lot sorted into groups, the best first."""

    groups: tuple[Group, ...]
    currents: tuple[float, ...]  # A, at which the parts were compared
    temperature: float | None  # K, to which their voltages were corrected
    left_over: tuple[str, ...]  # too few for another group
    left_out: tuple[tuple[str, str], ...]  # each name, and why it could not be compared
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Part:
    curve: Curve
    readings: Readings
    branch: Branch
    forward: bool  # else it was swept in breakdown alone


@np.errstate(all="ignore")
def match_parts(
    curves: Sequence[Curve],
    at: Sequence[float] = (),
    size: int = 2,
    *,
    drift: float | None = None,
    progress: Progress | None = None,
) -> Matching:
    """Rank pairs or groups by their worst difference in voltage, using no part twice. No model is fitted.

    Each voltage is first corrected to the lot's median temperature, by ``dV/dT = (V − EG − XTI·kT/q)/T``
    with the EG and XTI that are usual for the kind of part.

    Parameters
    ----------
    curves
        One for each part, from one bench: the errors that they share are taken to cancel.
    at
        The currents at which to compare them; by default over the range that they share. [A]
    size
        The parts in a group, such as 4 for a bridge.
    drift
        The parts' dV/dT, if it is known. Zener diodes swept in breakdown are not corrected without it. [V/K]
    progress
        Called with the fraction done. It may raise, to interrupt.

    Returns
    -------
    Matching
        The best group, then the best of the rest, and so on. A part that is no diode, or whose readings do
        not reach the currents, is named and left out.

    Raises
    ------
    InputError
        If too few parts can be compared for one group.
    """
    if size < 2 or not all(0 < current < math.inf for current in at):
        raise InputError("A group has two parts or more, and they are compared at currents above zero.")
    parts, left_out = _usable(curves, progress)
    low, high = (math.log(min(at)), math.log(max(at))) if len(at) else _shared_range(parts)
    reaches = [part.branch.covers(np.array([low, high])).all() for part in parts]
    left_out += [(p.curve.name, _short(p)) for p, enough in zip(parts, reaches, strict=True) if not enough]
    parts = [part for part, enough in zip(parts, reaches, strict=True) if enough]
    if len(parts) < size:
        why = "".join(f" {name}: {reason}" for name, reason in left_out[:3])
        cure = "Give more parts, or currents that they all reach." if left_out else "Give more curves."
        raise InputError(f"A group needs {size} parts, and {len(parts)} can be compared. {cure}{why}")

    steps = max(_LEAST_CURRENTS, round(_PER_DECADE * (high - low) / math.log(10)) + 1)
    currents = np.unique(at) if len(at) else np.exp(np.linspace(low, high, steps))
    estimates = [smooth(part.branch, np.log(currents))[0] for part in parts]
    scatter = np.median([each.scatter for each in estimates], axis=0)
    compared = np.flatnonzero((scatter <= max(_NOISY * scatter.min(), _QUIET)) | bool(len(at)))
    voltage = np.array([each.value for each in estimates])
    temperature, warmer, unsure = _temperatures(parts)
    slope = (
        np.full(len(currents), drift) if drift is not None else _drift(parts, voltage, currents, temperature)
    )
    correction = warmer[:, None] * slope
    voltage = voltage - correction

    def group(members: list[int]) -> Group:
        spread = np.ptp(voltage[members], axis=0)
        sigma = []
        for column in compared.tolist():
            a, b = (members[at] for at in np.argsort(voltage[members, column])[[0, -1]])
            thermal = math.hypot(unsure[a], unsure[b]) * (slope[column] or TYPICAL_DRIFT)
            assumed = _DRIFT_ERROR * (correction[a, column] - correction[b, column]) * (drift is None)
            own = _difference_sigma(parts[a], estimates[a], parts[b], estimates[b], column)
            sigma.append(math.hypot(own, thermal, assumed))
        worst = compared[np.argmax(spread[compared])]
        names = tuple(parts[member].curve.name for member in members)
        return Group(
            names, float(spread[worst]), max(sigma), float(currents[worst]), tuple(spread[compared].tolist())
        )

    chosen = list(closest_groups(voltage[:, compared], size))
    used = {member for members in chosen for member in members}
    return Matching(
        groups=tuple(sorted(map(group, chosen), key=lambda each: each.worst)),
        currents=tuple(currents[compared].tolist()),
        temperature=temperature,
        left_over=tuple(part.curve.name for index, part in enumerate(parts) if index not in used),
        left_out=tuple(left_out),
        notes=tuple(_notes(parts, temperature, slope[compared], drift is None)),
    )


def _usable(curves: Sequence[Curve], progress: Progress | None) -> tuple[list[_Part], list[tuple[str, str]]]:
    parts, left_out = [], []
    for done, curve in enumerate(curves, 1):
        try:
            parts.append(_part(curve))
        except (FitError, InputError) as error:
            left_out.append((curve.name, reason_without_name(curve, error)))
        if progress:
            progress(done / len(curves))
    return parts, left_out


def _part(curve: Curve) -> _Part:
    readings = oriented_readings(curve)
    if readings.is_lit:
        raise FitError("It is a lit cell, which has no forward voltage. Sort cells by limits on Isc or Pmax.")
    if len(branch := forward_branch(readings)) >= LEAST_POINTS:
        return _Part(curve, readings, branch, forward=True)
    if len(branch := readings.side(-1).conducting().voltage_by_current()) >= LEAST_POINTS:
        return _Part(curve, readings, branch, forward=False)
    raise FitError("Too few of its readings stand clear of the noise.")


def _shared_range(parts: Sequence[_Part]) -> tuple[float, float]:
    """The ends, in ln I, of what all the parts cover but those whose sweeps fall far short."""
    ends = np.array([part.branch.x[[0, -1]] for part in parts]).reshape(-1, 2)
    if not len(ends):
        return 0.0, 0.0
    usual = np.median(ends, axis=0)
    overlap = np.minimum(ends[:, 1], usual[1]) - np.maximum(ends[:, 0], usual[0])
    long = ends[overlap > _SHORT_SWEEP * (usual[1] - usual[0])]
    ends = long if len(long) > 1 else ends
    return float(ends[:, 0].max()), float(ends[:, 1].min())


def _short(part: _Part) -> str:
    low, high = (format_value(end, part.readings.unit, 3) for end in np.exp(part.branch.x[[0, -1]]))
    return f"Its readings reach only from {low} to {high}."


def _temperatures(parts: Sequence[_Part]) -> tuple[float | None, Array, Array]:
    """The median temperature, how much warmer each part was, and the standard deviation of that."""
    kelvin = np.array([part.curve.mean_temperature for part in parts], dtype=np.float64)
    known = np.isfinite(kelvin)
    if not known.any():
        return None, np.zeros(len(parts)), np.full(len(parts), _UNWATCHED)
    median = float(np.median(kelvin[known]))
    logged = np.ptp(kelvin[known]) > 0
    unsure = np.where(known, _LOGGED if logged else _UNWATCHED, ROOM_SIGMA)
    return median, np.where(known, kelvin - median, 0.0), unsure


def _drift(parts: Sequence[_Part], voltage: Array, currents: Array, temperature: float | None) -> Array:
    """dV/dT at each current, for the part in the middle of the lot."""
    middle = int(np.argsort(voltage.mean(axis=1))[len(parts) // 2])
    part, readings = parts[middle], parts[middle].readings
    if temperature is None or not part.forward:
        return np.zeros(len(currents))
    sweep = (readings.voltage, readings.current, part.curve.mean_temperature or temperature)
    law = assumed_law(kind_of(*sweep, per_area=part.curve.per_area), *sweep, per_area=part.curve.per_area)
    # What rises faster than a junction can is dropped in a resistance, which hardly drifts.
    thermal, branch = thermal_voltage(temperature), part.branch
    below = np.log(currents)[:, None] - branch.x
    ceiling = np.min(np.where(below >= -1e-9, branch.y + _FLATTEST * thermal * below, np.inf), axis=1)
    junction = np.minimum(voltage[middle], ceiling)
    above_saturation = -np.expm1(-junction / (_SCHOTTKY_IDEALITY * thermal))  # I/(I + Is)
    return np.asarray((junction - above_saturation * (law["EG"] + law["XTI"] * thermal)) / temperature)


def _difference_sigma(a: _Part, first: Smoothed, b: _Part, second: Smoothed, column: int) -> float:
    """The scatter of both, and what is left of the errors of one name, which move both alike."""
    left: dict[str, float] = {}
    for sign, part, estimate in ((1, a, first), (-1, b, second)):
        for name, shift in zip(part.readings.errors, estimate.shifts[:, column].tolist(), strict=True):
            left[name] = left.get(name, 0.0) + sign * shift
    return math.hypot(first.scatter[column], second.scatter[column], *left.values())


def _notes(parts: Sequence[_Part], temperature: float | None, slope: Array, assumed: bool) -> list[str]:
    kelvin = [known for part in parts if (known := part.curve.mean_temperature) is not None]
    notes = []
    if unknown := [part.curve.name for part in parts if part.curve.mean_temperature is None]:
        whose = f"The temperature of {abridged(unknown, 3)} is" if kelvin else "The temperatures are"
        notes.append(f"{whose} not known. A part that was 1 °C warmer reads about 2 mV lower.")
    if temperature is not None and len(set(map(format_temperature, kelvin))) > 1:
        coldest, warmest = map(format_temperature, (min(kelvin), max(kelvin)))
        taken = f"The parts were measured from {coldest} to {warmest}"
        rates = " to ".join(dict.fromkeys(f"{1e3 * each:.1f}" for each in slope[[0, -1]]))
        notes.append(
            f"{taken}. Their voltages are corrected to {format_temperature(temperature)}, at {rates} mV/K"
            f"{', as is usual for their kind' * assumed}."
            if slope.any() or not assumed
            else f"{taken}, and are not corrected: each type of Zener diode has its own drift."
        )
    return notes
