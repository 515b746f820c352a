"""How often `auto`'s 95 % intervals hold the truth, on parts that are not its models."""

import time

import numpy as np

from diodebench.extraction import fit_series
from support.drawn_parts import FAMILIES, holds

RUNS = 200
TARGET = 0.88


def half_width(name, parameter):
    low, high = parameter.interval
    return np.sqrt(high / low) if name == "Is" else (high - low) / 2 / max(parameter.value, 1e-30)


def row(title, seeds):
    samples = [FAMILIES[title](np.random.default_rng([seed, len(title)])) for seed in seeds]
    started = time.process_time()
    fits = [fit_series(sample.curves) for sample in samples]
    seconds = (time.process_time() - started) / len(fits)
    held, open_, widths = [], [], []
    for name in samples[0].truth:
        found = [fit.parameters[name] for fit in fits]
        held.append(np.mean([holds(p, s.truth[name]) for p, s in zip(found, samples, strict=True)]))
        open_.append(np.mean([p.status == "undetermined" for p in found]))
        width = np.median([half_width(name, p) for p in found])
        widths.append(f"×{width:.2f}" if name == "Is" else f"{100 * width:.2g} %")
    shares = (", ".join(f"{100 * share:.0f}" for share in each) for each in (held, open_))
    cells = title, *shares, ", ".join(widths), f"{seconds:.2f}", "yes" if min(held) >= TARGET else "no"
    return f"| {' | '.join(cells)} |"


def main():
    print(
        "Each cell is for Is, n, Rs and, in a series, EG. An undetermined value is judged like any other.\n"
    )
    print("| Family | Held (%) | Undetermined (%) | Median half-width | Seconds a fit | 88 % met |")
    print("|---|---|---|---|---|---|")
    for title in FAMILIES:
        print(row(title, range(RUNS)), flush=True)
