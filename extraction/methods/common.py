"""What several methods need."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from diodebench.extraction.curve import Array
from diodebench.extraction.errors import FitError
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.options import Progress
from diodebench.extraction.results import Fit

Method = Callable[[Problem, Progress], Fit]


def share(progress: Progress, before: float, total: float) -> Progress:
    """Progress for one of `total` equal steps, of which `before` are done."""
    return lambda fraction: progress((before + fraction) / total)


def spread_over(count: int, most: int) -> NDArray[np.intp]:
    """At most so many of `count` indices, evenly spread from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def noise_of(problem: Problem) -> Array:
    """Each point's noise in amps. A lit cell's equal weights say nothing of it, but its residuals do."""
    if problem.weights.is_logarithmic:
        return problem.weights.scatter
    current = problem.points.current
    rms = np.sqrt(np.mean((problem.current(problem.values) - current) ** 2))
    return np.full(len(current), max(rms, 1e-15 * np.abs(current).max()))


def narrowed(problem: Problem, usable: NDArray[np.bool_], reason: str, unknowns: int) -> Problem:
    """The problem without the points that a method cannot use, which are excluded for this reason."""
    if len(np.unique(problem.points.voltage[usable])) <= unknowns:
        raise FitError(
            f"{problem.oriented.curve.name} has too few points for this method: all but {usable.sum()} are "
            f"{reason}. Measure more in forward bias, or use least-squares."
        )
    return problem.take(usable).excluding(problem.points.index[~usable], reason)
