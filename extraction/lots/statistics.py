"""A lot of parts: its mean and spread, its outliers, and how much of the spread is the parts'."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diodebench.extraction.errors import InputError
from diodebench.extraction.lots.deviation import Deviation, from_card, from_mean
from diodebench.extraction.lots.grouping import by_temperature
from diodebench.extraction.lots.matching import Matching, match_parts
from diodebench.extraction.lots.outlying_parts import outliers
from diodebench.extraction.results import Fit, Parameter
from diodebench.extraction.spice.card import Card
from diodebench.extraction.text import abridged
from diodebench.extraction.units import format_temperature

_BY_CHANCE = 0.7  # share of the residuals' variance that differs between parts; by chance, seldom less
_LOGARITHMIC = ("Is", "Is2", "Rsh", "Ikf", "IBV", "alpha")  # these spread by factors
_EXTRA_TERMS = ("Is2", "Ikf")  # beside these terms, Is, n and Rs mean something else
_OWN_TERMS = ("scatter", "choice of model", "drift")  # of a budget
_CELL_FIGURES = ("Isc", "Voc", "Pmax", "FF")
_MIN_FITS, _MIN_POINTS = 3, 5  # with fewer of either, residuals can look alike by chance
_OUTLIER_SIGMAS = 3  # of a part's own scatter: a part that was measured poorly is not a different part
_TEMPERATURE_SPREAD = 0.5  # K; this moves a silicon diode's voltage by about 1 mV, which can show in a lot


@dataclass(frozen=True)
class Spread:
    """One parameter over a lot. With a single part, every spread is NaN."""

    mean: float
    std: float  # the sample standard deviation
    unit: str
    count: int
    scatter: float  # what the noise of the readings alone would spread by
    setup: float  # common to parts measured on one bench: it moves the mean and adds no spread

    @property
    def parts(self) -> float:
        """The spread that is left to the parts once the scatter is taken out."""
        return math.sqrt(max(self.std**2 - self.scatter**2, 0.0))

    @property
    def parts_share(self) -> float:
        """The parts' fraction of the variance."""
        return (self.parts / self.std) ** 2 if self.std else math.nan

    @property
    def mean_uncertainty(self) -> float:
        return math.hypot(self.std / math.sqrt(self.count), self.setup)


@dataclass(frozen=True, eq=False)
class Part:
    """One fit, as a member of a lot."""

    fit: Fit
    outlying: tuple[str, ...]  # the parameters, or "curve", in which it stands apart
    from_mean: Deviation | None
    from_card: Deviation | None


@dataclass(frozen=True, eq=False)
class Lot:
    """Parts measured alike, side by side."""

    parts: tuple[Part, ...]
    statistics: Mapping[str, Spread]
    values: Mapping[str, Mapping[int, Parameter]]  # what each statistic is of, by the index of the part
    temperature: float
    against: Card | None = None
    notes: tuple[str, ...] = ()
    own_noise: float = 1.0  # the factor that takes from a fit's scatter what all the parts have in common

    @cached_property
    def pairs(self) -> Matching | None:
        """The parts in pairs, from their readings; None where they cannot be matched, as lit cells cannot."""
        try:
            return match_parts([part.fit.curve for part in self.parts if not part.fit.series])
        except InputError:
            return None


def lot_statistics(fits: Sequence[Fit], against: Card | None = None) -> Lot:
    """Compare parts measured on one bench at one temperature.

    Parameters
    ----------
    fits : sequence of Fit
        One for each part.
    against : Card, optional
        A maker's card to compare each part with.

    Returns
    -------
    Lot
        Each parameter's mean and spread in SI units, and each part's deviations. Outliers count in the
        mean and spread, and are left out of the mean curve.

    Raises
    ------
    InputError
        If there are no fits.
    """
    if not fits:
        raise InputError("A lot needs at least one fit.")
    common = Counter(map(_extra_terms, fits)).most_common(1)[0][0]
    columns: dict[str, dict[int, Parameter]] = {}
    for index, fit in enumerate(fits):
        for name, parameter in _comparable(fit, common).items():
            columns.setdefault(name, {})[index] = parameter
    columns = {name: column for name, column in columns.items() if len(column) >= min(2, len(fits))}

    outlying = {name: _outlying_values(name, column) for name, column in columns.items()}
    deviations, outlying["curve"] = from_mean(fits) if len(fits) > 1 else ([None], set())
    parts = []
    for index, fit in enumerate(fits):
        names = tuple(name for name, indices in outlying.items() if index in indices)
        parts.append(Part(fit, names, deviations[index], from_card(fit, against) if against else None))
    own_noise = _own_noise(fits)
    statistics = {name: _spread(list(column.values()), own_noise) for name, column in columns.items()}
    temperature = float(np.mean([fit.temperature for fit in fits]))
    notes = _notes(fits, common, own_noise)
    return Lot(tuple(parts), statistics, columns, temperature, against, notes, own_noise)


def _extra_terms(fit: Fit) -> tuple[str, ...]:
    return tuple(name for name in _EXTRA_TERMS if name in fit.parameters)


def _comparable(fit: Fit, terms: tuple[str, ...]) -> dict[str, Parameter]:
    figures = {name: fit.derived[name] for name in _CELL_FIGURES if name in fit.derived}
    parameters = {**fit.parameters, **figures} if _extra_terms(fit) == terms else figures
    return {
        name: parameter
        for name, parameter in parameters.items()
        # A resistance of zero is a result, but the end of a logarithmic scale is not.
        if parameter.status == "fitted" or (parameter.status == "on a bound" and name not in _LOGARITHMIC)
    }


def _own_noise(fits: Sequence[Fit]) -> float:
    """The fraction of the residuals' size that differs from part to part.

    A supply that is off at one of its steps leaves the same residual in every part. That widens each
    fit's scatter, but spreads no parameter.
    """
    if len(fits) < _MIN_FITS or len({len(fit.curve) for fit in fits}) > 1:
        return 1.0
    residuals = np.array([fit.curve.current - fit.model_current for fit in fits])
    for row, fit in zip(residuals, fits, strict=True):
        row[list(fit.excluded)] = np.nan
    residuals = residuals[:, np.isfinite(residuals).all(axis=0) & residuals.any(axis=0)]
    if residuals.shape[1] < _MIN_POINTS:
        return 1.0
    differing = float(np.mean(residuals.var(axis=0, ddof=1) / np.mean(residuals**2, axis=0)))
    return math.sqrt(differing) if differing < _BY_CHANCE else 1.0


def _spread(parameters: Sequence[Parameter], own_noise: float) -> Spread:
    values = np.array([p.value for p in parameters])
    total = np.array([p.uncertainty for p in parameters])
    scatter = own_noise * np.array([chance_error(p) for p in parameters])
    known = np.isfinite(total) & np.isfinite(scatter)
    total, scatter = total[known], scatter[known]
    return Spread(
        mean=float(values.mean()),
        std=float(values.std(ddof=1)) if len(values) > 1 else math.nan,
        unit=parameters[0].unit,
        count=len(values),
        scatter=float(np.sqrt(np.mean(scatter**2))) if known.any() else math.nan,
        setup=float(np.mean(np.sqrt(np.maximum(total**2 - scatter**2, 0)))) if known.any() else math.nan,
    )


def chance_error(parameter: Parameter) -> float:
    """What differs by chance from part to part, and so is no error of the bench's."""
    own = [parameter.budget[term] for term in _OWN_TERMS if term in parameter.budget]
    return math.hypot(*own) if own else parameter.uncertainty


def _outlying_values(name: str, column: Mapping[int, Parameter]) -> set[int]:
    values = np.array([p.value for p in column.values()])
    noise = np.nan_to_num([chance_error(p) for p in column.values()])
    if name in _LOGARITHMIC and np.all(values > 0):
        values, noise = np.log(values), noise / values
    apart = np.abs(values - np.median(values)) > _OUTLIER_SIGMAS * noise
    indices = list(column)
    return {indices[at] for at in outliers(values) if apart[at]}


def _notes(fits: Sequence[Fit], terms: tuple[str, ...], own_noise: float) -> tuple[str, ...]:
    notes = []
    if own_noise < 1:
        notes.append(
            "The readings of all the parts are off in the same way at the same points. The bench is the "
            "likely cause, so that is counted as its error."
        )
    if others := [fit.name for fit in fits if _extra_terms(fit) != terms]:
        model = Counter(fit.model for fit in fits if _extra_terms(fit) == terms).most_common(1)[0][0]
        listed = abridged(others, 5)
        notes.append(
            f"The statistics leave out {listed}, in whose model Is, n and Rs mean something else. "
            f"To count every part, fit them all with one model, such as {model}."
        )
    kelvin = [fit.temperature for fit in fits]
    if max(kelvin) - min(kelvin) > _TEMPERATURE_SPREAD:
        kind = "a temperature series and not a lot" if len(by_temperature(kelvin)) > 1 else "not quite alike"
        notes.append(
            f"Taken from {format_temperature(min(kelvin))} to {format_temperature(max(kelvin))}, these "
            f"curves are {kind}: some of the spread in Is and in voltage is the temperature's."
        )
    return tuple(notes)
