"""Intervals on parts that are not the model. The large statistics are in `benchmarks/intervals.py`."""

import math
from dataclasses import replace

import numpy as np
import pytest

from diodebench.extraction import FitOptions, fit, fit_series
from diodebench.extraction.fitting.pipeline import solve
from diodebench.extraction.fitting.uncertainty.model_grid import grid_around
from support import drawn_parts
from support.cards import simulate
from support.devices import diode_curve
from support.drawn_parts import FAMILIES, TNOM, holds, terminal_volts


@pytest.mark.parametrize(
    ("card", "kelvin"),
    [
        (
            {"IS": 2.7e-9, "N": 1.84, "RS": 0.57, "IKF": 0.044, "ISR": 1.5e-9, "NR": 2, "VJ": 0.5, "M": 0.33},
            TNOM,
        ),
        ({"IS": 1e-12, "N": 1.3, "RS": 2.0, "EG": 1.17, "XTI": 4.2}, 370.0),
    ],
)
def test_the_generator_agrees_with_ngspice(card, kelvin):
    amps = np.geomspace(1e-6, 0.1, 12)
    text = f".model part D({' '.join(f'{name}={value}' for name, value in card.items())} TNOM=27)"
    assert simulate(text, "part", terminal_volts(amps, kelvin, card), kelvin) == pytest.approx(amps, rel=1e-4)


@pytest.mark.parametrize("family", FAMILIES.values())
def test_the_intervals_hold_the_truth(family):
    sample = family(np.random.default_rng(0))
    found = fit_series(sample.curves).parameters
    assert [name for name, truth in sample.truth.items() if not holds(found[name], truth)] == []


def test_a_plain_diode_keeps_a_narrow_interval():
    fits = [fit(diode_curve(40, 1e-5, 0.05, noise=0.005, seed=seed)) for seed in range(3)]
    assert np.median([np.ptp(each.parameters["n"].interval) / 2 for each in fits]) < 0.01 * 1.75


def test_the_choice_of_model_is_a_line_of_the_budget_and_the_uncertainty_follows_the_interval():
    result = fit(drawn_parts.high_injection(np.random.default_rng(0)).curves[0])
    for name in ("Is", "n", "Rs"):
        found = result.parameters[name]
        assert found.budget["choice of model"] > 0
        assert found.uncertainty == pytest.approx(math.hypot(*found.budget.values()))
        assert found.uncertainty == pytest.approx(np.ptp(found.interval) / 3.92, rel=0.01)
    assert result.cures.keys() == found.budget.keys()


def test_a_named_model_says_that_its_intervals_hold_only_within_it():
    result = fit(diode_curve(noise=0.005), FitOptions(model="shockley"))
    assert list(result.parameters["n"].budget) == ["scatter"]
    assert any("only if the part obeys the simple diode model" in note for note in result.notes)


def test_drift_is_allowed_for_unless_the_temperature_was_followed():
    curve = diode_curve(noise=0.005)
    assert fit(curve).parameters["n"].budget["drift"] > 0
    followed = replace(curve, temperature=np.linspace(TNOM, TNOM + 0.01, len(curve)))
    assert "drift" not in fit(followed).parameters["n"].budget


def test_the_grids_derivatives_are_those_of_their_errors():
    problem = solve([diode_curve(20, Rs=0.0)], FitOptions(fixed={"Rs": 0.0}))
    grid = grid_around(problem)
    x = np.array([[np.log(2e-9), 1 / 1.7, 0.0, -1.0, 0.48, 0.6, 0.4, 0.8]])
    *jacobian, errors = grid.linearised(x + 1e-7 * np.eye(9, 8, -1) * (np.arange(8) != 2))
    for k in (0, 1, 3, 4, 5, 6, 7):
        assert (errors[k + 1] - errors[0]) / 1e-7 == pytest.approx(jacobian[k][0], rel=1e-3, abs=1e-12)
