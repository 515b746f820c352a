"""How near the truth a simulated bench comes, and whether its error bars say so.

The fit is told nothing that a user would not know: neither the model nor the thermal resistance.
"""

import tempfile
from dataclasses import replace
from unittest import mock

import numpy as np

from diodebench.acquisition.corrections.budget import to_curve
from diodebench.acquisition.corrections.calibration import on_range
from diodebench.extraction import Curve, FitOptions, fit
from support.benches import simulated, trace

NAMES = ("n", "Is", "Rs")


def against_truth(opened, curve, kelvin, **options):
    """For each parameter: its relative error, and whether its 95 % interval holds the truth."""
    found = fit(curve, FitOptions(**options)).parameters
    truth = opened.simulator.part.at(kelvin)
    rows = []
    for name in NAMES:
        parameter, true = found[name], getattr(truth, name)
        low, high = parameter.interval
        rows.append((abs(parameter.value / true - 1), low <= true <= high))
    return rows


def ours(opened):
    """The same points, without the steps that measure the heating and with them."""
    swept = trace(opened, current="1uA:80mA", points_per_decade=6, thermal_resistance="measure")
    plain, kelvin = to_curve(swept.points, swept.circuit, "part"), np.mean(swept.true_kelvin)
    return [against_truth(opened, curve, kelvin) for curve in (plain, swept.curve)]


def the_blogs(opened):
    """Nine points on one ammeter range, less one fixed resistance, which is even measured well."""
    ammeter = {**opened.bench.ammeter.written(), "ranges": [{"full_scale": "100mA", "burden": 5}]}
    one_range = replace(opened, bench=opened.bench.but(ammeter=ammeter))
    swept = trace(one_range, volts="0.6:1:0.1,1.5:2.7:0.4", max_current="150mA")
    points = swept.points
    ohms = on_range(opened.calibrate("short", opened.session()).short.loop, 0.1).value
    volts, amps = np.array([(each.raw_voltage, each.raw_current) for each in points if each.good]).T
    curve = Curve(volts, amps, points[0].sample.temperature).behind(ohms)
    return against_truth(opened, curve, np.mean(swept.true_kelvin), model="shockley", method="newton")


def one_bench(seed):
    with (
        tempfile.TemporaryDirectory() as home,
        mock.patch.dict("os.environ", DIODEBENCH_HOME=home),
        simulated(seed=seed) as opened,
    ):
        uncalibrated, blog = ours(opened), the_blogs(opened)
        opened.calibrate("open", opened.session())
        return [*ours(opened), *uncalibrated, blog]


def main(benches=60):
    results = np.array([one_bench(seed) for seed in range(benches)])
    titles = ("Calibrated", "Calibrated, heating measured", "Uncalibrated", "Uncalibrated, heating measured")
    print(f"| sim:basic, {benches} benches: median error, and how often the interval held | n | Is | Rs |")
    print("|---|---|---|---|")
    for title, rows in zip((*titles, "The blog's procedure"), results.swapaxes(0, 1), strict=True):
        errors, held = np.median(rows[..., 0], axis=0), rows[..., 1].mean(axis=0)
        cells = (f"{error:.2%}, {share:.0%}" for error, share in zip(errors, held, strict=True))
        print(f"| {title} | {' | '.join(cells)} |")
