"""Richardson's plot, and Werner and Güttler's Gaussian spread of barriers, as weighted linear fits."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from diodebench.extraction.curve import Array
from diodebench.extraction.models.junction import thermal_voltage
from diodebench.extraction.results import Parameter, Status

_NORMAL_95 = 1.96
_UNDETERMINED = math.log(100)  # a constant not known within this factor is not known


@dataclass(frozen=True, eq=False)
class Series:
    """A quantity at each temperature [K], and the covariance of its errors."""

    kelvin: Array
    values: Array
    covariance: Array

    @property
    def per_volt(self) -> Array:
        """q/kT, the abscissa of a Richardson plot. [1/V]"""
        return np.asarray(1 / thermal_voltage(self.kelvin))


@dataclass(frozen=True)
class Estimate:
    """A value with its standard deviation, and the multiple of that which spans 95 %."""

    value: float
    sigma: float
    coverage: float = _NORMAL_95

    @property
    def ends(self) -> tuple[float, float]:
        return self.value - self.coverage * self.sigma, self.value + self.coverage * self.sigma

    def parameter(self, unit: str = "") -> Parameter:
        return Parameter(self.value, self.sigma, unit, interval=self.ends)

    def exponential(self, unit: str, factor: float = 1.0) -> Parameter:
        """The quantity of which this is the logarithm, times a factor."""
        value, low, high = (factor * math.exp(min(x, 600)) for x in (self.value, *self.ends))
        status: Status = "undetermined" if self.coverage * self.sigma > _UNDETERMINED else "fitted"
        return Parameter(value, value * self.sigma, unit, status=status, interval=(low, high))

    def root(self, unit: str) -> Parameter:
        """The quantity of which this is the square."""
        value, low, high = (math.sqrt(max(x, 0)) for x in (self.value, *self.ends))
        return Parameter(value, (high - low) / (2 * self.coverage), unit, interval=(low, high))


@dataclass(frozen=True)
class GaussianBarrier:
    """The fit of ``ln(Is/T²) = ln(area·A*) − mean/Vt + variance/(2·Vt²)``."""

    mean: Estimate  # V
    variance: Estimate  # V²
    emission: Estimate  # ln(area·A*), from the intercept of the modified Richardson plot
    misfit: float  # the residuals over what the errors would give


def line(series: Series, x: Array) -> tuple[Estimate, Estimate]:
    """The intercept and slope of the series against `x`."""
    design = np.column_stack([np.ones_like(x), x])
    weights = _weights(design, series.covariance)
    misfit, coverage = _misfit(series.values, design, weights, series.covariance)
    first, second = (_estimate(row, series.values, series.covariance, misfit, coverage) for row in weights)
    return first, second


def gaussian_barrier(series: Series, expected: Estimate | None) -> GaussianBarrier | None:
    """The mean and variance of the barrier, and the modified Richardson plot's intercept.

    Parameters
    ----------
    series
        ln(Is/T²), with Is in amps.
    expected
        ln(area·A*) as theory has it, which enters as one more reading. If it is exact, this is the usual line
        through the apparent barriers against 1/2Vt. Without it, only the bend of Richardson's plot tells.

    Returns
    -------
    None if there is no temperature to spare for a check.

    References
    ----------
    Werner and Güttler, Journal of Applied Physics 69, 1522 (1991).
    """
    x, count = series.per_volt, len(series.kelvin)
    design = np.column_stack([np.ones_like(x), -x, x**2 / 2])
    values, covariance = series.values, series.covariance
    if expected:
        design, values = np.vstack([design, [1, 0, 0]]), np.append(values, expected.value)
        covariance = np.pad(covariance, (0, 1))
        covariance[-1, -1] = expected.sigma**2
    if len(values) <= 3:
        return None
    weights = _weights(design, covariance)
    misfit, coverage = _misfit(values, design, weights, covariance)
    # The modified plot's ordinates are linear in the readings, and so is the line through them.
    modified = np.eye(len(values))[:count] - np.outer(x**2 / 2, weights[2])
    intercept = _weights(design[:count, :2], series.covariance)[0] @ modified
    mean, variance, emission = (
        _estimate(row, values, covariance, misfit, coverage) for row in (weights[1], weights[2], intercept)
    )
    return GaussianBarrier(mean, variance, emission, misfit)


def _weights(design: Array, covariance: Array) -> Array:
    """Generalised least squares: a row for each unknown, which gives it from the readings."""
    whitening = np.linalg.inv(np.linalg.cholesky(covariance))
    scale = np.abs(design).max(axis=0)
    return np.asarray(np.linalg.pinv(whitening @ design / scale) @ whitening / scale[:, None])


def _misfit(values: Array, design: Array, weights: Array, covariance: Array) -> tuple[float, float]:
    """By how much the errors must grow to explain the residuals, and the coverage factor that then holds."""
    residuals, freedom = values - design @ weights @ values, len(values) - len(weights)
    ratio = math.sqrt(residuals @ np.linalg.solve(covariance, residuals) / freedom) if freedom > 0 else 0.0
    if ratio <= 1:
        return 1.0, _NORMAL_95
    # The more the residuals alone set the errors, the nearer this is to Student's factor.
    return ratio, float(stdtrit(freedom / (1 - ratio**-2) ** 2, 0.975))


def _estimate(row: Array, values: Array, covariance: Array, misfit: float, coverage: float) -> Estimate:
    return Estimate(float(row @ values), misfit * math.sqrt(row @ covariance @ row), coverage)
