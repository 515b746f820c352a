"""The noise of a lit cell's readings.

A cell is fitted with equal weights, as is the custom, but its noise is not equal: a millivolt is nothing
near short circuit and many milliamps near open circuit. The estimate ignores that; nothing else may.
"""

from itertools import product

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.problem import Problem, cached
from diodebench.extraction.fitting.least_squares.solver import linearise
from diodebench.extraction.fitting.least_squares.weights import Noise
from diodebench.extraction.models.robust import finite

_MOST_SAMPLES = 200
# The variance of each part where it is greatest, over the floor's: the floor, the current, the voltage.
_MIXES = np.square([*product([1.0], [0, 2, 8], [0, 0.7, 1.5, 3, 6, 12, 25, 50, 100, 300])])


def cell_noise(problem: Problem, slope: Array, least: float) -> Noise:
    """The floor, fraction and voltage that explain the residuals, where the model's dI/dV is `slope`.

    Mixes of the three are averaged by their restricted likelihood, which allows for what the fit took
    out of the residuals (Patterson and Thompson, Biometrika 58, 545, 1971). The floor is at least `least`.
    """
    rows = slice(None, None, len(slope) // _MOST_SAMPLES + 1)
    current, error, basis = problem.points.current[rows], problem.errors[rows], _basis(problem, rows, 1.0)
    steepest, largest = max(float(slope.max()), 1e-300), float(problem.weights.size[0])
    shape = _MIXES @ np.square([np.ones(len(error)), current / largest, slope[rows] / steepest])
    weighted = basis.T / shape[:, None, :]
    normal, pull = weighted @ basis, weighted @ error
    left = error - np.linalg.solve(normal, pull[..., None])[..., 0] @ basis.T
    spare = max(len(error) - basis.shape[1], 1)
    variance = np.maximum((left**2 / shape).sum(axis=1) / spare, least**2)
    deviance = np.log(shape).sum(axis=1) + np.linalg.slogdet(normal)[1] + spare * np.log(variance)
    if not np.isfinite(deviance).all():
        return Noise(largest)
    chance = np.exp((deviance.min() - deviance) / 2)
    floor, relative, voltage = np.sqrt(chance * variance @ _MIXES / chance.sum()).tolist()
    return Noise(floor, relative / largest, voltage / steepest)


@cached
def errors_if_weighted(problem: Problem) -> tuple[Array, Array]:
    """The errors in amps that a fit weighted by the scatter would leave, and each point's leverage in it.

    With equal weights, the noisy points bend the fit away from the quiet ones, which looks like a misfit.
    """
    scatter = problem.weights.scatter
    basis = _basis(problem, slice(None), scatter)
    scaled = problem.errors / scatter
    return (scaled - basis @ (scaled @ basis)) * scatter, np.square(basis).sum(axis=1)


def _basis(problem: Problem, rows: slice, scatter: Array | float) -> Array:
    """Orthonormal columns that span what the parameters can do to the residuals, short of their bounds."""
    inside = [unknown.low < problem.values[unknown.name] < unknown.high for unknown in problem.free]
    return np.linalg.qr(finite(linearise(problem)[1][np.array(inside, dtype=bool), rows] / scatter).T)[0]
