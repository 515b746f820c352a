"""A reading's scatter, told from how the residuals jump between neighbours.

A poor model leaves residuals that are large but smooth. Their second differences are nearly free of
it, and so show the noise alone: a floor in amps, a fraction of the current, and a voltage.
"""

import numpy as np

from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.fitting.least_squares.weights import Noise
from diodebench.extraction.fitting.preprocess.oriented_curve import per_point
from diodebench.extraction.models.points import Points
from diodebench.extraction.robust import median

_ROUNDING = 1e-12  # no reading is trusted further than this fraction
_MOST_SAMPLES = 200
_TAILS = 5.0  # degrees of freedom of the Student's t that keeps outliers from counting as noise
_T_SCALE = 0.74  # that t's squared scale, for normal errors of unit variance
_VOLTAGE_RATIOS = np.array([0.02, 0.5, 1.3, 4.0, 15.0, 100.0])  # to the relative noise, where I is steepest
_VOLTAGE_PRIOR = np.array([3.0, 2.0, 1.5, 1.0, 0.5, 0.5])
_FLOOR_STEP = 4.0  # the ratio between the floors that are tried
_STATED_SLACK = 1.5  # variance ratio up to which a curve's own noise figures are believed: they are rough
_UNSEEN_FLOOR = 0.3  # of the least current; a higher floor would keep the readings from rising steadily
_PLAUSIBLE = 0.02  # of the likeliest mix's probability; less likely ones would inflate the worst case


def scatter_of(noise: Noise, curve: Curve, points: Points, slope: Array) -> Array:
    """The standard deviation of each residual in amps, where the model's dI/dV is `slope`."""
    amps = np.hypot(floor_of(noise, curve, points), noise.relative * points.current)
    volts = per_point(curve.voltage_noise, len(curve))[points.index] if noise.stated else noise.voltage
    # An error in the current also moves the voltage from which the loop's drop was taken.
    return np.hypot(amps * (1 + slope * points.loop), slope * volts)


def floor_of(noise: Noise, curve: Curve, points: Points) -> Array:
    """The part of each current's scatter that does not shrink with the current."""
    stated = per_point(curve.current_noise, len(curve))[points.index] if noise.stated else 0.0
    return per_point(np.hypot(noise.floor, stated), len(points))


def shows_floor(points: Points) -> bool:
    """Whether any reading has the wrong sign, or fails to rise. If none does, none is lost in noise."""
    level = (points.current[1:] <= points.current[:-1]) & (points.sweep[1:] == points.sweep[:-1])
    return bool(level.any() or np.any((points.voltage * points.current <= 0) & (points.voltage != 0)))


def least_noise(current: Array) -> Noise:
    """What rounding alone adds. Readings that repeat near zero show the meter's step."""
    ordered = np.sort(current)
    sizes = np.abs(ordered[ordered != 0])
    gaps = ordered[1:] - ordered[:-1]
    repeats = np.count_nonzero((gaps == 0) & (np.abs(ordered[1:]) <= median(sizes)))
    step = gaps[gaps > 0].min(initial=sizes.min()) if repeats > 1 else 0.0
    return Noise(float(max(step / 12**0.5, sizes.min() * 1e-9)), _ROUNDING)


def infer_noise(curve: Curve, points: Points, error: Array, size: Array, slope: Array) -> Noise:
    """The noise that best explains the errors (in amps), which vary smoothly once divided by `size`."""
    least, count, relative = least_noise(points.current), len(points), error / size
    # In a dense sweep, next neighbours share a step of the voltmeter, and so share its error.
    repeats = round(count / max(int(np.sum(points.voltage[1:] != points.voltage[:-1])), 1))
    lag = max(count // 100, min(repeats, count // 8), 1)
    middle = np.arange(lag, count - lag, max(count // _MOST_SAMPLES, 1))
    jumps = np.square(relative[middle] - (relative[middle + lag] + relative[middle - lag]) / 2)

    def jump_variance(deviation: Array) -> Array:
        variance = np.square(deviation / size)
        return np.asarray(variance[middle] + (variance[middle + lag] + variance[middle - lag]) / 4)

    if np.any(curve.current_noise) or np.any(curve.voltage_noise):
        stated = Noise(1e-30 if np.all(curve.current_noise) else least.floor, _ROUNDING, stated=True)
        ratios = jumps / jump_variance(scatter_of(stated, curve, points, slope))
        if np.mean(np.minimum(ratios, 25)) < _STATED_SLACK + 4 / len(ratios) ** 0.5:
            return stated

    feedback = 1 + slope * points.loop
    steepest = max(np.sort(slope / (size * feedback))[-count // 30], 1 / np.abs(points.voltage).max())
    parts = np.array([jump_variance(x) for x in (feedback, points.current * feedback, slope / steepest)])
    rounding = jump_variance(np.hypot(least.floor, _ROUNDING * points.current) * feedback)
    likely, worst = _mixes(
        np.maximum(jumps, rounding / 2), parts, np.abs(points.current), shows_floor(points)
    )

    def noise_of(mix: Array, at_worst: Noise | None = None) -> Noise:
        floor, fraction, volts = np.maximum(mix / [1, 1, steepest], [least.floor, _ROUNDING, 0]).tolist()
        return Noise(floor, fraction, volts, at_worst=at_worst)

    return noise_of(likely, noise_of(worst))


def _mixes(jumps: Array, parts: Array, amps: Array, floored: bool) -> tuple[Array, Array]:
    """The sizes of the three parts: their likely values, and the largest that the jumps allow.

    A grid of mixes is averaged by likelihood, so that a part which the curve cannot rule out, such
    as a floor under its one lowest point, is allowed for and not taken to be absent.
    """
    least = amps[amps > 0].min()
    lowest, highest = least / 256, amps.max() * 10
    levels = lowest * _FLOOR_STEP ** np.arange(np.log(highest / lowest) / np.log(_FLOOR_STEP) + 1)
    grid = np.ones((len(levels), len(_VOLTAGE_RATIOS), 3))
    grid[..., 0], grid[..., 2] = levels[:, None], _VOLTAGE_RATIOS
    mixes = grid.reshape(-1, 3)

    shape = np.square(mixes) @ parts
    scaled = jumps / shape
    scale = np.sort(scaled)[:, int(0.6 * len(jumps)), None] / 0.7
    for _ in range(2):
        scale = (scaled / (_TAILS + scaled / scale)).sum(axis=1, keepdims=True) * (_TAILS + 1) / len(jumps)
    deviance = (np.log(shape * scale) + (_TAILS + 1) * np.log1p(scaled / (scale * _TAILS))).sum(axis=1)
    # Neighbouring second differences share points, so each is worth about half of one.
    sizes = np.nan_to_num(mixes * np.sqrt(scale / _T_SCALE))
    # Readings that rise steadily stand above their floor, however badly the model follows them.
    possible = np.isfinite(deviance) & (floored | (sizes[:, 0] < _UNSEEN_FLOOR * least))
    deviance = np.where(possible, deviance, 1e300)
    posterior = np.exp((deviance.min() - deviance) / 4) * (mixes[:, 0] / lowest) ** -0.1
    posterior = posterior * np.tile(_VOLTAGE_PRIOR, len(levels))
    posterior /= posterior.sum()
    likely = posterior @ sizes
    likely[1] = np.sqrt(posterior @ sizes[:, 1] ** 2)  # it alone speaks for the top points, and so for Rs
    return likely, sizes[posterior > _PLAUSIBLE * posterior.max()].max(axis=0, initial=0.0)
