"""What a fit found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Generic, Literal, Protocol, TypeVar, cast

import numpy as np

from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.kinds import Kind
from diodebench.extraction.units import format_quantity

T = TypeVar("T")
Z95 = 1.959964  # standard deviations each side, which hold 95 % of a normal error
Status = Literal["fitted", "fixed", "on a bound", "undetermined", "measured"]
Direction = Literal["up", "down"]  # of a cell's sweep: towards open circuit, and back


@dataclass(frozen=True)
class Parameter:
    """A fitted or derived value. Uncertainties are one standard deviation."""

    value: float
    uncertainty: float  # everything included
    unit: str
    budget: Mapping[str, float] = field(default_factory=dict)  # "scatter", and each set-up error by name
    status: Status = "fitted"
    interval: tuple[float, float] | None = None  # holds the truth 95 times in 100; None if not estimated


@dataclass(frozen=True)
class Figure:
    """A data-sheet figure, from the readings and not from the model. Reverse figures have no sign."""

    name: str  # Vf, rd, Ir, Vz, Zz, BV, dVf_dT, Voc, Isc, Pmax, FF or efficiency
    value: float
    uncertainty: float  # one standard deviation, everything included
    unit: str
    at_current: float | None = None  # A
    at_voltage: float | None = None  # V
    direction: Direction | None = None  # where a cell was swept there and back

    @property
    def label(self) -> str:
        """`Vf@1mA`, `Ir@5V`, `Pmax@up` or `Voc@measured`: its column in a table, beside the model's `Voc`."""
        size, unit = (self.at_current, "A") if self.at_current else (self.at_voltage, "V")
        condition = format_quantity(size, unit, 6) if size else self.direction or "measured"
        return f"{self.name}@{condition}".replace(" ", "").replace("µ", "u")


class Predictor(Protocol):
    """A fitted model's current, in the signs of the curve.

    With no temperature it is the curve as measured, self-heating included. With one, the junction
    is held there.
    """

    def __call__(self, voltage: Array, temperature: Array | float | None = None) -> Array: ...


class _Lazy(Generic[T]):
    """A dataclass's field that may be given as a function, which is called when the field is first read."""

    def __init__(self, default: T) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, instance: object, value: T | Callable[[], T]) -> None:
        vars(instance)[self._name] = value

    def __get__(self, instance: object, owner: type) -> T:
        if instance is None:
            return self._default
        if callable(value := vars(instance)[self._name]):
            value = vars(instance)[self._name] = value()
        return cast(T, value)


@dataclass(frozen=True, eq=False)
class Fit:
    """One model fitted to one curve, or to a temperature series joined into one.

    The kind, the figures and the warnings on them can take longer than the fit, so they are worked out when
    one of `kind`, `figures` and `warnings` is first read.
    """

    curve: Curve
    model: str
    method: str
    temperature: float  # K, at which the parameters hold
    parameters: Mapping[str, Parameter]
    predict: Predictor  # can be pickled
    model_current: Array  # at every point of the curve
    excluded: Mapping[int, str] = field(default_factory=dict)  # point index: reason
    derived: Mapping[str, Parameter] = field(default_factory=dict)  # Isc, Voc, Pmax, FF, ...
    correlation: Mapping[tuple[str, str], float] = field(default_factory=dict)
    warnings: _Lazy[tuple[str, ...]] = _Lazy(())  # reasons not to trust it
    notes: tuple[str, ...] = ()  # why this model, the largest error and its cure, ...
    polarity: Literal[1, -1] = 1  # -1 where forward bias is negative in the curve
    current_sign: Literal[1, -1] = 1  # -1 where forward current is negative in the curve
    cells: int = 1
    series: tuple[Curve, ...] = ()  # in a joint fit, the curves that were joined, in order
    cures: Mapping[str, str] = field(default_factory=dict)  # for each term of the budgets
    history: tuple[float, ...] = ()  # an iterative method's cost, step by step
    built_in: bool = True  # False for a user's own model, whatever that is named
    kind: _Lazy[Kind] = _Lazy("other")
    figures: _Lazy[tuple[Figure, ...]] = _Lazy(())

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def name(self) -> str:
        return self.curve.name

    @property
    def rmse(self) -> float:
        """Root mean square error of the current, in amps, over the points that were fitted."""
        error = np.delete(self.model_current - self.curve.current, list(self.excluded))
        return float(np.sqrt(np.mean(error**2)))
