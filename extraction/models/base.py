"""What every optimiser needs to know of a model, built in or a user's own."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

from diodebench.extraction.errors import InputError, suggestion

if TYPE_CHECKING:
    from diodebench.extraction.curve import Array

Scale = Literal["linear", "log", "reciprocal"]

# The built-in models, simplest first. Their names are here because the catalogue is slow to import.
DARK_MODELS = ("shockley", "shunt", "two-diode", "spice", "schottky")
LIT_MODELS = ("solar", "solar-two-diode")


@dataclass(frozen=True)
class Unknown:
    """A parameter and the limits that it may not pass.

    `scale` is the form in which least squares moves it: "log" for a quantity that spans decades,
    "reciprocal" for one that the model divides by.
    """

    name: str
    low: float
    high: float
    unit: str = ""
    scale: Scale = "linear"

    def __post_init__(self) -> None:
        if self.scale not in get_args(Scale):
            raise InputError(f"There is no scale {self.scale!r}. {suggestion(self.scale, get_args(Scale))}")
        if not -math.inf < self.low < self.high < math.inf:
            raise InputError(f"The limits of {self.name} must be finite, the lower one first.")
        if self.scale != "linear" and self.low <= 0:
            raise InputError(f"The limits of {self.name} must be above zero, for its {self.scale} scale.")

    @property
    def logarithmic(self) -> bool:
        """Whether a search between the limits should go by decades."""
        return self.scale == "log" or (self.scale == "reciprocal" and self.high > 100 * self.low)


@dataclass(frozen=True)
class Model:
    """A device's current in amps, as `function(voltage, temperature, **parameters)`.

    The function must broadcast as numpy's do: it is given parameters of shape (K, 1) with voltages
    of shape (N,), and so tries K sets of values at once.
    """

    name: str
    function: Callable[..., "Array"]
    parameters: tuple[Unknown, ...]

    def __post_init__(self) -> None:
        names = [unknown.name for unknown in self.parameters]
        if not names or len(set(names)) < len(names):
            raise InputError(f"The model {self.name!r} needs one or more parameters, each named once.")
