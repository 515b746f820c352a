"""The test for parts that are outliers in their lot."""

import math

import numpy as np
from scipy.special import stdtrit

from diodebench.extraction.curve import Array

_FALSE_ALARMS = 0.01  # the chance of naming any value of a normal sample
MIN_PARTS = 4  # among fewer, the standard deviation is too rough to call any one an outlier
_ROUNDING = 1e-9  # identical parts differ by less, through floating-point error alone


def outliers(values: Array) -> list[int]:
    """The indices of the outliers, by the generalised extreme studentised deviate (ESD) test.

    The value farthest from the mean is removed, up to a quarter of them in turn, so that one outlier cannot
    hide another. All are outliers up to the last whose distance, in standard deviations of the n values
    left, exceeds (n − 1) t / √((n − 2 + t²) n), with t Student's quantile at 1 − α/2n for n − 2 degrees of
    freedom. The rest are assumed to be normal. Fewer than four values have no outliers.

    References
    ----------
    B. Rosner, "Percentage points for a generalized ESD many-outlier procedure", Technometrics 25 (1983) 165.
    """
    left = np.arange(len(values))
    suspects: list[int] = []
    confirmed = 0
    while len(left) >= MIN_PARTS and len(suspects) < max(1, len(values) // 4):
        n, distance = len(left), np.abs(values[left] - values[left].mean())
        t = stdtrit(n - 2, 1 - _FALSE_ALARMS / (2 * n))
        limit = (n - 1) * t / math.sqrt((n - 2 + t**2) * n)
        farthest = int(np.argmax(distance))
        suspects.append(int(left[farthest]))
        if distance[farthest] > max(limit * values[left].std(ddof=1), _ROUNDING):
            confirmed = len(suspects)
        left = np.delete(left, farthest)
    return suspects[:confirmed]
