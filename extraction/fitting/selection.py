"""The simplest model that the data support: terms are added one by one, while each earns its place."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from diodebench.extraction.errors import FitError
from diodebench.extraction.fitting.assembly import family_of, with_terms
from diodebench.extraction.fitting.notes import listed
from diodebench.extraction.fitting.problem import Problem
from diodebench.extraction.fitting.scoring import is_adequate, is_plausible, is_vague, rms_error, score
from diodebench.extraction.fitting.seeds import Guess, guesses
from diodebench.extraction.fitting.solver import polish
from diodebench.extraction.fitting.starts import anchors
from diodebench.extraction.fitting.weighing import on_points, reweigh, settle
from diodebench.extraction.models import catalogue
from diodebench.extraction.models.catalogue import HIGH_INJECTION, RECOMBINATION, SECOND_DIODE, SHUNT, Term

_MOST_POINTS = 160  # the choice is made on this many, and the chosen model then fitted to all
_FINALISTS = 2  # of the rivals in a round, those that are fitted and weighed in full
_BEARABLE = 0.04  # the most rms error that is put up with, for the sake of parameters that mean something
_DRIFT = 5.0  # K; within one curve, a smaller change says nothing of the band gap


def choose(problem: Problem) -> Problem:
    """The problem with the terms that it must have and those that the data call for, fitted."""
    required, optional = _terms_on_offer(problem)
    if not required and not optional:
        return problem
    path = _grow(_thinned(problem), required, optional)
    path = _with_spice_pair(path, required, optional)
    if lacking := [term.title for term in required if not _has(path[-1], term)]:
        raise FitError(f"{problem.frame.curve.name} cannot show {lacking[0]}. Sweep further, or drop it.")
    best = path[-1]
    for term in best.terms[:-1]:
        # An early term may have stood in for a later one.
        if term in optional:
            best = min(best, _without(best, term), key=score)
    notes = tuple(_reasons(path, best, optional))
    if len(path) > 1:
        problem = settle(best if len(best.points) == len(problem.points) else on_points(best, problem.points))
    return replace(problem, notes=notes)


def _terms_on_offer(problem: Problem) -> tuple[list[Term], list[Term]]:
    """Those that the model must have, and those that it may."""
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
    named = {*options.bounds} | {*options.fixed} - {"EG", "XTI"}
    asked = [t for t in (*family.optional, *catalogue.THERMAL_TERMS) if named & {*t.names, *t.constants}]
    if SECOND_DIODE in asked and RECOMBINATION in asked:
        asked.remove(SECOND_DIODE if named & {*RECOMBINATION.constants} else RECOMBINATION)
    required = [term for term in (*family.required, *asked) if term not in problem.terms]
    return required, [term for term in optional if term not in asked and term.names[0] not in options.fixed]


def _has(problem: Problem, term: Term) -> bool:
    return term in problem.terms or (term is SECOND_DIODE and RECOMBINATION in problem.terms)


def _grow(
    problem: Problem, required: list[Term], optional: list[Term], first: Sequence[Term] = ()
) -> list[Problem]:
    """The problem, and the ever richer ones that it leads to, up to the best."""
    path = [problem]
    path += [_refined(rival) for term in first if (rival := _rival(problem, term, True))]
    worthy = len(path)
    # Some terms pay only in pairs, so one that falls just short is given a step's grace.
    while len(path) <= worthy + 1 and (richer := _next(path[-1], required, optional)):
        owed = richer.terms[-1] in required
        if not owed and len(path) > worthy and score(richer) > score(path[worthy - 1]):
            break
        path.append(_in_order(settle(richer, 1, 1e-4, 100 if problem.options.model != "auto" else 25)))
        if owed or score(path[-1]) < score(path[worthy - 1]):
            worthy = len(path)
    del path[worthy:]
    while len(path) > 1 and all(_has(path[-2], term) for term in required) and _is_idle(*path[-2:]):
        path.pop()
    return path


def _with_spice_pair(path: list[Problem], required: list[Term], optional: list[Term]) -> list[Problem]:
    """The path, or a better one that starts from recombination and high injection together.

    Each hides the other, so that one at a time a shunt can seem the better term.
    """
    last, pair = path[-1], [term for term in (RECOMBINATION, HIGH_INJECTION) if term in optional]
    if last.options.model == "spice" and not is_adequate(last):
        others = [term for term in optional if term not in pair]
        forced = (_grow(path[0], required + order, others, order[:1]) for order in (pair, pair[::-1]))
        return min(path, *forced, key=lambda each: score(each[-1]))
    suspect = len(pair) == 2 and last.terms[:1] == (SHUNT,) and "Is2" not in last.values and not required
    if (
        suspect
        and (error := rms_error(last, last)) > _BEARABLE / 4
        and rms_error(path[1], last) < 0.7 * rms_error(path[0], last)
    ):
        forced_path = _grow(path[0], pair, [], pair[:1])
        if rms_error(forced_path[-1], last) < error / 2 and score(forced_path[-1]) < score(last):
            return forced_path
    return path


def _next(problem: Problem, required: list[Term], optional: list[Term]) -> Problem | None:
    """The most promising model with one term more."""
    rivals = [] if is_adequate(problem) else [_rival(problem, term, False) for term in optional]
    rivals = [r for r in rivals if r and len(r.free) + 3 <= len(r.points) and is_plausible(r, problem)]
    now, cost = score(problem), _cost(problem)

    def added(rival: Problem) -> int:
        return max(len(rival.free) - len(problem.free), 1)

    # A glance under the present weights is enough to tell which deserve a close look.
    glances = sorted(((np.log(_cost(r) / cost) / added(r), r) for r in rivals if r), key=lambda pair: pair[0])
    finalists = [(gain, _refined(rival)) for gain, rival in glances[:_FINALISTS] if gain < -0.05]
    finalists = [(gain, rival) for gain, rival in finalists if is_plausible(rival, problem)]
    better = [rival for _, rival in finalists if score(rival) < now]
    better += [_refined(rival) for term in required if (rival := _rival(problem, term, True))]
    if better:
        # By the gain for each parameter, lest a second diode stand in for a shunt.
        return min(better, key=lambda rival: (score(rival) - now) / added(rival))
    return next((rival for gain, rival in finalists if gain < -0.35), None)


def _rival(problem: Problem, term: Term, required: bool) -> Problem | None:
    """The problem with the term added, roughly fitted; None if the term does not belong."""
    terms = [*problem.terms, term]
    if _has(problem, term):
        return None
    if problem.options.model == "auto" and not problem.frame.lit:
        # A plain second diode is tried first. SPICE's own takes its place as the model becomes SPICE's.
        if term is RECOMBINATION and SECOND_DIODE not in terms and not required:
            return None
        if catalogue.simplest_name(terms, lit=False) == "spice":
            terms = list(dict.fromkeys(RECOMBINATION if each is SECOND_DIODE else each for each in terms))
    starts = sorted((_seeded(problem, terms, guess) for guess in guesses(problem, term)), key=_cost)
    thorough = required or problem.options.model != "auto"
    starts, tolerance, steps = (starts, 1e-3, 30) if thorough else (starts[:2], 2e-2, 8)
    return min((_polished(start, tolerance, steps) for start in starts), key=_cost, default=None)


def _seeded(problem: Problem, terms: Sequence[Term], guess: Guess) -> Problem:
    """The richer problem, started from the best of the guess's alternatives."""
    columns = dict(zip(guess, np.broadcast_arrays(*map(np.atleast_1d, guess.values())), strict=True))
    richer = with_terms(problem, terms, {name: float(column[0]) for name, column in columns.items()})
    trials = {u.name: np.clip(columns[u.name], u.low, u.high)[:, None] for u in richer.free}
    best = np.argmin(richer.cost(trials))
    return replace(richer, values={name: float(column[best, 0]) for name, column in trials.items()})


def _cost(problem: Problem) -> float:
    residuals = problem.errors / problem.weights.sigma
    cost = float(residuals @ residuals)
    return cost if cost < np.inf else np.inf


def _polished(problem: Problem, tolerance: float, iterations: int) -> Problem:
    return replace(problem, values=polish(problem, problem.values, tolerance, iterations))


def _refined(problem: Problem) -> Problem:
    return reweigh(_polished(problem, 1e-3, 30))


def _without(problem: Problem, term: Term) -> Problem:
    terms = [each for each in problem.terms if each is not term]
    return reweigh(_polished(with_terms(problem, terms, {**problem.held, **problem.values}), 1e-2, 8))


def _is_idle(simpler: Problem, richer: Problem) -> bool:
    """Whether the richer model only trades a modest error for parameters that mean nothing."""
    error = rms_error(richer, richer)
    return rms_error(simpler, richer) < error + min(error, _BEARABLE) and is_vague(richer)


def _in_order(problem: Problem) -> Problem:
    """The steeper of two diodes first. Plain ones are interchangeable, and SPICE's nearly so."""
    p, options = problem.values, problem.options
    pairs = {"Is": "Is2", "n": "n2", "Is2": "Is", "n2": "n"}
    if "n2" not in p or pairs.keys() & {*options.fixed, *options.bounds} or p["n"] <= p["n2"]:
        return problem
    swapped = replace(problem, values={name: p[pairs.get(name, name)] for name in p})
    return swapped if SECOND_DIODE in problem.terms else min(problem, _polished(swapped, 1e-5, 60), key=_cost)


def _thinned(problem: Problem) -> Problem:
    count, most = len(problem.points), _MOST_POINTS * max(len(problem.frame.series) // 2, 1)
    if count <= most:
        return problem
    rows = np.union1d(np.linspace(0, count - 1, most - 30).astype(int), anchors(problem.points))
    # Breakdown may be only the first few points.
    return settle(problem.take(np.union1d(rows, np.arange(6))), rounds=1)


def _reasons(path: list[Problem], best: Problem, optional: list[Term]) -> Iterator[str]:
    gains = []
    for simpler, richer in pairwise(path):
        term = next((t for t in richer.terms[::-1] if t not in simpler.terms), richer.terms[-1])
        was, now = rms_error(simpler, best), rms_error(richer, best)
        if term in optional and _has(best, term):
            gains.append(term.title + f" (rms error {_percent(was)} to {_percent(now)})" * (now < 0.9 * was))
    if best.options.model == "auto":
        why = (
            f"the data call for {listed(gains)}" if gains else f"rms error {_percent(rms_error(best, best))}"
        )
        lit = "a lit cell, " * best.frame.lit
        yield f"Chose {best.model.name}: {lit}{why}, and no further term fits significantly better."
        return
    if gains:
        yield f"The data also call for {listed(gains)}."
    if absent := [t.title for t in (RECOMBINATION, HIGH_INJECTION) if t in optional and t not in best.terms]:
        yield f"Left out {listed(absent)}, of which the data show no clear sign."


def _percent(fraction: float) -> str:
    if fraction < 1e-5:
        return "under 0.001 %"
    return "over 100 %" if fraction > 0.99 else f"{fraction * 100:.2g} %"
