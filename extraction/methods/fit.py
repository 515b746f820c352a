"""The entry to fitting: it chooses the method."""

from collections.abc import Sequence

from diodebench.extraction.curve import Curve
from diodebench.extraction.figures.of_fit import with_figures
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.pipeline import solve
from diodebench.extraction.fitting.result.build import build_result
from diodebench.extraction.methods.common import Method
from diodebench.extraction.methods.screening import screen
from diodebench.extraction.options import FitOptions, Progress
from diodebench.extraction.results import Fit

_DEFAULTS = FitOptions()


def fit(curve: Curve, options: FitOptions = _DEFAULTS, *, progress: Progress | None = None) -> Fit:
    """Fit a diode model to one curve. No guess, bounds or window is needed.

    Parameters
    ----------
    curve
        Voltages [V] and currents [A], in any order and with either polarity.
    options
        The model, the method, and any fixed values or bounds.
    progress
        Called by a long method with the fraction done. It may raise, to interrupt.

    Returns
    -------
    The kind of part, its data-sheet figures, the parameters with their 95 % intervals, the excluded points,
    and any warnings.

    Raises
    ------
    FitError
        If the curve is a short, an open or a resistor, or has too few points. It names the cure.
    InputError
        If the options do not suit the curve.
    """
    return fit_series([curve], options, progress=progress)


def fit_series(
    curves: Sequence[Curve], options: FitOptions = _DEFAULTS, *, progress: Progress | None = None
) -> Fit:
    """Fit one model to a part measured at several temperatures, with its EG and XTI, or its barrier.

    Parameters
    ----------
    curves
        One for each temperature [K]. The parameters hold at that of the curve nearest to 27 °C.
    options, progress
        As for `fit`.

    Raises
    ------
    InputError
        If a curve has no temperature, or all are within 2 K. Otherwise it fails as `fit` does.
    """
    if options.method == "least-squares":
        return with_figures(_least_squares(solve(curves, options)), options)
    progress = progress or (lambda fraction: None)
    screened = screen(curves, options, [options.method])
    result = screened.fit(options.method, methods_by_name()[options.method], progress)
    progress(1.0)
    return with_figures(result, options)


def methods_by_name() -> dict[str, Method]:
    """Every method. They are imported here, so that a plain fit does not wait for scipy.optimize."""
    from diodebench.extraction.methods import cheung, direct, genetic, neural, newton, norde

    return {
        "least-squares": _least_squares,
        "newton": newton.newton,
        "genetic": genetic.genetic,
        "closed-form": direct.closed_form,
        "exponential": direct.exponential,
        "neural": neural.neural,
        "cheung": cheung.cheung,
        "norde": norde.norde,
    }


def _least_squares(problem: Problem, progress: Progress | None = None) -> Fit:
    """`solve` has already found the optimum."""
    if progress:
        progress(0.0)
    return build_result(problem, problem.values, method="least-squares")
