"""How much each point counts, and in what measure its error is taken."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.models.points import Rows

LINEAR_DEVIATIONS = 5  # of the noise: below this a current has no logarithm, and its error is taken in amps


@dataclass(frozen=True)
class Noise:
    """The standard deviations that make up a reading's scatter."""

    floor: float = 0.0  # A
    relative: float = 0.0  # of the current
    voltage: float = 0.0  # V
    stated: bool = False  # the curve's own figures explain the scatter, and these only add to them
    at_worst: "Noise | None" = None  # the most that the residuals allow of each part


@dataclass(frozen=True, eq=False)
class Weights:
    """Standard deviations in amps, one for each point.

    With an `asinh_scale`, errors are taken in asinh(I/scale), which for small errors is the same as in amps.
    A large one counts by its logarithm, so that an exponential far off the mark is still tractable.
    """

    current: Array
    sigma: Array  # what the cost divides by: all of the below
    scatter: Array  # random
    misfit: Array  # the smooth error that the model leaves
    steps: Array  # how far the set-up's errors could bend the curve away from the model
    asinh_scale: Array | None = None
    noise: Noise = field(default_factory=Noise)

    @classmethod
    def plain(cls, current: Array, sigma: Array | float, asinh_scale: Array | None = None) -> "Weights":
        """Errors divided by `sigma` and nothing else: one for all the points, or one for each."""
        sigma = np.full(len(current), sigma)
        return cls(current, sigma, sigma, np.zeros(len(sigma)), np.zeros(len(sigma)), asinh_scale)

    @property
    def is_logarithmic(self) -> bool:
        """Whether errors are taken in asinh(I), as for a dark diode, and not in amps, as for a lit cell."""
        return self.asinh_scale is not None

    @cached_property
    def size(self) -> Array:
        """The current of which a relative error is a fraction."""
        if self.asinh_scale is None:
            return np.full(len(self.current), np.abs(self.current).max())
        return np.hypot(self.current, self.asinh_scale)

    @cached_property
    def _target_and_gain(self) -> tuple[Array, Array]:
        return np.arcsinh(self.current / np.asarray(self.asinh_scale)), self.size / self.sigma

    def residuals(self, model_current: Array) -> Array:
        """Model minus measurement, in standard deviations."""
        if self.asinh_scale is None:
            return (model_current - self.current) / self.sigma
        target, gain = self._target_and_gain
        return (np.arcsinh(model_current / self.asinh_scale) - target) * gain

    def take(self, rows: Rows) -> "Weights":
        arrays = (self.current, self.sigma, self.scatter, self.misfit, self.steps)
        current, sigma, scatter, misfit, steps = (array[rows] for array in arrays)
        asinh_scale = None if self.asinh_scale is None else self.asinh_scale[rows]
        return Weights(current, sigma, scatter, misfit, steps, asinh_scale, self.noise)
