"""The stages of a fit, in order."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import Curve, Mask
from diodebench.extraction.fitting.checks import check_columns, check_names, check_solution
from diodebench.extraction.fitting.exclusion.compliance import exclude_clipped
from diodebench.extraction.fitting.exclusion.noise_floor import exclude_noise_floor
from diodebench.extraction.fitting.exclusion.outliers import exclude_outliers, with_reasons
from diodebench.extraction.fitting.initial.first_fit import check_size, first_fit
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.least_squares.solver import minimised
from diodebench.extraction.fitting.preprocess.breakdown import as_breakdown
from diodebench.extraction.fitting.preprocess.faults import coarse_step
from diodebench.extraction.fitting.preprocess.oriented_curve import orient
from diodebench.extraction.fitting.selection.barrier_height import with_barrier
from diodebench.extraction.fitting.selection.choose_model import choose_model
from diodebench.extraction.fitting.selection.criteria import criterion
from diodebench.extraction.fitting.selection.dominant_diode import with_dominant_first
from diodebench.extraction.fitting.selection.overcorrection import without_overcorrection
from diodebench.extraction.fitting.selection.schottky_forms import forms_of
from diodebench.extraction.fitting.weighting.irls import fit_reweighted, on_points
from diodebench.extraction.models.base import Model
from diodebench.extraction.options import FitOptions

_SELECTION_ROUNDS = 2  # the second is for outliers that the first changed; more could go round in circles


@np.errstate(all="ignore")
def solve(curves: Sequence[Curve], options: FitOptions) -> Problem:
    """Fit one curve or a temperature series by least squares. `build_result` then adds the intervals."""
    options = _resolved(options)
    oriented = orient(curves, options)
    if not coarse_step(oriented.usable):  # whose stairs would pass for limits
        oriented = exclude_clipped(oriented, options)
    oriented, options = as_breakdown(oriented, options)
    check_names(oriented, options)
    check_columns(oriented, options)
    problem, suspects = first_fit(oriented, options)
    problem, outliers = exclude_outliers(problem, suspects)
    problem, outliers = _choose_model_and_outliers(problem, outliers)
    if options.model == "schottky":
        problem = with_barrier(problem)
    problem = exclude_noise_floor(with_reasons(problem, outliers))
    problem = without_overcorrection(_final_fit(with_dominant_first(problem)))
    check_solution(problem)
    return problem


def _choose_model_and_outliers(core: Problem, outliers: Mask) -> tuple[Problem, Mask]:
    """Each depends on the other: an outlier of the core may belong to a richer model, and the reverse."""
    problem = core
    for _ in range(_SELECTION_ROUNDS if core.built_in else 0):
        forms = [*map(choose_model, forms_of(core) if core.options.model == "schottky" else [core])]
        problem = min(forms, key=criterion) if len(forms) > 1 else forms[0]
        if (problem.terms, problem.held) == (core.terms, core.held):
            break
        before, (problem, outliers) = outliers, exclude_outliers(problem, outliers)
        if (outliers == before).all():
            break
        core = fit_reweighted(on_points(core, problem.points))
    return problem, outliers


def _final_fit(problem: Problem) -> Problem:
    """The fit to full precision. A lit cell's core on all its points has no weights to change, and stands."""
    check_size(problem)
    if problem.weights.is_logarithmic or problem.terms or len(problem.points) < len(problem.oriented.usable):
        return minimised(problem)
    return problem


def _resolved(options: FitOptions) -> FitOptions:
    """The options with what they imply spelt out."""
    if isinstance(options.model, Model):
        return options
    named = options.constrained
    if options.model == "auto" and (options.richardson or named & {"barrier", "richardson"}):
        options = replace(options, model="schottky")
    if options.model == "schottky" and options.richardson and "richardson" not in named:
        options = replace(options, fixed={**options.fixed, "richardson": options.richardson})
    return options
