"""The tables of docs/methods.md: each method on its paper's own problem. Takes a few minutes."""

import time
from dataclasses import replace

import numpy as np

from diodebench.extraction import FitOptions, fit, fit_series, read_curves
from diodebench.extraction.method_settings import GeneticSettings, NeuralSettings
from diodebench.extraction.methods.compare import compare
from diodebench.extraction.methods.evolution import gene_length
from support import papers
from support.outside import SHARED_DATA
from support.papers import ALMASHARY_RANGES, ALMASHARY_SETS, SELLAI, log_error, worst_error

SEEDS = range(20)
SLOW_SEEDS = range(3)  # for the papers' own settings, which take seconds a run
GENETIC = FitOptions(method="genetic")

ALMASHARY_FOUND = ((9.9797e-9, 1, 0.9971), (9.8742e-10, 1.5015, 4.9853), (1.0774e-10, 2.0176, 9.9120))
ALMASHARY_BY_BITS = {
    (6, 6, 6): (1.5971e-9, 1.5238, 5.0794),
    (8, 8, 8): (7.9424e-10, 1.4824, 4.9412),
    (5, 9, 10): (3.2355e-9, 1.5734, 4.9658),
    (10, 9, 5): (9.8742e-10, 1.5029, 5.1613),
}


def percent(fraction):
    return "under 1e-6 %" if fraction < 1e-8 else f"{float(f'{100 * fraction:.2g}'):g} %"


def passing(errors, limit):
    return f"{sum(error <= limit for error in errors)} of {len(errors)}"


def values_and_error(values, truth):
    worst = max(abs(value / true - 1) for value, true in zip(values, truth.values(), strict=True))
    return *(f"{value:.5g}" for value in values), percent(worst)


def median_run(truth, options, seeds):
    """The values and the error of the middle run by error, and all the errors."""
    fits = [fit(papers.almashary_curve(truth), replace(options, seed=seed)) for seed in seeds]
    fits.sort(key=lambda found: worst_error(found, truth))
    middle = [fits[len(fits) // 2].parameters[name].value for name in truth]
    return values_and_error(middle, truth), [worst_error(found, truth) for found in fits]


def as_almashary(**changes):
    settings = replace(GeneticSettings.preset("almashary"), **changes)
    return replace(GENETIC, model="shockley", bounds=ALMASHARY_RANGES, genetic=settings)


def almashary_rows():
    ways = {
        "default": (GENETIC, SEEDS),
        "default, no polish": (replace(GENETIC, genetic=GeneticSettings(polish=False)), SEEDS),
        "preset `almashary`": (as_almashary(), SLOW_SEEDS),
    }
    for truth, printed in zip(ALMASHARY_SETS, ALMASHARY_FOUND, strict=True):
        title = ", ".join(f"{value:g}" for value in truth.values())
        yield title, "the paper", *values_and_error(printed, truth), "", ""
        for way, (options, seeds) in ways.items():
            cells, errors = median_run(truth, options, seeds)
            yield "", way, *cells, percent(max(errors)), passing(errors, 1e-4)


def gene_length_rows():
    truth = ALMASHARY_SETS[1]
    by_rule = tuple(gene_length(*ALMASHARY_RANGES[name], value) for name, value in truth.items())
    for bits, printed in {**ALMASHARY_BY_BITS, by_rule: None}.items():
        cells, _ = median_run(truth, as_almashary(bits=bits), SLOW_SEEDS)
        theirs = values_and_error(printed, truth) if printed else ("",) * 4
        yield ":".join(map(str, bits)) + ("" if printed else ", by the rule"), *cells, *theirs


def rtc_france_rows():
    curve, sellai = papers.rtc_france(), GeneticSettings.preset("sellai")
    ranges = {"Rs": (0.01, 0.6), "Rsh": (2, 100), "n": (1, 2), "Is": (0, 1e-6), "Iph": (0, 1)}
    ways = {
        "default": GENETIC,
        "default, no polish": replace(GENETIC, genetic=GeneticSettings(polish=False)),
        "preset `sellai`": replace(GENETIC, model="solar", bounds=ranges, genetic=sellai),
    }
    for way, options in ways.items():
        errors = np.array([fit(curve, replace(options, seed=seed)).rmse for seed in SEEDS])
        yield (
            way,
            f"{np.median(errors):.5e}",
            f"{errors.max():.5e}",
            passing(errors / papers.RTC_FRANCE_RMSE - 1, 1e-3),
        )
    printed = {"Rs": 0.0454, "Rsh": 1 / 0.0297, "n": 1.5, "Is": 0.325e-6, "Iph": 0.762}
    yield "the paper's parameters", f"{fit(curve, FitOptions(model='solar', fixed=printed)).rmse:.5e}", "", ""


def schottky_rows():
    options = replace(GENETIC, model="schottky", area=papers.SELLAI_AREA)
    given = replace(options, richardson=SELLAI["richardson"])
    ways = {
        "300 K, A* given": [fit(papers.sellai_curve(300, seed), replace(given, seed=seed)) for seed in SEEDS],
        "five temperatures": [
            fit_series(papers.sellai_series(seed), replace(options, seed=seed)) for seed in SEEDS
        ],
    }
    for way, fits in ways.items():
        for name, truth in SELLAI.items():
            found = [each.parameters[name] for each in fits]
            if found[0].status != "fixed":
                values = np.array([p.value for p in found])
                covered = passing([abs(p.value - truth) / p.uncertainty for p in found], 1.96)
                spread = f"{values.mean():.5g} ± {values.std(ddof=1):.2g}"
                yield way, name, f"{truth:g}", spread, percent(np.abs(values / truth - 1).max()), covered


def network_rows():
    grids = [papers.yakout_grid(name) for name in papers.YAKOUT_GRIDS]
    ways = {
        "default": (NeuralSettings(), range(5)),
        "`yakout`, before its GA": (NeuralSettings(training="yakout", evolve=False), SLOW_SEEDS),
        "`yakout`, after its GA": (NeuralSettings(training="yakout"), SLOW_SEEDS),
    }
    for way, (settings, seeds) in ways.items():
        errors, seconds = [], []
        for seed in seeds:
            started = time.process_time()
            found = fit_series(grids[0], FitOptions(method="neural", neural=settings, seed=seed))
            seconds.append(time.process_time() - started)
            errors.append([log_error(found, grid) for grid in grids])
        spans = [f"{column.min():.2g} to {column.max():.2g}" for column in np.array(errors).T]
        in_time = passing(seconds, 30)
        yield way, *spans, passing([max(unseen) for _, *unseen in errors], 0.01), in_time


def comparison_rows():
    for entry in compare(read_curves("example:1n4148")[0], FitOptions(model="shockley")).entries:
        found = ", ".join(f"{name} {p.value:.4g}" for name, p in entry.fit.parameters.items())
        yield f"`{entry.method}`", found, f"{entry.rmse * 1e3:.2g} mA", percent(entry.rms_relative)


THREE = ("Is (A)", "n", "Rs (Ω)")
TABLES = {
    "One 1N4148": (comparison_rows, ("Method", "Parameters", "RMSE", "Relative error")),
    "Almashary's three diodes": (
        almashary_rows,
        ("True Is, n, Rs", "Search", *THREE, "Error", "Worst run", "Within 0.01 %"),
    ),
    "Gene lengths": (gene_length_rows, ("Bits", *THREE, "Error", "The paper's Is", "n", "Rs", "Error")),
    "RTC France": (
        rtc_france_rows,
        ("Search", "Median RMSE (A)", "Worst RMSE (A)", "Within 0.1 % of the least"),
    ),
    "Sellai's Schottky diode": (
        schottky_rows,
        ("Curves", "Parameter", "True", "Mean ± spread", "Worst error", "Truth in the 95 % interval"),
    ),
    "Yakout's diode": (
        network_rows,
        (
            "Training",
            "Training grid",
            "Unseen voltages",
            "Unseen temperatures",
            "Both within 0.01",
            "Under 30 s",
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
    for title in TABLES:
        if title == "RTC France" and not SHARED_DATA.is_dir():
            print(f"{title} needs the outside data in ../shared/data.\n")
        else:
            print_table(title)
