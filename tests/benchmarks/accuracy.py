"""How near the truth a simulated bench comes, and whether its error bars say so."""

import tempfile
from dataclasses import replace
from unittest import mock

import numpy as np

from diodebench.acquisition.corrections.calibration import on_range
from diodebench.extraction import Curve, FitOptions, fit
from support.benches import simulated, trace

TARGETS = {"n": 0.005, "Is": 0.05, "Rs": 0.10}


def against_truth(opened, curve, kelvin, **options):
    """For each parameter: its relative error, and whether its 95 % interval and ±1.96σ hold the truth."""
    found = fit(curve, FitOptions(model="shockley", **options)).parameters
    truth = opened.simulator.part.at(kelvin)
    rows = []
    for name in TARGETS:
        parameter, true = found[name], getattr(truth, name)
        low, high = parameter.interval
        error = abs(parameter.value - true)
        rows.append((error / true, low <= true <= high, error <= 1.96 * parameter.uncertainty))
    return rows


def ours(opened):
    swept = trace(opened, current="1uA:80mA", points_per_decade=6)
    return against_truth(
        opened, swept.curve, np.mean(swept.true_kelvin), thermal_resistance=opened.simulator.part.Rth
    )


def the_blogs(opened):
    """Nine points on one ammeter range, less one fixed resistance, which is even measured well."""
    ammeter = {**opened.bench.ammeter.written(), "ranges": [{"full_scale": "100mA", "burden": 5}]}
    one_range = replace(opened, bench=opened.bench.but(ammeter=ammeter))
    swept = trace(one_range, volts="0.6:1:0.1,1.5:2.7:0.4", max_current="150mA")
    points = swept.points
    ohms = on_range(opened.calibrate("short", opened.session()).short.loop, 0.1).value
    volts, amps = np.array([(each.raw_voltage, each.raw_current) for each in points if each.good]).T
    curve = Curve(volts, amps, points[0].sample.temperature).behind(ohms)
    return against_truth(opened, curve, np.mean(swept.true_kelvin), method="newton")


def one_seed(seed, calibrated):
    with (
        tempfile.TemporaryDirectory() as home,
        mock.patch.dict("os.environ", DIODEBENCH_HOME=home),
        simulated(seed=seed) as opened,
    ):
        if not calibrated:
            return ours(opened)
        blog = the_blogs(opened)
        opened.calibrate("open", opened.session())
        return ours(opened), blog


def main(seeds=100, benches=500):
    calibrated, blog = np.array([one_seed(seed, calibrated=True) for seed in range(seeds)]).swapaxes(0, 1)
    print(f"| Median error on sim:basic, {seeds} seeds | Calibrated | Target | Met | The blog's procedure |")
    print("|---|---|---|---|---|")
    for index, (name, target) in enumerate(TARGETS.items()):
        error, theirs = np.median(calibrated[:, index, 0]), np.median(blog[:, index, 0])
        print(
            f"| {name} | {error:.2%} | {target:.1%} | {'yes' if error <= target else 'no'} | {theirs:.2%} |"
        )

    held = np.mean([one_seed(seed, calibrated=False) for seed in range(benches)], axis=0)
    print(f"\n| Holds the truth, {benches} benches | 95 % interval | Target | Met | ±1.96σ | Calibrated |")
    print("|---|---|---|---|---|---|")
    for name, (_, share, plain), other in zip(TARGETS, held, calibrated[:, :, 1].mean(axis=0), strict=True):
        met = "yes" if 0.9 <= share <= 0.99 else "no"
        print(f"| {name} | {share:.1%} | 90 to 99 % | {met} | {plain:.1%} | {other:.0%} of {seeds} |")
