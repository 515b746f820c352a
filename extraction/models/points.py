"""Readings in the signs and the order that the models expect."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from diodebench.extraction.curve import Array, Indices, Mask

Rows = Indices | Mask


@dataclass(frozen=True, eq=False)
class Points:
    """Forward-positive points, sweep after sweep, each sweep in order of the voltage that drove it."""

    voltage: Array
    current: Array
    temperature: Array  # of the junction
    loop: Array  # the resistance whose drop was taken off the voltage
    index: Indices  # in the curve
    sweep: Indices  # which curve of a series

    def __len__(self) -> int:
        return len(self.index)

    @cached_property
    def kelvin(self) -> Array | float:
        """The temperature as one number if all the points share it, which spares a model much work."""
        shared = len(self) and (self.temperature == self.temperature[0]).all()
        return float(self.temperature[0]) if shared else self.temperature

    @property
    def knee(self) -> float:
        """The voltage at which the current first passes a tenth of its largest."""
        return float(self.voltage[(self.current > self.current.max() / 10).argmax()])

    def take(self, rows: Rows) -> Self:
        columns = self.voltage, self.current, self.temperature, self.loop
        voltage, current, temperature, loop = (column[rows] for column in columns)
        return type(self)(voltage, current, temperature, loop, self.index[rows], self.sweep[rows])

    def times(self, polarity: int, current_sign: Array | int) -> Self:
        """With the voltages and the currents multiplied by these signs, and still in order."""
        voltage, current = self.voltage * polarity, self.current * current_sign
        turned = type(self)(voltage, current, self.temperature, self.loop, self.index, self.sweep)
        return turned if polarity > 0 else turned.take(np.lexsort((-np.arange(len(self)), self.sweep)))

    def of_sweep(self, number: int) -> Self:
        return self.take(self.sweep == number) if number or np.count_nonzero(self.sweep) else self
