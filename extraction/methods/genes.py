"""How a string of bits stands for a set of parameter values, and how to encode them afresh.

A string is held as one whole number for each gene. Arrays of them are (starts, members, genes).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from diodebench.extraction.curve import Array
from diodebench.extraction.errors import InputError
from diodebench.extraction.models.base import Scale

Strings = NDArray[np.int64]

_MOST_RENEWED = 0.7  # of the axes' shape at one recoding; what is kept stops them from collapsing to a line
_RENEWED = 4  # times the strings for each entry of their covariance: few strings show little of many genes
_MARGIN = 1.1  # the genes reach this much beyond the spread of the best, so that a search can travel
_FURTHEST = 3.0  # times the reach of a gene: one string further off would stretch the axes out of shape


@dataclass(frozen=True)
class Gene:
    """One parameter: 2**bits values from `low` to `high`, evenly spaced on its scale."""

    low: float
    high: float
    bits: int
    scale: Scale = "linear"


def gene_length(low: float, high: float, value: float, resolution: float = 0.01) -> int:
    """Almashary's rule: the fewest bits k of a linear gene for which (high − low)/2^k < value·resolution."""
    if not (high > low and value != 0 and resolution > 0):
        raise InputError("A gene's length needs low < high, a value other than 0 and a positive resolution.")
    return max(1, math.floor(math.log2((high - low) / abs(value * resolution))) + 1)


class Genome:
    """Turns strings into positions, and positions into values. A position runs from −1 to 1 in each gene."""

    def __init__(self, genes: Sequence[Gene], gray: bool) -> None:
        bits = np.array([gene.bits for gene in genes])
        self.steps: Strings = (1 << bits) - 1
        # For each bit of a string, in order: its gene, its value there, and a string of the bits up to it.
        self.owner = np.repeat(np.arange(len(genes)), bits)
        self.place: Strings = np.concatenate([1 << np.arange(k)[::-1] for k in bits])
        self.heads: Strings = np.cumsum(
            np.eye(len(genes), dtype=np.int64)[self.owner] * self.place[:, None], 0
        )
        self._gray, self._half = gray, self.steps / 2
        self._shifts = [1 << k for k in range(int(bits.max() - 1).bit_length())] if gray else []
        self._logarithmic = [k for k, gene in enumerate(genes) if gene.scale == "log"]
        self._reciprocal = [k for k, gene in enumerate(genes) if gene.scale == "reciprocal"]
        ends = np.array([[gene.low, gene.high] for gene in genes], dtype=np.float64)
        ends[self._logarithmic] = np.log(ends[self._logarithmic])
        ends[self._reciprocal] = 1 / ends[self._reciprocal]
        self._low, self._reach = ends[:, 0], (ends[:, 1] - ends[:, 0]) / 2

    def random(self, shape: tuple[int, ...], rng: np.random.Generator) -> Strings:
        raw = rng.bit_generator.random_raw((*shape, len(self.steps)))  # `integers` is far slower
        return np.asarray((raw >> 2).view(np.int64) & self.steps)

    def encode(self, positions: Array) -> Strings:
        """The nearest strings."""
        within = np.minimum(np.maximum(positions, -1), 1)
        count: Strings = np.rint((within + 1) * self._half).astype(np.int64)
        return count ^ (count >> 1) if self._gray else count

    def decode(self, strings: Strings) -> Array:
        for shift in self._shifts:  # a binary digit is the parity of the Gray digits up to there
            strings = strings ^ (strings >> shift)
        return np.asarray(strings / self._half - 1)

    def values(self, positions: Array) -> Array:
        values: Array = self._low + self._reach * (_mirrored(positions) + 1)
        for k in self._logarithmic:
            values[..., k] = np.exp(values[..., k])
        for k in self._reciprocal:
            values[..., k] = 1 / values[..., k]
        return values


@dataclass(frozen=True, eq=False)
class Axes:
    """For each start, the directions in which its genes move the parameters' positions, and from where.

    At first each gene is one parameter. Where two parameters trade off, as Is and n do, the good strings lie
    in a narrow valley, and a change in one gene alone always leads out of it. Axes laid along the valley
    give genes that can each be changed by themselves.
    """

    centre: Array  # (starts, 1, parameters)
    directions: Array  # (starts, genes, parameters)

    @classmethod
    def of_parameters(cls, starts: int, count: int, reach: float = 1.0) -> Self:
        """A gene for each parameter, over this share of its range."""
        return cls(np.zeros((starts, 1, count)), np.tile(reach * np.eye(count), (starts, 1, 1)))

    def locate(self, positions: Array) -> Array:
        """The parameters' positions, from the genes'."""
        return self.centre + positions @ self.directions

    def around(self, best: Array) -> tuple[Self, Array]:
        """Axes fitted to the genes' positions `best`, and those positions on the new axes.

        Their spread is taken from the old centre, so the axes lengthen in the direction of progress.
        """
        members, count = best.shape[1:]
        located = self.locate(best)
        if (np.abs(located) > 1).any():  # or a valley and its image would pass for one wide one
            back = _mirrored(located) - located
            best = np.clip(best + back @ np.linalg.pinv(self.directions), -_FURTHEST, _FURTHEST)
        renewed = min(_MOST_RENEWED, _RENEWED * members / count**2)
        spread = best.mT @ best * (3 * _MARGIN**2 / members)  # an even spread over ±1 has a variance of 1/3
        stretch = np.linalg.cholesky((1 - renewed) * np.eye(count) + renewed * spread)
        middle = best.sum(axis=1, keepdims=True) / members
        axes = type(self)(self.locate(middle), stretch.mT @ self.directions)
        return axes, np.linalg.solve(stretch, (best - middle).mT).mT


def _mirrored(positions: Array) -> Array:
    """Positions beyond ±1 are mirrored in it: to stop them there would pile the strings up on a limit."""
    beyond = np.abs(positions) > 1
    return np.where(beyond, np.abs((positions - 1) % 4 - 2) - 1, positions) if beyond.any() else positions
