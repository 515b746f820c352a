"""A model, the points that it is to fit and their weights: all that an optimiser needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, wraps
from typing import Self, TypeVar, TypeVarTuple, cast

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.coordinates import ParameterTransform, Stencil
from diodebench.extraction.fitting.least_squares.weights import Weights
from diodebench.extraction.fitting.preprocess.oriented_curve import OrientedCurve
from diodebench.extraction.models.base import Model, Unknown
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.models.circuit import SHOCKLEY
from diodebench.extraction.models.junction import Value, Values, thermal_voltage
from diodebench.extraction.models.points import Points, Rows
from diodebench.extraction.models.term import Term
from diodebench.extraction.options import FitOptions

T = TypeVar("T")
Args = TypeVarTuple("Args")

_PROBE = 1e-6  # V
_CONSTANTS = ("cells", "Tnom", "EG", "XTI", "thermionic")


@dataclass(frozen=True, eq=False)
class Problem:
    """Wherever `values` are taken, each is a number, or a column (K, 1) that tries K sets at once."""

    oriented: OrientedCurve
    options: FitOptions
    model: Model
    points: Points
    weights: Weights
    free: tuple[Unknown, ...] = ()  # with the user's bounds
    held: Mapping[str, float] = field(default_factory=dict)  # fixed values, and constants such as `cells`
    values: Mapping[str, float] = field(default_factory=dict)  # the best so far, for each free parameter
    built_in: bool = False  # the parameters are the catalogue's, with their usual meanings
    terms: tuple[Term, ...] = ()  # what has been added to the core of a built-in model
    excluded: Mapping[int, str] = field(default_factory=dict)  # index in the curve: reason
    notes: tuple[str, ...] = ()
    put_back: float = 0.0  # ohms: so much less is subtracted from the points than from the curve
    # What the model's current depends on, and its stencil for that. It outlasts a change of the weights.
    evaluated: tuple[tuple[object, ...], Stencil] | None = None
    results: dict[object, object] = field(default_factory=dict, init=False, repr=False)  # see `cached`

    @property
    def all_values(self) -> dict[str, float]:
        """The held values and the best so far, together."""
        return {**self.held, **self.values}

    @property
    def constants(self) -> dict[str, float]:
        """Those of the held values that stay when the model is changed."""
        return {name: self.held[name] for name in _CONSTANTS if name in self.held}

    @property
    def chose_its_model(self) -> bool:
        """Whether the data chose the terms of a junction, so that others might have been chosen."""
        assembled = self.built_in and self.model is not SHOCKLEY  # the closed form always takes that one
        return assembled and self.options.model in ("auto", "spice") and not self.oriented.breakdown_alone

    @property
    def thermal_voltage(self) -> float:
        """kT/q for all the cells, at the temperature for which the parameters hold."""
        return float(thermal_voltage(self.oriented.temperature)) * self.options.cells

    @property
    def reference_points(self) -> Points:
        """The points of the sweep taken at that temperature."""
        return self.points.of_sweep(self.oriented.reference)

    @property
    def transform(self) -> ParameterTransform:
        felt = {}
        if self.built_in:
            size = self.weights.size
            scales = float(np.abs(self.points.voltage).max()), float(size.min()), float(size.max())
            felt = {u.name: change(*scales) for u in self.free if (change := UNKNOWNS[u.name].typical_change)}
        return ParameterTransform(self.free, felt)

    @cached_property
    def stencil(self) -> Stencil:
        """The model's current at the best values so far, and beside them."""
        if self.evaluated and self.evaluated[0] == self._inputs(self.values):
            return self.evaluated[1]
        transform = self.transform
        return transform.stencil(self.current, transform.of(self.values))

    @property
    def best_current(self) -> Array:
        """The model's current at each point, for the best values so far."""
        return np.asarray(self.stencil.rows[0])

    @cached_property
    def errors(self) -> Array:
        """The residuals of the best values so far, in amps."""
        return self.weights.residuals(self.best_current) * self.weights.sigma

    def current(self, values: Values, near: Array | None = None) -> Array:
        """The model's current at each point. It is found sooner from one that is `near` to it."""
        return self._current(self.points.voltage, self.points.kelvin, values, near)

    def beside(self, values: Values, volts: Value = 0.0, kelvin: Value = 0.0) -> Array:
        """The model's current so many volts and kelvin beside each point."""
        return self._current(self.points.voltage + volts, self.points.kelvin + kelvin, values)

    def slope(self, values: Values) -> Array:
        """The model's dI/dV at each point."""
        below, above = self.beside(values, np.array([[-_PROBE], [_PROBE]]))
        return np.asarray((above - below) / (2 * _PROBE))

    def residuals(self, values: Values) -> Array:
        """Model minus measurement at each point, in standard deviations."""
        return self.weights.residuals(self.current(values))

    @np.errstate(all="ignore")
    def cost(self, values: Values) -> Array:
        """The sum of the squared residuals, or infinity where the model gives no number."""
        residuals = self.residuals(values)
        return np.asarray(np.fmin(np.vecdot(residuals, residuals), np.inf))

    def as_type(self, subclass: type[Self]) -> Self:
        """The same problem, as a subclass that measures its residuals in another way."""
        return subclass(**{each.name: getattr(self, each.name) for each in fields(self) if each.init})

    def at(self, stencil: Stencil) -> Self:
        """The problem at the values of this stencil, which it keeps so that it need not be made again."""
        values = stencil.transform.values(stencil.x)
        return replace(self, values=values, evaluated=(self._inputs(values), stencil))

    def excluding(self, indices: Rows, reason: str) -> Self:
        """The problem with these points of the curve listed as excluded."""
        return replace(self, excluded={**self.excluded, **dict.fromkeys(indices.tolist(), reason)})

    def take(self, rows: Rows) -> Self:
        """The same problem on some of its points."""
        return replace(self, points=self.points.take(rows), weights=self.weights.take(rows))

    @np.errstate(all="ignore")
    def _current(self, voltage: Array, kelvin: Value, values: Values, near: Array | None = None) -> Array:
        given = {**self.held, **values}
        if self.built_in:
            return self.model.function(
                voltage, kelvin, self.points.current if near is None else near, **given
            )
        # A user's function gets arrays of its own, with a temperature for each point.
        return self.model.function(voltage.copy(), kelvin + np.zeros(len(self.points)), **given)

    def _inputs(self, values: Mapping[str, float]) -> tuple[object, ...]:
        return self.model, self.points, self.free, self.held, values


def cached(function: Callable[[Problem, *Args], T]) -> Callable[[Problem, *Args], T]:
    """As `cached_property`, for a function of a problem. Its callers must leave the result as it is."""

    @wraps(function)
    def once(problem: Problem, *arguments: *Args) -> T:
        known, key = problem.results, (function, *arguments)
        if key not in known:
            known[key] = function(problem, *arguments)
        return cast(T, known[key])

    return once
