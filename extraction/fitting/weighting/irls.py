"""Iteratively reweighted least squares: weights from the noise, the set-up's steps and the misfit."""

from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.least_squares.problem import Problem, cached
from diodebench.extraction.fitting.least_squares.solver import linearise, minimised
from diodebench.extraction.fitting.least_squares.weights import LINEAR_DEVIATIONS, Noise, Weights
from diodebench.extraction.fitting.systematics.influences import THERMOMETER, bench_influences
from diodebench.extraction.fitting.weighting.cell_noise import cell_noise, errors_if_weighted
from diodebench.extraction.fitting.weighting.noise_model import infer_noise, scatter_of
from diodebench.extraction.models.points import Points
from diodebench.extraction.robust import finite, running_median

_MISFITS = np.concatenate([[0.0], np.geomspace(1e-7, 3.0, 40)])[:, None]  # fractions of the current
_REVERSE_MISFIT = 3.0  # the least misfit in reverse bias, as a multiple of that in forward bias
_MISFIT_EVIDENCE = 6.0  # in −2·ln(likelihood): noise alone seldom gains this much from a misfit
_STABLE_WEIGHTS = 0.4  # spread of ln(sigma) from round to round; a smaller change hardly moves the fit
_LOG_RANGE = 20  # past this factor more error costs little: a region that the model lacks must not bend it
_MOST_SETUP_ERROR = 4  # standard deviations; a set-up error fitted larger would hide a fault of the model
_PROBE = np.array([[0.0], [1e-6]])  # V


def fit_reweighted(
    problem: Problem, rounds: int = 3, tolerance: float = 1e-6, iterations: int = 200
) -> Problem:
    """Fit, weigh and fit again, until the weights no longer change much."""
    problem = minimised(problem, tolerance, iterations)
    if not problem.weights.is_logarithmic:
        return reweight(problem)
    for _ in range(rounds):
        before, problem = problem.weights.sigma, reweight(problem)
        problem = minimised(problem, tolerance, iterations)
        if np.ptp(np.log(problem.weights.sigma / before)) < _STABLE_WEIGHTS:
            break
    return problem


def reweight(problem: Problem) -> Problem:
    """The problem with weights that suit its present values. Errors in plain amps keep equal weights."""
    points, old = problem.points, problem.weights
    if not old.is_logarithmic:
        error = problem.errors
        rms = max((error @ error / max(len(error) - len(problem.free), 1)) ** 0.5, 1e-14 * old.size[0])
        slope = current_and_slope(problem)[1]
        return _equally_weighted(problem, float(rms), cell_noise(problem, slope, 1e-14 * old.size[0]), slope)
    current, slope = current_and_slope(problem)
    explained, steps = explained_by_setup(problem)
    error = old.residuals(current) * old.sigma - explained
    new = noise_weights(problem, infer_noise(problem.oriented.curve, points, error, old.size, slope), slope)
    error = new.residuals(current) * new.sigma - explained
    misfit, crowding, least = np.zeros(len(points)), np.ones(len(points)), 0.0
    # Leakage follows no law closely, so reverse bias has its own misfit, and never outweighs forward bias.
    for side in (points.voltage >= 0, points.voltage < 0):
        if side.any():
            size = new.size[side]
            fraction = _misfit(error[side] / size, new.scatter[side] / size)
            misfit[side], crowding[side] = size * np.maximum(fraction, least), _crowding(np.log(size))
            least = min(_REVERSE_MISFIT * fraction.min(), 1.0) if problem.built_in else 0.0
    sigma = np.sqrt(new.scatter**2 + crowding * misfit**2 + steps**2)
    return replace(problem, weights=replace(new, sigma=sigma, misfit=misfit, steps=steps))


def on_points(problem: Problem, points: Points) -> Problem:
    """The problem on other points of its curve, weighed by the same noise."""
    old = problem.weights
    if not old.is_logarithmic:
        moved = replace(problem, points=points, weights=Weights.plain(points.current, old.sigma[0]))
        return _equally_weighted(moved, float(old.sigma[0]), old.noise, current_and_slope(moved)[1])
    size = np.hypot(points.current, LINEAR_DEVIATIONS * old.noise.floor)
    moved = replace(problem, points=points, weights=Weights.plain(points.current, size, size / _LOG_RANGE))
    weights = noise_weights(moved, old.noise, current_and_slope(moved)[1])
    nearest = np.minimum(np.cumsum(np.isin(points.index, problem.points.index)), len(old.sigma)) - 1
    others = (np.hypot(old.misfit, old.steps) / old.size)[np.maximum(nearest, 0)] * weights.size
    return replace(moved, weights=replace(weights, sigma=np.hypot(weights.scatter, others), misfit=others))


def noise_weights(problem: Problem, noise: Noise, slope: Array) -> Weights:
    """Weights for this noise and nothing else."""
    current = problem.points.current
    scatter = scatter_of(noise, problem.oriented.curve, problem.points, slope)
    scale = np.maximum(LINEAR_DEVIATIONS * scatter, np.abs(current) / _LOG_RANGE)
    return replace(Weights.plain(current, scatter, scale), noise=noise)


def current_and_slope(problem: Problem) -> tuple[Array, Array]:
    """The model's current, and its dI/dV scaled down where it lies far above the measurement."""
    current, beside = problem.beside(problem.values, _PROBE)
    excess = np.maximum(np.abs(current) / problem.weights.size, 1.0)
    return current, finite(np.abs(beside - current) * 1e6 / excess)


def unexplained(problem: Problem) -> Array:
    """The errors in amps that are noise or a fault of the model, and not of the set-up or the weights."""
    if not problem.weights.is_logarithmic and not bench_influences(problem):
        return errors_if_weighted(problem)[0]
    return problem.errors - explained_by_setup(problem)[0]


def explained_by_setup(problem: Problem) -> tuple[Array, Array]:
    """The part of each error (A) that the set-up's errors can account for, and how large it might be.

    Most of such an error only moves the parameters. What is left, such as a step between two ranges
    of the meter, shows in the residuals, and is neither noise nor a fault of the model.
    """
    return _fitted_setup(problem)[:2]


def thermometer_errors(problem: Problem) -> Array:
    """The likeliest error in the temperature of each curve of a series, in standard deviations."""
    influences, sizes = bench_influences(problem), _fitted_setup(problem)[2]
    return np.compress([influence.name == THERMOMETER for influence in influences], sizes)


@cached
def _fitted_setup(problem: Problem) -> tuple[Array, Array, Array]:
    weights, influences = problem.weights, bench_influences(problem)
    nothing = np.zeros(len(weights.sigma)), np.zeros(len(weights.sigma)), np.zeros(len(influences))
    if not influences:
        return nothing
    residuals, jacobian = linearise(problem)
    shifts = np.array([influence.shift for influence in influences]) / weights.sigma
    basis = np.linalg.qr(finite(jacobian.T))[0]
    shifts = shifts - shifts @ basis @ basis.T
    # The likeliest size of each error, with the parameters free to follow.
    scale = weights.sigma / np.hypot(weights.scatter, weights.misfit)
    design = np.vstack([shifts, basis.T]) * scale
    prior = np.eye(len(shifts), len(design))
    target = np.concatenate([residuals * scale, np.zeros(len(shifts))])
    if not np.isfinite(np.square(design).sum() + target @ target):
        return nothing
    sizes = np.linalg.lstsq(np.vstack([design.T, prior]), target)[0]
    sizes[: len(shifts)] = np.clip(sizes[: len(shifts)], -_MOST_SETUP_ERROR, _MOST_SETUP_ERROR)
    explained, steps = sizes @ design / scale, np.linalg.norm(shifts, axis=0)
    return explained * weights.sigma, steps * weights.sigma, sizes[: len(shifts)]


def _equally_weighted(problem: Problem, sigma: float, noise: Noise, slope: Array) -> Problem:
    current = problem.points.current
    scatter = np.sqrt(noise.floor**2 + (noise.relative * current) ** 2 + (noise.voltage * slope) ** 2)
    none, scatter = np.zeros(len(current)), scatter if noise.floor else sigma + scatter
    return replace(problem, weights=Weights(current, none + sigma, scatter, none, none, noise=noise))


def _crowding(logs: Array) -> Array:
    """How many times more densely than the sparser ones each point is packed, by ln I.

    Neighbours share their misfit, so a decade should not count for more because it holds more points.
    It counts for a little less: the crowded decades are the resistive ones, which say least of the junction.
    """
    ordered = np.sort(logs)
    near = np.searchsorted(ordered, logs + 1) - np.searchsorted(ordered, logs - 1)
    return np.asarray(np.maximum(near / max(np.sort(near)[len(near) // 10], 3), 1.0) ** 1.3)


def _misfit(error: Array, scatter: Array) -> Array:
    """The smooth error at each point, as a fraction of the current: zero if noise explains it all.

    It grows as the root of the error nearby, so that a badly fitted stretch counts by its absolute
    error and not by its square, and most of the curve is followed closely.
    """
    nearby = running_median(np.maximum(np.abs(error) - 2 * scatter, 0.0), 3)
    every = max(len(error) // 200, 1)
    variance = scatter[::every] ** 2 + _MISFITS * np.maximum(_MISFITS, nearby[::every])
    deviance = (np.log(variance) + error[::every] ** 2 / variance).sum(axis=1)
    deviance[0] -= _MISFIT_EVIDENCE
    level = _MISFITS[np.argmin(deviance), 0]
    return np.asarray(np.sqrt(level * np.maximum(level, nearby)))
