"""Among models that fit about as well, the one whose parameters mean most."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from diodebench.extraction.fitting.least_squares.assembly import with_terms
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.least_squares.solver import minimised
from diodebench.extraction.fitting.selection.candidates import (
    in_order,
    makers_starts,
    with_term,
    without_term,
)
from diodebench.extraction.fitting.selection.criteria import (
    PENALTY_PER_PARAMETER,
    criterion,
    is_plausible,
    rms_error,
    undetermined_terms,
)
from diodebench.extraction.fitting.weighting.irls import fit_reweighted
from diodebench.extraction.models.catalogue import simplest_name
from diodebench.extraction.models.junction import saturation_current, series_resistance, thermal_voltage
from diodebench.extraction.models.term import Term
from diodebench.extraction.models.terms.offset import OFFSET
from diodebench.extraction.models.terms.recombination import RECOMBINATION
from diodebench.extraction.models.terms.second_diode import SECOND_DIODE, SWAPPED
from diodebench.extraction.models.terms.shunt import SHUNT

_HARMLESS = 0.005  # of the current, rms: a quarter of a millivolt, which no user of a card would notice
_FOR_RECOMBINATION = 2.5 * PENALTY_PER_PARAMETER  # it has a parameter more, and may fit somewhat worse


def most_meaningful(problem: Problem, optional: list[Term]) -> Problem:
    """The problem with recombination for a doubtful shunt, and without the terms that it can spare."""
    if problem.chose_its_model and not problem.oriented.lit:
        problem = _with_plain_second_diode(_with_recombination_for_shunt(problem, optional), optional)
    for term in undetermined_terms(problem):
        if term in optional and term in problem.terms:
            fewer = fit_reweighted(without_term(problem, term), 1)
            if rms_error(fewer, problem) < np.hypot(rms_error(problem), _HARMLESS):
                problem = fewer
    return problem


def with_dominant_first(problem: Problem) -> Problem:
    """The problem with Is and n given to the diode that carries more current at most of the points.

    SPICE's recombination current is not quite an exponential, so there the two change places only if the
    curve is followed as well.
    """
    free = SWAPPED.keys() <= problem.values.keys() - problem.options.constrained
    if not (free and problem.chose_its_model and not problem.oriented.lit and second_share(problem) > 0.5):
        return problem
    swapped = replace(problem, values={SWAPPED.get(name, name): x for name, x in problem.values.items()})
    if SECOND_DIODE in problem.terms:
        return swapped
    trials = [swapped]
    if not {"VJ", "M"} & problem.options.constrained:
        # A steep diode under a low Ikf may only have mimicked the dip that recombination has at a lower VJ.
        trials += [replace(swapped, held={**swapped.held, "M": 0.0}), *makers_starts(swapped)]
    fitted = (minimised(trial, 1e-5, 40) for trial in trials)
    rivals = [each for each in fitted if second_share(each) <= 0.5 and is_plausible(each, problem)]
    best = min(rivals, key=criterion, default=problem)
    return best if criterion(best) < criterion(problem) + PENALTY_PER_PARAMETER else problem


def second_share(problem: Problem) -> float:
    """The second diode's share of the two diodes' current, at the median point of forward bias."""
    p, points = problem.all_values, problem.points
    rows = (points.voltage > 0) & ~np.isin(points.index, list(problem.excluded))
    if "Is2" not in p or not rows.any():
        return 0.0
    kelvin = points.temperature[rows]
    inner = points.voltage[rows] - points.current[rows] * series_resistance(p, kelvin)
    first, second = (
        saturation_current(p, kelvin, amps, n)
        * np.expm1(inner / (p[n] * p["cells"] * thermal_voltage(kelvin)))
        for amps, n in (("Is", "n"), ("Is2", "n2"))
    )
    if RECOMBINATION in problem.terms:
        second *= ((1 - inner / p.get("VJ", 1.0)) ** 2 + 0.005) ** (p.get("M", 0.5) / 2)
    return float(np.median(second / (first + second)))


def _with_recombination_for_shunt(problem: Problem, optional: list[Term]) -> Problem:
    """Both lift the foot of a forward curve, but a shunt is rare, and only reverse bias can show it."""
    shown = (problem.points.voltage < -4 * problem.thermal_voltage).any()
    if SHUNT not in problem.terms or SHUNT not in optional or shown:
        return problem
    rivals = [each for each in _without_shunt(problem, optional) if is_plausible(each, problem)]
    best = min(rivals, key=criterion, default=problem)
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
