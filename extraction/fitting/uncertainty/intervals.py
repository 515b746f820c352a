"""Error bars: the scatter, and apart from it each error that is common to all points."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.least_squares.solver import linearise
from diodebench.extraction.fitting.systematics.influences import assumed_influences, bench_influences
from diodebench.extraction.fitting.weighting.irls import explained_by_setup
from diodebench.extraction.results import Parameter

SCATTER, MISFIT, OVERCORRECTED = "scatter", "model misfit", "Rs held at zero"
_CURES = {
    SCATTER: "Take more points, over a wider range of current.",
    MISFIT: "Choose a richer model, or fit a narrower range.",
    OVERCORRECTED: "Calibrate with a short, or take off less lead resistance.",
}
_Z95 = 1.959964
_STATED_FREEDOM = 4  # degrees of freedom that a curve's own noise figures count for
_MANY = 60  # points enough for each residual to speak for its own variance
_HUGE = 1e100
_CHANCE_RUNS, _SURE_RUNS = 3, 0.9  # autocorrelation: standard errors past chance, or so high as to be sure
_EXACT = 1e-6  # relative errors below this are the rounding of exact data


@dataclass(frozen=True)
class Budget:
    """A quantity's budget, and how many standard deviations each side of it hold 95 %."""

    terms: dict[str, float]  # one standard deviation, by source
    coverage: float = _Z95


@dataclass(frozen=True, eq=False)
class Propagation:
    """How each term of the budget moves the fit's coordinates and, last, its temperature."""

    residuals: Array  # in amps
    gain: Array  # (P, N): the move of each coordinate for an amp of error in each residual
    loadings: Mapping[str, Array]  # (P + 1, independent errors of one standard deviation)
    cures: Mapping[str, str]
    bounded: Array  # the loadings of those errors that are spread evenly between limits

    def budgets(self, gradients: Array) -> list[Budget]:
        """The budget of each quantity, from its gradient by the coordinates and the temperature."""
        terms = np.sqrt([np.square(gradients @ loading).sum(axis=1) for loading in self.loadings.values()])
        budgets = [dict(zip(self.loadings, row, strict=True)) for row in np.fmin(terms, _HUGE).T.tolist()]
        if not self.bounded.size:
            return [Budget(budget) for budget in budgets]
        # Even errors have short tails. The kurtosis of the sum says how much shorter its interval is.
        shares = np.square(gradients @ self.bounded) / np.square(terms).sum(axis=0)[:, None]
        kurtosis = np.nan_to_num(-1.2 * np.square(shares).sum(axis=1))
        coverage = _Z95 + 0.1 * kurtosis + 0.1085 * kurtosis**3
        return [Budget(*pair) for pair in zip(budgets, coverage.tolist(), strict=True)]

    def correlation(self, gradients: Array) -> Array:
        moves = gradients @ np.concatenate(list(self.loadings.values()), axis=1)
        moves /= np.sqrt(np.vecdot(moves, moves))[:, None]
        matrix = moves @ moves.T
        return np.where(np.isfinite(matrix), np.minimum(np.maximum(matrix, -1), 1), 0.0)


def propagate(problem: Problem, sigma: Array | None) -> Propagation:
    """Linear propagation through a fit that weighed its errors by `sigma`, or else as the problem does."""
    weights, values = problem.weights, problem.values
    residuals, jacobian = linearise(problem)
    sigma = weights.sigma if sigma is None else np.maximum(np.abs(sigma), 1e-300)
    gain, leverage = _inverse(jacobian * (weights.sigma / sigma))
    gain, error = gain / sigma, residuals * weights.sigma
    influences = bench_influences(problem)
    unexplained = error - explained_by_setup(problem)[0] if influences else error
    deviation, autocorrelation = _random_errors(problem, unexplained, leverage)

    loadings = {SCATTER: np.concatenate([gain * deviation, np.zeros((1, len(error)))])}
    if autocorrelation:
        # Residuals that run in long stretches are fewer independent errors than there are points.
        stretch = min((1 + autocorrelation) / (1 - autocorrelation), len(error) / 3)
        loadings[MISFIT] = loadings[SCATTER] * math.sqrt(max(stretch - 1, 0))
    if problem.built_in and values.get("Rs") == 0 and problem.points.loop.any():
        # Too much resistance was taken off. The others bear it, by as much as a negative Rs would move them.
        loadings[OVERCORRECTED] = np.append(-gain @ error, 0.0)[:, None]
    cures, bounded = {name: _CURES[name] for name in loadings}, []
    for influence in influences + assumed_influences(problem):
        column = np.append(-gain @ influence.shift, influence.kelvin)[:, None]
        loadings[influence.name] = np.hstack([loadings.get(influence.name, column[:, :0]), column])
        cures[influence.name] = influence.cure
        bounded += [column[:, 0]] * influence.bounded
    return Propagation(error, gain, loadings, cures, np.array(bounded).T)


def parameter(value: float, unit: str, budget: Budget, logarithmic: bool = False) -> Parameter:
    """A value with its budget, which for a logarithmic one is given for its logarithm.

    Such a value is log-normal. Its uncertainty is half the width of its 95 % interval over 1.96,
    which is value·σ while σ is small, and still covers the truth when it is not.
    """
    terms, total = budget.terms, math.hypot(*budget.terms.values())
    reach = budget.coverage * total
    interval = value - reach, value + reach
    if logarithmic and total:
        interval = value * math.exp(-min(reach, 100.0)), value * math.exp(min(reach, 100.0))
        factor = value * math.sinh(min(_Z95 * total, 100.0)) / (_Z95 * total)
        total, terms = total * factor, {name: term * factor for name, term in terms.items()}
    return Parameter(value, total, unit, terms, interval=interval)


def _inverse(jacobian: Array) -> tuple[Array, Array]:
    """The least-squares gain (P, N), and each point's leverage. What the data leave open comes out huge."""
    jacobian = np.where(np.isfinite(jacobian), jacobian, 0.0)
    norms = np.maximum(np.sqrt(np.vecdot(jacobian, jacobian)), 1e-100)[:, None]
    left, singular, right = np.linalg.svd(jacobian / norms, full_matrices=False)
    return left / np.maximum(singular, 1e-12) @ right / norms, np.square(right).sum(axis=0)


def _random_errors(problem: Problem, error: Array, leverage: Array) -> tuple[Array, float]:
    """Each point's standard deviation in amps, scaled to the residuals, and their autocorrelation."""
    weights, count = problem.weights, len(error)
    deviation = np.hypot(weights.scatter, weights.misfit)
    scaled = error / deviation
    total, spare = float(scaled @ scaled), max(count - len(problem.free), 1)
    autocorrelation = float(scaled[1:] @ scaled[:-1]) / total if total else 0.0
    # Neither chance nor the rounding of exact data is a fault of the model.
    by_chance = autocorrelation < min(_CHANCE_RUNS / count**0.5, _SURE_RUNS)
    if by_chance or np.abs(error / weights.size).max() < _EXACT:
        autocorrelation = 0.0
    if weights.noise.stated:
        total, spare = total + _STATED_FREEDOM, spare + _STATED_FREEDOM
    if not weights.is_logarithmic and count >= _MANY:
        # Equal weights are the convention for a cell, but its noise is seldom equal.
        return np.abs(error) / np.sqrt(np.maximum(1 - leverage, 0.01)), min(autocorrelation, 0.999)
    # Student's t, so that ±1.96 of these is the 95 % interval however few the points.
    # To infer the mix of the noise as well as its size uses up some more of the degrees of freedom.
    inferred = weights.is_logarithmic and not weights.noise.stated
    freedom = max(spare**2 / (spare + 2), 1) if inferred else spare
    return deviation * math.sqrt(total / spare) * stdtrit(freedom, 0.975) / _Z95, min(autocorrelation, 0.999)
