"""The noise of a lit cell's readings.

A cell is fitted with equal weights, as is the custom, but its noise is not equal: a millivolt is nothing
near short circuit and many milliamps near open circuit. The estimate ignores that; nothing else may.
"""

import math
from itertools import product

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.problem import Problem, cached
from diodebench.extraction.fitting.least_squares.solver import linearise
from diodebench.extraction.fitting.least_squares.weights import Noise
from diodebench.extraction.robust import finite

_MOST_SAMPLES = 200
# The variance of each part where it is greatest, over the floor's: that of the current, and of the voltage.
_MIXES = np.square([*product([0, 2, 8], [0, 0.7, 1.5, 3, 6, 12, 25, 50, 100, 300])])
_FAINTEST = 1e-10  # of the current: the derivative from a step that does less is partly rounding
_RIDGE = 1e-13  # of the diagonal: above its rounding, so that parameters which do the same are not singular


def cell_noise(problem: Problem, slope: Array, least: float) -> Noise:
    """The floor, fraction and voltage that explain the residuals, where the model's dI/dV is `slope`.

    Mixes of the three are averaged by their restricted likelihood, which allows for what the fit took
    out of the residuals (Patterson and Thompson, Biometrika 58, 545, 1971). The floor is at least `least`.
    """
    rows = slice(None, None, len(slope) // _MOST_SAMPLES + 1)
    table = np.concatenate([_directions(problem), problem.errors[None]])[:, rows]
    steepest, largest = max(float(slope.max()), 1e-300), float(problem.weights.size[0])
    shape = 1 + _MIXES @ np.square([problem.points.current[rows] / largest, slope[rows] / steepest])
    # The last pivot is the weighted sum of the squares that a fit would leave, and the rest give the volume.
    try:
        pivots = np.linalg.cholesky(_products(table / shape[:, None], table)).diagonal(0, 1, 2) ** 2
    except np.linalg.LinAlgError:
        return Noise(largest)
    spare = max(table.shape[1] - len(table) + 1, 1)
    variance = np.maximum(pivots[:, -1] / spare, least**2)
    deviance = np.log(np.concatenate([shape, pivots[:, :-1]], axis=1)).sum(axis=1) + spare * np.log(variance)
    if not math.isfinite(deviance.sum()):
        return Noise(largest)
    chance = np.exp((deviance.min() - deviance) / 2)
    shares = chance * variance / chance.sum()
    relative, voltage = np.sqrt(shares @ _MIXES).tolist()
    return Noise(math.sqrt(shares.sum()), relative / largest, voltage / steepest)


@cached
def errors_if_weighted(problem: Problem) -> tuple[Array, Array]:
    """The errors in amps that a fit weighted by the scatter would leave, and each point's leverage in it.

    With equal weights, the noisy points bend the fit away from the quiet ones, which looks like a misfit.
    """
    scatter = problem.weights.scatter
    rows, scaled = _directions(problem) / scatter, problem.errors / scatter
    gain = np.linalg.solve(_products(rows, rows), rows)
    return (scaled - gain @ scaled @ rows) * scatter, np.vecdot(gain.T, rows.T)


def _directions(problem: Problem) -> Array:
    """A row for what each parameter can do to the residuals, unless it is on a bound or all but idle."""
    rows, weights, values = finite(linearise(problem)[1]), problem.weights, problem.values
    inside = [unknown.low < values[unknown.name] < unknown.high for unknown in problem.free]
    moved = np.abs(rows).max(axis=1) * np.abs(problem.stencil.steps)
    felt = moved > _FAINTEST * weights.size[0] / weights.sigma[0]
    return rows.compress(felt & np.array(inside, dtype=bool), axis=0)


def _products(weighted: Array, rows: Array) -> Array:
    """Of each pair of rows: a normal matrix, or a stack of them."""
    products = weighted @ rows.T
    diagonal = np.einsum("...ii->...i", products)
    diagonal += _RIDGE * diagonal + 1e-300
    return products
