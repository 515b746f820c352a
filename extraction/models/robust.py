"""Summaries that a few wild points do not upset. Quick on the short arrays that curves are."""

import numpy as np

from diodebench.extraction.curve import Array

MAD_TO_SIGMA = 1.4826


def median(values: Array) -> float:
    """The median, or zero for no values."""
    ordered, count = np.sort(values), len(values)
    return float(ordered[count // 2] + ordered[(count - 1) // 2]) / 2 if count else 0.0


def finite(values: Array) -> Array:
    """The values, with zero for each that is no finite number."""
    return np.where(np.isfinite(values), values, 0.0)


def running_median(values: Array, width: int) -> Array:
    """The median of `width` neighbours. Near the ends the window stops, and does not shrink."""
    width = min(width, len(values))
    first = np.minimum(np.maximum(np.arange(len(values)) - width // 2, 0), len(values) - width)
    return np.sort(values[first[:, None] + np.arange(width)])[:, width // 2]


def roughness(values: Array) -> float:
    """The scatter of values about a smooth course, as a standard deviation."""
    bends = values[2:] - 2 * values[1:-1] + values[:-2]
    return median(np.abs(bends)) * MAD_TO_SIGMA / 6**0.5
