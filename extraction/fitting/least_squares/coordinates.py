"""The coordinates in which the solver moves the parameters, and the small steps that give derivatives."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.models.base import Scale, Unknown
from diodebench.extraction.models.junction import Values

_STEP = 1e-7  # of a coordinate's size, for derivatives
# For each scale, from a value to its coordinate and back.
_FORMS: dict[Scale, tuple[Callable[[float], float], Callable[[float], float]]] = {
    "linear": (float, float),
    "log": (math.log, math.exp),
    "reciprocal": (lambda value: 1 / value, lambda x: 1 / x),
}


class _Coordinate(NamedTuple):
    unknown: Unknown
    to_value: Callable[[float], float]
    low: float
    high: float
    least_step: float
    relative_step: float


class ParameterTransform:
    """The free parameters in the form in which a model is most nearly linear: ln Is, 1/n, Rs.

    `felt` holds, for some of them, a change that would be felt. It sets the step where the value is zero.
    They are so few that plain numbers are quicker than arrays.
    """

    def __init__(self, free: Sequence[Unknown], felt: Mapping[str, float]) -> None:
        self._coordinates = [_coordinate(unknown, felt.get(unknown.name)) for unknown in free]
        self.low = np.array([each.low for each in self._coordinates])
        self.high = np.array([each.high for each in self._coordinates])

    def of(self, values: Mapping[str, float]) -> Array:
        free = (each.unknown for each in self._coordinates)
        return np.array([_FORMS[u.scale][0](min(max(values[u.name], u.low), u.high)) for u in free])

    def values(self, x: Array) -> dict[str, float]:
        return {
            unknown.name: min(max(to_value(max(at, low)), unknown.low), unknown.high)
            for (unknown, to_value, low, *_), at in zip(self._coordinates, x.tolist(), strict=True)
        }

    def around(self, x: Array, spare: int = 0) -> tuple[dict[str, Array], Array]:
        """The point and a small step from it along each coordinate, as columns, and those steps.

        With `spare` at 1 the point comes once more at the end, for a step in something else.
        """
        columns, steps = {}, np.empty(len(x))
        for k, at in enumerate(x.tolist()):
            unknown, to_value, low, high, least_step, relative_step = self._coordinates[k]
            at = max(at, low)  # rounding can take a reciprocal to zero
            step = max(abs(at) * relative_step, least_step)
            steps[k] = step = step if at + step <= high else -step
            columns[unknown.name] = column = np.empty((len(x) + 1 + spare, 1))
            column.fill(to_value(at))
            column[k + 1, 0] = to_value(at + step)
        return columns, steps

    def stencil(self, function: Callable[[Values], Array], x: Array) -> "Stencil":
        columns, steps = self.around(x)
        return Stencil(self, x, steps, function(columns).reshape(len(x) + 1, -1))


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


def _coordinate(unknown: Unknown, felt: float | None) -> _Coordinate:
    to_coordinate, to_value = _FORMS[unknown.scale]
    low, high = sorted((to_coordinate(unknown.low), to_coordinate(unknown.high)))
    if unknown.scale == "log":
        return _Coordinate(unknown, to_value, low, high, _STEP * (felt or 1.0), 0.0)
    usual = 0.0 if unknown.scale == "reciprocal" else min(1.0, (high - low) / 100)
    return _Coordinate(unknown, to_value, low, high, _STEP * (felt or usual), _STEP)
