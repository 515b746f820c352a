"""Fit a curve, or a series of them, with no guess, bounds or window."""

from collections.abc import Sequence

from diodebench.extraction.curve import Curve
from diodebench.extraction.fitting.conclusion import conclude
from diodebench.extraction.fitting.prepare import prepare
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
    if options.method != "least-squares":
        from diodebench.extraction.methods.dispatch import fit_by_method

        return fit_by_method(curves, options, progress)
    problem = prepare(curves, options)
    return conclude(problem, problem.values, method=options.method)
