"""A Schottky diode's intervals, where the curve does not tell Shockley's form from the thermionic one."""

from dataclasses import replace

from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.selection.criteria import PENALTY_PER_PARAMETER, criterion
from diodebench.extraction.fitting.selection.schottky import tells_forms_apart
from diodebench.extraction.fitting.uncertainty.estimates import Estimates
from diodebench.extraction.fitting.uncertainty.intervals import widened
from diodebench.extraction.fitting.weighting.irls import fit_reweighted
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.results import Parameter


def over_both_forms(problem: Problem, parameters: dict[str, Parameter]) -> dict[str, Parameter]:
    """The parameters, with intervals that reach over the other form's unless the data reject it."""
    options = problem.options
    if options.model != "schottky" or "thermionic" in options.fixed or not tells_forms_apart(problem):
        return parameters
    held = dict(problem.held)
    if not held.pop("thermionic", None):
        held["thermionic"] = 1.0
    other = fit_reweighted(replace(problem, held=held))
    if not criterion(other) < criterion(problem) + PENALTY_PER_PARAMETER:
        return parameters
    return parameters | {
        name: widened(parameters[name], rival.interval, UNKNOWNS[name].scale == "log")
        for name, rival in Estimates(other).parameters().items()
        if rival.interval and rival.status == "fitted" == parameters[name].status
    }
