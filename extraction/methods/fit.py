"""Fit a curve, or a series of them, with no guess, bounds or window."""

from collections.abc import Sequence

from diodebench.extraction.curve import Curve
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.pipeline import solve
from diodebench.extraction.fitting.result.build import build_result
from diodebench.extraction.methods.common import Method
from diodebench.extraction.methods.screening import screen
from diodebench.extraction.options import FitOptions, Progress
from diodebench.extraction.results import Fit

_DEFAULTS = FitOptions()


def fit(curve: Curve, options: FitOptions = _DEFAULTS, *, progress: Progress | None = None) -> Fit:
    """The model of one curve. Raises FitError, with the cause and the cure, where there is none.

    A long method calls `progress` with the fraction done; it may raise, to interrupt.
    """
    return fit_series([curve], options, progress=progress)


def fit_series(
    curves: Sequence[Curve], options: FitOptions = _DEFAULTS, *, progress: Progress | None = None
) -> Fit:
    """One model for a part measured at several temperatures, with its EG and XTI, or its barrier.

    The parameters hold at the temperature of the curve nearest to 27 °C.
    """
    if options.method == "least-squares":
        return _least_squares(solve(curves, options))
    progress = progress or (lambda fraction: None)
    screened = screen(curves, options, [options.method])
    result = screened.fit(options.method, methods_by_name()[options.method], progress)
    progress(1.0)
    return result


def methods_by_name() -> dict[str, Method]:
    """Every method. They are imported here, so that a plain fit does not wait for scipy.optimize."""
    from diodebench.extraction.methods import direct, genetic, neural, newton

    return {
        "least-squares": _least_squares,
        "newton": newton.newton,
        "genetic": genetic.genetic,
        "closed-form": direct.closed_form,
        "exponential": direct.exponential,
        "neural": neural.neural,
    }


def _least_squares(problem: Problem, progress: Progress | None = None) -> Fit:
    """`solve` has already found the optimum."""
    if progress:
        progress(0.0)
    return build_result(problem, problem.values, method="least-squares")
