"""How often the Werner–Güttler intervals hold the truth, with 0.5 K of error in each temperature."""

import numpy as np

from diodebench.extraction import FitOptions, fit
from diodebench.extraction.barriers.analysis import barrier_analysis
from support.schottky import AREA, holds, patchy_curve

RUNS = 40
SERIES = {"295 to 335 K": np.linspace(295, 335, 5), "160 to 360 K": np.linspace(160, 360, 6)}


def main():
    random = np.random.default_rng(0)
    print("| Series | A* | Drift noticed | Mean held | Spread held | A* held | Mean's half-width, mV |")
    print("|---|---|---|---|---|---|---|")
    for title, temperatures in SERIES.items():
        truths = np.exp(random.uniform(np.log(8e4), np.log(1.5e6), RUNS))  # from GaAs to SiC
        curves = [
            [patchy_curve(t, random, richardson=a, thermometer=0.5) for t in temperatures] for a in truths
        ]
        fits = [[fit(curve, FitOptions(model="shockley")) for curve in series] for series in curves]
        for given in (True, False):
            runs = [
                (barrier_analysis(own, AREA, a if given else None), a)
                for own, a in zip(fits, truths, strict=True)
            ]
            noticed = [(found, a) for found, a in runs if found.gaussian]
            held = " | ".join(map(str, np.sum([holds(found, richardson=a) for found, a in noticed], axis=0)))
            width = np.median([np.ptp(found.gaussian["mean_barrier"].interval) / 2 for found, _ in noticed])
            cells = title, "given" if given else "assumed", f"{len(noticed)} of {RUNS}", held
            print(f"| {' | '.join(cells)} | {width * 1e3:.0f} |")
