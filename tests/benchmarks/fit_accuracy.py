"""Fits against published optima, known truths and the reference fits of real files."""

import numpy as np

from diodebench.extraction import FitError, FitOptions, fit, fit_series
from support.devices import random_trial, values_of
from support.real_fits import (
    allowed_error,
    benchmark_cell,
    exact_module_error,
    log_error,
    pooled_module_score,
    references,
    wafer_series,
)

DEVICES = 2000


def published():
    for cell, options, least in (
        ("rtc_france", FitOptions(model="solar"), 7.730063e-4),
        ("rtc_france", FitOptions(model="solar-two-diode"), 7.326481e-4),
        ("photowatt_pwp201", FitOptions(model="solar", cells=36), 2.052961e-3),
    ):
        rmse = fit(benchmark_cell(cell), options).rmse
        yield (
            f"{cell}, `{options.model}`: RMSE (A)",
            f"{rmse:.6e}",
            f"{least:.6e} + 0.1 %",
            rmse < 1.001 * least,
        )
    error, score = exact_module_error(), pooled_module_score()
    yield "ivcurves case1: worst relative error", f"{error:.1e}", "1e-6", error < 1e-6
    yield "ivcurves case3a, pooled: score", f"{score:.3f}", "under 0.1", score < 0.1


def real_files():
    shares = [log_error(fit(curve), known) / allowed_error(known) for curve, known in references()]
    title = f"`auto` on {len(shares)} real curves: worst error in ln I over that allowed"
    yield title, f"{max(shares):.2f}", "at most 1", max(shares) <= 1
    found = values_of(fit_series(wafer_series()))
    figures = ", ".join(f"{found[name]:.3f}" for name in ("n", "EG", "XTI"))
    met = [round(found[name], 2) for name in ("n", "EG", "XTI")] == [1, 1.14, 3]
    yield "IHP series: n, EG (eV), XTI", figures, "1.00, 1.14, 3", met


def random_devices():
    trials = []
    for seed in range(DEVICES):
        try:
            trials.append(random_trial(seed))
        except FitError:
            continue  # counted as a failure below
    share = sum(trial.cost <= trial.true_cost for trial in trials) / DEVICES
    yield (
        f"{DEVICES} random devices: cost no worse than the truth's",
        f"{share:.2%}",
        "99.9 %",
        share >= 0.999,
    )
    for name in ("Is", "n", "Rs"):
        found = [(trial.fit.parameters[name], trial.truth[name]) for trial in trials]
        held = np.mean([abs(p.value - truth) < 1.96 * p.uncertainty for p, truth in found])
        yield (
            f"The same: 95 % interval holds the true {name}",
            f"{held:.1%}",
            "90 to 99 %",
            0.9 <= held <= 0.99,
        )
    lost = np.mean([any("noise" not in why for why in trial.fit.excluded.values()) for trial in trials])
    yield "The same: a good point taken for a stray or clipped", f"{lost:.2%}", "under 0.5 %", lost < 0.005


def main():
    print("| Figure | Measured | Target | Met |\n|---|---|---|---|")
    for part in (published, real_files, random_devices):
        for title, figure, target, met in part():
            print(f"| {title} | {figure} | {target} | {'yes' if met else 'no'} |", flush=True)
