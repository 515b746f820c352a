"""Error bars: the scatter, and apart from it each error that is common to all points."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.influences import Influence, assumed_influences, bench_influences
from diodebench.extraction.fitting.problem import Problem
from diodebench.extraction.fitting.solver import Coordinates, linearise
from diodebench.extraction.fitting.weighing import explained_by_setup
from diodebench.extraction.results import Parameter

SCATTER, MISFIT = "scatter", "model misfit"
_CURES = {
    SCATTER: "Take more points, over a wider range of current.",
    MISFIT: "Choose a richer model, or fit a narrower range.",
}
_Z95 = 1.959964
_STATED_WORTH = 4  # degrees of freedom that a curve's own noise figures count for
_MANY = 60  # points enough for each residual to speak for its own variance
_HUGE = 1e100


@dataclass(frozen=True, eq=False)
class Propagation:
    """How independent errors of one standard deviation move the fit's coordinates and its temperature."""

    residuals: Array  # in amps
    gain: Array  # (P, N): the move of each coordinate for an amp of error in each residual
    loadings: Array  # (P + 1, errors); the last row is the temperature
    names: tuple[str, ...]  # the budget's terms
    membership: Array  # (errors, terms): 1 where the error belongs to the term
    cures: Mapping[str, str]
    persistence: float  # the correlation of neighbouring residuals, where it is beyond chance

    def budgets(self, gradients: Array) -> list[dict[str, float]]:
        """The budget of each quantity, from its gradient by the coordinates and the temperature."""
        terms = np.sqrt(np.square(gradients @ self.loadings) @ self.membership)
        terms = np.where(terms < _HUGE, terms, _HUGE)
        return [dict(zip(self.names, row, strict=True)) for row in terms.tolist()]

    def correlation(self, gradients: Array) -> Array:
        moves = gradients @ self.loadings
        moves /= np.maximum(np.sqrt(np.vecdot(moves, moves)), 1e-300)[:, None]
        matrix = moves @ moves.T
        return np.where(np.abs(matrix) < 1.01, np.clip(matrix, -1, 1), 0.0)


def propagate(problem: Problem, coordinates: Coordinates, sigma: Array | None) -> Propagation:
    """Linear propagation through a fit that weighed its errors by `sigma`, or else as the problem does."""
    weights, values = problem.weights, problem.values
    residuals, jacobian = linearise(problem, coordinates, coordinates.of(values))
    sigma = weights.sigma if sigma is None else np.maximum(np.abs(sigma), 1e-300)
    gain, leverage = _inverse(jacobian * (weights.sigma / sigma))
    gain = gain / sigma
    influences = bench_influences(problem, values)
    error = residuals * weights.sigma
    if influences:
        error = error - explained_by_setup(problem)[0]
    deviation, persistence = _random_errors(problem, error, leverage)

    white = np.linalg.qr((gain * deviation).T, mode="r").T if len(gain) else np.zeros((0, 0))
    blocks, owners = [white], [SCATTER] * white.shape[1]
    if persistence:
        # Residuals that run in long stretches are fewer independent errors than there are points.
        stretch = min((1 + persistence) / (1 - persistence), len(error) / 3)
        blocks.append(white * math.sqrt(max(stretch - 1, 0)))
        owners += [MISFIT] * white.shape[1]
    influences += assumed_influences(problem, values)
    blocks += [move(gain, influence)[:, None] for influence in influences]
    kelvin = [0.0] * len(owners) + [influence.kelvin for influence in influences]
    owners += [influence.name for influence in influences]
    cures = {SCATTER: _CURES[SCATTER]} | ({MISFIT: _CURES[MISFIT]} if persistence else {})
    cures |= {influence.name: influence.cure for influence in influences}
    membership = np.array([[owner == name for name in cures] for owner in owners], float).reshape(
        -1, len(cures)
    )
    return Propagation(
        residuals * weights.sigma,
        gain,
        np.vstack([np.hstack(blocks), kelvin]),
        tuple(cures),
        membership,
        cures,
        persistence,
    )


def move(gain: Array, influence: Influence) -> Array:
    """How far the coordinates would move if the error were put right."""
    return -gain @ influence.shift


def parameter(value: float, unit: str, budget: dict[str, float], logarithmic: bool = False) -> Parameter:
    """A value with its budget, which for a logarithmic one is given for its logarithm.

    Such a value is log-normal. Its uncertainty is half the width of its 95 % interval over 1.96,
    which is value·σ while σ is small, and still covers the truth when it is not.
    """
    total = math.hypot(*budget.values())
    if logarithmic and total:
        factor = value * math.sinh(min(_Z95 * total, 100.0)) / (_Z95 * total)
        total, budget = total * factor, {name: term * factor for name, term in budget.items()}
    return Parameter(value, total, unit, budget)


def _inverse(jacobian: Array) -> tuple[Array, Array]:
    """The least-squares gain (P, N), and each point's leverage. What the data leave open comes out huge."""
    jacobian = np.where(np.isfinite(jacobian), jacobian, 0.0)
    norms = np.maximum(np.sqrt(np.vecdot(jacobian, jacobian)), 1e-100)[:, None]
    left, singular, right = np.linalg.svd(jacobian / norms, full_matrices=False)
    return left / np.maximum(singular, 1e-12) @ right / norms, np.square(right).sum(axis=0)


def _random_errors(problem: Problem, error: Array, leverage: Array) -> tuple[Array, float]:
    """Each point's standard deviation in amps, scaled to the residuals, and their persistence."""
    weights, count = problem.weights, len(error)
    deviation = np.hypot(weights.scatter, weights.misfit)
    scaled = error / deviation
    total, spare = float(scaled @ scaled), max(count - len(problem.free), 1)
    persistence = float(scaled[1:] @ scaled[:-1]) / total if total else 0.0
    # Neither chance nor the rounding of exact data is a fault of the model.
    if persistence < min(3 / count**0.5, 0.9) or np.abs(error / weights.size).max() < 1e-6:
        persistence = 0.0
    if weights.noise.stated:
        total, spare = total + _STATED_WORTH, spare + _STATED_WORTH
    if weights.knee is None and count >= _MANY:
        # Equal weights are the convention for a cell, but its noise is seldom equal.
        return np.abs(error) / np.sqrt(np.maximum(1 - leverage, 0.01)), persistence
    # Student's t, so that ±1.96 of these is the 95 % interval however few the points.
    return deviation * math.sqrt(total / spare) * stdtrit(spare, 0.975) / _Z95, min(persistence, 0.999)
