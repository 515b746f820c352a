"""A Schottky diode with a Gaussian spread of barriers, from a sum over its patches."""

import numpy as np

from diodebench.extraction import Curve

AREA, RICHARDSON = 1e-6, 1.12e6
_VOLTS_PER_KELVIN = 8.617333262e-5


def patchy_curve(kelvin, random, mean=0.95, sigma=0.08, richardson=RICHARDSON, thermometer=0.0):
    """The curve at `kelvin` by a thermometer with this error. Bias lifts and narrows the barriers."""
    true = kelvin + thermometer * random.standard_normal()
    vt, junction = _VOLTS_PER_KELVIN * true, np.linspace(0.08, 1.0, 400)[:, None]
    z = np.linspace(-14, 6, 400)
    barriers = mean + 0.02 * junction + sigma * np.sqrt(1 - 0.4 * junction) * z
    patches = np.exp(-(z**2) / 2 - barriers / vt).sum(axis=1) * (z[1] - z[0]) / np.sqrt(2 * np.pi)
    current = AREA * richardson * true**2 * patches * np.expm1(junction[:, 0] / vt)
    rows = np.flatnonzero((current > 1e-9) & (current < 5e-3) & (junction[:, 0] > 6 * vt))
    rows = rows[np.linspace(0, len(rows) - 1, 25).astype(int)]
    voltage = junction[rows, 0] + 10 * current[rows]
    return Curve(voltage, current[rows] * random.normal(1, 0.003, len(rows)), kelvin, f"{kelvin:g} K")


def holds(analysis, mean=0.95, sigma=0.08, richardson=RICHARDSON):
    """Whether the intervals of the mean, the spread and A* each hold the truth."""
    truths = {"mean_barrier": mean, "sigma": sigma, "richardson": richardson}
    return [
        analysis.gaussian[name].interval[0] < truth < analysis.gaussian[name].interval[1]
        for name, truth in truths.items()
    ]
