"""Bounded Levenberg-Marquardt.

It is written here because a model costs little more for a population than for one set of values:
one call gives the residuals and the whole Jacobian, in a tenth of the time that scipy's takes.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Protocol

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.coordinates import Stencil
from diodebench.extraction.fitting.least_squares.problem import Problem, cached
from diodebench.extraction.models.junction import Values

_LEAST_DAMPING, _MOST_DAMPING = 1e-14, 1e6  # beyond these, the damping or the step is lost in rounding
_SHORTER = 0.95  # of a failed step's squared length: one that is hardly shorter would fail too
_GOOD_STEP, _FAIR_STEP = 0.6, 0.2  # of the predicted gain: how far the linear model can be trusted


class Function(Protocol):
    """What is fitted. `near` is its result for some values close to these."""

    def __call__(self, values: Values, /, near: Array) -> Array: ...


@cached
def linearise(problem: Problem) -> tuple[Array, Array]:
    """The residuals (N,) of the best values so far, and their derivatives (P, N) by the coordinates."""
    return problem.stencil.linearised(problem.weights.residuals)


@np.errstate(all="ignore")
def minimised(problem: Problem, tolerance: float = 1e-9, iterations: int = 300) -> Problem:
    """The problem at the optimum nearest to its values. See `levenberg_marquardt`."""
    residuals_of = problem.weights.residuals
    return problem.at(_descend(problem.stencil, problem.current, residuals_of, tolerance, iterations))


@np.errstate(all="ignore")
def levenberg_marquardt(
    problem: Problem, values: Mapping[str, float], tolerance: float = 1e-9, iterations: int = 300
) -> dict[str, float]:
    """The least-squares optimum nearest to `values`, within the bounds.

    Parameters
    ----------
    problem, values
        What is minimised, and a start for each free parameter.
    tolerance
        It stops when a step could lower the cost by no more than this fraction.
    iterations
        It stops after this many steps, or where the model gives no number, with the best values so far.

    References
    ----------
    Marquardt, Journal of the SIAM 11, 431 (1963).
    """
    transform = problem.transform
    start = transform.stencil(problem.residuals, transform.of(values))
    best = _descend(start, lambda trial, near: problem.residuals(trial), np.asarray, tolerance, iterations)
    return transform.values(best.x)


def _descend(
    best: Stencil,
    function: Function,
    residuals_of: Callable[[Array], Array],
    tolerance: float,
    iterations: int,
) -> Stencil:
    """From one stencil of a function to that at which its residuals are least."""
    transform, x, (residuals, jacobian) = best.transform, best.x, best.linearised(residuals_of)
    cost, damping, scale, identity = float(residuals @ residuals), 1e-7, np.zeros(len(x)), np.eye(len(x))
    normal, gradient, failed = jacobian @ jacobian.T, jacobian @ residuals, math.inf
    for _ in range(iterations):
        if not math.isfinite(cost + normal.sum()):
            break
        # The largest curvature seen so far keeps a term that has faded from running off to infinity.
        scale = np.maximum(scale * 0.3, normal.diagonal() + 1e-200)
        step = _step(normal + identity * (damping * scale), gradient, transform.low - x, transform.high - x)
        predicted = -float(step @ (2 * gradient + normal @ step))
        if 0 <= predicted <= tolerance * cost:
            break
        if (length := float(step * step @ scale)) > _SHORTER * failed and damping <= _MOST_DAMPING:
            damping *= 8
            continue
        trial = transform.stencil(partial(function, near=best.rows[0]), x + step)
        residuals, jacobian = trial.linearised(residuals_of)
        if (gain := cost - (trial_cost := float(residuals @ residuals))) > 0:
            best, x, cost = trial, trial.x, trial_cost
            normal, gradient, failed = jacobian @ jacobian.T, jacobian @ residuals, math.inf
            factor = 0.1 if gain > _GOOD_STEP * predicted else 0.5 if gain > _FAIR_STEP * predicted else 2
            damping = max(damping * factor, _LEAST_DAMPING)
        elif damping > _MOST_DAMPING or (np.abs(step) <= 1e-13 * np.abs(x)).all():
            break
        else:
            damping, failed = damping * 8, length
    return best


def _step(normal: Array, gradient: Array, least: Array, most: Array) -> Array:
    """The Gauss-Newton step. A coordinate that would pass its bound stops there, and the rest adapt."""
    step = np.asarray(np.linalg.solve(normal, -gradient), np.float64)
    pinned = np.zeros(len(step), dtype=bool)
    while np.count_nonzero(outside := (step < least) | (step > most)):
        allowed = np.clip(step, least, most)
        first = np.flatnonzero(outside)[np.argmin(allowed[outside] / step[outside])]
        pinned[first], step[first] = True, allowed[first]
        rest = ~pinned
        pull = gradient[rest] + normal[rest][:, pinned] @ step[pinned]
        step[rest] = np.linalg.solve(normal[rest][:, rest], -pull)
    return step
