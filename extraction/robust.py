"""Summaries that a few wild points do not upset. Quick on the short arrays that curves are."""

import numpy as np

from diodebench.extraction.curve import Array, Indices

MAD_TO_SIGMA = 1.4826


def median(values: Array) -> float:
    """The median, or zero for no values."""
    ordered, count = values.copy(), len(values)
    ordered.sort()
    return float(ordered.item(count // 2) + ordered.item((count - 1) // 2)) / 2 if count else 0.0


def finite(values: Array) -> Array:
    """The values, with zero for each that is no finite number."""
    return np.where(np.isfinite(values), values, 0.0)


def window_starts(middles: Indices, width: Indices | int, count: int) -> Indices:
    """Where windows around these rows start. Near the ends of `count` rows they stop, and do not shrink."""
    return np.asarray(np.minimum(np.maximum(middles - width // 2, 0), count - width))


def running_median(values: Array, width: int) -> Array:
    """The median of `width` neighbours, in windows as `window_starts` places them."""
    width = min(width, len(values))
    windows: Array = values[
        window_starts(np.arange(len(values)), width, len(values))[:, None] + np.arange(width)
    ]
    windows.sort()
    return windows[:, width // 2]


def roughness(values: Array) -> float:
    """The scatter of values about a smooth course, as a standard deviation."""
    bends = values[2:] - 2 * values[1:-1] + values[:-2]
    return median(np.abs(bends)) * MAD_TO_SIGMA / 6**0.5
