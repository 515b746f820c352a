"""A fitted model as a function of voltage, in the signs of its curve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.systematics.self_heating import temperature_law

_MOST_AMPS = 1e30


@dataclass(frozen=True, eq=False)
class FittedModel:
    """See `Predictor`."""

    function: Callable[..., Array]
    values: Mapping[str, float]
    polarity: int
    current_sign: int
    magnitudes: bool
    temperature: float
    rise: tuple[Array, Array] | None = None  # forward voltages, and the junction's heating at them

    def __call__(self, voltage: Array, temperature: Array | float | None = None) -> Array:
        forward = np.asarray(voltage, dtype=np.float64) * self.polarity
        if temperature is None:
            temperature = self.temperature + np.interp(forward, *self.rise) if self.rise else self.temperature
        with np.errstate(all="ignore"):
            current = self.function(forward, temperature, **self.values) * self.current_sign
        if not (np.abs(current) < _MOST_AMPS).all():
            current = np.clip(np.nan_to_num(current), -_MOST_AMPS, _MOST_AMPS)
        return np.abs(current) if self.magnitudes else current


def predictor_of(problem: Problem) -> FittedModel:
    oriented, rise = problem.oriented, None
    if oriented.heated and not oriented.series:
        points = problem.points.take(np.argsort(problem.points.voltage))
        rise = points.voltage, (oriented.junction - oriented.ambient)[points.index]
    everything = {**temperature_law(problem), **problem.all_values}
    signs = oriented.polarity, oriented.current_sign, oriented.magnitudes
    return FittedModel(problem.model.function, everything, *signs, oriented.temperature, rise)
