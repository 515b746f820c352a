"""One set of terms for like parts, so that their parameters can be compared."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.errors import FitError
from diodebench.extraction.figures.of_fit import with_figures
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.pipeline import solve
from diodebench.extraction.fitting.result.build import build_result
from diodebench.extraction.fitting.selection.criteria import MAX_EFFECTIVE_POINTS, criterion, is_plausible
from diodebench.extraction.fitting.wording import INSEPARABLE
from diodebench.extraction.options import SHAPING, FitOptions
from diodebench.extraction.results import Fit

_SAME_VOLTAGE = 0.05  # of the forward voltage; a lot spreads by 1 or 2 %
_SAME_REACH = 10.0  # ratio of the top currents; a sweep that stops lower shows fewer terms
_TRIAL_CURVES, _TRIAL_SETS = 9, 3  # so many curves try so many of the commonest sets of terms
_MOST_LOSS = 40.0  # the most that one curve adds to a set's criterion, so no odd part decides
_POOR, _WORSE = 0.02, 3.0  # an rms error, and times its own: a part that is fitted so is not like the rest

Job = tuple[Fit, FitOptions]
Terms = frozenset[str]


def with_common_terms(
    fits: Sequence[Fit], options: FitOptions | Sequence[FitOptions], *, one_part: bool = False
) -> list[Fit]:
    """The fits in their order, with those of like parts made again where their terms differ.

    Parameters
    ----------
    fits
        Each of one curve. Only those that least squares made under `auto` or `spice` can change.
    options
        With which they were made: the same for all, or one for each.
    one_part
        Whether all are of one part, at several temperatures. Otherwise parts are alike if their forward
        voltages agree within 5 %, and one that the common terms would spoil keeps its own.
    """
    if len(fits) < 2:
        return list(fits)
    each = options if isinstance(options, Sequence) else [options] * len(fits)
    jobs = {k: job for k, job in enumerate(zip(fits, each, strict=True)) if _chose_its_terms(*job)}
    results = list(fits)
    for group in [list(jobs)] if one_part else _groups({k: fit for k, (fit, _) in jobs.items()}):
        if len({_terms(fits[k]) for k in group}) < 2:
            continue
        common = _best_terms([jobs[k] for k in group])
        for k in group:
            if _terms(fits[k]) != common:
                results[k] = _refitted(jobs[k], common, one_part)
    return [_in_a_series(fit) for fit in results] if one_part else results


def _in_a_series(fit: Fit) -> Fit:
    """Without the advice to measure at several temperatures, which has been taken."""
    kept = tuple(text for text in fit.warnings if not text.startswith(INSEPARABLE))
    return fit if kept == fit.warnings else replace(fit, warnings=kept)


def _chose_its_terms(fit: Fit, options: FitOptions) -> bool:
    free_choice = options.model in ("auto", "spice") and options.terms is None
    forward = fit.built_in and "n" in fit.parameters and len(_forward(fit)[0]) > 1
    return free_choice and forward and fit.method == "least-squares" and not fit.series


def _terms(fit: Fit) -> Terms:
    core = {"Rsh"} if "Iph" in fit.parameters else set()
    return frozenset(SHAPING) & {*fit.parameters} - core


def _forward(fit: Fit) -> tuple[Array, Array]:
    """The voltage, and the logarithm of the fitted current less any photocurrent, in rising order."""
    voltage = np.delete(fit.curve.voltage, list(fit.excluded)) * fit.polarity
    current = np.delete(fit.model_current, list(fit.excluded)) * fit.current_sign
    current = current + (fit.parameters["Iph"].value if "Iph" in fit.parameters else 0.0)
    rows = (voltage > 0) & (current > 0)
    return np.sort(voltage[rows]), np.log(np.sort(current[rows]))


def _groups(fits: dict[int, Fit]) -> list[list[int]]:
    groups: list[list[int]] = []
    curves = {k: _forward(fit) for k, fit in fits.items()}
    for k, fit in fits.items():
        peers = (g for g in groups if ("Iph" in fits[g[0]].parameters) == ("Iph" in fit.parameters))
        if group := next((g for g in peers if _are_similar(curves[g[0]], curves[k])), None):
            group.append(k)
        else:
            groups.append([k])
    return groups


def _are_similar(one: tuple[Array, Array], other: tuple[Array, Array]) -> bool:
    low, high = max(one[1][0], other[1][0]), min(one[1][-1], other[1][-1])
    if low >= high or abs(one[1][-1] - other[1][-1]) > np.log(_SAME_REACH):
        return False
    # The foot is left out: leakage differs much between like parts.
    levels = np.linspace((low + high) / 2, high, 3)
    first, second = (np.interp(levels, logs, volts) for volts, logs in (one, other))
    return bool(np.abs(first - second).max() < _SAME_VOLTAGE * first.max())


def _best_terms(jobs: Sequence[Job]) -> Terms:
    """Of the sets that the curves chose, the one with the least criterion over them all."""
    candidates = [terms for terms, _ in Counter(_terms(fit) for fit, _ in jobs).most_common(_TRIAL_SETS)]
    candidates.sort(key=len)
    sample = [jobs[k] for k in np.unique(np.linspace(0, len(jobs) - 1, _TRIAL_CURVES).astype(int))]
    scores = np.array([[_score(job, terms) for terms in candidates] for job in sample])
    with np.errstate(invalid="ignore"):
        losses = np.fmin(scores - scores.min(axis=1, keepdims=True), _MOST_LOSS)
    return candidates[int(np.argmin(losses.sum(axis=0)))]


@np.errstate(all="ignore")
def _score(job: Job, terms: Terms) -> float:
    problem = _solved(job, terms)
    if not problem or not is_plausible(problem, problem):
        return np.inf
    # In relative errors, since the sets may not leave the same points in the noise floor.
    judged = min(MAX_EFFECTIVE_POINTS / len(problem.points), 1.0)
    return criterion(problem) - 2 * judged * float(np.log(problem.weights.size).sum())


def _solved(job: Job, terms: Terms) -> Problem | None:
    try:
        return solve([job[0].curve], replace(job[1], terms=terms))
    except FitError:
        return None


def _refitted(job: Job, terms: Terms, one_part: bool) -> Fit:
    own = job[0]
    if problem := _solved(job, terms):
        fit = build_result(problem, problem.values, method=own.method)
        if one_part or _error(fit) < max(_POOR, _WORSE * _error(own)):
            return with_figures(fit, job[1])
    note = "This curve needs another model than the rest, so do not compare its Is and n with theirs."
    return replace(own, notes=(*own.notes, note))


def _error(fit: Fit) -> float:
    """The rms error, as a fraction of each current, or of the photocurrent if that is larger."""
    found, read = (np.delete(amps, list(fit.excluded)) for amps in (fit.model_current, fit.curve.current))
    light = fit.parameters["Iph"].value if "Iph" in fit.parameters else 1e-300
    return float(np.sqrt(np.mean(((found - read) / np.maximum(np.abs(found), light)) ** 2)))
