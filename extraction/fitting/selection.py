"""The simplest model that the data support: terms are added one by one, while each earns its place."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from diodebench.extraction.errors import FitError
from diodebench.extraction.fitting.assembly import family_of, with_terms
from diodebench.extraction.fitting.problem import Problem
from diodebench.extraction.fitting.seeds import Guess, guesses
from diodebench.extraction.fitting.solver import polish
from diodebench.extraction.fitting.starts import anchors
from diodebench.extraction.fitting.weighing import explained_by_setup, reweigh, settle
from diodebench.extraction.models import catalogue
from diodebench.extraction.models.catalogue import RECOMBINATION, SECOND_DIODE, Term

_MOST_POINTS = 160  # the choice is made on this many, and the chosen model then fitted to all
_WORTH = 60  # points beyond this many make no term more significant: it must matter, not just show
_PRICE = 10.0  # of a parameter, in −2·ln(likelihood)
_TOLERANCE = 0.006  # errors of a third of this fraction of the current are not worth a richer model
_NAMED_TOLERANCE = 0.0006  # the same, among the terms of a model that the user named
_DRIFT = 5.0  # K; within one curve, a smaller change says nothing of the band gap


@dataclass(frozen=True)
class Candidate:
    problem: Problem
    score: float  # −2·ln(likelihood), with a price on each parameter
    error: float  # rms, as a fraction of the current, over the points that stand clear of the noise


def choose(problem: Problem) -> Problem:
    """The problem with the terms that it must have and those that the data call for, fitted."""
    required, optional = _terms_on_offer(problem)
    if not required and not optional:
        return problem
    first = best = _judge(_thinned(problem))
    reasons = []
    while rivals := _rivals(best, required, optional):
        term, winner = min(rivals, key=lambda rival: rival[1].score)
        reasons.append((term, best.error, winner.error))
        best = _judge(_in_order(settle(winner.problem, rounds=2)))
    for term in best.problem.terms[:-1]:
        # An early term may have stood in for a later one.
        if term in optional and (simpler := _without(best.problem, term)).score < best.score:
            best = simpler
    if lacking := [term.title for term in required if not _has(best.problem, term)]:
        raise FitError(
            f"{problem.frame.curve.name} cannot show {lacking[0]}. Sweep further, or fit without it."
        )
    notes = _explain(best, [reason for reason in reasons if _has(best.problem, reason[0])], optional)
    if best is not first:
        whole = replace(best.problem, points=problem.points, weights=problem.weights)
        problem = best.problem if len(best.problem.points) == len(problem.points) else settle(reweigh(whole))
    return replace(problem, notes=notes)


def _terms_on_offer(problem: Problem) -> tuple[list[Term], list[Term]]:
    options, frame = problem.options, problem.frame
    family = family_of(frame, options)
    optional = list(family.optional)
    temperatures = len({round(curve.mean_temperature or 0) for curve in frame.series})
    if temperatures > 2 and problem.model.name != "schottky":
        optional.append(catalogue.EXPONENT)
    if frame.series:
        optional.append(catalogue.RESISTANCE_DRIFT)
    elif "EG" in problem.held and np.ptp(frame.ambient) > _DRIFT:
        optional.append(catalogue.BAND_GAP)
    # To bound a parameter, or fix one that has no usual value, is to ask for its term.
    named = {*options.bounds, *options.fixed} - ({"EG", "XTI"} - {*options.bounds})
    asked = [t for t in (*family.optional, *catalogue.THERMAL_TERMS) if named & {*t.names, *t.constants}]
    if SECOND_DIODE in asked and RECOMBINATION in asked:
        asked.remove(SECOND_DIODE if named & {*RECOMBINATION.constants} else RECOMBINATION)
    required = [term for term in (*family.required, *asked) if term not in problem.terms]
    return required, [term for term in optional if term not in asked]


def _has(problem: Problem, term: Term) -> bool:
    return term in problem.terms or (term is SECOND_DIODE and RECOMBINATION in problem.terms)


def _rivals(best: Candidate, required: list[Term], optional: list[Term]) -> list[tuple[Term, Candidate]]:
    """Each richer model that is either asked for or better."""
    problem, rivals = best.problem, []
    for term in (*required, *(optional if not _adequate(best) else ())):
        if terms := _extended(problem, term):
            rival = _attempt(problem, term, terms, term in required)
            if rival and (term in required or rival.score < best.score):
                rivals.append((term, rival))
    return rivals


def _extended(problem: Problem, term: Term) -> list[Term]:
    """The terms with one more, or none if it does not belong. SPICE has its own second diode."""
    terms = [*problem.terms, term]
    if _has(problem, term):
        return []
    if problem.options.model != "auto" or problem.frame.lit:
        return terms
    if term is RECOMBINATION and SECOND_DIODE not in terms and "VJ" not in problem.options.fixed:
        return []
    if catalogue.simplest_name(terms, lit=False) == "spice":
        return list(dict.fromkeys(RECOMBINATION if each is SECOND_DIODE else each for each in terms))
    return terms


def _attempt(problem: Problem, term: Term, terms: Sequence[Term], required: bool) -> Candidate | None:
    tried = [_seeded(problem, terms, guess) for guess in guesses(problem, term)]
    if not tried or (len(tried[0].free) + 3 > len(problem.points) and not required):
        return None
    tried = [replace(each, values=polish(each, each.values, 1e-2, 12)) for each in tried]
    rival = min(tried, key=lambda each: float(each.cost(each.values)))
    if not required and rival.cost(rival.values) > 0.93 * problem.cost(problem.values):
        return None
    rival = replace(rival, values=polish(rival, rival.values, 1e-4, 40))
    return _judge(reweigh(rival))


def _seeded(problem: Problem, terms: Sequence[Term], guess: Guess) -> Problem:
    """The richer problem, started from the best of the guess's alternatives."""
    columns = dict(zip(guess, np.broadcast_arrays(*map(np.atleast_1d, guess.values())), strict=True))
    richer = with_terms(problem, terms, {name: float(column[0]) for name, column in columns.items()})
    trials = {u.name: np.clip(columns[u.name], u.low, u.high)[:, None] for u in richer.free}
    best = np.argmin(richer.cost(trials))
    return replace(richer, values={name: float(column[best, 0]) for name, column in trials.items()})


def _without(problem: Problem, term: Term) -> Candidate:
    terms = [each for each in problem.terms if each is not term]
    simpler = with_terms(problem, terms, {**problem.held, **problem.values})
    return _judge(reweigh(replace(simpler, values=polish(simpler, simpler.values, 1e-3, 20))))


def _in_order(problem: Problem) -> Problem:
    """Two plain diodes are interchangeable; the steeper one comes first."""
    p, options = problem.values, problem.options
    pairs = {"Is": "Is2", "n": "n2", "Is2": "Is", "n2": "n"}
    if (
        SECOND_DIODE not in problem.terms
        or pairs.keys() & {*options.fixed, *options.bounds}
        or p["n"] <= p["n2"]
    ):
        return problem
    return replace(problem, values={name: p[pairs.get(name, name)] for name in p})


def _tolerance(problem: Problem) -> float:
    named = problem.options.model != "auto" or problem.frame.lit or problem.frame.series
    return _NAMED_TOLERANCE if named else _TOLERANCE


def _judge(problem: Problem) -> Candidate:
    weights, count, free = problem.weights, len(problem.points), len(problem.free)
    error = problem.residuals(problem.values) * weights.sigma - explained_by_setup(problem)[0]
    variance = weights.scatter**2 + weights.misfit**2 + (_tolerance(problem) * weights.size) ** 2
    surprise = float(np.sum(np.log(variance) + error**2 / variance)) * min(1.0, _WORTH / count)
    price = _PRICE * (free + (RECOMBINATION in problem.terms) / 2) * count / max(count - free - 1, 1)
    clear = weights.scatter < 0.1 * weights.size
    relative = (error / weights.size)[clear if clear.any() else ~clear]
    score = surprise + price if np.isfinite(surprise) else np.inf
    return Candidate(problem, score, float(np.sqrt(np.mean(relative**2))))


def _adequate(best: Candidate) -> bool:
    """Whether no further term could earn its place, so that none need be tried."""
    problem = best.problem
    weights, error = problem.weights, problem.residuals(problem.values) * problem.weights.sigma
    return bool(np.all(np.abs(error) < _tolerance(problem) / 4 * weights.size))


def _thinned(problem: Problem) -> Problem:
    count, most = len(problem.points), _MOST_POINTS * max(len(problem.frame.series) // 2, 1)
    if count <= most:
        return problem
    rows = np.union1d(np.linspace(0, count - 1, most - 30).astype(int), anchors(problem.points))
    # Breakdown may be only the first few points.
    return settle(problem.take(np.union1d(rows, np.arange(6))), rounds=1)


def _explain(
    best: Candidate, reasons: list[tuple[Term, float, float]], optional: list[Term]
) -> tuple[str, ...]:
    problem = best.problem
    gains = [f"{term.title} (rms error {_percent(was)} to {_percent(now)})" for term, was, now in reasons]
    if problem.options.model != "auto":
        added = [gain for gain, reason in zip(gains, reasons, strict=True) if reason[0] in optional]
        notes = [f"The data also call for {', '.join(added)}."] if added else []
        absent = [
            term.title for term in optional if term.names[0] in ("Is2", "Ikf") and not _has(problem, term)
        ]
        return (
            *notes,
            *([f"Left out, as the data show no sign of it: {', '.join(absent)}."] if absent else []),
        )
    kind = "the curve is of a lit cell; " if problem.frame.lit else ""
    why = f"the data call for {', '.join(gains)}" if gains else f"its rms error is {_percent(best.error)}"
    return (f"Chose {problem.model.name}: {kind}{why}, and no further term fits significantly better.",)


def _percent(fraction: float) -> str:
    return f"{fraction * 100:.3g} %" if fraction > 0.1 else f"{max(fraction, 1e-6) * 100:.2g} %"
