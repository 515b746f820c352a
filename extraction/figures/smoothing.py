"""Local regression: the value and slope of a curve between its readings, with their uncertainties."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from diodebench.extraction.curve import Array

Index = NDArray[np.intp]

LEAST_POINTS = 3  # two for a line, and one to tell how far it errs
_TERMS = 4  # of the local curve; a fifth estimates what they miss
_WINDOWS = np.array([6, 9, 13, 20, 32, 52, 90, 150])  # points; the widest that the local curve follows wins
_REACH = 3.5  # in x. In ln I it is a decade and a half: beyond it neither the law nor the noise is the same
_LACK_OF_FIT = 2.0  # times the noise's variance: a window with larger residuals holds more than one bend
_POOLED = 16  # neighbouring differences that give the noise
_WILD = 25  # times their median square, or 3.4σ: a larger difference is a corner of the curve, and is cut
_OVERLAP = 2.6  # so many overlapping fourth differences hold one degree of freedom
_LARGEST_STEP = 60.0  # in x; keeps the exponential finite
_RIDGE = 1e-13  # keeps a window of nearly equal x from being singular


@dataclass(frozen=True, eq=False)
class Branch:
    """Readings in order of x, with no two alike in x. A row of `dx` and `dy` is one common error's shifts."""

    x: Array
    y: Array
    dx: Array
    dy: Array

    def __len__(self) -> int:
        return len(self.x)

    def take(self, index: Index | NDArray[np.bool_]) -> Self:
        return type(self)(self.x[index], self.y[index], self.dx[:, index], self.dy[:, index])

    @property
    def terms(self) -> int:
        """Of the local curve, as far as the readings allow."""
        return min(_TERMS, len(self) - 1)

    @cached_property
    def differences(self) -> Array:
        """What the local curve leaves of each shortest run of readings: their noise."""
        runs = np.arange(len(self) - self.terms)[:, None] + np.arange(self.terms + 1)
        return np.asarray(np.sum(residual_space(self.x[runs], self.terms)[..., 0] * self.y[runs], axis=-1))

    def covers(self, x: Array) -> NDArray[np.bool_]:
        """Where x lies among the readings, but for rounding."""
        if len(self) < LEAST_POINTS:
            return np.zeros(len(x), dtype=np.bool_)
        return np.asarray((x >= self.x[0] - 1e-9) & (x <= self.x[-1] + 1e-9))


@dataclass(frozen=True, eq=False)
class Smoothed:
    """A quantity at several places. Uncertainties are one standard deviation."""

    value: Array
    scatter: Array  # from the noise of the readings and the bias of the smoothing
    shifts: Array  # a row for each common error

    @property
    def uncertainty(self) -> Array:
        return np.asarray(np.sqrt(self.scatter**2 + np.sum(self.shifts**2, axis=0)))

    def times(self, factor: Array | float) -> Self:
        return type(self)(self.value * factor, self.scatter * np.abs(factor), self.shifts * factor)


def smooth(branch: Branch, at: Array) -> tuple[Smoothed, Smoothed]:
    """The value and the slope dy/dx at each x in `at`, from a branch of at least three readings.

    Around each place, with u the distance in x, the readings are fitted by least squares with

        y = a + b·u + c·(eᵘ − 1 − u) + d·u²

    In a narrow window this is a cubic. With x = ln I and y = V, its first three terms also follow a junction
    and a resistance across wide steps, where a polynomial would swing. The window widens for as long as its
    residuals stay as small as the noise, which is found from differences of neighbouring readings.

    The uncertainty holds the noise, widened by Student's t so that ±1.96σ is a 95 % interval; the bias, taken
    as what a further term u³ changes beyond its own noise; and the shift by each common error. A bend that
    lies wholly between two readings cannot be seen.

    References
    ----------
    J. Fan and I. Gijbels, Local Polynomial Modelling and Its Applications (1996), chapter 4.
    """
    terms = branch.terms
    place = np.searchsorted(branch.x, at)
    noise, freedom = _noise(branch, place, terms)
    sizes = np.unique(np.minimum(_WINDOWS, len(branch)))
    index, inside = _windows(len(branch), place, sizes)
    u = (branch.x[index] - at[:, None]) * inside
    y = (branch.y[index] - np.interp(at, branch.x, branch.y)[:, None]) * inside
    q, inverse = _decomposed(basis(u, terms + 1) * inside[..., None])
    projected = np.einsum("stkj,stk->stj", q, y)
    residuals = y - np.einsum("stkj,stj->stk", q[..., :terms], projected[..., :terms])
    own_freedom = sizes - terms
    variance = np.sum(residuals**2, axis=-1) / own_freedom[:, None]

    follows = (variance <= _LACK_OF_FIT * noise) & (np.abs(u).max(axis=-1) <= _REACH)
    follows[0] = True
    widest = np.logical_and.accumulate(follows).sum(axis=0) - 1
    chosen = widest, np.arange(len(at))
    q, inverse, projected, index, u = (each[chosen] for each in (q, inverse, projected, index, u))
    noise = np.where(own_freedom[widest] >= freedom, variance[chosen], np.maximum(noise, variance[chosen]))
    student = stdtrit(np.maximum(own_freedom[widest], freedom), 0.975) / 1.96

    local = np.einsum("tij,tj->ti", inverse[:, :terms, :terms], projected[:, :terms])
    gradient = np.einsum("tkj,tj->tk", _derivatives(u, terms), local)
    moved = branch.dy[:, index] - gradient * branch.dx[:, index]

    def estimate(term: int, level: Array | float) -> Smoothed:
        weights = np.einsum("tkj,tj->tk", q[..., :terms], inverse[:, term, :terms])
        bias = inverse[:, term, terms] ** 2 * np.maximum(projected[:, terms] ** 2 - noise, 0)
        scatter = np.sqrt(student**2 * noise * np.sum(weights**2, axis=-1) + bias)
        return Smoothed(level + local[:, term], scatter, np.sum(weights * moved, axis=-1))

    return estimate(0, np.interp(at, branch.x, branch.y)), estimate(1, 0.0)


def basis(u: Array, terms: int) -> Array:
    """The terms of the local curve, along a new last axis."""
    bend = np.expm1(np.minimum(u, _LARGEST_STEP)) - u
    return np.stack([np.ones_like(u), u, bend, u * u, u * u * u][:terms], axis=-1)


def residual_space(x: Array, terms: int) -> Array:
    """For each row of x, orthonormal columns that span what the local curve cannot follow."""
    design = basis(x - x[:, x.shape[1] // 2, None], terms)
    return np.asarray(np.linalg.qr(design, mode="complete").Q[..., terms:])


def _derivatives(u: Array, terms: int) -> Array:
    slopes = [np.zeros_like(u), np.ones_like(u), np.expm1(np.minimum(u, _LARGEST_STEP)), 2 * u]
    return np.stack(slopes[:terms], axis=-1)


def _windows(count: int, place: Index, sizes: Index) -> tuple[Index, NDArray[np.bool_]]:
    """By size and place, the indices of the readings around it, padded; and which are not padding."""
    size, step = sizes[:, None, None], np.arange(sizes[-1])
    index = np.clip(place[:, None] - size // 2, 0, count - size) + np.minimum(step, size - 1)
    return index, np.broadcast_to(step < size, index.shape)


def _decomposed(design: Array) -> tuple[Array, Array]:
    """Q and R⁻¹. Their leading columns are those of the fit with fewer terms."""
    q, r = np.linalg.qr(design)
    ridge = _RIDGE * np.abs(r).max(axis=-2, keepdims=True) * np.eye(r.shape[-1])
    return q, np.linalg.inv(np.where(np.abs(r) < ridge, ridge, r))


def _noise(branch: Branch, place: Index, terms: int) -> tuple[Array, float]:
    """The variance of a reading near each place, and its degrees of freedom."""
    differences = branch.differences
    count = min(_POOLED, len(differences))
    index, _ = _windows(len(differences), place - terms // 2, np.array([count]))
    squares = differences[index[0]] ** 2
    most = _WILD * np.sort(squares)[:, count // 2, None]
    return np.mean(np.minimum(squares, most), axis=-1), 1 + (count - 1) / _OVERLAP
