"""Whether `match` finds the truly best pair of a lot in a drifting room, and how long a large lot takes."""

import tempfile
import time
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from diodebench.extraction import Curve, match_parts
from diodebench.simulators.parts import CATALOGUE
from support.benches import simulated, trace
from support.cli import diodebench
from support.fits import noisy_curve, write_csv
from support.odd_parts import true_voltage

BENCHES = (("basic", "1n4148"), ("kelvin", "1n4148"), ("kelvin", "1n5819"), ("kelvin", "led"))
PARTS = ("1n4148", "1n4007", "1n5819", "led")
WARMING = 4.0  # K at most, over one lot


def measured_lot(bench, part, seed, count=20):
    """The curves of a lot and its true parts, in a room that warms or cools between them."""
    rng = np.random.default_rng(seed)
    steps = rng.uniform(-WARMING, WARMING) / count + rng.normal(0, 0.1, count)
    curves, parts = [], []
    with simulated(bench, part, seed) as opened:
        for number, step in enumerate(steps):
            opened.simulator.circuit.surroundings._ambient += step
            opened.simulator.next_part()
            swept = trace(opened, current="100uA:10mA", points_per_decade=5)
            curves.append(replace(swept.curve, name=str(number)))
            parts.append(opened.simulator.part)
    return curves, parts


def judged(curves, parts, **options):
    """By how much the pair chosen is truly worse than the best, and the uncertainty stated for it."""
    matching = match_parts(curves, **options)
    truth = np.array([[true_voltage(p, amps, 295.15) for amps in matching.currents] for p in parts])
    worst = {(a, b): np.abs(truth[a] - truth[b]).max() for a, b in combinations(range(len(parts)), 2)}
    best = matching.groups[0]
    return worst[tuple(map(int, best.parts))] - min(worst.values()), best.uncertainty


def drawn_lot(part, seed, count=20):
    """As `measured_lot`, with the instruments' errors drawn here, which is far quicker."""
    rng, typical = np.random.default_rng(seed), CATALOGUE[part][0]
    room = 295.15 + np.cumsum(rng.uniform(-WARMING, WARMING) / count + rng.normal(0, 0.1, count))
    noise, offset, thermometer = rng.choice([2e-5, 1e-4, 5e-4]), rng.normal(0, 5e-3), rng.normal(0, 0.3)
    curves, parts = [], []
    for number, kelvin in enumerate(room):
        Is, n, Rs = rng.lognormal(0, (0.08, 0.004, 0.04))
        parts.append(replace(typical, Is=typical.Is * Is, n=typical.n * n, Rs=typical.Rs * Rs))
        amps = np.geomspace(1e-4, 1e-2, 13) * rng.normal(1, 0.03, 13)
        volts = [true_voltage(parts[-1], each, kelvin) for each in amps] + rng.normal(offset, noise, 13)
        curves.append(Curve(volts, amps, round(16 * (kelvin + thermometer)) / 16, str(number)))
    return curves, parts


def row(title, lots):
    loss, sigma, raw_loss, raw_sigma = np.transpose(
        [[*judged(*lot), *judged(*lot, drift=0.0)] for lot in lots]
    )
    shares = " | ".join(f"{np.mean(loss <= factor * sigma):.0%}" for factor in (0, 1, 1.96))
    raw = np.mean(raw_loss <= raw_sigma)
    print(f"| {title} | {len(loss)} | {shares} | {1e3 * np.median(sigma):.2f} mV | {raw:.0%} |")


def main(measured=24, drawn=100):
    print("| Lots of 20 | Lots | The best pair | Within 1σ | Within 1.96σ | Median σ | Uncorrected, 1σ |")
    print("|---|---|---|---|---|---|---|")
    row("Through the drivers", (measured_lot(*BENCHES[seed % 4], seed) for seed in range(measured)))
    row("With drawn errors", (drawn_lot(PARTS[seed % 4], seed) for seed in range(drawn)))
    large_lot()


def large_lot(count=1000):
    rng = np.random.default_rng(0)
    curves = [noisy_curve(f"part {k}", seed=k, Is=2.5e-9 * rng.lognormal(0, 0.2)) for k in range(count)]
    with tempfile.TemporaryDirectory() as folder:
        path = write_csv(Path(folder, "lot.csv"), curves)
        for size in (2, 4):
            started = time.process_time()
            groups = diodebench("match", path, "--group", size, "--json").json["groups"]
            seconds = time.process_time() - started
            print(
                f"\n{count:,} parts into {len(groups)} groups of {size}, file to JSON: {seconds:.1f} s of CPU"
            )
