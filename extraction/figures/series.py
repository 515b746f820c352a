"""How the forward voltage moves with temperature."""

from collections.abc import Iterator, Sequence

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.figures.diode import covered, decades, forward_branch
from diodebench.extraction.figures.readings import Readings
from diodebench.extraction.figures.smoothing import smooth
from diodebench.extraction.results import Figure

_LEAST_SPAN = 2.0  # K; over less, the thermometer's error is as large as the change
_CURVE_SIGMA = 0.1  # K by which a curve's temperature errs, apart from the others'


def temperature_figures(
    series: Sequence[Readings], kelvin: Sequence[float], reference: int, currents: Sequence[float]
) -> Iterator[Figure]:
    """dVf_dT: the slope of a line through Vf against temperature, at each current of the reference curve.

    The uncertainty is from each Vf's own, or from their scatter about the line if that is more. Errors of
    one name are common to the curves, and largely cancel. Where Vf bends, the uncertainty also reaches to the
    slope at the reference curve's temperature.
    """
    branches = [forward_branch(readings) for readings in series]
    wanted = covered(branches[reference], [*currents, *decades(branches[reference])])
    names = list(dict.fromkeys(name for readings in series for name in readings.errors))
    voltage, scatter = np.full((2, len(series), len(wanted)), np.nan)
    shifts = np.zeros((len(names), len(series), len(wanted)))
    for row, (readings, branch) in enumerate(zip(series, branches, strict=True)):
        if (reached := branch.covers(np.log(wanted))).any():
            estimate = smooth(branch, np.log(wanted[reached]))[0]
            voltage[row, reached], scatter[row, reached] = estimate.value, estimate.scatter
            for name, shift in zip(readings.errors, estimate.shifts, strict=True):
                shifts[names.index(name), row, reached] += shift

    for column, current in enumerate(wanted):
        known = np.isfinite(voltage[:, column])
        warmth, volts = np.asarray(kelvin)[known], voltage[known, column]
        if np.ptp(warmth) < _LEAST_SPAN:
            continue
        local = _local_weights(warmth - kelvin[reference])
        warmth = warmth - warmth.mean()
        weights = warmth / np.sum(warmth**2)
        slope = float(weights @ volts)
        variances = scatter[known, column] ** 2 + (slope * _CURVE_SIGMA) ** 2
        variance = weights**2 @ variances
        if (freedom := len(volts) - 2) > 0:
            about_line = np.sum((volts - volts.mean() - slope * warmth) ** 2) / freedom
            variance = max(variance, about_line * np.sum(weights**2))
        variance += max((local @ volts - slope) ** 2 - (local - weights) ** 2 @ variances, 0)
        sigma = float(np.sqrt(variance + np.sum((shifts[:, known, column] @ weights) ** 2)))
        yield Figure("dVf_dT", slope, sigma, "V/K", at_current=float(current))


def _local_weights(warmer: Array) -> Array:
    """The weights that give the slope at zero: of a parabola, or of a line if there are two temperatures."""
    steps = np.count_nonzero(np.diff(np.sort(warmer)) >= _LEAST_SPAN)
    return np.asarray(np.linalg.pinv(np.vander(warmer, 3 if steps > 1 else 2))[-2])
