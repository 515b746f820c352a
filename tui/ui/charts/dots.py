"""Points and lines as braille dots. Places are counted in dots, across and up from the plot's corner."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from diodebench.extraction.curve import Array

CELL = (2, 4)  # dots across and up one character

Dots = NDArray[np.bool_]  # whether each is lit, by [across, up]
Shape = tuple[int, int]


def points(x: Array, y: Array, shape: Shape) -> Dots:
    """One dot for each point that is in view."""
    dots = np.zeros(shape, bool)
    inside = (x >= 0) & (x < shape[0]) & (y >= 0) & (y < shape[1])
    dots[x[inside].astype(int), y[inside].astype(int)] = True
    return dots


def blocks(x: Array, y: Array, shape: Shape) -> Dots:
    """The four dots nearest to each point, so that it stands out from a line that runs through it."""
    return points(np.r_[x - 0.5, x - 0.5, x + 0.5, x + 0.5], np.r_[y - 0.5, y + 0.5, y - 0.5, y + 0.5], shape)


def line(x: Array, y: Array, shape: Shape) -> Dots:
    """The points joined in their order, with a gap at any that is not finite."""
    with np.errstate(invalid="ignore"):
        dx, dy = np.diff(x), np.diff(y)
    length = np.nan_to_num(np.maximum(np.abs(dx), np.abs(dy)), posinf=0)
    steps = np.ceil(np.minimum(length, max(shape))).astype(int)  # after a zoom it may be of any length
    start = np.repeat(np.arange(len(steps)), steps)
    share = (np.arange(len(start)) - (np.cumsum(steps) - steps)[start]) / steps[start]
    return points(x, y, shape) | points(x[start] + share * dx[start], y[start] + share * dy[start], shape)


def by_top_layer(layers: Sequence[Dots]) -> list[Dots]:
    """A character has one colour. Give all its dots to the last layer that has any there, so none is lost."""
    left, shares = np.any(layers, axis=0), []
    for layer in reversed(layers):
        cells = layer.reshape(-1, CELL[0], layer.shape[1] // CELL[1], CELL[1]).any(axis=(1, 3))
        shares.append(left & cells.repeat(CELL[0], axis=0).repeat(CELL[1], axis=1))
        left = left & ~shares[-1]
    return shares[::-1]
