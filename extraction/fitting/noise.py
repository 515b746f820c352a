"""A reading's scatter, told from how the residuals jump between neighbours.

A poor model leaves residuals that are large but smooth. Their second differences are nearly free of
it, and so show the noise alone: a floor in amps, a fraction of the current, and a voltage.
"""

import numpy as np

from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.fitting.frame import Points, per_point
from diodebench.extraction.fitting.robust import median
from diodebench.extraction.fitting.weights import Noise

_ROUNDING = 1e-12  # no reading is trusted further than this fraction
_MOST_SAMPLES = 300
_TAILS = 5.0  # degrees of freedom of the Student's t that keeps strays from counting as noise
_VOLTAGE_RATIOS = np.log([0.01, 0.3, 1.0, 3.0, 10.0, 100.0])  # to the relative noise, where I is steepest
_FLOOR_LEVELS = 14


def scatter_of(noise: Noise, curve: Curve, points: Points, slope: Array) -> Array:
    """The standard deviation of each residual in amps, where the model's dI/dV is `slope`."""
    amps, volts = np.hypot(noise.floor, noise.relative * points.current), noise.voltage
    if noise.stated:
        amps = np.hypot(amps, per_point(curve.current_noise, len(curve))[points.index])
        return np.hypot(
            amps * (1 + slope * points.loop), slope * per_point(curve.voltage_noise, len(curve))[points.index]
        )
    return np.hypot(amps * (1 + slope * points.loop), slope * volts)


def least_noise(current: Array) -> Noise:
    """What rounding alone adds. Readings that repeat near zero betray the meter's step."""
    ordered = np.sort(current)
    sizes = np.abs(ordered[ordered != 0])
    gaps = ordered[1:] - ordered[:-1]
    small = np.abs(ordered[1:]) <= median(sizes)
    step = gaps[gaps > 0].min() if np.count_nonzero(small & (gaps == 0)) > 1 else 0.0
    return Noise(max(min(step, sizes.min()) / 12**0.5, sizes.min() * 1e-9), _ROUNDING)


def infer_noise(curve: Curve, points: Points, error: Array, size: Array, slope: Array) -> Noise:
    """The noise that best explains the errors (in amps), which vary smoothly once divided by `size`."""
    least = least_noise(points.current)
    every = max(len(points) // _MOST_SAMPLES, 1)
    relative = error / size
    jumps = np.square(relative[1:-1] - (relative[2:] + relative[:-2]) / 2)[::every]

    def jump_variance(deviation: Array) -> Array:
        variance = np.square(deviation / size)
        return np.asarray(variance[1:-1] + (variance[2:] + variance[:-2]) / 4)[::every]

    if np.any(curve.current_noise) or np.any(curve.voltage_noise):
        stated = Noise(least.floor if not np.any(curve.current_noise) else 1e-300, _ROUNDING, stated=True)
        ratio = jumps / jump_variance(scatter_of(stated, curve, points, slope))
        if np.mean(np.minimum(ratio, 25)) < 1.5 + 4 / len(ratio) ** 0.5:
            return stated

    feedback = 1 + slope * points.loop
    steepest = max(float(np.sort(slope / (size * feedback))[-len(size) // 5]), 1e-300)
    parts = [jump_variance(part) for part in (feedback, points.current * feedback, slope / steepest)]
    rounding = jump_variance(np.hypot(least.floor, _ROUNDING * points.current) * feedback)
    crossover, ratio, scale = _most_likely(np.maximum(jumps, rounding / 4), parts, np.abs(points.current))
    return Noise(max(scale * crossover, least.floor), max(scale, _ROUNDING), scale * ratio / steepest)


def _most_likely(jumps: Array, parts: list[Array], amps: Array) -> tuple[float, float, float]:
    """The floor and the voltage noise as multiples of the relative noise, and then that.

    They are averaged over a grid by likelihood. A short curve says little, and so gets a middling mix.
    """
    lowest, highest = np.log(amps[amps > 0].min()) - 4, np.log(amps.max()) + 2
    levels = np.linspace(lowest, highest, max(_FLOOR_LEVELS, int((highest - lowest) / 1.5)))
    crossovers, ratios = np.repeat(levels, len(_VOLTAGE_RATIOS)), np.tile(_VOLTAGE_RATIOS, len(levels))

    def judge(crossover: Array, ratio: Array) -> tuple[Array, Array]:
        shape = np.exp(2 * crossover)[:, None] * parts[0] + parts[1] + np.exp(2 * ratio)[:, None] * parts[2]
        scaled = jumps / shape
        scale = np.sort(scaled)[:, int(0.6 * len(jumps)), None] / 0.7
        for _ in range(2):
            scale = np.mean(scaled * (_TAILS + 1) / (_TAILS + scaled / scale), axis=1, keepdims=True)
        surprise = np.log(shape * scale) + (_TAILS + 1) * np.log1p(scaled / (scale * _TAILS))
        return surprise.sum(axis=1), scale[:, 0]

    surprise, _ = judge(crossovers, ratios)
    # Neighbouring second differences share points, so each is worth about half of one.
    belief = np.exp((surprise.min() - surprise) / 4 - 0.1 * (crossovers - lowest))
    crossover, ratio = (np.array([belief @ grid / belief.sum()]) for grid in (crossovers, ratios))
    scale = judge(crossover, ratio)[1] / 0.74  # t's scale, for normal errors, is this share of their variance
    return float(np.exp(crossover[0])), float(np.exp(ratio[0])), float(np.sqrt(scale[0]))
