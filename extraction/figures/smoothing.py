"""Local regression: the value and slope of a curve between its readings, with their uncertainties."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import stdtrit

from diodebench.extraction.curve import Array, Indices, Mask
from diodebench.extraction.robust import window_starts

LEAST_POINTS = 3  # two for a line, and one to tell how far it errs
_TERMS = 4  # of the local curve; a fifth estimates what they miss
_WINDOWS = 6, 9, 13, 20, 32, 52, 90, 150  # points; the widest that the local curve follows wins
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

    def take(self, index: Indices | Mask) -> Self:
        return type(self)(self.x[index], self.y[index], self.dx[:, index], self.dy[:, index])

    @property
    def terms(self) -> int:
        """Of the local curve, as far as the readings allow."""
        return min(_TERMS, len(self) - 1)

    @cached_property
    def differences(self) -> Array:
        """What the local curve leaves of each shortest run of readings: their noise."""
        runs = np.arange(len(self) - self.terms)[:, None] + np.arange(self.terms + 1)
        return np.asarray(np.vecdot(residual_space(self.x[runs], self.terms)[..., 0], self.y[runs]))

    def covers(self, x: Array) -> Mask:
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
        return np.asarray(np.sqrt(self.scatter**2 + np.vecdot(self.shifts.T, self.shifts.T)))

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
    terms, place, level = branch.terms, branch.x.searchsorted(at), np.interp(at, branch.x, branch.y)
    noise, freedom = _noise(branch, place)
    sizes = np.array(
        [*(size for size in _WINDOWS[:-1] if size < len(branch)), min(_WINDOWS[-1], len(branch))]
    )
    index, inside = _windows(len(branch), place, sizes)
    u = (branch.x[index] - at[:, None]) * inside
    table = np.array([*_basis(u, terms + 1), branch.y[index] - level[:, None]]) * inside
    # R's last column holds what each term explains of y, and then what is left.
    r = np.asarray(np.linalg.qr(table.transpose(1, 2, 3, 0), mode="r"))
    variance = np.vecdot(r[..., terms:, -1], r[..., terms:, -1]) / (sizes - terms)[:, None]

    follows = (variance <= _LACK_OF_FIT * noise) & (np.abs(u).max(axis=-1) <= _REACH)
    follows[0] = True
    widest = np.logical_and.accumulate(follows).sum(axis=0) - 1
    chosen, own_freedom = (widest, np.arange(len(at))), sizes[widest] - terms
    r, index, variance, design = r[chosen], index[chosen], variance[chosen], table[:terms, *chosen]
    noise = np.where(own_freedom >= freedom, variance, np.maximum(noise, variance))
    student = stdtrit(np.maximum(own_freedom, freedom), 0.975) / 1.96

    inverse, projected = _inverse(r[:, : terms + 1, : terms + 1]), r[:, : terms + 1, -1]
    fitted = inverse[:, :terms, :terms]
    local = np.vecdot(fitted, projected[:, None, :terms])
    # Of each reading, in the value and in the slope.
    weights = fitted[:, :2] @ (fitted.mT @ design.swapaxes(0, 1))
    bias = inverse[:, :2, terms].T ** 2 * np.maximum(projected[:, terms] ** 2 - noise, 0)
    scatter = np.sqrt(student**2 * noise * np.vecdot(fitted[:, :2], fitted[:, :2]).T + bias)
    moved = branch.dy[:, index] - _slopes(u[chosen], local) * branch.dx[:, index]
    shifts = np.vecdot(weights, moved[:, :, None])
    return (
        Smoothed(level + local[:, 0], scatter[0], shifts[..., 0]),
        Smoothed(local[:, 1], scatter[1], shifts[..., 1]),
    )


def residual_space(x: Array, terms: int) -> Array:
    """For each row of x, orthonormal columns that span what the local curve cannot follow."""
    design = np.array(_basis(x - x[:, x.shape[1] // 2, None], terms)).transpose(1, 2, 0)
    return np.asarray(np.linalg.qr(design, mode="complete").Q[..., terms:])


def _basis(u: Array, terms: int) -> list[Array]:
    """The terms of the local curve."""
    square = u * u
    return [np.ones(u.shape), u, np.expm1(np.minimum(u, _LARGEST_STEP)) - u, square, square * u][:terms]


def _slopes(u: Array, local: Array) -> Array:
    """Of each local curve, which is a row of coefficients, at a row of u."""
    linear, *others = local.T[1:, :, None]
    bends = np.expm1(np.minimum(u, _LARGEST_STEP)), 2 * u
    return np.asarray(sum((size * bend for size, bend in zip(others, bends, strict=False)), linear))


def _windows(count: int, place: Indices, sizes: Indices) -> tuple[Indices, Mask]:
    """By size and place, the indices of the readings around it, padded; and which are not padding."""
    size, step = sizes[:, None, None], np.arange(sizes[-1])
    return window_starts(place[:, None], size, count) + np.minimum(step, size - 1), step < size


def _inverse(r: Array) -> Array:
    """R⁻¹. Its leading columns are those of the fit with fewer terms."""
    ridge = _RIDGE * np.abs(r).max(axis=-2, keepdims=True) * np.eye(r.shape[-1])
    return np.linalg.inv(np.where(np.abs(r) < ridge, ridge, r))


def _noise(branch: Branch, place: Indices) -> tuple[Array, float]:
    """The variance of a reading near each place, and its degrees of freedom."""
    differences = branch.differences
    count = min(_POOLED, len(differences))
    first = window_starts(place - branch.terms // 2, count, len(differences))
    squares = differences[first[:, None] + np.arange(count)] ** 2
    squares.sort()
    most = _WILD * squares[:, count // 2, None]
    return np.minimum(squares, most).sum(axis=-1) / count, 1 + (count - 1) / _OVERLAP
