"""The closest groups among rows of numbers, by their largest difference in any column."""

import heapq
import math
from collections.abc import Iterator
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from diodebench.extraction.curve import Array

_TRIALS = 150_000  # groups tried in one pass over a lot: a fraction of a second, and all the fours among 32
_LEAST_TRIALS = 100  # for each row, however large the lot


def closest_groups(rows: Array, size: int) -> Iterator[list[int]]:
    """The indices of the closest group, then of the closest among the rest, and so on.

    Each row's best group is sought among its nearest neighbours. That is exact for pairs, and for larger
    groups in a small lot; in a large one a slightly closer group may be missed.
    """
    free = np.ones(len(rows), dtype=np.bool_)
    trials = max(_TRIALS // max(len(rows), 1), _LEAST_TRIALS)
    neighbours = size - 1
    while size > 2 and neighbours < len(rows) and math.comb(neighbours + 1, size - 1) <= trials:
        neighbours += 1

    def best_with(row: int) -> tuple[float, int, list[int]]:
        others = np.flatnonzero(free & (np.arange(len(rows)) != row))
        distance = np.abs(rows[others] - rows[row]).max(axis=1)
        near = np.append(row, others[np.argsort(distance, kind="stable")[:neighbours]])
        apart = np.abs(rows[near, None] - rows[near]).max(axis=2)
        groups = _groups_with_first(len(near), size)
        worst = apart[groups[:, :, None], groups[:, None, :]].max(axis=(1, 2))
        return float(worst.min()), row, sorted(near[groups[np.argmin(worst)]].tolist())

    # A row's best group can only get worse as others are used, so it is sought again only when it comes up.
    queue = sorted(map(best_with, range(len(rows)))) if len(rows) >= size else []
    while np.count_nonzero(free) >= size:
        _, row, group = heapq.heappop(queue)
        if free[group].all():
            free[group] = False
            yield group
        elif free[row]:
            heapq.heappush(queue, best_with(row))


@cache
def _groups_with_first(count: int, size: int) -> NDArray[np.intp]:
    return np.array([(0, *rest) for rest in combinations(range(1, count), size - 1)])
