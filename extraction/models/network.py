"""A diode as a network: one layer of sigmoids, then a linear output.

The arithmetic works on one flat vector of weights, so that any optimiser can train it:
a row for each neuron (a weight an input, then its bias), the output's weights, the output's bias.
"""

import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from diodebench.extraction.curve import Array
from diodebench.extraction.errors import InputError
from diodebench.extraction.models.junction import exp
from diodebench.extraction.units import format_quantity, format_temperature

Span = tuple[float, float]

# A dark diode's current covers many decades and passes through zero at 0 V; ln(I/V) is smooth through
# it all. A lit cell's current changes sign elsewhere, so it is learned as it is.
Target = Literal["ln(I/V)", "I"]

_SAME_VOLTAGE = 1e-3  # of the range
_SAME_TEMPERATURE = 1.0  # K


@dataclass(frozen=True)
class Domain:
    """The volts and kelvin that a network learned. A temperature is an input only if it had a range."""

    voltage: Span
    temperature: Span

    @property
    def has_temperature(self) -> bool:
        return self.temperature[0] < self.temperature[1]

    @property
    def rows(self) -> int:
        """The number of rows that `inputs` gives."""
        return 3 if self.has_temperature else 2

    @property
    def scaling(self) -> Array:
        """The matrix that takes (V, 1/T, 1), or (V, 1), to the inputs: each within ±1, then the 1."""
        cold, hot = self.temperature
        matrix = np.eye(self.rows)
        for row, (start, end) in enumerate([self.voltage, (1 / cold, 1 / hot)][: self.rows - 1]):
            matrix[row, [row, -1]] = 2 / (end - start), -(start + end) / (end - start)
        return matrix

    def inputs(self, voltage: Array, temperature: Array | float) -> Array:
        """A row for each input, then a row of ones for the biases. ln I is nearly straight in 1/T."""
        volts, kelvin = np.broadcast_arrays(voltage, temperature)
        rows = [*(volts, 1 / kelvin)[: self.rows - 1], np.ones(volts.shape)]
        return np.tensordot(self.scaling, rows, axes=1)

    def outside(self, voltage: Array, temperature: Array | float) -> str | None:
        """A warning, if any of these voltages or temperatures lies beyond what was learned."""
        (low, high), (cold, hot) = self.voltage, self.temperature
        slack = _SAME_VOLTAGE * (high - low)
        if np.any((voltage < low - slack) | (voltage > high + slack)) or np.any(
            (temperature < cold - _SAME_TEMPERATURE) | (temperature > hot + _SAME_TEMPERATURE)
        ):
            return f"The network is used outside the range that it learned, {self}. Do not trust it there."
        return None

    def __str__(self) -> str:
        volts = " to ".join(format_quantity(end, "V", 3) for end in self.voltage)
        return f"{volts} at {' to '.join(map(format_temperature, dict.fromkeys(self.temperature)))}"


class ExtrapolationWarning(UserWarning):
    """A network was asked for a voltage or a temperature beyond those that it learned."""


@dataclass(frozen=True, eq=False)
class Network:
    """A trained network. Forward bias and forward current are positive."""

    domain: Domain
    target: Target
    weights: Array

    @property
    def layers(self) -> tuple[Array, Array, Array]:
        """The hidden neurons (a row each, its bias last), the output's weights and the output's bias."""
        return split(self.weights, self.domain.rows)

    @property
    def shape(self) -> str:
        """Inputs, hidden neurons and outputs, as in `2-10-1`."""
        return f"{self.domain.rows - 1}-{len(self.layers[0])}-1"

    def __call__(self, voltage: ArrayLike, temperature: ArrayLike | None = None) -> Array:
        """Amps, with an ExtrapolationWarning outside the range learned. Kelvin is needed only for I(V, T)."""
        if temperature is None and self.domain.has_temperature:
            raise InputError(f"This network learned {self.domain}. Give it a temperature, in kelvin.")
        volts = np.asarray(voltage, dtype=np.float64)
        kelvin = np.asarray(self.domain.temperature[0] if temperature is None else temperature, np.float64)
        if warning := self.domain.outside(volts, kelvin):
            warnings.warn(warning, ExtrapolationWarning, stacklevel=2)
        return self.current(volts, kelvin)

    def current(self, voltage: Array, temperature: Array | float) -> Array:
        """Amps, with no check of the range."""
        inputs = self.domain.inputs(voltage, temperature)
        output = forward(self.weights, inputs.reshape(len(inputs), -1)).reshape(inputs.shape[1:])
        return output if self.target == "I" else voltage * exp(output)


def split(weights: Array, rows: int) -> tuple[Array, Array, Array]:
    """Views of the three layers in `weights`, or in each row of it, for inputs with this many `rows`."""
    hidden = (weights.shape[-1] - 1) // (rows + 1)
    neurons = weights[..., : hidden * rows].reshape(*weights.shape[:-1], hidden, rows)
    return neurons, weights[..., hidden * rows : -1], weights[..., -1:]


def forward(weights: Array, inputs: Array) -> Array:
    """The output at each point, for one vector of weights or for a population of them."""
    neurons, output, bias = split(weights, len(inputs))
    result: Array = (output[..., None, :] @ expit(neurons @ inputs))[..., 0, :] + bias
    return result


def jacobian(weights: Array, inputs: Array) -> Array:
    """The derivative of the output by each weight (columns) at each point (rows)."""
    neurons, output, _ = split(weights, len(inputs))
    active = expit(neurons @ inputs)
    slopes = (output[:, None] * active * (1 - active))[:, None] * inputs
    return np.concatenate([slopes.reshape(-1, inputs.shape[1]), active, inputs[-1:]]).T
