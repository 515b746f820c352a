"""Single points that leave a curve which their neighbours follow.

A suspect is held out, and the model fitted without it. It is an outlier only if it then lies far from
the model *and* from its neighbours' residuals: a stretch that the model misses is never one.
"""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from diodebench.extraction.curve import Array, Mask
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.least_squares.solver import linearise
from diodebench.extraction.fitting.preprocess.oriented_curve import LEAST_POINTS
from diodebench.extraction.fitting.systematics.influences import bench_influences
from diodebench.extraction.fitting.weighting.irls import current_and_slope, fit_reweighted, on_points
from diodebench.extraction.fitting.weighting.noise_model import scatter_of, shows_floor
from diodebench.extraction.models.points import Points
from diodebench.extraction.robust import finite, running_median
from diodebench.extraction.units import format_quantity

OUTLIER = "stray"  # the word with which the reason for each begins
_HARMLESS = 0.002  # of a reading: it counts as noise at the least, so that near-exact data keep all points
_LEAST_DEVIATIONS = 6.0  # far past normal noise, since the noise is itself only estimated
_SETUP_DEVIATIONS = 4.0  # the set-up's errors come from limits, so they need less margin
_FALSE_ALARMS = 1e-3  # the chance that a curve loses a good point
_UNSEEN_FLOOR = 0.12  # of a reading: the most noise allowed for where no reading shows a floor
_ROUNDS = 5  # each can uncover outliers that a larger one hid; this ends a cycle
_SUSPECT_DEVIATIONS = 5  # below the limit for an outlier, since a point in the fit pulls the model to it
_SPIKE = 4  # times the usual step between neighbours: a steep but smooth misfit is no spike
# Times the other points' variance. With few points an outlier inflates that, so less is asked.
_COST_DROP, _COST_DROP_IF_FEW, _FEW = 30, 6, 20
# Times the highest good current. Noise cannot put a reading below it where the model is far above it.
_FALLEN, _OVERDUE = 0.9, 3
_APART, _APART_AT_END = 3, 8  # times the neighbours' steps; past the last of them a model may fail fast


def exclude_outliers(problem: Problem, held_out: Mask) -> tuple[Problem, Mask]:
    """The problem fitted to its curve's usable points without the outliers, and which those are.

    `problem` is fitted to the points that are not `held_out`.
    """
    points = problem.oriented.usable
    cleared = np.isin(points.index, list(problem.options.keep)) if problem.options.keep else held_out & False
    for _ in range(_ROUNDS):
        suspects = held_out.copy()
        suspects[~held_out] = _suspects(problem) & ~cleared[~held_out]
        if not suspects.any():
            break
        if not can_spare(problem, points, suspects):
            suspects = held_out
        unchanged = (suspects == held_out).all()
        trial = problem if unchanged else fit_reweighted(problem.take(~suspects[~held_out]))
        outliers = _confirmed(trial, points, suspects) if suspects.any() else suspects
        cleared |= suspects & ~outliers
        if (outliers == held_out).all():
            break
        if (outliers != suspects).any():
            trial = fit_reweighted(on_points(trial, points.take(~outliers)))
        problem, held_out = trial, outliers
    return problem, held_out


def with_reasons(problem: Problem, outliers: Mask) -> Problem:
    """The problem with its outliers listed as excluded, each with what the model expects."""
    if not outliers.any():
        return problem
    points = problem.oriented.usable.take(outliers)
    # What the meter should have read: the current at the same voltage of the supply.
    p = problem.all_values
    if problem.built_in:
        drive = replace(points, voltage=points.voltage + points.current * points.loop)
        expected = replace(problem, points=drive).current({**p, "Rs": p["Rs"] + points.loop})
    else:
        expected = replace(problem, points=points).current(p)
    sign = problem.oriented.current_sign
    reasons = {
        int(index): f"{OUTLIER}: the other points suggest {format_quantity(sign * due, 'A', 3)}"
        for index, due in zip(points.index, expected, strict=True)
    }
    return replace(problem, excluded={**problem.excluded, **reasons})


def can_spare(problem: Problem, points: Points, suspects: Mask) -> bool:
    """Whether the other points are enough to judge these by. Reverse bias cannot speak for forward bias."""
    forward = (points.voltage > 0) | (not problem.built_in or problem.oriented.lit)
    if (suspects & forward).any() and np.count_nonzero(~suspects & forward) < LEAST_POINTS:
        return False
    return bool(np.count_nonzero(~suspects) >= max(len(problem.free) + 2, LEAST_POINTS))


def spikes(error: Array, least: Array | float) -> Mask:
    """Where errors jump away from their neighbours', by more than `least` and than those vary."""
    jump = np.abs(error - running_median(error, 5))
    steps = np.abs(error[1:] - error[:-1])
    usual = running_median(np.append(steps, steps[-1]), 9)
    return (jump > np.maximum(least, _SPIKE * usual)) & (np.abs(error) > least)


def _suspects(problem: Problem) -> Mask:
    weights = problem.weights
    relative = problem.errors / weights.size
    if not np.abs(relative).max() > 1.5 * _HARMLESS:
        return np.zeros(len(relative), dtype=bool)
    suspects = spikes(relative, _SUSPECT_DEVIATIONS * np.hypot(weights.scatter / weights.size, _HARMLESS))
    # Among few points an outlier drags the fit along. It shows by how much its absence lowers the cost.
    residuals, jacobian = linearise(problem)
    # One minus each point's leverage.
    free_share = np.maximum(1 - np.square(np.linalg.qr(finite(jacobian.T))[0]).sum(axis=1), 1e-6)
    cost_drop = residuals**2 / free_share
    worst, spare = int(np.argmax(cost_drop)), len(cost_drop) - len(problem.free) - 1
    rest = (residuals @ residuals - cost_drop[worst]) / max(spare, 1)
    stands_out = cost_drop[worst] > (_COST_DROP if spare > _FEW else _COST_DROP_IF_FEW) * rest
    if stands_out and abs(relative[worst]) > _SUSPECT_DEVIATIONS * _HARMLESS * free_share[worst]:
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
        limit[(points.current < _FALLEN * most) & (due > _OVERDUE * most) & (most > 0)] = 0.0
    outliers = suspects & (np.abs(error) > limit)
    # Three in a row are a stretch of the curve.
    outliers &= np.convolve(np.convolve(outliers, np.ones(3), "same") == 3, np.ones(3), "same") == 0
    for sweep in np.unique(points.sweep[outliers]):
        mine = points.sweep == sweep
        outliers[mine] &= _apart(error[mine], trusted[mine], limit[mine])
    return outliers


def _limit(problem: Problem, measured: Points, trusted: Mask) -> Array:
    """The largest relative error of a good point: from its noise, the fit's uncertainty, and the set-up."""
    weights, points = problem.weights, problem.points
    residuals, jacobian = linearise(problem)
    residuals, jacobian = np.nan_to_num(residuals[trusted]), np.nan_to_num(jacobian)
    jacobian /= np.maximum(np.linalg.norm(jacobian[:, trusted], axis=1, keepdims=True), 1e-300)
    gain = np.linalg.pinv(jacobian[:, trusted].T, rcond=1e-7)
    spare = max(len(residuals) - len(problem.free), 1)
    reduced_chi_square = max(residuals @ residuals / spare, 1.0)
    fit_variance = np.sum(gain @ gain.T @ jacobian * jacobian, axis=0) * reduced_chi_square

    slope, scatter = current_and_slope(problem)[1], weights.scatter
    if worst := weights.noise.at_worst:
        allowed = 0.7 * scatter_of(worst, problem.oriented.curve, points, slope)
        if not shows_floor(measured):
            # A noise floor that no reading shows cannot explain a reading that is far too low.
            short = (measured.current > 0) & (measured.current < points.current / 2)
            allowed = np.where(short, np.minimum(allowed, _UNSEEN_FLOOR * points.current), allowed)
        scatter = np.maximum(scatter, allowed)
    harmless = _HARMLESS * (1 + slope * points.loop) * weights.size
    random = np.sqrt(fit_variance * weights.sigma**2 + scatter**2 + harmless**2)
    deviations = max(_LEAST_DEVIATIONS, -stdtrit(spare, _FALSE_ALARMS / (2 * len(points))))

    shifts = [influence.shift / weights.sigma for influence in bench_influences(problem)]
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
    caution = np.where((after == 0) | (after == len(known)), _APART_AT_END, _APART)
    expected = np.interp(rows, known, error[known])
    return np.asarray(np.abs(error - expected) > np.maximum(limit, caution * nearby))
