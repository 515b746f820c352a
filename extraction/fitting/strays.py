"""Single points that leave a curve which their neighbours follow.

A suspect is held out, and the model fitted without it. It is a stray only if it then lies far from
the model *and* from its neighbours' residuals: a stretch that the model misses is never one.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from diodebench.extraction.curve import Array
from diodebench.extraction.fitting.frame import LEAST_POINTS, Points
from diodebench.extraction.fitting.influences import bench_influences
from diodebench.extraction.fitting.noise import scatter_of, shows_floor
from diodebench.extraction.fitting.problem import Problem
from diodebench.extraction.fitting.robust import running_median
from diodebench.extraction.fitting.solver import Coordinates, linearise
from diodebench.extraction.fitting.weighing import current_and_slope, on_points, settle

Mask = NDArray[np.bool_]

STRAY = "stray"  # how the reason for each begins
_HARMLESS = 0.002  # of a reading: it counts as noise at the least, so that near-exact data keep all points
_LEAST_DEVIATIONS = 6.0
_SETUP_DEVIATIONS = 4.0
_FALSE_ALARMS = 1e-3  # the chance that a curve loses a good point
_UNSEEN_FLOOR = 0.12  # of a reading
_ROUNDS = 5


def screen(problem: Problem, points: Points, held_out: Mask) -> tuple[Problem, Mask]:
    """The problem fitted to `points` without their strays, and which those are.

    `problem` is fitted to the points that are not `held_out`.
    """
    cleared = np.isin(points.index, list(problem.options.keep)) if problem.options.keep else held_out & False
    for _ in range(_ROUNDS):
        suspects = held_out.copy()
        suspects[~held_out] = _suspects(problem) & ~cleared[~held_out]
        if not suspects.any() or not can_spare(problem, points, suspects):
            suspects = held_out
        trial = problem if (suspects == held_out).all() else settle(problem.take(~suspects[~held_out]))
        strays = _confirmed(trial, points, suspects) if suspects.any() else suspects
        cleared |= suspects & ~strays
        if (strays == held_out).all():
            break
        problem = trial if (strays == suspects).all() else settle(on_points(trial, points.take(~strays)))
        held_out = strays
    return problem, held_out


def can_spare(problem: Problem, points: Points, suspects: Mask) -> bool:
    """Whether the other points are enough to judge these by. Reverse bias cannot speak for forward bias."""
    forward = (points.voltage > 0) | (not problem.built_in or problem.frame.lit)
    if (suspects & forward).any() and np.count_nonzero(~suspects & forward) < LEAST_POINTS:
        return False
    return bool(np.count_nonzero(~suspects) >= max(len(problem.free) + 2, LEAST_POINTS))


def standing_out(error: Array, least: Array | float) -> Mask:
    """Where errors jump away from their neighbours', by more than `least` and than those vary."""
    jump = np.abs(error - running_median(error, 5))
    steps = np.abs(error[1:] - error[:-1])
    usual = running_median(np.append(steps, steps[-1]), 9)
    return (jump > np.maximum(least, 4 * usual)) & (np.abs(error) > least)


def _suspects(problem: Problem) -> Mask:
    weights = problem.weights
    residuals, relative = problem.errors / weights.sigma, problem.errors / weights.size
    if not np.abs(relative).max() > 1.5 * _HARMLESS:
        return np.zeros(len(relative), dtype=bool)
    suspects = standing_out(relative, 5 * np.hypot(weights.scatter / weights.size, _HARMLESS))
    # Among few points a stray drags the fit along. It shows by how much its absence lowers the cost.
    coordinates = Coordinates(problem)
    jacobian = linearise(problem, coordinates, coordinates.of(problem.values))[1]
    share = np.maximum(1 - np.square(np.linalg.qr(np.nan_to_num(jacobian.T))[0]).sum(axis=1), 1e-6)
    relief = residuals**2 / share
    worst, spare = int(np.argmax(relief)), len(relief) - len(problem.free) - 1
    rest = (residuals @ residuals - relief[worst]) / max(spare, 1)
    if (
        relief[worst] > (30 if spare > 20 else 6) * rest
        and abs(relative[worst]) > 5 * _HARMLESS * share[worst]
    ):
        suspects[worst] = True
    return suspects


def _confirmed(problem: Problem, points: Points, suspects: Mask) -> Mask:
    """Those suspects that the fit to the other points cannot account for."""
    trusted, due = ~suspects, np.nan_to_num(replace(problem, points=points).current(problem.values))
    # A wild reading says nothing of the noise at its place, so the model's current stands in for it.
    ideal = on_points(problem, replace(points, current=np.where(suspects, due, points.current)))
    weights, limit = ideal.weights, _limit(ideal, points, trusted)
    logarithmic, linear = -weights.residuals(points.current) * weights.sigma, due - points.current
    larger = np.where(np.abs(linear) > np.abs(logarithmic), linear, logarithmic)
    error = np.where(suspects, larger, ideal.errors) / weights.size
    if problem.built_in:
        # However loosely the fit extends up there, more voltage never gives less current.
        most = points.current[trusted].max()
        limit[(points.current < 0.9 * most) & (due > 3 * most) & (most > 0)] = 0.0
    strays = suspects & (np.abs(error) > limit)
    # Three in a row are a stretch of the curve.
    strays &= np.convolve(np.convolve(strays, np.ones(3), "same") == 3, np.ones(3), "same") == 0
    for sweep in np.unique(points.sweep[strays]):
        mine = points.sweep == sweep
        strays[mine] &= _apart(error[mine], trusted[mine], limit[mine])
    return strays


def _limit(problem: Problem, measured: Points, trusted: Mask) -> Array:
    """The largest relative error of a good point: from its noise, the fit's doubt, and the set-up."""
    weights, points, coordinates = problem.weights, problem.points, Coordinates(problem)
    residuals, jacobian = linearise(problem, coordinates, coordinates.of(problem.values))
    residuals, jacobian = np.nan_to_num(residuals[trusted]), np.nan_to_num(jacobian)
    jacobian /= np.maximum(np.linalg.norm(jacobian[:, trusted], axis=1, keepdims=True), 1e-300)
    gain = np.linalg.pinv(jacobian[:, trusted].T, rcond=1e-7)
    spare = max(len(residuals) - len(problem.free), 1)
    doubt = np.sum(gain @ gain.T @ jacobian * jacobian, axis=0) * max(residuals @ residuals / spare, 1.0)

    slope, scatter = current_and_slope(problem)[1], weights.scatter
    if worst := weights.noise.at_worst:
        allowed = 0.7 * scatter_of(worst, problem.frame.curve, points, slope)
        if not shows_floor(measured):
            # A floor that no reading shows is a poor excuse for one that falls far short.
            short = (measured.current > 0) & (measured.current < points.current / 2)
            allowed = np.where(short, np.minimum(allowed, _UNSEEN_FLOOR * points.current), allowed)
        scatter = np.maximum(scatter, allowed)
    harmless = _HARMLESS * (1 + slope * points.loop) * weights.size
    random = np.sqrt(doubt * weights.sigma**2 + scatter**2 + harmless**2)
    deviations = max(_LEAST_DEVIATIONS, -stdtrit(spare, _FALSE_ALARMS / (2 * len(points))))

    shifts = [influence.shift / weights.sigma for influence in bench_influences(problem, problem.values)]
    steps = np.sqrt(sum((shift - gain @ shift[trusted] @ jacobian) ** 2 for shift in shifts)) * weights.sigma
    return np.asarray(np.hypot(deviations * random, _SETUP_DEVIATIONS * steps) / weights.size)


def _apart(error: Array, trusted: Mask, limit: Array) -> Mask:
    """Whether each error is far from what its trusted neighbours' errors lead one to expect."""
    rows, known = np.arange(len(error)), np.flatnonzero(trusted)
    if len(known) < 3:
        return np.zeros(len(error), dtype=bool)
    steps = np.abs(np.diff(error[known]))
    after = np.searchsorted(known, rows)
    nearby = steps[np.clip(after[:, None] + np.arange(-2, 1), 0, len(steps) - 1)].max(axis=1)
    # Past the last trusted point, a model may be failing fast.
    caution = np.where((after == 0) | (after == len(known)), 8, 3)
    return np.asarray(
        np.abs(error - np.interp(rows, known, error[known])) > np.maximum(limit, caution * nearby)
    )
