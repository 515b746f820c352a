"""Each method by its name."""

from collections.abc import Sequence

from diodebench.extraction.curve import Curve
from diodebench.extraction.fitting.conclusion import conclude
from diodebench.extraction.fitting.problem import Problem
from diodebench.extraction.methods.common import Method
from diodebench.extraction.methods.direct import closed_form, exponential
from diodebench.extraction.methods.genetic import genetic
from diodebench.extraction.methods.neural import neural
from diodebench.extraction.methods.newton import newton
from diodebench.extraction.methods.screening import screen
from diodebench.extraction.options import FitOptions, Progress
from diodebench.extraction.results import Fit


def least_squares(problem: Problem, progress: Progress) -> Fit:
    """Screening the points has already solved it."""
    progress(0.0)
    return conclude(problem, problem.values, method="least-squares")


BY_NAME: dict[str, Method] = {
    "least-squares": least_squares,
    "newton": newton,
    "genetic": genetic,
    "closed-form": closed_form,
    "exponential": exponential,
    "neural": neural,
}


def fit_by_method(curves: Sequence[Curve], options: FitOptions, progress: Progress | None = None) -> Fit:
    """Fit one curve, or a temperature series, by `options.method`. All methods start from the same points."""
    progress = progress or (lambda fraction: None)
    fit = screen(curves, options, [options.method]).fit(options.method, BY_NAME[options.method], progress)
    progress(1.0)
    return fit
