"""A built-in model put together from its terms, with the user's fixed values and bounds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.preprocess.oriented_curve import OrientedCurve
from diodebench.extraction.models.base import Model, Unknown
from diodebench.extraction.models.catalogue import AUTO, FAMILIES, UNKNOWNS, Family, simplest_name
from diodebench.extraction.models.circuit import junction_current
from diodebench.extraction.models.spice import spice_current
from diodebench.extraction.models.term import Term
from diodebench.extraction.models.terms.second_diode import CELL_IDEALITY, ONE_CELL
from diodebench.extraction.options import FitOptions


def family_of(oriented: OrientedCurve, options: FitOptions) -> Family:
    return FAMILIES.get(str(options.model)) or AUTO["lit" if oriented.lit else "dark"]


def with_terms(problem: Problem, terms: Sequence[Term], values: Mapping[str, float]) -> Problem:
    """The problem for the core of its model and these terms. `values` holds a start for each."""
    oriented, options = problem.oriented, problem.options
    name = simplest_name(terms, oriented.lit) if options.model == "auto" else str(options.model)
    names = {*family_of(oriented, options).core, *(name for term in terms for name in term.names)}
    unknowns = [unknown for unknown in UNKNOWNS.values() if unknown.name in names]
    if name == "solar-two-diode" and ONE_CELL[0] <= problem.values.get("n", 1.0) <= ONE_CELL[1]:
        low, high = CELL_IDEALITY
        usual = {"n", "n2"} - {*options.bounds}
        unknowns = [replace(u, low=low, high=high) if u.name in usual else u for u in unknowns]
    model = Model(name, spice_current if name == "spice" else junction_current, tuple(unknowns))
    given = {**values, **options.fixed}
    constants = {key: given[key] for term in terms for key in term.constant_names if key in given}
    return with_model(problem, model, values, problem.constants | constants, terms)


def with_model(
    problem: Problem,
    model: Model,
    values: Mapping[str, float],
    constants: Mapping[str, float],
    terms: Sequence[Term] = (),
) -> Problem:
    """The problem for any model: what the user fixed is held, and the rest is free within its bounds."""
    options = problem.options
    held, free = dict(constants), []
    for unknown in model.parameters:
        # The user states a meter's offset in the curve's own sign.
        sign = problem.oriented.current_sign if unknown.name == "offset" else 1
        held.pop(unknown.name, None)
        if unknown.name in options.fixed:
            held[unknown.name] = sign * options.fixed[unknown.name]
        else:
            free.append(_bounded(unknown, options, sign))
    start = {u.name: min(max(values[u.name], u.low), u.high) for u in free}
    return replace(problem, model=model, free=tuple(free), held=held, values=start, terms=tuple(terms))


def _bounded(unknown: Unknown, options: FitOptions, sign: int) -> Unknown:
    if unknown.name not in options.bounds:
        return unknown
    low, high = sorted(sign * bound for bound in options.bounds[unknown.name])
    return replace(unknown, low=max(low, unknown.low), high=min(high, unknown.high))
