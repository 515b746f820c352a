"""Error bars: the scatter, and apart from it each error that is common to all points."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.least_squares.solver import linearise
from diodebench.extraction.fitting.systematics.influences import assumed_influences, bench_influences
from diodebench.extraction.fitting.weighting.cell_noise import errors_if_weighted
from diodebench.extraction.fitting.weighting.irls import unexplained
from diodebench.extraction.results import Z95, Parameter
from diodebench.extraction.robust import finite

SCATTER, MISFIT, MODEL_CHOICE = "scatter", "model misfit", "choice of model"
CURES = {
    MODEL_CHOICE: "Sweep a wider range of current with less noise, or name the model if you know it.",
    SCATTER: "Take more points, over a wider range of current.",
    MISFIT: "Choose a more complex model, or fit a narrower range.",
}
_STATED_FREEDOM = 4  # degrees of freedom that a curve's own noise figures count for
_HUGE = 1e100
_CHANCE_RUNS, _SURE_RUNS = 3, 0.9  # autocorrelation: standard errors past chance, or so high as to be sure
_EXACT = 1e-6  # relative errors below this are the rounding of exact data


class Budget(NamedTuple):
    """A quantity's budget, and how many standard deviations each side of it hold 95 %."""

    terms: dict[str, float]  # one standard deviation, by source
    coverage: float = Z95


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
        terms = np.sqrt([np.vecdot(moves := gradients @ each, moves) for each in self.loadings.values()])
        budgets = [dict(zip(self.loadings, row, strict=True)) for row in np.fmin(terms, _HUGE).T.tolist()]
        if not self.bounded.size:
            return [Budget(budget) for budget in budgets]
        # Even errors have short tails. The kurtosis of the sum says how much shorter its interval is.
        shares = np.square(gradients @ self.bounded) / np.square(terms).sum(axis=0)[:, None]
        kurtosis = finite(-1.2 * np.square(shares).sum(axis=1))
        coverage = Z95 + 0.1 * kurtosis + 0.1085 * kurtosis**3
        return [Budget(*pair) for pair in zip(budgets, coverage.tolist(), strict=True)]

    def correlation(self, gradients: Array) -> Array:
        moves = gradients @ np.concatenate(list(self.loadings.values()), axis=1)
        moves /= np.sqrt(np.vecdot(moves, moves))[:, None]
        matrix = moves @ moves.T
        return np.minimum(np.maximum(finite(matrix), -1), 1)


def propagate(problem: Problem, sigma: Array | None) -> Propagation:
    """Linear propagation through a fit that weighed its errors by `sigma`, or else as the problem does."""
    weights = problem.weights
    jacobian = linearise(problem)[1]
    if sigma is None:
        gain = _inverse(jacobian) / weights.sigma
    else:
        sigma = np.maximum(np.abs(sigma), 1e-300)
        gain = _inverse(jacobian * (weights.sigma / sigma)) / sigma
    error = problem.errors
    influences = bench_influences(problem)
    deviation, autocorrelation = _random_errors(problem, unexplained(problem))

    loadings = {SCATTER: np.concatenate([gain * deviation, np.zeros((1, len(error)))])}
    if autocorrelation:
        loadings[MISFIT] = loadings[SCATTER] * math.sqrt(stretch_of(autocorrelation, len(error)) - 1)
    cures, bounded = {name: CURES[name] for name in loadings}, []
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
        factor = value * math.sinh(min(Z95 * total, 100.0)) / (Z95 * total)
        total, terms = total * factor, {name: term * factor for name, term in terms.items()}
    return Parameter(value, total, unit, terms, interval=interval)


def autocorrelation_of(residuals: Array) -> float:
    """Of each residual with the next, or zero if chance could give as much."""
    total = float(residuals @ residuals)
    found = float(residuals[1:] @ residuals[:-1]) / total if total else 0.0
    return min(found, 0.999) if found >= min(_CHANCE_RUNS / len(residuals) ** 0.5, _SURE_RUNS) else 0.0


def stretch_of(autocorrelation: float, count: int) -> float:
    """How many points make one independent error, where the residuals run in stretches."""
    return max(min((1 + autocorrelation) / (1 - autocorrelation), count / 3), 1.0)


def widened(estimate: Parameter, plausible: tuple[float, float], logarithmic: bool) -> Parameter:
    """The estimate with the choice of model in its interval and its budget.

    `plausible` is its range over all the models, scatter included. On each side, what that reaches beyond
    the scatter adds in quadrature. The new line of the budget is what keeps the uncertainty at half the
    interval's width over 1.96.
    """
    assert estimate.interval
    to, back = (np.log, np.exp) if logarithmic else (np.asarray, np.asarray)
    centre, signs = to(estimate.value), np.array([-1, 1])
    reach = signs * (to(estimate.interval) - centre)
    own = math.hypot(estimate.budget[SCATTER], estimate.budget.get(MISFIT, 0.0)) / (estimate.uncertainty or 1)
    beyond = np.maximum(signs * (to(plausible) - centre), 0) ** 2 - (own * reach) ** 2
    low, high = back(centre + signs * np.sqrt(reach**2 + np.fmax(beyond, 0))).tolist()
    total = max((high - low) / (2 * Z95), estimate.uncertainty)
    budget = {**estimate.budget, MODEL_CHOICE: math.sqrt(total**2 - estimate.uncertainty**2)}
    return replace(estimate, uncertainty=total, budget=budget, interval=(low, high))


def _inverse(jacobian: Array) -> Array:
    """The least-squares gain (P, N). What the data leave open comes out huge."""
    jacobian = finite(jacobian)
    norms = np.maximum(np.sqrt(np.vecdot(jacobian, jacobian)), 1e-100)[:, None]
    left, singular, right = np.linalg.svd(jacobian / norms, full_matrices=False)
    return np.asarray(left / np.maximum(singular, 1e-12) @ right / norms)


def _random_errors(problem: Problem, error: Array) -> tuple[Array, float]:
    """Each point's standard deviation in amps, scaled to the residuals, and their autocorrelation."""
    weights, count = problem.weights, len(error)
    deviation = np.hypot(weights.scatter, weights.misfit)
    scaled = error / deviation
    total, spare = float(scaled @ scaled), max(count - len(problem.free), 1)
    autocorrelation = autocorrelation_of(scaled) if np.abs(error / weights.size).max() >= _EXACT else 0.0
    if weights.noise.stated:
        total, spare = total + _STATED_FREEDOM, spare + _STATED_FREEDOM
    # Student's t, so that ±1.96 of these is the 95 % interval however few the points.
    # To infer the mix of the noise as well as its size uses up some more of the degrees of freedom.
    inferred = weights.is_logarithmic and not weights.noise.stated
    freedom = max(spare**2 / (spare + 2), 1) if inferred else spare
    scale = total / spare
    if not weights.is_logarithmic:
        # A cell's noisiest points decide its error, and only they tell how noisy they are (Satterthwaite).
        shares = deviation**2 * (1 - errors_if_weighted(problem)[1])
        freedom = max(min(float(shares.sum() ** 2 / (shares @ shares)), spare), 1)
        scale = max(scale, 1.0)
    return deviation * math.sqrt(scale) * stdtrit(freedom, 0.975) / Z95, autocorrelation
