"""Among models that fit about as well, the simplest and most physical."""

from collections.abc import Iterator

import numpy as np

from diodebench.extraction.fitting.least_squares.assembly import with_terms
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.selection.candidates import in_order, with_term, without_term
from diodebench.extraction.fitting.selection.criteria import (
    PENALTY_PER_PARAMETER,
    criterion,
    is_plausible,
    rms_error,
    undetermined_terms,
)
from diodebench.extraction.fitting.weighting.irls import fit_reweighted
from diodebench.extraction.models.catalogue import simplest_name
from diodebench.extraction.models.term import Term
from diodebench.extraction.models.terms.offset import OFFSET
from diodebench.extraction.models.terms.recombination import RECOMBINATION
from diodebench.extraction.models.terms.second_diode import SECOND_DIODE
from diodebench.extraction.models.terms.shunt import SHUNT

_HARMLESS = 0.005  # of the current, rms: a quarter of a millivolt, which no user of a card would notice
_FOR_RECOMBINATION = 2.5 * PENALTY_PER_PARAMETER  # it has a parameter more, and may fit somewhat worse


def simplified(problem: Problem, optional: list[Term]) -> Problem:
    """The problem with recombination for a doubtful shunt, and without the terms that it can spare."""
    if problem.chose_its_model and not problem.oriented.lit:
        problem = _with_plain_second_diode(_with_recombination_for_shunt(problem, optional), optional)
    for term in undetermined_terms(problem):
        if term in optional and term in problem.terms:
            fewer = fit_reweighted(without_term(problem, term), 1)
            if rms_error(fewer, problem) < np.hypot(rms_error(problem), _HARMLESS):
                problem = fewer
    return problem


def _with_recombination_for_shunt(problem: Problem, optional: list[Term]) -> Problem:
    """Both lift the foot of a forward curve, but a shunt is rare, and only reverse bias can show it."""
    shown = (problem.points.voltage < -4 * problem.thermal_voltage).any()
    if SHUNT not in problem.terms or SHUNT not in optional or shown:
        return problem
    alternatives = [each for each in _without_shunt(problem, optional) if is_plausible(each, problem)]
    best = min(alternatives, key=criterion, default=problem)
    return best if criterion(best) < criterion(problem) + _FOR_RECOMBINATION else problem


def _without_shunt(problem: Problem, optional: list[Term]) -> Iterator[Problem]:
    bare = without_term(problem, SHUNT)
    # A shunt with an offset can mimic a flat exponential.
    for start in [bare, without_term(bare, OFFSET)] if OFFSET in {*bare.terms} & {*optional} else [bare]:
        second = next((term for term in (SECOND_DIODE, RECOMBINATION) if term in optional), None)
        if richer := start if "Is2" in start.all_values else second and with_term(start, second):
            yield in_order(fit_reweighted(richer, 1, 1e-4, 30))


def _with_plain_second_diode(problem: Problem, optional: list[Term]) -> Problem:
    """Two plain diodes, where nothing else needs SPICE's equation and they fit as well."""
    terms = [SECOND_DIODE if term is RECOMBINATION else term for term in problem.terms]
    on_offer = RECOMBINATION in problem.terms and {SECOND_DIODE, RECOMBINATION} <= {*optional}
    if not on_offer or simplest_name(terms, lit=False) == "spice":
        return problem
    plain = fit_reweighted(with_terms(problem, terms, problem.all_values), 1, 1e-4, 30)
    return min(problem, plain, key=criterion) if is_plausible(plain, problem) else problem
