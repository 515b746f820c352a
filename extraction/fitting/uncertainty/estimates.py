"""The parameters of a fit and what follows from them, each with its budget and status."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.uncertainty.intervals import (
    MISFIT,
    SCATTER,
    Budget,
    parameter,
    propagate,
    widened,
)
from diodebench.extraction.models import solar
from diodebench.extraction.models.base import Unknown
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.models.junction import saturation_current
from diodebench.extraction.results import Parameter, Status

_KELVIN = 1e-4
_MOST_LOG_SIGMA = 1.2  # of a logarithm: its 95 % interval is then a factor of ten each way
# Of the two ends of a range. For n, it is then open whether diffusion or recombination rules.
_MOST_RATIOS = {"n": 1.6, "n2": 2.5, "Is2": 1e4, "Ikf": 1e2}
_MOST_LOG_SHARE = 0.04  # of the logarithm itself, which allows more for an LED, whose Is is far from its data


class Estimates:
    """A problem's best values as `Parameter`s. For `sigma`, see `propagate`.

    `plausible` holds the ranges of those that other models would move.
    """

    def __init__(
        self,
        problem: Problem,
        sigma: Array | None = None,
        plausible: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        self.plausible = plausible or {}
        self.problem, self.values, self.transform = problem, problem.values, problem.stencil.transform
        self.x = problem.stencil.x
        self.errors = propagate(problem, sigma)
        # Of each value by its coordinate; for a logarithmic one, of its logarithm.
        self.slopes = np.array([self._slope(unknown) for unknown in problem.free])
        self.gradients = np.eye(len(self.x), len(self.x) + 1) * self.slopes[:, None]

    def parameters(self) -> dict[str, Parameter]:
        problem = self.problem
        budgets = zip(problem.free, self.errors.budgets(self.gradients), strict=True)
        found = {unknown.name: self._fitted(unknown, budget) for unknown, budget in budgets}
        known = UNKNOWNS.values() if problem.built_in else problem.model.parameters
        units = {unknown.name: unknown.unit for unknown in known}
        # A slow drift of the room is corrected with the usual EG and XTI too, but they hardly matter then.
        tells = problem.oriented.series or problem.oriented.heated
        for name, value in problem.held.items():
            if name in units and (name not in ("EG", "XTI") or tells or name in problem.options.fixed):
                found[name] = Parameter(value * self._sign(name), 0.0, units[name], status="fixed")
        if problem.built_in and "richardson" in found:
            nearby, kelvin, steps = self._nearby()
            logs = np.log(saturation_current(nearby, kelvin))[:, 0]
            found["Is"] = parameter(float(np.exp(logs[0])), "A", self._budgets(logs[None], steps)[0], True)
        return {name: found[name] for name in units if name in found}

    def correlation(self) -> dict[tuple[str, str], float]:
        matrix, names = self.errors.correlation(self.gradients).tolist(), [u.name for u in self.problem.free]
        return {(names[i], names[j]): matrix[i][j] for i, j in combinations(range(len(names)), 2)}

    def figures_of_merit(self) -> dict[str, Parameter]:
        """A lit cell's, and otherwise none."""
        best = self.problem.all_values
        if not self.problem.built_in or best.get("Iph", 0.0) <= 0:
            return {}
        nearby, kelvin, steps = self._nearby()
        figures = solar.figures_of_merit(best, nearby, kelvin)
        table = np.array(list(figures.values()))
        if not np.isfinite(table).all():
            return {}
        rows = zip(figures, table[:, 0].tolist(), self._budgets(table, steps), strict=True)
        return {name: parameter(value, solar.UNITS[name], budget) for name, value, budget in rows}

    def _nearby(self) -> tuple[dict[str, Array | float], Array, Array]:
        """The fit, a step from it along each coordinate and one in temperature; and those steps."""
        columns, steps = self.transform.around(self.x, spare=1)
        kelvin = np.full((len(steps) + 2, 1), self.problem.oriented.temperature)
        kelvin[-1] += _KELVIN
        return {**self.problem.held, **columns, "Tnom": kelvin}, kelvin, np.concatenate([steps, [_KELVIN]])

    def _budgets(self, table: Array, steps: Array) -> list[Budget]:
        return self.errors.budgets((table[:, 1:] - table[:, :1]) / steps)

    def _sign(self, name: str) -> int:
        return self.problem.oriented.current_sign if name == "offset" else 1

    def _slope(self, unknown: Unknown) -> float:
        name = unknown.name
        return -(self.values[name] ** 2) if unknown.scale == "reciprocal" else self._sign(name)

    def _fitted(self, unknown: Unknown, budget: Budget) -> Parameter:
        value, sign = self.values[unknown.name], self._sign(unknown.name)
        estimate = parameter(value, unknown.unit, budget, unknown.scale == "log")
        low, high = estimate.interval or (value, value)
        if unknown.scale == "reciprocal":
            # It is the reciprocal that is normal: a shunt may be far larger than found, but not far smaller.
            reach = (high - value) / value
            low, high = value / (1 + reach), value / (1 - reach) if reach < 1 else unknown.high
        sigma = math.hypot(budget.terms[SCATTER], budget.terms.get(MISFIT, 0.0))
        if plausible := self.plausible.get(unknown.name):
            estimate = widened(replace(estimate, interval=(low, high)), plausible, unknown.scale == "log")
            low, high = estimate.interval or (low, high)
            sigma = np.inf if self._models_disagree(unknown.name) else sigma
        low, high = sorted((sign * max(low, unknown.low), sign * min(high, unknown.high)))
        status = self._status(unknown, sigma)
        return Parameter(
            sign * value, estimate.uncertainty, unknown.unit, estimate.budget, status, (low, high)
        )

    def _models_disagree(self, name: str) -> bool:
        """Whether plausible models leave the value open. Is follows n, of which it is a steep function."""
        low, high = self.plausible[name]
        if name == "Rs":
            return high - low > 2 * self.values[name]
        if name == "Is":
            return "n" in self.plausible and self._models_disagree("n")
        return high > low * _MOST_RATIOS[name]

    def _status(self, unknown: Unknown, sigma: float) -> Status:
        """Judged by the curve's own scatter and misfit: the set-up's errors only shift a parameter."""
        value = self.values[unknown.name]
        bound = unknown.low if value - unknown.low < unknown.high - value else unknown.high
        if math.isclose(value, bound, abs_tol=1e-18 * (not bound)):
            return "on a bound"
        if unknown.scale == "log":
            most = max(_MOST_LOG_SIGMA, _MOST_LOG_SHARE * abs(math.log(value)))
        else:
            most = (self.problem.built_in and UNKNOWNS[unknown.name].max_sigma) or abs(value) / 2
        return "undetermined" if sigma > most else "fitted"
