"""Each method on its paper's own problem, which `support.papers` holds. Takes about 7 minutes of CPU.

Almashary's trend should show: the fewer bits Is has, the larger the error. The weight of our cost for his
preset was chosen on his three diodes: with none, the best string for the first is 1.8 % off, and with its
square the third is 7.9 % off. Sellai's cell has a gene for Rsh where the paper has 1/Rsh.

Yakout's own figures (0.099, then 0.005308) are on a scale that the paper does not state. With its settings
the genetic stage gains nothing: each child differs from its parent in about 40 bits, which undoes what
back-propagation found.
"""

import time
from contextlib import suppress
from dataclasses import replace
from unittest import mock

import numpy as np

from diodebench.extraction import FitError, FitOptions, fit, fit_series
from diodebench.extraction.method_settings import GeneticSettings, NeuralSettings
from diodebench.extraction.methods import training
from support import papers
from support.outside import SHARED_DATA
from support.papers import ALMASHARY_FOUND, ALMASHARY_RANGES, ALMASHARY_SETS, SELLAI, log_error, worst_error

SEEDS = range(20)
ALONE = FitOptions(method="genetic", genetic=GeneticSettings(polish=False))

ALMASHARY_BY_BITS = {
    (10, 9, 5): (9.8742e-10, 1.5029, 5.1613),
    (8, 8, 8): (7.9424e-10, 1.4824, 4.9412),
    (6, 6, 6): (1.5971e-9, 1.5238, 5.0794),
    (5, 9, 10): (3.2355e-9, 1.5734, 4.9658),
}


def percent(fraction):
    return "under 1e-6 %" if fraction < 1e-8 else f"{float(f'{100 * fraction:.2g}'):g} %"


def passing(errors, limit):
    return f"{sum(error <= limit for error in errors)} of {len(errors)}"


def on_each_seed(curve, options):
    """The fits, and the most processor time that one took."""
    fits, seconds = [], []
    for seed in SEEDS:
        started = time.process_time()
        fits.append(fit(curve, replace(options, seed=seed)))
        seconds.append(time.process_time() - started)
    return fits, f"{max(seconds):.1f} s"


def default_rows():
    cells = [(papers.rtc_france, 1, papers.RTC_FRANCE_RMSE), (papers.pwp201, 36, papers.PWP201_RMSE)]
    for curve, count, least in cells * SHARED_DATA.is_dir():
        fits, seconds = on_each_seed(curve(), replace(ALONE, cells=count))
        errors = [abs(found.rmse / least - 1) for found in fits]
        yield f"{curve().name}: RMSE against {least} A", passing(errors, 1e-3), percent(max(errors)), seconds
    for number, truth in enumerate(ALMASHARY_SETS, 1):
        fits, seconds = on_each_seed(papers.almashary_curve(truth), ALONE)
        errors = [worst_error(found, truth) for found in fits]
        yield (
            f"Almashary's diode {number}: worst parameter",
            passing(errors, 1e-3),
            percent(max(errors)),
            seconds,
        )


def values_and_error(values, truth):
    worst = max(abs(value / true - 1) for value, true in zip(values, truth.values(), strict=True))
    return ", ".join(f"{value:.5g}" for value in values), worst


def almashary_rows():
    runs = [
        (truth, (10, 10, 10), found) for truth, found in zip(ALMASHARY_SETS, ALMASHARY_FOUND, strict=True)
    ]
    runs += [(ALMASHARY_SETS[1], bits, found) for bits, found in ALMASHARY_BY_BITS.items()]
    for truth, bits, printed in runs:
        settings = replace(GeneticSettings.preset("almashary"), bits=bits)
        options = replace(ALONE, model="shockley", bounds=ALMASHARY_RANGES, genetic=settings)
        fits, _ = on_each_seed(papers.almashary_curve(truth), options)
        fits.sort(key=lambda found: worst_error(found, truth))
        ours, error = values_and_error([fits[len(fits) // 2].parameters[name].value for name in truth], truth)
        theirs, their_error = values_and_error(printed, truth)
        as_good = passing([worst_error(found, truth) for found in fits], their_error + 1e-4)  # its rounding
        title = ", ".join(f"{value:g}" for value in truth.values())
        yield title, ":".join(map(str, bits)), ours, percent(error), theirs, percent(their_error), as_good


def sellai_rows():
    if not SHARED_DATA.is_dir():
        return
    curve, settings = papers.rtc_france(), GeneticSettings.preset("sellai")
    printed = papers.sellai_cost(fit(curve, FitOptions(model="solar", fixed=papers.SELLAI_FOUND)))
    options = replace(ALONE, model="solar", bounds=papers.SELLAI_RANGES, genetic=settings)
    costs = [papers.sellai_cost(found) for found in on_each_seed(curve, options)[0]]
    yield f"{printed:.3g}", f"{np.median(costs):.3g}", f"{max(costs):.3g}", passing(costs, printed)


def schottky_rows():
    options = replace(ALONE, model="schottky", area=papers.SELLAI_AREA, richardson=SELLAI["richardson"])
    for method in ("least-squares", "genetic", "cheung", "norde"):
        fits = []
        for seed in SEEDS:
            with suppress(FitError):  # a refusal shows in the count
                fits.append(fit(papers.sellai_curve(300, seed), replace(options, method=method, seed=seed)))
        cells, missed = [], []
        for name in ("barrier", "n", "Rs"):
            found = [each.parameters[name] for each in fits]
            values = np.array([p.value for p in found])
            cells.append(f"{values.mean():.4g} ± {values.std(ddof=1):.2g}")
            missed += [not p.interval[0] <= SELLAI[name] <= p.interval[1] for p in found]
        yield f"`{method}`", *cells, passing(missed, 0)


def remembered(back_propagate):
    """Back-propagation takes most of the time, and is the same before either genetic stage."""
    known = {}

    def once(data, settings, rng, progress):
        key = str(rng.bit_generator.state)
        if key not in known:
            known[key] = back_propagate(data, settings, rng, progress), rng.bit_generator.state
        trained, rng.bit_generator.state = known[key]
        return trained

    return once


def network_rows():
    grids = [papers.yakout_grid(name) for name in papers.YAKOUT_GRIDS]
    ways = {
        "Back-propagation alone": (NeuralSettings(training="yakout", evolve=False), SEEDS),
        "`yakout`": (NeuralSettings(training="yakout"), SEEDS),
        "`genetic`": (NeuralSettings(training="genetic"), SEEDS),
        "`levenberg-marquardt`": (NeuralSettings(), SEEDS[:5]),
    }
    errors = {way: [] for way in ways}
    with mock.patch.object(training, "back_propagate", remembered(training.back_propagate)):
        for seed in SEEDS:
            for way, (settings, seeds) in ways.items():
                if seed in seeds:
                    found = fit_series(grids[0], FitOptions(method="neural", neural=settings, seed=seed))
                    errors[way].append([log_error(found, grid) for grid in grids])
    before = np.array(errors["Back-propagation alone"])[:, 0]
    for way, rows in errors.items():
        columns = np.transpose(rows)
        ratios = columns[0] / before[: len(rows)]
        spans = [f"{np.median(column):.2g} ({column.max():.2g})" for column in (*columns, ratios)]
        yield way, *spans, passing(ratios, 0.5)


TABLES = {
    "The default search": (default_rows, ("Error", "Within 0.1 %", "Worst", "Longest fit")),
    "Almashary's diodes": (
        almashary_rows,
        ("True Is, n, Rs", "Bits", "Median run", "Error", "The paper", "Error", "Runs as good"),
    ),
    "Sellai's cell": (sellai_rows, ("The paper's parameters", "Median run", "Worst run", "Runs as good")),
    "Sellai's Schottky diode": (
        schottky_rows,
        ("Method", "Barrier, 0.669 V", "n, 1.09", "Rs, 24 Ω", "Truth in the 95 % interval"),
    ),
    "Yakout's diode": (
        network_rows,
        (
            "Training",
            "Training grid",
            "Unseen voltages",
            "Unseen temperatures",
            "Over back-propagation",
            "Halved",
        ),
    ),
}


def print_table(title):
    rows, header = TABLES[title]
    print(f"### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows():
        print(f"| {' | '.join(row)} |", flush=True)
    print()


def main():
    if not SHARED_DATA.is_dir():
        print("The rows for real cells need the outside data in ../shared/data.\n")
    for title in TABLES:
        print_table(title)
