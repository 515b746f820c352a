"""Sound parts, swept in the many ways that people do. Nothing in them should be named as a fault."""

import numpy as np

from diodebench.extraction import Curve

KELVIN, VT = 300.15, 0.025865
ORDERS = ("once", "sparse", "dense", "repeated", "pooled", "there and back", "shuffled")
# Is, n, Rs, the span of the sweep in volts, and what else the part has.
PARTS = {
    "silicon": (3e-9, 1.8, 0.7, (0.0, 0.85), {}),
    "steep": (1e-15, 1.0, 0.3, (-0.5, 0.8), {}),
    "Schottky": (2e-6, 1.05, 0.5, (-1.0, 0.35), {}),
    "LED": (1e-19, 2.0, 8.0, (0.0, 2.2), {}),
    "LED string": (1e-20, 7.5, 30.0, (0.0, 9.0), {}),
    "Zener": (1e-14, 1.05, 2.0, (-7.0, 0.8), {"bv": 6.8, "shunt": 1e8}),
    "cell": (2e-8, 1.3, 0.01, (0.0, 0.64), {"light": 3.0, "shunt": 40.0}),
    "poor cell": (1e-11, 1.9, 8.0, (-0.2, 1.2), {"light": 0.02, "shunt": 400.0}),
    "module": (1e-9, 78.0, 0.4, (0.0, 46.5), {"light": 8.0, "shunt": 500.0}),
}


def amps_at(volts, saturation, n, rs, light=0.0, shunt=np.inf, bv=np.inf):
    """By bisection on the junction's voltage."""
    low, high = np.minimum(volts, 0) - 1, np.maximum(volts, 0) + light * rs + 1
    for _ in range(60):
        inner = (low + high) / 2
        amps = saturation * np.expm1(inner / (n * VT)) + inner / shunt - light
        amps -= 1e-3 * np.exp(-(inner + bv) / (2 * VT))
        below = inner + amps * rs < volts
        low, high = np.where(below, inner, low), np.where(below, high, inner)
    return amps


def good_curve(part, order, seed):
    random = np.random.default_rng([seed, len(part), len(order)])
    *law, span, extras = PARTS[part]
    count = random.integers(*{"sparse": (12, 20), "dense": (400, 1500)}.get(order, (20, 70)))
    volts, times = np.linspace(*span, count), random.integers(3, 12)
    volts = {
        "repeated": np.repeat(volts, times),
        "pooled": np.tile(volts, times),
        "there and back": np.r_[volts, volts[::-1]],
        "shuffled": random.permutation(volts),
    }.get(order, volts)
    amps = amps_at(volts, *law, **extras)

    def noise(least, most):
        return random.normal(0, 10 ** random.uniform(least, most), len(volts))

    floor = noise(-4, -2.3) * extras["light"] if "light" in extras else noise(-12, -7)
    return Curve(volts + noise(-5, -3.2) * span[1], amps * (1 + noise(-3.5, -2)) + floor, KELVIN)
