"""Whether `match` finds the truly best pair of a lot in a drifting room, and how long a large lot takes."""

import tempfile
import time
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from diodebench.extraction import match_parts
from support.benches import simulated, trace
from support.cli import diodebench
from support.fits import noisy_curve, write_csv
from support.odd_parts import true_voltage

BENCHES = (("basic", "1n4148"), ("kelvin", "1n4148"), ("kelvin", "1n5819"), ("kelvin", "led"))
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
            swept = trace(opened, current="80uA:12mA", points_per_decade=6)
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


def main(lots=100):
    print("| Lots of 20 | Lots | The best pair | Within 1σ | Within 1.96σ | Median σ | Uncorrected, 1σ |")
    print("|---|---|---|---|---|---|---|")
    results = {}
    for seed in range(lots):
        kind = BENCHES[seed % len(BENCHES)]
        lot = measured_lot(*kind, seed)
        results.setdefault("sim:{}, {}".format(*kind), []).append([*judged(*lot), *judged(*lot, drift=0.0)])
    results["All"] = [row for rows in results.values() for row in rows]
    for title, rows in results.items():
        loss, sigma, raw_loss, raw_sigma = np.transpose(rows)
        held = [np.mean(loss <= factor * sigma) for factor in (0, 1, 1.96)]
        shares = " | ".join(f"{share:.0%}" for share in held)
        raw = np.mean(raw_loss <= raw_sigma)
        print(f"| {title} | {len(rows)} | {shares} | {1e3 * np.median(sigma):.2f} mV | {raw:.0%} |")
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
