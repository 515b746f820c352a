"""The coordinates in which the solver moves the parameters, and the small steps that give derivatives."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.models.base import Unknown
from diodebench.extraction.models.junction import Values

_STEP = 1e-7  # of a coordinate's size, for derivatives


class ParameterTransform:
    """The free parameters in the form in which a model is most nearly linear: ln Is, 1/n, Rs.

    `felt` holds, for some of them, a change that would be felt. It sets the step where the value is zero.
    """

    def __init__(self, free: Sequence[Unknown], felt: Mapping[str, float]) -> None:
        self.free = free
        ends = [sorted((_coordinate(u, u.low), _coordinate(u, u.high))) for u in free]
        self.low, self.high = np.array(ends).reshape(-1, 2).T
        self._least_steps = np.array([_STEP * (felt.get(u.name) or _usual_size(u)) for u in free])
        self._relative_steps = np.array([_STEP * (unknown.scale != "log") for unknown in free])
        self._offsets = np.eye(len(free) + 2, len(free), -1)

    def of(self, values: Mapping[str, float]) -> Array:
        return np.array([_coordinate(u, min(max(values[u.name], u.low), u.high)) for u in self.free])

    def values(self, x: Array) -> dict[str, float]:
        pairs = zip(self.free, self._columns(x[None]).values(), strict=True)
        return {unknown.name: min(max(column.item(), unknown.low), unknown.high) for unknown, column in pairs}

    def around(self, x: Array, spare: int = 0) -> tuple[dict[str, Array], Array]:
        """The point and a small step from it along each coordinate, as columns, and those steps.

        With `spare` at 1 the point comes once more at the end, for a step in something else.
        """
        steps = np.maximum(np.abs(x) * self._relative_steps, self._least_steps)
        steps[x + steps > self.high] *= -1
        return self._columns(x + self._offsets[: len(x) + 1 + spare] * steps), steps

    def stencil(self, function: Callable[[Values], Array], x: Array) -> "Stencil":
        columns, steps = self.around(x)
        return Stencil(self, x, steps, function(columns).reshape(len(x) + 1, -1))

    def _columns(self, rows: Array) -> dict[str, Array]:
        """A column of values for each parameter, from a row of coordinates for each set."""
        columns = {}
        for k, unknown in enumerate(self.free):
            column = rows[:, k : k + 1]
            if unknown.scale != "linear":
                column = np.exp(column) if unknown.scale == "log" else np.reciprocal(column)
            columns[unknown.name] = column
        return columns


class Stencil(NamedTuple):
    """A function at the coordinates `x`, and a small step from them along each."""

    transform: ParameterTransform
    x: Array
    steps: Array
    rows: Array  # (1 + P, N)

    def linearised(self, residuals_of: Callable[[Array], Array]) -> tuple[Array, Array]:
        """The residuals (N,) at `x`, and their derivatives (P, N)."""
        rows = residuals_of(self.rows)
        return rows[0], (rows[1:] - rows[0]) / self.steps[:, None]


def _coordinate(unknown: Unknown, value: float) -> float:
    return value if unknown.scale == "linear" else math.log(value) if unknown.scale == "log" else 1 / value


def _usual_size(unknown: Unknown) -> float:
    return {"log": 1.0, "reciprocal": 0.0}.get(unknown.scale, min(1.0, (unknown.high - unknown.low) / 100))
