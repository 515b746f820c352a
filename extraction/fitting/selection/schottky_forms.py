"""Shockley's form of a Schottky diode and the thermionic one, and intervals that allow for both."""

from dataclasses import replace

from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.selection.criteria import PENALTY_PER_PARAMETER, criterion
from diodebench.extraction.fitting.uncertainty.estimates import Estimates
from diodebench.extraction.fitting.uncertainty.intervals import widened
from diodebench.extraction.fitting.weighting.irls import fit_reweighted
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.results import Parameter

FORM_CURE = "Measure more near 0 V and in reverse, where the two equations for a Schottky diode differ."
_SAME_FROM = 10  # times kT/q; above it the two forms differ by under 1 % for any n up to 2


def forms_of(core: Problem) -> list[Problem]:
    """The core in Shockley's form and in the thermionic one, so far as the curve can tell them apart."""
    asked = core.options.fixed.get("thermionic")
    if asked == 0 or (asked is None and not tells_forms_apart(core)):
        return [core]
    thermionic = fit_reweighted(replace(core, held={**core.held, "thermionic": 1.0}))
    return [thermionic] if asked else [core, thermionic]


def tells_forms_apart(problem: Problem) -> bool:
    """Whether the curve reaches the low voltages at which the two forms differ."""
    return bool(problem.points.voltage.min() <= _SAME_FROM * problem.thermal_voltage)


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
        name: widened(parameters[name], estimate.interval, UNKNOWNS[name].scale == "log")
        for name, estimate in Estimates(other).parameters().items()
        if estimate.interval and estimate.status == "fitted" == parameters[name].status
    }
