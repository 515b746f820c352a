"""The noise of a lit cell's readings.

A cell is fitted with equal weights, as is the custom, but its noise is not equal: a millivolt is nothing
near short circuit and many milliamps near open circuit. The estimate ignores that; nothing else may.
"""

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.least_squares.solver import linearise
from diodebench.extraction.fitting.least_squares.weights import Noise

_MOST_SAMPLES = 200
# Each part's noise where it is greatest, over the floor.
_OF_VOLTAGE, _OF_CURRENT = (
    grid.reshape(-1, 1) for grid in np.meshgrid([0, 0.7, 1.5, 3, 6, 12, 25, 50, 100, 300], [0, 2, 8])
)


def cell_noise(problem: Problem, slope: Array, least: float) -> Noise:
    """The floor, fraction and voltage that explain the residuals, where the model's dI/dV is `slope`.

    Mixes of the three are averaged by their restricted likelihood, which allows for what the fit took
    out of the residuals (Patterson and Thompson, Biometrika 58, 545, 1971). The floor is at least `least`.
    """
    rows = slice(None, None, len(slope) // _MOST_SAMPLES + 1)
    error, basis = problem.errors[rows], _basis(problem, rows)
    steepest, largest = max(float(slope.max()), 1e-300), float(problem.weights.size[0])
    shape = 1 + (_OF_VOLTAGE * slope[rows] / steepest) ** 2
    shape += (_OF_CURRENT * problem.points.current[rows] / largest) ** 2
    weighted = basis.T / shape[:, None, :]
    normal, pull = weighted @ basis, weighted @ error
    left = error - np.linalg.solve(normal, pull[..., None])[..., 0] @ basis.T
    spare = max(len(error) - basis.shape[1], 1)
    variance = np.maximum((left**2 / shape).sum(axis=1) / spare, least**2)
    deviance = np.log(shape).sum(axis=1) + np.linalg.slogdet(normal)[1] + spare * np.log(variance)
    if not np.isfinite(deviance).all():
        return Noise(largest)
    chance = np.exp((deviance.min() - deviance) / 2)
    parts = np.hstack([np.ones_like(_OF_CURRENT), _OF_CURRENT / largest, _OF_VOLTAGE / steepest])
    floor, relative, voltage = np.sqrt(chance * variance @ parts**2 / chance.sum()).tolist()
    return Noise(floor, relative, voltage)


def errors_if_weighted(problem: Problem) -> tuple[Array, Array]:
    """The errors in amps that a fit weighted by the scatter would leave, and each point's leverage in it.

    With equal weights, the noisy points bend the fit away from the quiet ones, which looks like a misfit.
    """
    scatter = problem.weights.scatter
    basis = np.linalg.qr(_basis(problem, slice(None)) / scatter[:, None])[0]
    scaled = problem.errors / scatter
    return (scaled - basis @ (scaled @ basis)) * scatter, np.square(basis).sum(axis=1)


def _basis(problem: Problem, rows: slice) -> Array:
    """Orthonormal columns that span what the parameters can do to the residuals, short of their bounds."""
    inside = [unknown.low < problem.values[unknown.name] < unknown.high for unknown in problem.free]
    return np.linalg.qr(np.nan_to_num(linearise(problem)[1][np.array(inside, dtype=bool), rows].T))[0]
