from dataclasses import replace

import numpy as np
import pytest

from diodebench.extraction import Curve, FitOptions, InputError, fit, fit_series
from diodebench.extraction.fitting.pipeline import solve
from diodebench.extraction.method_settings import GeneticSettings
from diodebench.extraction.methods.genetic import search
from diodebench.extraction.models.base import Model, Unknown
from support import papers
from support.papers import ALMASHARY_RANGES, ALMASHARY_SETS, SELLAI, almashary_curve, worst_error

TRUTH = ALMASHARY_SETS[1]
CURVE = almashary_curve(TRUTH)


def genetic(seed=0, preset="default", options=None, **settings):
    chosen = replace(GeneticSettings.preset(preset), **settings)
    return FitOptions(method="genetic", seed=seed, genetic=chosen, **(options or {}))


@pytest.mark.parametrize(("seed", "truth"), list(enumerate(ALMASHARY_SETS)))
def test_the_search_alone_recovers_almasharys_diodes(seed, truth):
    found = fit(almashary_curve(truth), genetic(seed, polish=False, starts=1, generations=120))
    assert (found.method, found.model) == ("genetic", "shockley")
    assert worst_error(found, truth) < 1e-5
    assert "no polish" in found.notes[0]


def test_a_search_cut_short_admits_it_and_the_polish_makes_it_good():
    alone, polished = (fit(CURVE, genetic(generations=10, polish=polish)) for polish in (False, True))
    assert "stopped short" in alone.warnings[0]
    assert worst_error(polished, TRUTH) < 1e-6 < worst_error(alone, TRUTH)
    assert "polished" in polished.notes[0]
    assert not any("stopped short" in warning for warning in polished.warnings)


def test_the_search_owes_nothing_to_the_least_squares_answer():
    problem = solve([CURVE], genetic(generations=10))
    unsolved = replace(problem, values=dict.fromkeys(problem.values, np.nan))
    assert search(unsolved).history == search(problem).history


def test_almasharys_preset_finds_the_very_values_that_he_prints_for_his_first_diode():
    options = genetic(0, "almashary", {"bounds": ALMASHARY_RANGES})
    found = fit(almashary_curve(ALMASHARY_SETS[0]), options)
    assert [p.value for p in found.parameters.values()] == pytest.approx(papers.ALMASHARY_FOUND[0], rel=5e-5)


def test_the_logarithmic_cost_of_any_other_model_is_the_error_in_ln_i():
    found = fit(
        CURVE, genetic(0, "almashary", {"model": "shunt"}, starts=2, generations=20, genes="logarithmic")
    )
    assert found.history[-1] == pytest.approx(
        np.sum(np.log(found.model_current / CURVE.current) ** 2), rel=1e-3
    )


def test_the_seed_decides_the_search():
    first, again, other = (fit(CURVE, genetic(seed, generations=10, polish=False)) for seed in (1, 1, 2))
    assert first.history == again.history != other.history


def test_fixed_genes_land_on_their_steps_and_the_absolute_cost_is_in_amps():
    bits = {"Is": 10, "n": 9, "Rs": 5}
    ranges = ALMASHARY_RANGES
    found = fit(
        CURVE, genetic(0, "almashary", {"bounds": ranges}, starts=1, cost="absolute", bits=(10, 9, 5))
    )
    for name, (low, high) in ranges.items():
        step = (found.parameters[name].value - low) / (high - low) * (2 ** bits[name] - 1)
        assert step == pytest.approx(round(step), abs=1e-6)
    assert len(found.history) == 100
    assert found.history[-1] == pytest.approx(np.sum((found.model_current - CURVE.current) ** 2))


def test_sellais_preset_minimises_the_relative_error():
    found = fit(CURVE, genetic(0, "sellai", {"bounds": ALMASHARY_RANGES}, generations=20))
    assert found.history[-1] == pytest.approx(np.sum((found.model_current / CURVE.current - 1) ** 2))


@pytest.mark.parametrize(
    ("curve", "least"), [(papers.rtc_france, papers.RTC_FRANCE_RMSE), (papers.pwp201, papers.PWP201_RMSE)]
)
def test_the_search_alone_reaches_the_optimum_of_a_real_cell(curve, least):
    found = fit(curve(), genetic(polish=False))
    assert found.rmse == pytest.approx(least, rel=1e-3)
    assert not any("stopped short" in warning for warning in found.warnings)


def test_sellais_preset_does_as_well_as_the_papers_parameters():
    curve = papers.rtc_france()
    found = fit(curve, genetic(0, "sellai", {"model": "solar", "bounds": papers.SELLAI_RANGES}))
    printed = fit(curve, FitOptions(model="solar", fixed=papers.SELLAI_FOUND))
    assert papers.sellai_cost(found) <= papers.sellai_cost(printed)


def test_a_relative_cost_on_a_lit_cell_is_warned_of():
    assert "near open circuit" in fit(papers.rtc_france(), genetic(0, "sellai", generations=5)).warnings[0]


def test_it_finds_the_barrier_given_the_richardson_constant():
    schottky = {"model": "schottky", "area": papers.SELLAI_AREA, "richardson": SELLAI["richardson"]}
    assert (
        worst_error(
            fit(papers.sellai_curve(300, 0), genetic(options=schottky, polish=False, starts=1)), SELLAI
        )
        < 0.02
    )


def test_five_temperatures_give_the_richardson_constant_too():
    options = genetic(options={"model": "schottky", "area": papers.SELLAI_AREA}, generations=30, starts=1)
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
    found = fit(
        Curve(volts, 3e-7 * volts**6.5),
        replace(genetic(polish=False, starts=1), model=varistor, method=method),
    )
    assert worst_error(found, {"k": 3e-7, "power": 6.5}) < 1e-6


def test_fixed_values_and_bounds_hold():
    found = fit(
        CURVE,
        genetic(generations=20, options={"model": "shockley", "fixed": {"n": 1.5}, "bounds": {"Rs": (1, 4)}}),
    )
    assert (found.parameters["n"].value, found.parameters["n"].status) == (1.5, "fixed")
    assert (found.parameters["Rs"].value, found.parameters["Rs"].status) == (4, "on a bound")


def test_too_few_gene_lengths_are_refused_with_the_order_of_the_genes():
    with pytest.raises(InputError, match=r"2 gene lengths .* Is:n:Rs"):
        fit(CURVE, genetic(bits=(10, 10)))
