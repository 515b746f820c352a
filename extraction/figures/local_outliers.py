"""Readings that their neighbours contradict, found with no model."""

import numpy as np
from scipy.special import stdtrit

from diodebench.extraction.curve import Array, Mask
from diodebench.extraction.figures.smoothing import Branch, residual_space
from diodebench.extraction.robust import window_starts

_STEP_BACK = 1.3  # a factor; readings clear of the noise do not fall back so far as the voltage rises
_NEIGHBOURHOOD = 11  # readings, which leave five degrees of freedom beside two outliers
_LEAST_JUDGED = 6  # with fewer readings, any of them could be the outlier
_FALSE_ALARMS = 1e-4  # the chance of calling a good reading an outlier, for each way of testing it
_LEAST_ERROR = 5e-4  # of the readings' size; less does no harm, and in a noiseless curve is a real bend
_ROUNDS = 4  # each takes one outlier from a neighbourhood


def out_of_order(current: Array) -> Mask:
    """Of positive currents in order of voltage, those above the next two or below the last two."""
    padded = np.concatenate([[0, 0], current, [np.inf, np.inf]])
    before, after = np.minimum(padded[:-4], padded[1:-3]), np.maximum(padded[3:-1], padded[4:])
    return np.asarray((current > _STEP_BACK * after) | (current * _STEP_BACK < before))


def without_outliers(branch: Branch) -> Branch:
    """The branch, less the readings that lie far off the local curve through their neighbours.

    The test is that of the externally studentised residual. It is repeated with each neighbour left out, so
    that one outlier cannot hide another.
    """
    for _ in range(_ROUNDS):
        if len(branch) < _LEAST_JUDGED or not (outliers := _worst_outliers(branch)).any():
            break
        branch = branch.take(~outliers)
    return branch


def _worst_outliers(branch: Branch) -> Mask:
    count, size = len(branch), min(_NEIGHBOURHOOD, len(branch))
    terms = 4 if size >= 9 else 3  # a short curve cannot spare a degree of freedom
    each = np.arange(count)
    first = window_starts(each, size, count)
    window, own = first[:, None] + np.arange(size), each - first
    space = residual_space(branch.x[window], terms)
    maker = space @ space.swapaxes(1, 2)
    readings = branch.y[window]
    residuals, share = np.vecdot(maker, readings[:, None]), np.maximum(maker.diagonal(0, 1, 2), 1e-12)
    total, explained = np.vecdot(residuals, residuals), residuals**2 / share
    error = explained[each, own]
    suspect = _stands_out(error, total, size - terms - 1)

    link = maker[each, own]
    own_share = share[each, own, None] - link**2 / share
    beside = (residuals[each, own, None] - link * residuals / share) ** 2 / np.maximum(own_share, 1e-12)
    beside[own_share < 1e-9] = 0
    least = (_LEAST_ERROR * np.sort(np.abs(readings))[:, size // 2]) ** 2
    hidden = _stands_out(beside, total[:, None] - explained, size - terms - 2) & (beside > least[:, None])
    error = np.where((suspect | hidden.any(axis=1)) & (error > least), error, 0.0)
    return np.asarray((error > 0) & (error >= error[window].max(axis=1)))


def _stands_out(square: Array, total: Array, freedom: int) -> Mask:
    """Whether one squared residual is too large a part of the sum that holds it."""
    return np.asarray(square * freedom > stdtrit(freedom, _FALSE_ALARMS / 2) ** 2 * (total - square))
