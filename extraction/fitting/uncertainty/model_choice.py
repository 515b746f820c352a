"""How far a junction's parameters can move over all the plausible models that the data do not reject.

It is a profile-likelihood interval, taken over the bins of `model_grid`: a value is inside if some
plausible junction that has it fits the curve within Student's t² of the best χ².
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from diodebench.extraction.curve import Array, Indices, Mask
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.least_squares.solver import linearise
from diodebench.extraction.fitting.systematics.influences import bench_influences, drift_influences
from diodebench.extraction.fitting.uncertainty.intervals import autocorrelation_of, stretch_of
from diodebench.extraction.fitting.uncertainty.model_grid import (
    HELD,
    INJECTION,
    LOG_RATIO,
    ModelGrid,
    grid_around,
    through_diodes,
)
from diodebench.extraction.robust import finite

_MOST_POINTS = 120  # no model is exact, so more points should not narrow the choice further
_LEAST_CLEAR = 5  # points above the noise: with fewer, no model can be told from another
_STEPS, _SETTLED = 14, 0.03  # the most steps, and a gain in χ² that is not worth another
_ROUGH = 0.05  # of the current: the error of a start
_HOPELESS = 30  # in χ²; a bin that stays this far above the best, even by its linear forecast, is dropped
# One unseen term is always allowed for. Several that happen to hide each other would be a coincidence, so
# they count only where each lowers χ² by this much, as AIC asks.
_COINCIDENCE = 2.0
_AT_ONCE = 5000  # bins times points: the arrays of more would fall out of the processor's cache
_EXACT = 1e-7  # of the current; a model that fits to this leaves no choice
_IN_THE_BINS = {"Is", "n", "Rs", "Is2", "n2", "Ikf"}


@dataclass(frozen=True, eq=False)
class _Fits:
    """Each bin's fit so far."""

    bins: Indices  # which they are
    x: Array
    residuals: Array
    products: Array  # (K, 9, 9): of each pair among the eight derivatives and the residuals

    @property
    def squares(self) -> Array:
        return self.products[:, -1, -1]


@dataclass(frozen=True, eq=False)
class _Whitening:
    """It turns errors in amps into independent ones. Only a few directions need more than a division."""

    deviation: Array  # (N,)
    directions: Array  # (N, D), orthonormal
    taken: Array  # (D,): the share of the variance along each that is no error of the junction's

    def apply(self, rows: Array) -> None:
        """In place."""
        rows /= self.deviation
        flat = rows.reshape(-1, len(self.deviation))
        flat -= (flat @ self.directions * (1 - np.sqrt(1 - self.taken))) @ self.directions.T


def plausible_ranges(problem: Problem) -> dict[str, tuple[float, float]]:
    """The least and greatest Is, n, Rs, Is2, n2 and Ikf at 95 %, from scatter and the choice of model.

    It is empty where the fit is exact, or the curve has too little of forward bias to judge by.
    """
    p = problem.all_values
    clear = (problem.points.voltage > 0) & (through_diodes(problem) > problem.weights.scatter)
    if np.count_nonzero(clear) < _LEAST_CLEAR or np.abs(problem.errors / problem.weights.size).max() < _EXACT:
        return {}
    # Further into reverse, a real junction follows none of these models.
    near = problem.points.voltage - problem.points.current * p["Rs"] > -3 * p["n"] * problem.thermal_voltage
    rows = np.flatnonzero(near)
    if len(rows) > _MOST_POINTS:
        rows = np.union1d(_spread(rows, _MOST_POINTS), _spread(np.flatnonzero(clear), _MOST_POINTS // 4))
    grid = grid_around(problem.take(rows))
    whitening = _whitening(problem, rows, ~near)
    fits = _fitted(grid, whitening)
    if not len(fits.bins):
        return {}
    ends = _extremes(grid, fits, len(rows) - float(whitening.taken.sum()))
    ends = ends[np.isfinite(ends).all(axis=1)]
    if "Is2" in problem.values and "Iph" not in p:
        # Where the second diode may be the one that carries more, Is and n may be its own.
        ends = np.vstack([ends, grid.exchanged(ends[ends[:, LOG_RATIO] > 0])])
    found = {name: x for name, x in grid.values(ends).items() if name in problem.values}
    limits = {unknown.name: (unknown.low, unknown.high) for unknown in problem.free}
    within = {name: np.clip(np.append(x, p[name]), *limits[name]) for name, x in found.items()}
    return {name: (float(x.min()), float(x.max())) for name, x in within.items()}


def _spread(rows: Indices, count: int) -> Indices:
    return rows[np.linspace(0, len(rows) - 1, count, dtype=np.intp)]


def _whitening(problem: Problem, rows: Indices, beyond: Mask) -> _Whitening:
    """The whitening that takes out what other parameters can follow, and what the set-up's errors could add.

    What those errors do to the parameters has its own lines in the budget.
    """
    weights = problem.weights
    deviation = np.hypot(weights.scatter, weights.misfit)
    jacobian = finite(linearise(problem)[1]) * weights.sigma
    basis = np.linalg.qr((jacobian / weights.sigma).T)[0]
    influences = [*bench_influences(problem), *drift_influences(problem)]
    shifts = np.array([each.shift / weights.sigma for each in influences]).reshape(-1, len(deviation))
    shifts = (shifts - shifts @ basis @ basis.T) * weights.sigma / deviation
    others = np.compress([u.name not in _IN_THE_BINS for u in problem.free], jacobian, axis=0) / deviation
    others /= np.maximum(np.linalg.norm(others, axis=1, keepdims=True), 1e-300)
    design = finite(np.vstack([others, shifts]))
    # Reverse bias, though left out, still holds a shunt or an offset in place.
    reverse = design[:, beyond]
    prior = np.diag(np.r_[np.full(len(others), 1e-10), np.ones(len(shifts))]) + reverse @ reverse.T
    design = design[:, rows]
    span, within = np.linalg.qr(design.T)
    taken, vectors = np.linalg.eigh(within @ np.linalg.solve(design @ design.T + prior, within.T))
    return _Whitening(deviation[rows], span @ vectors, np.clip(taken, 0, 1))


def _fitted(grid: ModelGrid, whitening: _Whitening) -> _Fits:
    """Levenberg-Marquardt in every bin at once."""

    def at(bins: Indices, x: Array) -> _Fits:
        fits = _Fits(bins, x, np.empty((len(x), len(grid.voltage))), np.empty((len(x), 9, 9)))
        for some in _batches(grid, len(x)):
            whitening.apply(rows := grid.linearised(x[some]))
            fits.residuals[some], fits.products[some] = rows[-1], _products(rows)
        return fits

    fits = at(np.arange(len(grid.centres)), _starts(grid))
    damping = np.full(len(fits.bins), 1e-9)
    for count in range(_STEPS):
        variance = _least_variance(fits) if count else 1.0
        cost, gradient, normal = _quadratic(grid, fits, variance)
        pinned = ((fits.x <= grid.lowest) & (gradient > 0)) | ((fits.x >= grid.highest) & (gradient < 0))
        diagonal = np.einsum("kii->ki", normal)
        diagonal *= np.where(pinned, 1e12, 1 + damping[:, None])
        step = -_solved(normal, gradient[..., None])[..., 0]
        gain = -np.vecdot(step, gradient)
        alive = np.isfinite(cost + gain)
        if count > 2 and alive.any():
            alive &= cost - 2 * gain < cost[alive].min() + _HOPELESS
        fits, cost, step, gain, damping = _take(fits, alive), *(a[alive] for a in (cost, step, gain, damping))
        moving = np.flatnonzero(gain > _SETTLED)
        if not len(moving):
            break
        trial = at(fits.bins[moving], np.clip((fits.x + step)[moving], grid.lowest, grid.highest))
        better = _cost(grid, trial, variance) < cost[moving]
        damping[moving] *= np.where(better, 0.1, 100)
        for name in ("x", "residuals", "products"):
            getattr(fits, name)[moving[better]] = getattr(trial, name)[better]
    return fits


def _batches(grid: ModelGrid, count: int) -> list[slice]:
    size = _AT_ONCE // len(grid.voltage)
    return [slice(start, start + size) for start in range(0, count, size)]


def _starts(grid: ModelGrid) -> Array:
    """The centre of each bin, with the Is, n and Rs that bring it near the curve."""
    x, sigma = grid.centres.copy(), np.hypot(grid.scale, _ROUGH * grid.current)
    for _ in range(2):
        batches = (grid.linearised(x[some], LOG_RATIO) for some in _batches(grid, len(x)))
        products = np.concatenate([_products(rows / sigma) for rows in batches])
        normal = products[:, :-1, :-1] + np.eye(3) / grid.widths[:, None, :LOG_RATIO] ** 2
        x[:, :LOG_RATIO] -= _solved(normal, products[:, :-1, -1:])[..., 0]
        x = np.clip(x, grid.lowest, grid.highest)
    return x


def _extremes(grid: ModelGrid, fits: _Fits, points: float) -> Array:
    """Coordinates at which one of them is at an end of a bin's region of confidence."""
    variance, spare = _noise(grid, fits, points)
    cost, gradient, normal = _quadratic(grid, fits, variance)
    limit, unseen = stdtrit(spare, 0.975) ** 2, grid.unseen(False)[fits.bins]
    # High injection may show clearly and yet be too slight to have been fitted.
    injected = (unseen == 1) & (grid.centres[fits.bins, INJECTION] > 0)
    shows = cost[injected].min(initial=np.inf) + limit < cost[unseen == 0].min(initial=np.inf)
    extra = grid.unseen(bool(shows))[fits.bins] - 1
    cost += np.where(extra > 0, limit + _COINCIDENCE * extra, 0.0)
    room = cost.min() + limit - cost
    inside = room >= 0
    x, gradient, covariance = fits.x[inside], gradient[inside], _inverse(normal[inside])
    to_optimum = -(covariance @ gradient[..., None])[..., 0]
    room = room[inside] - np.vecdot(to_optimum, gradient)
    axes = covariance * np.sqrt(room[:, None] / np.einsum("kii->ki", covariance))[..., None]
    moves = to_optimum[:, None] + np.concatenate([-axes, axes], axis=1)
    # A move that would pass a bound stops there. The region is convex, so that point is inside it too.
    gaps = np.where(moves < 0, (grid.lowest - x)[:, None], (grid.highest - x)[:, None])
    held = grid.widths[fits.bins[inside], None] <= HELD
    shares = np.where(held, 1.0, np.fmin(np.abs(gaps / moves), 1.0)).min(axis=2, keepdims=True)
    return np.concatenate([x, (x[:, None] + moves * shares).reshape(-1, x.shape[1])])


def _noise(grid: ModelGrid, fits: _Fits, points: float) -> tuple[float, float]:
    """The variance of an independent error and its degrees of freedom, in the bin that AIC prefers."""
    squares, variance = fits.squares, _least_variance(fits)
    covariance = _inverse(_quadratic(grid, fits, variance)[2])
    fitted = np.einsum("kij,kji->k", covariance, fits.products[:, :-1, :-1]) / variance
    spare = np.maximum(points - fitted, 1.0)
    best = np.argmin(points * np.log(squares) + 2 * fitted * points / np.maximum(spare - 1, 0.1))
    stretch = stretch_of(autocorrelation_of(fits.residuals[best]), len(fits.residuals[best]))
    return float(squares[best] / spare[best] * stretch), float(spare[best])


def _least_variance(fits: _Fits) -> float:
    return float(np.nanmin(fits.squares, initial=1e300)) / max(fits.residuals.shape[1] - 4, 1)


def _cost(grid: ModelGrid, fits: _Fits, variance: float) -> Array:
    departure = (fits.x - grid.centres[fits.bins]) / grid.widths[fits.bins]
    return np.asarray(fits.squares / variance + np.vecdot(departure, departure))


def _quadratic(grid: ModelGrid, fits: _Fits, variance: float) -> tuple[Array, Array, Array]:
    """Each bin's χ² with its prior, and half its gradient and its curvature."""
    precision = grid.widths[fits.bins] ** -2.0
    gradient = fits.products[:, :-1, -1] / variance
    gradient += (fits.x - grid.centres[fits.bins]) * precision
    normal = fits.products[:, :-1, :-1] / variance + precision[..., None] * np.eye(precision.shape[1])
    return _cost(grid, fits, variance), gradient, normal


def _products(rows: Array) -> Array:
    """From rows (R, K, N), the products (K, R, R) of each pair."""
    return np.asarray(rows.transpose(1, 0, 2) @ rows.transpose(1, 2, 0))


def _inverse(normal: Array) -> Array:
    return _solved(normal, np.eye(normal.shape[1]))


def _solved(normal: Array, right: Array) -> Array:
    """Each system, scaled first since the coordinates differ by many decades. NaN where there is none."""
    norms = np.sqrt(np.einsum("kii->ki", normal))[..., None]
    scaled = normal / (norms * norms.mT)
    scaled = finite(scaled) + 1e-13 * np.eye(normal.shape[1])
    return np.asarray(np.linalg.solve(scaled, right / norms) / norms)


def _take(fits: _Fits, rows: Mask) -> _Fits:
    return _Fits(fits.bins[rows], fits.x[rows], fits.residuals[rows], fits.products[rows])
