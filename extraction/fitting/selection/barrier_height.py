"""A Schottky diode's saturation current, restated as a barrier height and a Richardson constant."""

import math
from dataclasses import replace

from diodebench.extraction.errors import InputError
from diodebench.extraction.fitting.least_squares.assembly import with_model
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.preprocess.oriented_curve import area_of
from diodebench.extraction.fitting.weighting.irls import fit_reweighted
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.models.junction import thermal_voltage


def with_barrier(problem: Problem) -> Problem:
    """The fitted problem in terms of the barrier, as far as the data and the options determine one."""
    options, oriented, p = problem.options, problem.oriented, problem.all_values
    area = area_of(oriented.curve, options)
    barrier, richardson = options.fixed.get("barrier"), options.fixed.get("richardson")
    if not (oriented.series or (area and (barrier or richardson))):
        return problem
    if area and "Is" in options.constrained:
        raise InputError("Is follows from the barrier and the area. Fix or bound the barrier instead.")

    vt = float(thermal_voltage(oriented.temperature))
    constants = {name: value for name, value in problem.held.items() if name not in ("EG", "XTI")}
    names = {unknown.name for unknown in problem.model.parameters} - {"EG", "XTI"} | {"barrier"}
    if area and richardson:
        p["barrier"] = vt * math.log(area * richardson * oriented.temperature**2 / p["Is"])
    else:
        p["barrier"] = barrier or p["EG"] / p["n"]
    if area:
        p["richardson"] = p["Is"] / (area * oriented.temperature**2) * math.exp(min(p["barrier"] / vt, 600))
        names, constants["area"] = names - {"Is"} | {"richardson"}, area
    model = replace(problem.model, parameters=tuple(u for u in UNKNOWNS.values() if u.name in names))
    return fit_reweighted(with_model(problem, model, p, constants, problem.terms), rounds=1)
