"""The `fit` command on a file of 10,000 curves: in one process, and on every core."""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import loky
import numpy as np

from support.cli import COMMAND
from support.fits import noisy_curve, write_csv

CURVES = 10_000
ALONE = CURVES // 5  # enough to time one process by


def timed(path, *arguments):
    """The seconds taken, the seconds of CPU, and the lines of progress."""
    before, started = os.times(), time.perf_counter()
    command = [*COMMAND, "fit", path, "--model", "shockley", "--json", *arguments]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    seconds, cpu = time.perf_counter() - started, sum(os.times()[2:4]) - sum(before[2:4])
    assert not json.loads(run.stdout)["unfitted"]
    return seconds, cpu, sum(line.startswith("Fitting") for line in run.stderr.splitlines())


def main():
    rng = np.random.default_rng(0)
    curves = [
        noisy_curve(f"part {k}", seed=k, Is=2.5e-9 * rng.lognormal(0, 0.2), n=rng.normal(1.75, 0.02))
        for k in range(CURVES)
    ]
    with tempfile.TemporaryDirectory() as folder:
        alone, _, _ = timed(write_csv(Path(folder, "some.csv"), curves[:ALONE]), "--workers", "1")
        shared, cpu, lines = timed(write_csv(Path(folder, "all.csv"), curves))
    cores, gain = loky.cpu_count(), alone / ALONE * CURVES / shared
    print("| Figure | Measured | Target | Met |\n|---|---|---|---|")
    print(f"| {CURVES:,} curves of 25 points, `shockley`, file to JSON | {shared:.0f} s | | |")
    print(f"| Curves a second, over those of one process on {ALONE:,} | {gain:.2f} | | |")
    if cpu:  # Windows does not count a child's time
        busy, least = cpu / shared, 0.75 * cores
        print(f"| Cores kept busy | {busy:.2f} | over {least:g} of {cores} | {_met(busy > least)} |")
    print(f"| Lines of progress | {lines} | some | {_met(lines)} |")


def _met(met):
    return "yes" if met else "NO"
