from dataclasses import replace

import numpy as np
import pytest

from diodebench.extraction import Curve, FitOptions, InputError, fit, fit_series
from diodebench.extraction.method_settings import GeneticSettings
from diodebench.extraction.models.base import Model, Unknown
from support import papers
from support.papers import ALMASHARY_RANGES, ALMASHARY_SETS, SELLAI, almashary_curve, worst_error

TRUTH = ALMASHARY_SETS[1]
CURVE = almashary_curve(TRUTH)


def genetic(seed=0, preset="default", options=None, **settings):
    chosen = replace(GeneticSettings.preset(preset), **settings)
    return FitOptions(method="genetic", seed=seed, genetic=chosen, **(options or {}))


@pytest.mark.parametrize(("seed", "truth"), list(enumerate(ALMASHARY_SETS)))
def test_the_default_recovers_almasharys_diodes_and_says_that_it_polished(seed, truth):
    found = fit(almashary_curve(truth), genetic(seed))
    assert (found.method, found.model) == ("genetic", "shockley")
    assert worst_error(found, truth) < 1e-4
    assert "polished" in found.notes[0]
    assert not any("stopped short" in warning for warning in found.warnings)


def test_without_the_polish_the_search_alone_comes_near_and_admits_the_rest():
    found = fit(CURVE, genetic(polish=False))
    assert 1e-6 < worst_error(found, TRUTH) < 0.1
    assert "no polish" in found.notes[0]
    assert "stopped short" in found.warnings[0]
    assert found.history[-1] < found.history[0] / 100


def test_the_seed_decides_the_search():
    first, again, other = (fit(CURVE, genetic(seed, generations=10, polish=False)) for seed in (1, 1, 2))
    assert first.history == again.history != other.history


def test_almasharys_preset_lands_on_the_steps_of_its_genes_and_minimises_amps():
    bits = {"Is": 10, "n": 9, "Rs": 5}
    ranges = ALMASHARY_RANGES | {"n": (1, 2)}
    found = fit(CURVE, genetic(0, "almashary", {"bounds": ranges}, generations=100, bits=(10, 9, 5)))
    for name, (low, high) in ranges.items():
        step = (found.parameters[name].value - low) / (high - low) * (2 ** bits[name] - 1)
        assert step == pytest.approx(round(step), abs=1e-6)
    assert len(found.history) == 100
    assert found.history[-1] == pytest.approx(np.sum((found.model_current - CURVE.current) ** 2))


def test_sellais_preset_minimises_the_relative_error():
    found = fit(CURVE, genetic(0, "sellai", {"bounds": ALMASHARY_RANGES}, generations=20))
    assert found.history[-1] == pytest.approx(np.sum((found.model_current / CURVE.current - 1) ** 2))


def test_it_reaches_the_optimum_of_rtc_france():
    assert fit(papers.rtc_france(), genetic()).rmse == pytest.approx(papers.RTC_FRANCE_RMSE, rel=1e-3)


def test_a_relative_cost_on_a_lit_cell_is_warned_of():
    assert "near open circuit" in fit(papers.rtc_france(), genetic(0, "sellai", generations=5)).warnings[0]


def test_it_finds_the_barrier_given_the_richardson_constant():
    schottky = {"model": "schottky", "area": papers.SELLAI_AREA, "richardson": SELLAI["richardson"]}
    assert worst_error(fit(papers.sellai_curve(300, 0), genetic(options=schottky)), SELLAI) < 0.02


def test_five_temperatures_give_the_richardson_constant_too():
    options = genetic(options={"model": "schottky", "area": papers.SELLAI_AREA}, generations=60)
    found = fit_series(papers.sellai_series(0), options)
    assert found.parameters["richardson"].value == pytest.approx(SELLAI["richardson"], rel=0.15)
    assert worst_error(found, {name: SELLAI[name] for name in ("barrier", "n", "Rs")}) < 0.01


@pytest.mark.parametrize("method", ["genetic", "newton"])
def test_an_optimiser_fits_a_users_own_model(method):
    varistor = Model(
        "varistor",
        lambda voltage, temperature, k, power: k * voltage**power,
        (Unknown("k", 1e-12, 1.0, "A", "log"), Unknown("power", 1, 12)),
    )
    volts = np.linspace(1, 5, 20)
    found = fit(Curve(volts, 3e-7 * volts**6.5), FitOptions(model=varistor, method=method))
    assert worst_error(found, {"k": 3e-7, "power": 6.5}) < 1e-6


def test_fixed_values_and_bounds_hold():
    found = fit(CURVE, genetic(options={"model": "shockley", "fixed": {"n": 1.5}, "bounds": {"Rs": (1, 4)}}))
    assert (found.parameters["n"].value, found.parameters["n"].status) == (1.5, "fixed")
    assert (found.parameters["Rs"].value, found.parameters["Rs"].status) == (4, "on a bound")


def test_too_few_gene_lengths_are_refused_with_the_order_of_the_genes():
    with pytest.raises(InputError, match=r"2 gene lengths .* Is:n:Rs"):
        fit(CURVE, genetic(bits=(10, 10)))
