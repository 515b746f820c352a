"""Bounded Levenberg-Marquardt.

It is written here because a model costs little more for a population than for one set of values:
one call gives the residuals and the whole Jacobian, in a tenth of the time that scipy's takes.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.problem import Problem, Stencil
from diodebench.extraction.models.base import Unknown
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.models.junction import Values

_STEP = 1e-7  # of a coordinate's size, for derivatives
_LEAST_DAMPING, _MOST_DAMPING = 1e-14, 1e6  # beyond these, the damping or the step is lost in rounding
_GOOD_STEP, _FAIR_STEP = 0.6, 0.2  # of the predicted gain: how far the linear model can be trusted


class ParameterTransform:
    """The free parameters in the form in which a model is most nearly linear: ln Is, 1/n, Rs."""

    def __init__(self, problem: Problem) -> None:
        self.free = problem.free
        ends = [sorted((_coordinate(u, u.low), _coordinate(u, u.high))) for u in self.free]
        self.low, self.high = np.array(ends).reshape(-1, 2).T
        self._sizes = np.array(_sizes(problem))
        self._relative = np.array([unknown.scale != "log" for unknown in self.free])
        self._offsets = np.eye(len(self.free) + 2, len(self.free), -1)

    def of(self, values: Mapping[str, float]) -> Array:
        return np.array([_coordinate(u, min(max(values[u.name], u.low), u.high)) for u in self.free])

    def values(self, x: Array) -> dict[str, float]:
        pairs = zip(self.free, self.columns(x[None]).values(), strict=True)
        return {unknown.name: min(max(column.item(), unknown.low), unknown.high) for unknown, column in pairs}

    def columns(self, rows: Array) -> dict[str, Array]:
        """A column of values for each parameter, from a row of coordinates for each set."""
        columns = {}
        for k, unknown in enumerate(self.free):
            column = rows[:, k : k + 1]
            if unknown.scale != "linear":
                column = np.exp(column) if unknown.scale == "log" else 1 / column
            columns[unknown.name] = column
        return columns

    def around(self, x: Array, spare: int = 0) -> tuple[dict[str, Array], Array]:
        """The point and a small step from it along each coordinate, as columns, and those steps.

        With `spare` at 1 the point comes once more at the end, for a step in something else.
        """
        steps = _STEP * np.maximum(np.abs(x) * self._relative, self._sizes)
        steps = np.where(x + steps > self.high, -steps, steps)
        return self.columns(x + self._offsets[: len(x) + 1 + spare] * steps), steps

    def evaluated(self, function: Callable[[Values], Array], x: Array) -> tuple[Array, Array]:
        """The function's rows (1 + P, N) `around` the point, and the steps."""
        columns, steps = self.around(x)
        return function(columns).reshape(len(x) + 1, -1), steps


class _Point(NamedTuple):
    x: Array
    residuals: Array
    jacobian: Array
    stencil: Stencil | None = None


def linearise(problem: Problem) -> tuple[Array, Array]:
    """The residuals (N,) of the best values so far, and their derivatives (P, N) by the coordinates."""
    stencil = problem.stencil or _stencil(problem)
    return _differences(problem.weights.residuals(stencil.currents), stencil.steps)


def with_stencil(problem: Problem) -> Problem:
    """The same problem, evaluated once for its errors, its Jacobian and the start of a fit."""
    return problem if problem.stencil else replace(problem, last_stencil=_stencil(problem))


@np.errstate(all="ignore")
def minimised(problem: Problem, tolerance: float = 1e-9, iterations: int = 300) -> Problem:
    """The problem at the optimum nearest to its values. See `levenberg_marquardt`."""
    transform = ParameterTransform(problem)

    def at(x: Array, known: Stencil | None = None) -> _Point:
        stencil = known or Stencil(*transform.evaluated(problem.current, x), ())
        return _Point(x, *_differences(problem.weights.residuals(stencil.currents), stencil.steps), stencil)

    best = _descend(at, at(transform.of(problem.values), problem.stencil), transform, tolerance, iterations)
    values = transform.values(best.x)
    assert best.stencil
    stencil = Stencil(best.stencil.currents, best.stencil.steps, (*problem.inputs[:-1], values))
    return replace(problem, values=values, last_stencil=stencil)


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
    transform = ParameterTransform(problem)

    def at(x: Array) -> _Point:
        return _Point(x, *_differences(*transform.evaluated(problem.residuals, x)))

    return transform.values(_descend(at, at(transform.of(values)), transform, tolerance, iterations).x)


def _descend(
    at: Callable[[Array], _Point], best: _Point, limits: ParameterTransform, tolerance: float, iterations: int
) -> _Point:
    cost, damping, scale = float(best.residuals @ best.residuals), 1e-7, np.zeros(len(best.x))
    identity = np.eye(len(best.x))
    for _ in range(iterations):
        x, residuals, jacobian, _ = best
        normal, gradient = jacobian @ jacobian.T, jacobian @ residuals
        if not math.isfinite(cost + normal.sum()):
            break
        # The largest curvature seen so far keeps a term that has faded from running off to infinity.
        scale = np.maximum(scale * 0.3, normal.diagonal() + 1e-200)
        step = _step(normal + identity * (damping * scale), gradient, limits.low - x, limits.high - x)
        predicted = -float(step @ (2 * gradient + normal @ step))
        if 0 <= predicted <= tolerance * cost:
            break
        trial = at(x + step)
        trial_cost = float(trial.residuals @ trial.residuals)
        if (gain := cost - trial_cost) > 0:
            best, cost = trial, trial_cost
            factor = 0.1 if gain > _GOOD_STEP * predicted else 0.5 if gain > _FAIR_STEP * predicted else 2
            damping = max(damping * factor, _LEAST_DAMPING)
        elif damping > _MOST_DAMPING or (np.abs(step) <= 1e-13 * np.abs(x)).all():
            break
        else:
            damping *= 8
    return best


def _stencil(problem: Problem) -> Stencil:
    transform = ParameterTransform(problem)
    return Stencil(*transform.evaluated(problem.current, transform.of(problem.values)), problem.inputs)


def _differences(rows: Array, steps: Array) -> tuple[Array, Array]:
    return rows[0], (rows[1:] - rows[0]) / steps[:, None]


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


def _coordinate(unknown: Unknown, value: float) -> float:
    return value if unknown.scale == "linear" else math.log(value) if unknown.scale == "log" else 1 / value


def _sizes(problem: Problem) -> list[float]:
    """For each coordinate, a change that would be felt. It sets the step where the value is zero."""
    known = {}
    if problem.built_in:
        size = problem.weights.size
        scales = float(np.abs(problem.points.voltage).max()), float(size.min()), float(size.max())
        known = {u.name: change(*scales) for u in problem.free if (change := UNKNOWNS[u.name].typical_change)}
    usual = {"log": 1.0, "reciprocal": 0.0}
    return [known.get(u.name) or usual.get(u.scale, min(1.0, (u.high - u.low) / 100)) for u in problem.free]
