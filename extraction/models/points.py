"""Readings in the signs and the order that the models expect."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from diodebench.extraction.curve import Array

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Rows = Indices | Mask


@dataclass(frozen=True, eq=False)
class Points:
    """Forward-positive points, sweep after sweep, each sweep in order of the voltage that drove it."""

    voltage: Array
    current: Array
    temperature: Array  # of the junction
    loop: Array  # the resistance whose drop was taken off the voltage
    index: NDArray[np.intp]  # in the curve
    sweep: NDArray[np.intp]  # which curve of a series

    def __len__(self) -> int:
        return len(self.index)

    def take(self, rows: Rows) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[rows] for field in fields(self)})
