"""Rs and the thermal resistance, where a sweep measures the heating and is told nothing of it."""

import random
import tempfile
from dataclasses import replace
from unittest import mock

import numpy as np

from diodebench.acquisition.corrections.budget import to_curve
from diodebench.extraction import fit
from diodebench.simulators.parts import CATALOGUE
from support.benches import simulated, trace

TARGET = 0.15  # of Rs, in the median


def other_layers(chance):
    """A die of 0.3 to 100 ms, a package of 0.1 to 3 s and leads of 3 to 30 s, in random shares."""
    shares = np.array([chance.uniform(0.05, 0.4), chance.uniform(0.2, 0.6), chance.uniform(0.1, 0.6)])
    lags = [10 ** chance.uniform(*decades) for decades in ((-3.5, -1), (-1, 0.5), (0.5, 1.5))]
    return list(zip(shares / shares.sum(), lags, strict=True))


def one_run(seed, usual):
    chance = random.Random(seed)
    part = replace(CATALOGUE["1n4148"][0], Rth=chance.uniform(100, 500))
    with simulated("smu", part, seed) as opened:
        if not usual:
            opened.simulator.circuit.set_layers(other_layers(chance))
        swept = trace(opened, preset="small-signal", thermal_resistance="measure")
    plain, result = fit(to_curve(swept.points, swept.circuit, "part")), fit(swept.curve)
    row = [abs(plain.parameters["Rs"].value / part.Rs - 1)]
    for found, true in ((result.parameters["Rs"], part.Rs), (result.derived.get("Rth"), part.Rth)):
        held = found and found.interval[0] <= true <= found.interval[1]
        row += [abs(found.value / true - 1), held, found.uncertainty / true] if found else [np.nan] * 3
    return row


def main(runs=20):
    print("| Time constants | Measured | Rs without | Rs | Met | Held | Stated σ | Rth | Held | Stated σ |")
    print("|---" * 10 + "|")
    for title, seeds in (("The simulator's", range(runs)), ("Others", range(runs, 2 * runs))):
        with tempfile.TemporaryDirectory() as home, mock.patch.dict("os.environ", DIODEBENCH_HOME=home):
            rows = np.array([one_run(seed, usual=seed < runs) for seed in seeds], dtype=float)
        without, rs, _, rs_sigma, rth, _, rth_sigma = np.nanmedian(rows, axis=0)
        rs_held, rth_held = np.nansum(rows[:, [2, 5]], axis=0)
        print(
            f"| {title} | {np.isfinite(rows[:, 4]).sum()} of {runs} | {without:.0%} | {rs:.1%} | "
            f"{'yes' if rs <= TARGET else 'no'} | {rs_held:.0f} | {rs_sigma:.1%} | {rth:.1%} | "
            f"{rth_held:.0f} | {rth_sigma:.0%} |"
        )
