"""Models with one term more or fewer than a fitted one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diodebench.extraction.fitting.initial.added_term import guesses
from diodebench.extraction.fitting.initial.joint_start import joint_start
from diodebench.extraction.fitting.least_squares.assembly import with_terms
from diodebench.extraction.fitting.least_squares.problem import Problem, cached
from diodebench.extraction.fitting.least_squares.solver import minimised
from diodebench.extraction.fitting.selection.criteria import criterion, is_adequate, is_named, is_plausible
from diodebench.extraction.fitting.weighting.irls import fit_reweighted, reweight, unexplained
from diodebench.extraction.models.catalogue import simplest_name
from diodebench.extraction.models.core import LEAST_IDEALITY
from diodebench.extraction.models.term import Guess, Term
from diodebench.extraction.models.terms.high_injection import HIGH_INJECTION
from diodebench.extraction.models.terms.recombination import RECOMBINATION
from diodebench.extraction.models.terms.second_diode import SECOND_DIODE, SWAPPED
from diodebench.extraction.models.terms.shunt import SHUNT

_FINALISTS = 2  # of the candidates in a round, those that are fitted and weighed in full
_NOTABLE, _PROMISING = 0.05, 0.35  # falls in the logarithm of the cost, for each parameter added
_USUAL_POTENTIALS, _USUAL_GRADING = (0.5, 0.75), 1 / 3  # VJ and M, on most of the cards that have ISR
_SPARE_POINTS = 3  # beyond the parameters: with fewer, any term would seem to fit


def best_addition(problem: Problem, required: list[Term], optional: list[Term]) -> Problem | None:
    """The most promising model with one term more."""
    offered = [] if is_adequate(problem) else optional
    tried = filter(None, (_candidate(problem, term, required=False) for term in offered))
    candidates = [each for each in tried if _has_spare_points(each) and is_plausible(each, problem)]
    now, cost = criterion(problem), _cost(problem)

    def added(candidate: Problem) -> int:
        return max(len(candidate.free) - len(problem.free), 1)

    # A rough fit under the present weights is enough to pick those to fit in full.
    gains = [(np.log(_cost(each) / cost) / added(each), each) for each in candidates]
    ranked = sorted(gains, key=lambda pair: pair[0])
    notable = min(_NOTABLE, 3 / len(problem.points))
    finalists = [(gain, _refined(candidate)) for gain, candidate in ranked[:_FINALISTS] if gain < -notable]
    finalists = [(gain, candidate) for gain, candidate in finalists if is_plausible(candidate, problem)]
    better = [candidate for _, candidate in finalists if criterion(candidate) < now]
    better += [candidate for term in required if (candidate := with_term(problem, term))]
    if better:
        # By the gain for each parameter, or a second diode could stand in for a shunt.
        return min(better, key=lambda candidate: (criterion(candidate) - now) / added(candidate))
    return next((candidate for gain, candidate in finalists if gain < -_PROMISING), None)


def joint_restart(problem: Problem, leak: Term, required: list[Term]) -> Problem | None:
    """The problem started afresh with high injection and a leak, in place of what shaped its forward bias."""
    if not (start := joint_start(problem, leak)):
        return None
    shaping = {SECOND_DIODE, RECOMBINATION} | ({SHUNT} if problem.points.voltage.min() >= 0 else set())
    kept = [term for term in problem.terms if term in required or term not in shaping]
    terms = list(dict.fromkeys([*kept, HIGH_INJECTION, leak]))
    candidate = _kept_to_a_junction(with_terms(problem, terms, {**problem.all_values, **start}), problem)
    if not _has_spare_points(candidate):
        return None
    candidate = minimised(candidate, 1e-3, 60 if is_named(problem) else 20)
    return refine_accepted(_refined(candidate)) if _cost(candidate) < _cost(problem) else None


def makers_starts(problem: Problem) -> list[Problem]:
    """A model that bends, started afresh with recombination of the VJ and M that makers' cards have.

    Such a VJ lies inside the sweep, and leaves a dip there that SPICE's default of 1 V cannot follow.
    """
    p = problem.all_values
    if not p.keys() & {"Ikf", "Is2"} or {"VJ", "M"} & problem.options.constrained:
        return []
    terms = [*(term for term in problem.terms if term not in (SECOND_DIODE, RECOMBINATION)), RECOMBINATION]
    start = {**p, "M": _USUAL_GRADING}
    if "Ikf" in p:
        start |= {"Is": 0.8 * p["Is"], "Is2": 0.5 * p["Is"], "n2": 1.1 * p["n"]}
        start["Ikf"] = float(problem.points.current.max())
    starts = (with_terms(problem, terms, {**start, "VJ": volts}) for volts in _USUAL_POTENTIALS)
    return [_kept_to_a_junction(each, problem) for each in starts if _has_spare_points(each)]


def makers_restart(problem: Problem) -> Problem | None:
    """The best of `makers_starts`, fitted."""
    best = min((minimised(each, 1e-3, 20) for each in makers_starts(problem)), key=_cost, default=None)
    return fit_reweighted(best, 1, 1e-4, 30) if best and _cost(best) < _cost(problem) / 2 else None


@cached
def without_term(problem: Problem, term: Term) -> Problem:
    """The problem with one term fewer, fitted again."""
    terms = [each for each in problem.terms if each is not term]
    return reweight(minimised(with_terms(problem, terms, problem.all_values), 1e-2, 8))


def refine_accepted(problem: Problem) -> Problem:
    """A candidate that has been accepted, fitted closely enough for the next to be measured against it."""
    tolerance, steps = (1e-4, 100) if is_named(problem) else (3e-3, 8)
    return in_order(fit_reweighted(problem, 1, tolerance, steps))


@cached
def with_term(problem: Problem, term: Term) -> Problem | None:
    """The problem with a term that it must have, or None if the curve cannot show it."""
    candidate = _candidate(problem, term, required=True)
    return candidate and _refined(candidate)


def in_order(problem: Problem) -> Problem:
    """The steeper of two diodes first. Plain ones are interchangeable, and SPICE's nearly so."""
    p, options = problem.values, problem.options
    if "n2" not in p or SWAPPED.keys() & options.constrained or p["n"] <= p["n2"]:
        return problem
    swapped = replace(problem, values={name: p[SWAPPED.get(name, name)] for name in p})
    return swapped if SECOND_DIODE in problem.terms else min(problem, minimised(swapped, 1e-5, 60), key=_cost)


def has_term(problem: Problem, term: Term) -> bool:
    return term in problem.terms or (term is SECOND_DIODE and RECOMBINATION in problem.terms)


def _has_spare_points(problem: Problem) -> bool:
    return len(problem.free) + _SPARE_POINTS <= len(problem.points)


def _candidate(problem: Problem, term: Term, required: bool) -> Problem | None:
    """The problem with the term added, roughly fitted; None if the term does not belong."""
    terms = [*problem.terms, term]
    if has_term(problem, term):
        return None
    if not is_named(problem):
        # A plain second diode is tried first. SPICE's own takes its place as the model becomes SPICE's.
        if term is RECOMBINATION and SECOND_DIODE not in terms and not required:
            return None
        if simplest_name(terms, lit=False) == "spice":
            terms = list(dict.fromkeys(RECOMBINATION if each is SECOND_DIODE else each for each in terms))
    starts = sorted((_started(problem, terms, guess) for guess in guesses(problem, term)), key=_cost)
    starts, tolerance, steps = (
        (starts, 1e-3, 30) if is_named(problem) else (starts[:2], 2e-2, 12 if required else 7)
    )
    return min((minimised(start, tolerance, steps) for start in starts), key=_cost, default=None)


def _kept_to_a_junction(richer: Problem, simpler: Problem) -> Problem:
    """The richer problem with no ideality factor free to fall below a junction's, unless one has already."""
    names = {"n", "n2"} - richer.options.constrained
    too_steep = any(simpler.values.get(name, 1.0) < LEAST_IDEALITY for name in names)
    if (
        too_steep
        or not richer.chose_its_model
        or richer.oriented.lit
        or not richer.values.keys() & {"Is2", "Ikf"}
    ):
        return richer
    free = (replace(u, low=LEAST_IDEALITY) if u.name in names else u for u in richer.free)
    return replace(richer, free=tuple(free))


def _started(problem: Problem, terms: Sequence[Term], guess: Guess) -> Problem:
    """The richer problem, started from the best of the guess's alternatives."""
    columns = {name: np.asarray(x).ravel() for name, x in guess.items()}
    richer = with_terms(problem, terms, {name: float(x[0]) for name, x in columns.items()})
    richer = _kept_to_a_junction(richer, problem)
    values = {u.name: min(max(richer.values[u.name], u.low), u.high) for u in richer.free}
    trials = {u.name: x.clip(u.low, u.high)[:, None] for u in richer.free if len(x := columns[u.name]) > 1}
    best = int(richer.cost(values | trials).argmin()) if trials else 0
    return replace(richer, values=values | {name: x.item(best) for name, x in trials.items()})


def _cost(problem: Problem) -> float:
    if problem.oriented.series:
        # The thermometer's errors would swamp what a term gains.
        residuals = unexplained(problem) / problem.weights.sigma
    else:
        residuals = problem.errors / problem.weights.sigma
    cost = float(residuals @ residuals)
    return cost if cost < np.inf else np.inf


def _refined(problem: Problem) -> Problem:
    return reweight(minimised(problem, 1e-3, 30 if is_named(problem) else 18))
