"""Reasons to refuse a fit: the options do not suit the curve, or the fit found no diode."""

import numpy as np

from diodebench.extraction.errors import FitError, InputError
from diodebench.extraction.fitting.least_squares.assembly import family_of
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.preprocess.faults import looks_swapped
from diodebench.extraction.fitting.preprocess.oriented_curve import OrientedCurve
from diodebench.extraction.fitting.selection.criteria import rms_error
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.models.junction import saturation_current
from diodebench.extraction.options import FitOptions
from diodebench.extraction.units import format_quantity

_STRAIGHT = 0.02  # the rms error of a line that does follow the curve


def check_names(oriented: OrientedCurve, options: FitOptions) -> None:
    """Raise InputError if a fixed or bounded parameter is in no model that `auto` has for this curve."""
    if options.model == "auto" and (foreign := options.constrained - {*family_of(oriented, options).names}):
        raise InputError(
            f"{oriented.curve.name} is {'lit' if oriented.lit else 'not lit'}, so no model for it has "
            f"{' or '.join(sorted(foreign))}. Leave that out, or name the model."
        )


def check_columns(oriented: OrientedCurve, options: FitOptions) -> None:
    """Raise FitError if the curve is a diode's only with its voltage and current exchanged."""
    if isinstance(options.model, str) and not oriented.lit and looks_swapped(oriented.usable):
        raise FitError(
            f"{oriented.curve.name}: the columns look swapped. Its current levels off as a diode's voltage "
            "does, while its voltage goes on rising. Say which column is the voltage."
        )


def check_solution(problem: Problem) -> None:
    """Raise FitError unless the fit is finite and found a junction, not a line through noise or leakage."""
    curve = problem.oriented.curve
    if not np.isfinite(problem.errors).all():
        raise FitError(f"The model {problem.model.name} gives no finite current for {curve.name}.")
    options, most = problem.options, float(np.abs(problem.points.current).max())
    if not problem.built_in or "Iph" in problem.values or {"Is", "n"} & options.constrained:
        return
    p = problem.all_values
    name, n = ("Is2", "n2") if p.get("n2", np.inf) < p["n"] else ("Is", "n")
    saturation = saturation_current(p, problem.oriented.temperature, name, n)
    if p[n] <= 2 * UNKNOWNS[n].low and rms_error(problem) < _STRAIGHT:
        raise FitError(
            f"{curve.name} is a straight line of {format_quantity(p['Rs'], 'ohm', 3)} above "
            "the knee, which shows neither Is nor n. Add points at lower currents, or fix n."
        )
    if saturation > 2 * most or not 2 * UNKNOWNS[n].low < p[n] < UNKNOWNS[n].high / 2:
        raise FitError(
            f"{curve.name} shows no forward conduction: its current, at most "
            f"{format_quantity(most, 'A', 2)}, never rises as a diode's does. Check that the part is "
            "connected and the right way round, or sweep to a higher voltage."
        )
