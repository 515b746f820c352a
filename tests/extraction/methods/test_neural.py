import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from diodebench.extraction import Curve, FitOptions, InputError, fit, fit_series
from diodebench.extraction.fitting.pipeline import solve
from diodebench.extraction.method_settings import NeuralSettings
from diodebench.extraction.methods.makers import shockley_curve
from diodebench.extraction.methods.neural import cross_validated, network_of
from diodebench.extraction.methods.training import TrainingSet, error_and_gradient
from diodebench.extraction.models.network import ExtrapolationWarning, forward
from diodebench.extraction.spice import spice_card
from support.cards import simulate
from support.papers import log_error, yakout_grid

VOLTS = np.linspace(0.3, 1, 30)
DIODE = {"Is": 1e-9, "n": 1.8, "Rs": 2}


def neural(seed=0, **settings):
    return FitOptions(method="neural", seed=seed, neural=NeuralSettings(**{"restarts": 1} | settings))


@pytest.fixture(scope="module")
def series():
    return fit_series(yakout_grid("training"), FitOptions(method="neural"))


@pytest.fixture(scope="module")
def single():
    return fit(shockley_curve(VOLTS, **DIODE, noise=0.02), neural())


@pytest.mark.parametrize("grid", ["unseen voltages", "unseen temperatures"])
def test_the_default_holds_between_yakouts_points(series, grid):
    assert network_of(series).shape == "2-10-1"
    assert log_error(series, yakout_grid(grid)) < 0.01


def test_one_noisy_curve_is_learned_more_closely_than_its_noise(single):
    assert network_of(single).shape == "1-10-1"
    assert log_error(single, [shockley_curve(np.linspace(0.3, 1, 99), **DIODE)]) < 0.015


def test_the_seed_and_the_size_decide_the_network():
    curve = shockley_curve(VOLTS, **DIODE)
    first, again, other = (network_of(fit(curve, neural(seed, hidden=3))).weights for seed in (1, 1, 2))
    assert len(first) == 10
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_both_derivatives_are_right():
    rng = np.random.default_rng(0)
    data = TrainingSet(np.vstack([rng.normal(size=(2, 7)), np.ones(7)]), rng.normal(size=7), rng.random(7))
    weights = data.random_weights(4, rng)
    assert data.slopes(weights) == pytest.approx(approx_fprime(weights, data.errors), abs=1e-6)
    error, gradient = error_and_gradient(data, weights)
    assert error == pytest.approx(data.mean_square(weights))
    assert 2 * gradient == pytest.approx(approx_fprime(weights, data.mean_square), abs=1e-6)
    assert forward(np.array([weights, -weights]), data.inputs)[0] == pytest.approx(
        forward(weights, data.inputs)
    )


def test_the_papers_training_learns_and_its_genetic_stage_loses_nothing():
    curve = shockley_curve(VOLTS, **DIODE)
    before, after = (
        fit(curve, neural(training="yakout", epochs=3000, evolve=evolve)) for evolve in (False, True)
    )
    assert before.history[-1] < before.history[0] / 100
    assert len(after.history) == len(before.history) + 100
    assert log_error(after, [curve]) <= log_error(before, [curve]) * (1 + 1e-6) < 0.2


def test_our_genetic_stage_halves_the_error_that_back_propagation_leaves():
    curve = shockley_curve(VOLTS, **DIODE)
    before, after = (
        fit(curve, neural(training="genetic", hidden=4, epochs=3000, evolve=evolve))
        for evolve in (False, True)
    )
    assert log_error(after, [curve]) < log_error(before, [curve]) / 2


def test_reverse_bias_and_a_curve_turned_round_are_learned():
    made = shockley_curve(np.linspace(-0.5, 0.7, 49), **DIODE)
    found = fit(Curve(-made.voltage, -made.current, 300), neural())
    assert found.model_current == pytest.approx(-made.current, rel=0.02, abs=1e-15)
    assert simulate(spice_card(found, "net"), "net", [0.7], 300) == pytest.approx(made.current[-1], rel=0.02)


def test_a_curve_that_lost_too_much_resistance_is_learned_as_it_is():
    curve = shockley_curve(VOLTS[:20], **DIODE).behind(2.5)
    assert fit(curve, neural()).model_current == pytest.approx(curve.current, rel=0.02)


def test_the_number_of_cells_counts_for_the_kind_of_part():
    one = shockley_curve(VOLTS, **DIODE)
    assert fit(replace(one, voltage=3 * one.voltage), replace(neural(hidden=3), cells=3)).kind == "silicon"


def test_a_lit_cell_is_learned_and_exported():
    volts = np.linspace(0, 0.65, 30)
    curve = Curve(volts, 0.2 - shockley_curve(volts).current, 298.15)
    found = fit(curve, neural())
    assert found.rmse < 2e-4
    assert simulate(spice_card(found, "cell"), "cell", volts, 298.15) == pytest.approx(
        -found.model_current, rel=1e-3
    )


@pytest.mark.parametrize(("volts", "kelvin"), [(0.9, 300), (-0.1, 300), (0.5, 200), (0.5, 450)])
def test_it_warns_outside_what_it_learned(series, volts, kelvin):
    for predict in (series.predict, network_of(series)):
        with pytest.warns(ExtrapolationWarning, match=r"1 mV to 801 mV at -50\.0 °C to 150\.0 °C"):
            assert np.isfinite(predict(np.array([volts]), kelvin))


@pytest.mark.filterwarnings("error")
def test_it_is_quiet_inside_and_can_be_pickled(single):
    assert pickle.loads(pickle.dumps(single)).predict(VOLTS) == pytest.approx(single.model_current)
    assert network_of(single)(VOLTS) == pytest.approx(single.model_current)


def test_a_network_of_two_inputs_needs_both(series):
    with pytest.raises(InputError, match="Give it a temperature"):
        network_of(series)(0.5)


def test_a_loaded_network_is_used_as_it_is_and_its_range_checked(single):
    options = neural(network=network_of(single))
    same = fit(shockley_curve(VOLTS, **DIODE), options)
    assert np.array_equal(same.model_current, single.model_current)
    assert not same.warnings
    assert "outside the range" in fit(shockley_curve(VOLTS, **DIODE, temperature=350), options).warnings[0]


def test_a_network_that_misses_the_curve_says_so(single):
    assert not single.warnings
    other_part = shockley_curve(VOLTS, **DIODE | {"Is": 2e-9})
    assert "misses" in fit(other_part, neural(network=network_of(single))).warnings[0]
    assert "more neurons" in fit(other_part, neural(training="yakout", epochs=5, evolve=False)).warnings[0]


def test_it_learns_a_curve_that_no_model_holds():
    volts = np.linspace(0.005, 0.55, 80)
    tunnel = 1e-3 * volts / 0.06 * np.exp(1 - volts / 0.06) + 1e-11 * np.expm1(volts / 0.028)
    found = fit(Curve(volts, tunnel, 300), neural())
    assert not found.excluded
    assert found.model_current == pytest.approx(tunnel, rel=0.02)


def test_cross_validation_keeps_a_point_from_the_network_that_scores_it():
    problem = solve([shockley_curve(VOLTS, **DIODE, noise=0.01)], neural())
    moved = replace(problem.points, current=problem.points.current * np.where(np.arange(30) == 12, 1.5, 1))
    before, after = (
        cross_validated(each, lambda _: None).model_current
        for each in (problem, replace(problem, points=moved))
    )
    assert after[12] == before[12]
    assert after[13] != before[13]


@pytest.mark.parametrize("kelvin", [233.15, 300.15, 418.15])
def test_ngspice_agrees_with_the_network(series, kelvin):
    volts = np.linspace(0.01, 0.8, 9)
    simulated = simulate(spice_card(series, "net"), "net", volts, kelvin)
    assert simulated == pytest.approx(series.predict(volts, kelvin), rel=1e-3, abs=0)


def test_a_name_cannot_break_out_of_the_source(single):
    name = "x\n.include other.lib\n"
    card = spice_card(replace(single, curve=replace(single.curve, name=name)))
    commands = [line for line in card.splitlines() if line.startswith(".")]
    assert commands == [".subckt x_include_other_lib anode cathode", ".ends x_include_other_lib"]
