"""The simplest model that the data support: terms are added one by one, while the criterion falls."""

from dataclasses import replace

import numpy as np

from diodebench.extraction.errors import FitError
from diodebench.extraction.fitting.least_squares.assembly import family_of
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.selection.candidates import (
    best_addition,
    has_term,
    joint_restart,
    makers_restart,
    refine_accepted,
    with_term,
    without_term,
)
from diodebench.extraction.fitting.selection.criteria import (
    criterion,
    follows_the_dip,
    has_undetermined,
    is_adequate,
    is_exact,
    is_plausible,
    leaves_a_pattern,
    rms_error,
)
from diodebench.extraction.fitting.selection.reasons import reasons
from diodebench.extraction.fitting.selection.simplify import simplified
from diodebench.extraction.fitting.weighting.irls import fit_reweighted, on_points
from diodebench.extraction.models.catalogue import THERMAL_TERMS
from diodebench.extraction.models.core import LEAST_IDEALITY
from diodebench.extraction.models.starting_values import log_spaced_rows
from diodebench.extraction.models.term import Term
from diodebench.extraction.models.terms.high_injection import HIGH_INJECTION
from diodebench.extraction.models.terms.recombination import RECOMBINATION
from diodebench.extraction.models.terms.second_diode import SECOND_DIODE
from diodebench.extraction.models.terms.shunt import SHUNT
from diodebench.extraction.models.terms.temperature import (
    BAND_GAP,
    BREAKDOWN_DRIFT,
    EXPONENT,
    RESISTANCE_BEND,
    RESISTANCE_DRIFT,
)
from diodebench.extraction.options import SHAPING

_MOST_POINTS = 160  # the choice is made on this many, and the chosen model then fitted to all
_TOLERABLE = 0.04  # the most rms error that is put up with, for the sake of parameters that mean something
_BENDING = (SECOND_DIODE, RECOMBINATION, HIGH_INJECTION)
_DRIFT = 5.0  # K; within one curve, a smaller change says nothing of the band gap


def choose_model(problem: Problem) -> Problem:
    """The problem with the terms that it must have and those that the data call for, fitted."""
    required, optional = _terms_on_offer(problem)
    if not required and not optional:
        return problem
    path = _grow(_thinned(problem), required, optional)
    path = _with_joint_restart(path, required, optional)
    if not required and _mimics_negative_resistance(path[-1]):
        path = _grow(path[0], [], [term for term in optional if term not in _BENDING])
    if lacking := [term.title for term in required if not has_term(path[-1], term)]:
        raise FitError(f"{problem.oriented.curve.name} cannot show {lacking[0]}. Sweep further, or drop it.")
    best = path[-1]
    for term in best.terms[:-1]:
        # An early term may have stood in for a later one.
        if term in optional and not is_exact(best, fewer := without_term(best, term)):
            best = min(best, fewer, key=criterion)
    best = simplified(best, optional)
    notes = tuple(reasons(path[0], best, optional))
    if len(path) > 1:
        was_thinned = len(best.points) != len(problem.points)
        problem = fit_reweighted(on_points(best, problem.points) if was_thinned else best)
    return replace(problem, notes=notes)


def _terms_on_offer(problem: Problem) -> tuple[list[Term], list[Term]]:
    """Those that the model must have, and those that it may."""
    options, oriented = problem.options, problem.oriented
    family = family_of(oriented, options)
    optional = list(family.optional)
    temperatures = len({round(curve.mean_temperature or 0) for curve in oriented.series})
    if oriented.breakdown_alone:
        optional = [term for term in optional if term not in _BENDING]
    elif temperatures > 2 and problem.model.name != "schottky":
        optional.append(EXPONENT)
    if oriented.series:
        optional += [RESISTANCE_DRIFT, BREAKDOWN_DRIFT, *[RESISTANCE_BEND] * (temperatures > 2)]
    elif "EG" in problem.held and not oriented.breakdown_alone and np.ptp(oriented.ambient) > _DRIFT:
        optional.append(BAND_GAP)
    # To bound a parameter, or fix one that has no usual value, is to ask for its term.
    named = {*options.bounds} | {*options.fixed} - {"EG", "XTI"}
    if options.terms is not None:
        named |= options.terms
        optional = [term for term in optional if term.names[0] not in SHAPING]
    thermal = THERMAL_TERMS if named and np.ptp(oriented.junction) else ()
    asked = [term for term in (*family.optional, *thermal) if named & {*term.names, *term.constant_names}]
    if SECOND_DIODE in asked and RECOMBINATION in asked:
        asked.remove(SECOND_DIODE if named & {*RECOMBINATION.constant_names} else RECOMBINATION)
    required = [term for term in (*family.required, *asked) if term not in problem.terms]
    return required, [term for term in optional if term not in asked and term.names[0] not in options.fixed]


def _grow(problem: Problem, required: list[Term], optional: list[Term]) -> list[Problem]:
    """The problem, and the ever richer ones that it leads to, up to the best."""
    path, accepted = [problem], 1
    # Some terms pay only in pairs, so one that falls just short is kept for one more step.
    while len(path) <= accepted + 1 and (richer := best_addition(path[-1], required, optional)):
        was_required = any(has_term(richer, term) and not has_term(path[-1], term) for term in required)
        if not was_required and len(path) > accepted and criterion(richer) > criterion(path[accepted - 1]):
            break
        path.append(refine_accepted(richer))
        if was_required or criterion(path[-1]) < criterion(path[accepted - 1]):
            accepted = len(path)
    del path[accepted:]
    while len(path) > 1 and all(has_term(path[-2], term) for term in required) and _adds_nothing(*path[-2:]):
        path.pop()
    return path


def _with_joint_restart(path: list[Problem], required: list[Term], optional: list[Term]) -> list[Problem]:
    """The path, or a better one by way of a model that single steps cannot reach."""
    last, offered = path[-1], {*required, *optional}
    if not {HIGH_INJECTION, RECOMBINATION} <= offered or SECOND_DIODE in required or is_adequate(last):
        return path
    if last.options.model == "auto" and not leaves_a_pattern(last):
        return path
    restarts = [joint_restart(last, leak, required) for leak in (SHUNT, RECOMBINATION) if leak in offered]
    restarts.append(makers_restart(last))
    if "Is2" not in last.values:
        # A shunt, or the noise, may have stood in for recombination.
        bare = without_term(last, SHUNT) if SHUNT in last.terms and SHUNT in optional else last
        restarts.append(with_term(bare, RECOMBINATION))
    if not (found := [candidate for candidate in restarts if candidate and is_plausible(candidate, last)]):
        return path
    if exact := [candidate for candidate in found if is_exact(candidate, last)]:
        return [*path, exact[0]]
    best = min(found, key=criterion)
    if criterion(best) >= criterion(last) or _adds_nothing(last, best):
        return [*path, *(candidate for candidate in found if follows_the_dip(candidate, last))]
    return [*path, *_grow(best, [], optional)]


def _mimics_negative_resistance(problem: Problem) -> bool:
    """Whether a second diode serves only to steepen a curve from which too much resistance was taken."""
    p = problem.values
    if not ("n2" in p and problem.points.loop.any() and p.get("Rs") == 0 and not problem.oriented.lit):
        return False
    return round(min(p.get("n", 1.0), p["n2"]), 6) <= LEAST_IDEALITY or has_undetermined(problem)


def _adds_nothing(simpler: Problem, richer: Problem) -> bool:
    """Whether the richer model only trades a modest error for parameters that mean nothing."""
    error = rms_error(richer)
    return rms_error(simpler, richer) < error + min(error, _TOLERABLE) and has_undetermined(richer)


def _thinned(problem: Problem) -> Problem:
    count, most = len(problem.points), _MOST_POINTS * max(len(problem.oriented.series) // 2, 1)
    if count <= most:
        return problem
    rows = np.union1d(np.linspace(0, count - 1, most - 30).astype(int), log_spaced_rows(problem.points))
    # Breakdown may be only the first few points.
    return fit_reweighted(problem.take(np.union1d(rows, np.arange(6))), rounds=1)
