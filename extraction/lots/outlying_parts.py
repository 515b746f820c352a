"""Which of some values do not belong with the rest."""

import math

import numpy as np
from scipy.special import stdtrit

from diodebench.extraction.curve import Array

_FALSE_ALARMS = 0.01  # the chance of naming any value of a normal sample


def outliers(values: Array) -> list[int]:
    """Rosner's generalised extreme studentised deviate test, in which one outlier cannot hide another."""
    left = np.arange(len(values))
    suspects: list[int] = []
    confirmed = 0
    while len(left) > 3 and len(suspects) < max(1, len(values) // 4):
        n, distance = len(left), np.abs(values[left] - values[left].mean())
        t = stdtrit(n - 2, 1 - _FALSE_ALARMS / (2 * n))
        limit = (n - 1) * t / math.sqrt((n - 2 + t**2) * n)
        farthest = int(np.argmax(distance))
        suspects.append(int(left[farthest]))
        if distance[farthest] > max(limit * values[left].std(ddof=1), 1e-9):
            confirmed = len(suspects)
        left = np.delete(left, farthest)
    return suspects[:confirmed]
