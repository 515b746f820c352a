"""Bounded Levenberg-Marquardt.

It is written here because a model costs little more for a population than for one set of values:
one call gives the residuals and the whole Jacobian, in a tenth of the time that scipy's takes.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple, Protocol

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


class _Trial(NamedTuple):
    """The cost at a stencil, with half its gradient and its curvature."""

    stencil: Stencil
    cost: float
    gradient: Array
    normal: Array


def _descend(
    start: Stencil,
    function: Function,
    residuals_of: Callable[[Array], Array],
    tolerance: float,
    iterations: int,
) -> Stencil:
    """From one stencil of a function to that at which its residuals are least."""

    def judged(stencil: Stencil) -> _Trial:
        residuals, jacobian = stencil.linearised(residuals_of)
        return _Trial(stencil, float(residuals @ residuals), jacobian @ residuals, jacobian @ jacobian.T)

    def tried(x: Array, doubtful: bool) -> _Trial | None:
        """None unless it is better than the best. A doubtful one must show that before its derivatives."""
        near = best.stencil.rows[0]
        if doubtful:
            residuals = residuals_of(near := function(transform.values(x), near))
            if not residuals @ residuals < best.cost:
                return None
        trial = judged(transform.stencil(partial(function, near=near), x))
        return trial if trial.cost < best.cost else None

    best, transform, identity = judged(start), start.transform, np.eye(len(start.x))
    damping, scale, any_failed, failed_length = 1e-7, np.zeros(len(start.x)), False, math.inf
    for _ in range(iterations):
        x, cost, gradient, normal = best.stencil.x, best.cost, best.gradient, best.normal
        if not math.isfinite(cost + normal.sum()):
            break
        # The largest curvature seen so far keeps a term that has faded from running off to infinity.
        scale = np.maximum(scale * 0.3, normal.diagonal() + 1e-200)
        step = _step(normal + identity * (damping * scale), -gradient, transform.low - x, transform.high - x)
        predicted = -float(step @ (2 * gradient + normal @ step))
        if 0 <= predicted <= tolerance * cost:
            break
        if (length := float(step * step @ scale)) > _SHORTER * failed_length and damping <= _MOST_DAMPING:
            damping *= 8
        elif better := tried(x + step, any_failed):
            best, gain, failed_length = better, cost - better.cost, math.inf
            factor = 0.1 if gain > _GOOD_STEP * predicted else 0.5 if gain > _FAIR_STEP * predicted else 2
            damping = max(damping * factor, _LEAST_DAMPING)
        elif damping > _MOST_DAMPING or (np.abs(step) <= 1e-13 * np.abs(x)).all():
            break
        else:
            damping, any_failed, failed_length = damping * 8, True, length
    return best.stencil


def _step(normal: Array, pull: Array, least: Array, most: Array) -> Array:
    """The Gauss-Newton step. A coordinate that would pass its bound stops there, and the rest adapt.

    `normal` and `pull` are used up.
    """
    step = np.asarray(np.linalg.solve(normal, pull), np.float64)
    while len(outside := ((step < least) | (step > most)).nonzero()[0]):
        allowed = np.minimum(np.maximum(step, least), most)
        first = outside[(allowed / step)[outside].argmin()]
        # Its equation becomes "step = allowed", and its share moves to the right side of the others.
        pull -= normal[first] * allowed[first]
        normal[first] = normal[:, first] = 0
        normal[first, first], pull[first] = 1, allowed[first]
        step = np.asarray(np.linalg.solve(normal, pull), np.float64)
    return step
