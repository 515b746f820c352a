"""Error bars: scatter, the set-up's errors, temperature and self-heating."""

import math
from dataclasses import replace

import numpy as np
import pytest

from diodebench.extraction import Curve, FitOptions, InputError, SetupError, fit, with_setup_errors
from diodebench.extraction.fitting.preprocess.concatenate import concatenate
from support.devices import ROOM, SMALL_SIGNAL, diode_curve, diode_voltage, noisy, saturation_at, values_of

COLD = FitOptions(model="shockley", thermal_resistance=0)
LOOP = 17.3


def at_temperatures(amps, kelvin):
    saturation = saturation_at(kelvin, SMALL_SIGNAL["Is"], SMALL_SIGNAL["n"])
    return diode_voltage(amps, kelvin, **SMALL_SIGNAL | {"Is": saturation})


def self_heated(thermal_resistance=300.0):
    amps, volts = np.geomspace(1e-6, 0.12, 40), 0.0
    for _ in range(30):
        volts = at_temperatures(amps, ROOM + thermal_resistance * volts * amps)
    return Curve(volts, amps, ROOM)


@pytest.mark.parametrize("count", [9, 40])
def test_the_errors_are_as_large_as_the_error_bars_say(count):
    """The benchmark `fit_accuracy` counts how often 2000 intervals hold the truth."""
    fits = [fit(diode_curve(count, noise=0.01, seed=seed), COLD).parameters for seed in range(30)]
    for name, truth in SMALL_SIGNAL.items():
        errors = [(each[name].value - truth) / each[name].uncertainty for each in fits]
        assert 0.7 < np.sqrt(np.mean(np.square(errors))) < 1.25, name


@pytest.mark.parametrize(
    ("error", "term", "size", "misread"),
    [
        ("voltage_offset", "supply offset", 1e-3, lambda v, i, t, e: (v + e, i, t)),
        ("voltage_gain", "supply gain", 1e-3, lambda v, i, t, e: (v * (1 + e), i, t)),
        ("current_gain", "meter gain", 1e-3, lambda v, i, t, e: (v, i * (1 + e), t)),
        ("resistance", "loop resistance", 0.02, lambda v, i, t, e: (v - i * e, i, t)),
        ("temperature", "temperature", 1.0, lambda v, i, t, e: (v, i, t + e)),
    ],
)
def test_each_budget_term_is_what_that_error_does_to_the_fit(error, term, size, misread):
    part = diode_curve(low=1e-4, noise=1e-3)
    readings = part.voltage + LOOP * part.current, part.current, ROOM
    result = fit(with_setup_errors(Curve(*readings).behind(LOOP), **{error: size}), COLD)
    moved = values_of(fit(Curve(*misread(*readings, size)).behind(LOOP), COLD))
    for name, estimate in result.parameters.items():
        change = abs(moved[name] - estimate.value)
        assert estimate.budget[term] == pytest.approx(change, rel=0.05, abs=0.2 * estimate.budget["scatter"])
        assert estimate.uncertainty == pytest.approx(math.hypot(*estimate.budget.values()))


def test_the_largest_term_is_named_with_its_cure_and_common_errors_do_not_average_away():
    for count in (20, 2000):
        result = fit(with_setup_errors(diode_curve(count, 1e-4, noise=0.002), voltage_offset=0.01), COLD)
        assert result.parameters["Is"].uncertainty / result.parameters["Is"].value == pytest.approx(
            0.225, abs=0.01
        )
        assert (
            "The uncertainty of Is comes mostly from: supply offset. Calibrate with a short." in result.notes
        )
    assert fit(diode_curve(noise=0.01), COLD).correlation["Is", "n"] > 0.95


def test_errors_of_one_name_add_in_quadrature_also_in_joined_curves():
    errors = tuple(
        SetupError("leads", "Shorten them.", -ohms * diode_curve().current) for ohms in (0.03, 0.04)
    )
    curve = replace(diode_curve(), errors=errors)
    for each in (curve, concatenate([curve, curve], "twice")):
        assert fit(each, COLD).parameters["Rs"].budget["leads"] == pytest.approx(0.05, rel=1e-3)


def test_a_negative_uncertainty_is_refused():
    with pytest.raises(InputError, match="meter gain must be zero or more"):
        with_setup_errors(diode_curve(), current_gain=-0.01)


def test_an_assumed_temperature_is_admitted_and_counted():
    result = fit(replace(diode_curve(), temperature=None), COLD)
    assert "assumed to be 27.0 °C" in result.warnings[0]
    assert result.parameters["n"].budget["assumed temperature"] == pytest.approx(0.0175, rel=0.01)


def test_a_drifting_temperature_with_gaps_and_steps_is_followed():
    amps, kelvin = np.geomspace(1e-6, 0.1, 41), np.linspace(ROOM - 1, ROOM + 1, 41)
    logged = np.round(kelvin * 16) / 16
    logged[[7, 8, 32, 33]] = np.nan
    result = fit(Curve(at_temperatures(amps, kelvin), amps, logged))
    assert values_of(result) == pytest.approx(SMALL_SIGNAL, rel=3e-3, abs=0)


def test_stated_noise_weighs_the_points():
    curve, noise = diode_curve(60), np.where(np.arange(60) % 20 < 10, 1e-4, 0.05)
    curve = replace(curve, current=noisy(curve.current, noise), current_noise=noise * curve.current)
    result = fit(curve, COLD)
    assert not result.excluded
    assert values_of(result)["n"] == pytest.approx(1.75, rel=3e-5)


def test_unknown_self_heating_is_warned_of_and_not_reported_as_found():
    result = fit(self_heated())
    assert result.model == "shockley"
    assert values_of(result)["Rs"] == pytest.approx(0.3, abs=0.04)
    assert result.derived["heating"].status == "undetermined"
    assert any("Self-heating may make Rs read too low" in warning for warning in result.warnings)
    assert not fit(diode_curve(high=1e-3)).warnings


def test_unknown_heating_widens_the_error_bar_of_a_curve_with_an_error_model():
    resistance = fit(with_setup_errors(self_heated(), resistance=0.001)).parameters["Rs"]
    assert 1.4 < (0.6 - resistance.value) / resistance.budget["self-heating"] < 1.96


def test_a_thermal_resistance_corrects_self_heating():
    curve = self_heated()
    result = fit(curve, FitOptions(thermal_resistance=300))
    assert values_of(result) == pytest.approx(SMALL_SIGNAL | {"EG": 1.11, "XTI": 3}, rel=1e-6, abs=0)
    assert result.derived["heating"].value == pytest.approx(30, abs=2)
    assert result.predict(curve.voltage) == pytest.approx(curve.current)
    assert result.predict(diode_curve().voltage, ROOM) == pytest.approx(diode_curve().current, rel=1e-5)
    assert result.parameters["Rs"].budget["thermal resistance"] == pytest.approx(0.03, rel=0.2)
    assert result.parameters["Rs"].budget["assumed EG"] > 0.01


@pytest.mark.parametrize(("bounded", "coverage"), [(False, 1.96), (True, 0.95 * 3**0.5)])
def test_the_interval_follows_the_shape_of_the_errors(bounded, coverage):
    curve = diode_curve(low=1e-4)
    errors = (
        SetupError("supply offset", "Calibrate.", 0.01, bounded=bounded),
        SetupError("leads", "Calibrate.", -0.5 * curve.current, bounded=bounded),
    )
    found = fit(replace(curve, errors=errors), COLD).parameters
    assert np.log(found["Is"].interval) - np.log(2.5e-9) == pytest.approx(
        0.221 * coverage * np.array([-1, 1]), rel=0.01
    )
    assert found["Rs"].interval == pytest.approx((0, 0.6 + 0.5 * coverage), rel=0.01)
