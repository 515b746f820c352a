"""Points whose current is lost in the meter's noise."""

import numpy as np

from diodebench.extraction.errors import FitError
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.preprocess.oriented_curve import LEAST_POINTS
from diodebench.extraction.fitting.weighting.noise_model import floor_of
from diodebench.extraction.units import format_quantity

IN_THE_NOISE = "lost in the meter's noise"

_FLOOR_DEVIATIONS = 3.0  # the usual limit of detection: noise alone seldom reads higher
_READ_ZERO = "too small for the meter, which read zero"
_NO_BIAS = 1e-3  # V; what a meter reads back of a supply set to zero


def exclude_noise_floor(problem: Problem) -> Problem:
    """The problem with the points whose current is lost in the noise set aside."""
    noise, points, curve = problem.weights.noise, problem.points, problem.oriented.curve
    if not problem.weights.is_logarithmic or not problem.built_in:
        return problem
    floor = floor_of(noise, curve, points)
    offset = problem.all_values.get("offset", 0.0)
    # Judged by the model, since to drop the readings that happen to be low would bias the rest.
    lost = np.abs(problem.best_current - offset) < _FLOOR_DEVIATIONS * floor
    lost &= np.abs(points.current - offset) < 3 * _FLOOR_DEVIATIONS * floor
    lost &= ~np.isin(points.index, list(problem.options.keep))
    if np.count_nonzero(lost & (np.abs(points.voltage) > _NO_BIAS)) == 0:
        return problem
    reason = f"{IN_THE_NOISE} of {format_quantity(float(np.median(floor[lost])), 'A', 2)}"
    zeros = lost & (points.current == 0)
    reason = reason if (lost & ~zeros).any() else _READ_ZERO
    if np.count_nonzero(~lost) < LEAST_POINTS:
        raise FitError(
            f"{curve.name} is almost wholly {reason}. Sweep to a higher voltage, or use a lower range."
        )
    use = "; used only to find the meter's zero" if "offset" in problem.values else ""
    problem = problem if use else problem.take(~lost)
    return problem.excluding(points.index[lost], reason + use).excluding(
        points.index[zeros], _READ_ZERO + use
    )
