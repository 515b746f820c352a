"""What several methods need."""

from collections.abc import Callable

import numpy as np

from diodebench.extraction.curve import Array, Indices, Mask
from diodebench.extraction.errors import FitError
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.options import Progress
from diodebench.extraction.results import Fit

Method = Callable[[Problem, Progress], Fit]

SHOCKLEY_NAMES = ("Is", "n", "Rs")


def share(progress: Progress, before: float, total: float) -> Progress:
    """Progress for one of `total` equal steps, of which `before` are done."""
    return lambda fraction: progress((before + fraction) / total)


def spread_over(count: int, most: int) -> Indices:
    """At most so many of `count` indices, evenly spread from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def is_shockley(problem: Problem) -> bool:
    """Whether the model is one diode behind a resistance and nothing else, with something left to find."""
    names = {*problem.values, *problem.held} - {"cells", "Tnom", "area"}
    return problem.built_in and bool(problem.free) and names == set(SHOCKLEY_NAMES)


def check_one_dark_curve(problem: Problem) -> None:
    """Refuse a lit cell or a temperature series, for a method that is a formula for neither."""
    oriented = problem.oriented
    if oriented.lit:
        raise FitError(
            f"{oriented.curve.name} is lit, and this method has no photocurrent. Use least-squares."
        )
    if oriented.series:
        raise FitError("This method has no law of temperature. Fit the curves of the series one by one.")


def noise_of(problem: Problem) -> Array:
    """Each point's noise in amps. A lit cell's equal weights say nothing of it, but its residuals do."""
    if problem.weights.is_logarithmic:
        return problem.weights.scatter
    current = problem.points.current
    rms = np.sqrt(np.mean((problem.current(problem.values) - current) ** 2))
    return np.full(len(current), max(rms, 1e-15 * np.abs(current).max()))


def narrowed(problem: Problem, usable: Mask, reason: str, unknowns: int) -> Problem:
    """The problem without the points that a method cannot use, which are excluded for this reason."""
    if len(np.unique(problem.points.voltage[usable])) <= unknowns:
        raise FitError(
            f"{problem.oriented.curve.name} has too few points for this method: all but {usable.sum()} are "
            f"{reason}. Measure more in forward bias, or use least-squares."
        )
    return problem.take(usable).excluding(problem.points.index[~usable], reason)
