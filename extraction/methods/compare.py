"""Every method on one curve, scored on the same points."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.errors import FitError, InputError, suggestion
from diodebench.extraction.figures.of_fit import with_figures
from diodebench.extraction.methods.fit import methods_by_name
from diodebench.extraction.methods.neural import cross_validated
from diodebench.extraction.methods.screening import Screened, screen
from diodebench.extraction.options import METHODS, FitOptions, Progress
from diodebench.extraction.results import Fit

_SCORED = methods_by_name() | {"neural": cross_validated}
_EFFORT = {"genetic": 10, "neural": 20}  # against 1 for the others, to pace the progress
_ABOVE_NOISE = 3  # standard deviations; a relative error of a current that is all noise says nothing


@dataclass(frozen=True, eq=False)
class Entry:
    """One method's fit and its scores, or why it has none."""

    method: str
    seconds: float  # with the screening and the choice of model, which every method needs
    fit: Fit | None = None
    failure: str | None = None
    rmse: float = math.nan  # A, over the points that passed screening
    rms_relative: float = math.nan  # of `error`
    error: Array = field(default_factory=lambda: np.empty(0))  # relative, at each point; NaN if not scored


@dataclass(frozen=True, eq=False)
class Comparison:
    """The entries, in the order in which the methods were asked for.

    A relative error is a fraction of the point's current; for a lit cell, of the largest current.
    """

    curve: Curve
    entries: tuple[Entry, ...]
    lit: bool = False

    @property
    def fits(self) -> list[Fit]:
        return [entry.fit for entry in self.entries if entry.fit]


def compare(
    curve: Curve | Sequence[Curve],
    options: FitOptions | None = None,
    *,
    methods: Sequence[str] = METHODS,
    progress: Progress | None = None,
) -> Comparison:
    """Fit a curve, or a temperature series, by each method. `progress(fraction)` may raise to interrupt.

    A method that cannot serve the curve has a `failure`. A curve that none could serve is a FitError.
    """
    return list(compare_stepwise(curve, options, methods=methods, progress=progress))[-1]


def compare_stepwise(
    curve: Curve | Sequence[Curve],
    options: FitOptions | None = None,
    *,
    methods: Sequence[str] = METHODS,
    progress: Progress | None = None,
) -> Iterator[Comparison]:
    """As `compare`, but gives the comparison so far after each method, so an interruption loses little."""
    if unknown := [method for method in methods or [""] if method not in METHODS]:
        raise InputError(f"There is no method {unknown[0]!r}. {suggestion(unknown[0], METHODS)}")
    efforts = {method: _EFFORT.get(method, 1) for method in methods}
    entries: list[Entry] = []

    def report(fraction: float) -> None:
        if progress:
            *done, present = list(efforts.values())[: len(entries) + 1]
            progress((sum(done) + fraction * present) / sum(efforts.values()))

    started = time.perf_counter()
    screened = screen([curve] if isinstance(curve, Curve) else curve, options or FitOptions(), methods)
    screening, oriented = time.perf_counter() - started, screened.problem.oriented
    for method in efforts:
        entry = _entry(screened, method, screening, report)
        report(1.0)
        entries.append(entry)
        yield Comparison(oriented.curve, tuple(entries), oriented.lit)


def _entry(screened: Screened, method: str, screening: float, progress: Progress) -> Entry:
    problem, started = screened.problem, time.perf_counter() - screening
    try:
        fit = with_figures(screened.fit(method, _SCORED[method], progress), problem.options)
    except (FitError, InputError) as failure:
        return Entry(method, time.perf_counter() - started, failure=str(failure))
    seconds = time.perf_counter() - started

    problem = problem.take(~np.isin(problem.points.index, list(problem.excluded)))
    index, size = problem.points.index, np.abs(problem.points.current)
    amps = fit.model_current[index] - fit.curve.current[index]
    if problem.oriented.lit:
        size = np.full(len(size), size.max())
    scored = size > _ABOVE_NOISE * problem.weights.scatter
    error = np.full(len(fit.curve), np.nan)
    error[index[scored]] = amps[scored] / size[scored] * fit.current_sign
    return Entry(method, seconds, fit, None, _rms(amps), _rms(error[index[scored]]), error)


def _rms(values: Array) -> float:
    return math.hypot(*values) / math.sqrt(len(values)) if len(values) else math.nan  # hypot cannot overflow
