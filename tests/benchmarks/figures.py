"""Whether Vf's 95 % interval holds the truth on simulated benches, also for parts that obey no model.

A data sheet's limit lies at 1.73σ, so where one such limit rules, ±1.96σ holds the truth every time.
"""

from collections import defaultdict

import numpy as np

from diodebench.extraction import Curve
from diodebench.extraction.figures.of_curve import figures_of
from support.benches import simulated, trace
from support.odd_parts import ODD_PARTS, true_voltage

PARTS = {"catalogue": ["1n4148", "1n4007", "1n5819", "led"], "odd": list(ODD_PARTS.values())}
BENCHES = ("basic", "kelvin", "shunt", "smu")
BLOG = np.array([0.52, 2.31, 5.58, 9.82, 14.46, 39.8, 66.5, 93.8, 121]) * 1e-3


def on_a_bench(bench, part, seed):
    """A curve, and the true part and temperature."""
    with simulated(bench, part, seed) as opened:
        swept = trace(opened, current="5uA:25mA", points_per_decade=(6, 3, 4)[seed % 3])
        return swept.curve, opened.simulator.part, np.mean(swept.true_kelvin)


def errors(curve, part, kelvin):
    """Each Vf's error, and its uncertainty. The truth is the part's own voltage, warmed as it was."""
    figures = [figure for figure in figures_of(curve) if figure.name == "Vf"]
    return [(each.value - true_voltage(part, each.at_current, kelvin), each.uncertainty) for each in figures]


def nine_points(part, seed):
    """The blog's currents, read with 0.5 mV and 0.3 % of noise, from a file that names no set-up error."""
    rng = np.random.default_rng(seed)
    current = BLOG * rng.uniform(0.9, 1.5)
    voltage = np.array([true_voltage(part, amps, 295.0) for amps in current])
    curve = Curve(voltage + rng.normal(0, 5e-4, 9), current * rng.normal(1, 3e-3, 9), 295.0)
    return curve, part, 295.0


def row(title, count, results):
    error, sigma = np.abs(results).T
    share = np.mean(error <= 1.96 * sigma)
    met = "yes" if 0.9 <= share <= 0.99 else "no"
    print(f"| {title} | {count} | {len(error)} | {1e3 * np.median(error):.2f} mV | {share:.1%} | {met} |")


def main(benches=100):
    print("| Vf | Curves | Figures | Median error | Within ±1.96σ | 90 to 99 % |\n|---|---|---|---|---|---|")
    by_bench = defaultdict(list)
    for family, parts in PARTS.items():
        results = []
        for seed in range(benches):
            bench, part = BENCHES[seed % 4], parts[seed // 4 % len(parts)]
            found = errors(*on_a_bench(bench, part, seed))
            results += found
            by_bench[bench] += found
        row(f"{family} parts, every bench", benches, results)
    for bench, results in by_bench.items():
        row(f"sim:{bench}, every part", benches // 2, results)
    odd = PARTS["odd"]
    results = [
        each for seed in range(2 * benches) for each in errors(*nine_points(odd[seed % len(odd)], seed))
    ]
    row("odd parts, nine points", 2 * benches, results)
