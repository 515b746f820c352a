"""Each model recovers its own device, `auto` names it, and the user's settings hold."""

from dataclasses import replace

import numpy as np
import pytest

from diodebench.extraction import Curve, FitError, FitOptions, InputError, SetupError, fit, fit_series
from diodebench.extraction.fitting.initial.search_bounds import search_bounds
from diodebench.extraction.fitting.pipeline import solve
from diodebench.extraction.models.base import Model, Unknown
from diodebench.extraction.models.circuit import junction_current
from diodebench.extraction.models.spice import spice_current
from support.devices import (
    ROOM,
    SMALL_SIGNAL,
    diode_curve,
    diode_voltage,
    junction_curve,
    noisy,
    random_trial,
    saturation_at,
    values_of,
    vt,
)

CELL = {"Iph": 3.0, "Is": 1e-9, "n": 1.2, "Rs": 0.02, "Rsh": 30.0}
DEVICES = {
    "shockley": SMALL_SIGNAL,
    "shunt": SMALL_SIGNAL | {"Rsh": 2e5},
    "two-diode": {"Is": 1e-14, "n": 1.05, "Rs": 2.0, "Is2": 1e-9, "n2": 2.1, "Rsh": 1e7},
    "solar": CELL,
    "solar-two-diode": CELL | {"Is": 1e-11, "n": 1.05, "Is2": 4e-6, "n2": 1.95},
}
SCHOTTKY = {"barrier": 0.669, "n": 1.09, "Rs": 24.0, "richardson": 9e4}
AREA = 110e-6


def near(truth, rel):
    return pytest.approx(truth, rel=rel, abs=0)


def curve_of(model):
    # The steeper of two diodes carries the current at most of these points.
    inner = np.linspace(0.02, 0.7, 60) if "solar" in model else np.r_[0.02:0.6:20j, 0.63:0.8:40j]
    return junction_curve(inner, **DEVICES[model])


@pytest.mark.parametrize("model", DEVICES)
@pytest.mark.parametrize("named", [False, True])
def test_each_model_recovers_its_device(model, named):
    result = fit(curve_of(model), FitOptions(model=model if named else "auto"))
    assert result.model == model
    assert values_of(result) == near(DEVICES[model], 1e-4)
    assert named or f"({model})" in result.notes[0]


@pytest.mark.parametrize("model", ["auto", "spice"])
@pytest.mark.parametrize(
    ("device", "lowest"),
    [
        ({"Is": 1e-13, "n": 1.1, "Rs": 0.5, "Is2": 2e-9, "n2": 2.0, "Ikf": 0.02}, 0.1),
        ({"Is": 1.5e-9, "n": 1.0, "Rs": 0.5, "BV": 6.2, "IBV": 1e-3, "NBV": 3.0}, -6.7),
    ],
)
def test_the_spice_terms_are_found(device, lowest, model):
    volts = np.linspace(lowest, 0.9 if lowest > 0 else 0.5, 120)
    result = fit(Curve(volts, spice_current(volts, ROOM, **device), ROOM), FitOptions(model=model))
    assert (result.model, result.polarity) == ("spice", 1)
    assert values_of(result) == near(device, 1e-3)


@pytest.mark.parametrize(
    ("model", "card"),
    [
        ("auto", {"Is": 2.682e-9, "n": 1.836, "Rs": 0.5664, "Ikf": 0.04417, "Is2": 1.565e-9, "n2": 2.0}),
        ("spice", {"Is": 2.682e-9, "n": 1.836, "Rs": 0.5664, "Ikf": 0.04417, "Is2": 1.565e-9, "n2": 2.0}),
        ("auto", {"Is": 1.7e-19, "n": 1.0, "Rs": 0.1, "Ikf": 0.1, "Is2": 1e-10, "n2": 2.0}),
        ("spice", {"Is": 1e-11, "n": 1.1, "Rs": 0.3, "Ikf": 0.0015, "Is2": 2.7e-10, "n2": 2.4}),
        ("auto", {"Is": 8e-10, "n": 1.38, "Rs": 4.5, "Ikf": 0.26, "Is2": 3.2e-10, "n2": 2.75}),
        ("auto", {"Is": 1.1e-14, "n": 1.88, "Rs": 3.0, "Ikf": 0.11, "Is2": 2.75e-10, "n2": 2.23}),
    ],
)
def test_recombination_and_high_injection_are_followed_though_each_hides_the_other(card, model):
    dense = np.linspace(0.1, 2.5, 500)
    volts = np.linspace(0.1, np.interp(0.3, spice_current(dense, ROOM, **card), dense), 60)
    amps = spice_current(volts, ROOM, **card)
    assert fit(Curve(volts, amps, ROOM), FitOptions(model=model)).model_current == near(amps, 0.02)


def test_a_rectifier_in_high_injection_from_microamps_with_a_voltmeter_across_it():
    device, volts = {"Is": 6e-12, "n": 1.0, "Rs": 0.1, "Ikf": 1e-5, "Rsh": 5e5}, np.linspace(0.28, 0.78, 30)
    amps = spice_current(volts, ROOM, **device)
    result = fit(Curve(volts, noisy(amps, 0.01), ROOM))
    assert result.model_current == near(amps, 0.02)
    assert values_of(result)["n"] == near(1.0, 0.05)


def test_a_dim_cell_behind_a_large_resistance():
    cell = {"Iph": 6e-3, "Is": 5e-3, "n": 1.6, "Rs": 5.6, "Rsh": 370.0}
    volts = np.linspace(-1.5, 1.5, 9)
    assert (
        fit(Curve(volts, junction_current(volts, ROOM, **cell), ROOM), FitOptions(model="solar")).rmse < 1e-5
    )


def test_spice_leaves_out_terms_of_which_there_is_no_sign():
    result = fit(diode_curve(noise=0.002), FitOptions(model="spice"))
    assert set(result.parameters) == set(SMALL_SIGNAL)
    assert "Left out a recombination current and high injection" in result.notes[0]


@pytest.mark.parametrize("seed", range(3))
def test_auto_adds_nothing_to_a_plain_noisy_diode(seed):
    assert set(random_trial(seed, "auto").fit.parameters) == set(SMALL_SIGNAL)


def test_steps_between_meter_ranges_are_not_taken_for_the_part():
    curve = diode_curve(noise=1e-4)
    ranges = [(curve.current > low) & (curve.current <= 10 * low) for low in 10.0 ** np.arange(-7, -1)]
    shifts = [0.02 * curve.current * used for used in ranges]
    errors = tuple(SetupError("meter gain", "Calibrate.", current=shift) for shift in shifts)
    amps = curve.current + np.array([1.5, 1.5, -1, 0.5, -1.5, 1]) @ shifts
    result = fit(replace(curve, current=amps, errors=errors), FitOptions(thermal_resistance=0))
    assert (set(result.parameters), result.excluded, result.warnings) == (set(SMALL_SIGNAL), {}, ())


def test_random_devices_reach_a_cost_no_worse_than_the_truth():
    trials = [random_trial(seed) for seed in range(20)]
    assert [seed for seed, trial in enumerate(trials) if not trial.cost <= trial.true_cost] == []


def test_parameters_can_be_fixed_and_bounded():
    result = fit(diode_curve(), FitOptions(model="shockley", fixed={"Rs": 0.6}, bounds={"n": (1, 1.7)}))
    assert {name: p.status for name, p in result.parameters.items()} == {
        "Is": "fitted",
        "n": "on a bound",
        "Rs": "fixed",
    }
    assert values_of(result)["n"] == pytest.approx(1.7)
    assert any("n stopped at its limit of 1.7" in warning for warning in result.warnings)


def test_every_parameter_can_be_fixed():
    result = fit(diode_curve(noise=0.001), FitOptions(fixed=SMALL_SIGNAL))
    assert values_of(result) == SMALL_SIGNAL
    assert result.rmse < 1e-4


def test_to_fix_a_parameter_asks_for_its_term():
    assert fit(diode_curve(), FitOptions(fixed={"Rsh": 1e9})).model == "shunt"
    assert values_of(fit(diode_curve(), FitOptions(fixed={"offset": 0})))["offset"] == 0
    with pytest.raises(FitError, match="cannot show reverse breakdown"):
        fit(diode_curve(), FitOptions(bounds={"BV": (5, 7)}))


def test_a_resistance_is_never_negative():
    result = fit(diode_curve(high=0.01, noise=0.001).behind(0.7), FitOptions(model="shockley"))
    assert (result.parameters["Rs"].value, result.parameters["Rs"].status) == (0, "on a bound")


@pytest.mark.parametrize("model", ["auto", "shockley"])
def test_taking_off_too_much_resistance_bends_neither_is_nor_n(model):
    result = fit(diode_curve(high=0.3, noise=0.001, Rs=0.03).behind(0.2), FitOptions(model=model))
    assert values_of(result) == near({"Is": 2.5e-9, "n": 1.75, "Rs": 0}, 2e-3)
    assert result.parameters["n"].interval[0] < 1.75 < result.parameters["n"].interval[1]
    assert any("had 170 mΩ less" in text and "51 mV too low" in text for text in result.warnings)


def test_an_undetermined_parameter_is_named():
    result = fit(
        diode_curve(high=1e-4, noise=0.01, seed=3), FitOptions(model="shockley", bounds={"Rs": (0, 1e3)})
    )
    assert result.parameters["Rs"].status in ("undetermined", "on a bound")
    assert any("Rs" in warning and "higher current" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": "shokley"}, "Did you mean 'shockley'"),
        ({"method": "genetics"}, "Did you mean 'genetic'"),
        ({"fixed": {"rs": 1}}, "Did you mean 'Rs'"),
        ({"model": "shockley", "fixed": {"Rsh": 1}}, "Choose a model that has: shunt"),
        ({"fixed": {"Rs": -1}}, "Cannot fix Rs at -1"),
        ({"fixed": {"n": np.nan}}, "Cannot fix n"),
        ({"bounds": {"n": (2, 1)}}, "lower one first"),
        ({"bounds": {"Is": (-2, -1)}}, "Cannot keep Is"),
        ({"fixed": {"n": 1}, "bounds": {"n": (1, 2)}}, "both fixed and bounded"),
        ({"fixed": {"Iph": 1}}, "is not lit"),
        ({"cells": 0}, "number of cells"),
        ({"area": -1}, "area must be above zero"),
        ({"thermal_resistance": -5}, "thermal resistance must be zero or more"),
    ],
)
def test_wrong_options_are_refused_with_the_cure(settings, message):
    with pytest.raises(InputError, match=message):
        fit(diode_curve(), FitOptions(**settings))


@pytest.mark.parametrize("model", DEVICES)
def test_search_ranges_hold_the_device(model):
    for unknown in search_bounds(solve([curve_of(model)], FitOptions(model=model))):
        assert unknown.low < DEVICES[model][unknown.name] < unknown.high, unknown


def tunnel(voltage, temperature, peak, at, Is):
    return peak * voltage / at * np.exp(1 - voltage / at) + Is * np.expm1(voltage / vt(temperature))


def test_a_model_of_ones_own():
    truth, volts = {"peak": 5e-3, "at": 0.065, "Is": 2e-11}, np.linspace(0.005, 0.52, 60)
    limits = (
        Unknown("peak", 1e-6, 1, "A", "log"),
        Unknown("at", 0.01, 1, "V"),
        Unknown("Is", 1e-18, 1e-6, "A", "log"),
    )
    amps = noisy(tunnel(volts, ROOM, **truth), 0.002)
    amps[20] *= 2
    result = fit(Curve(volts, amps, ROOM), FitOptions(model=Model("tunnel", tunnel, limits)))
    assert (result.model, list(result.excluded), result.parameters["at"].unit) == ("tunnel", [20], "V")
    assert values_of(result) == near(truth, 0.003)


def test_a_model_that_cannot_take_arrays_is_explained():
    model = Model("scalar", lambda voltage, temperature, k: float(k) * voltage, (Unknown("k", 0, 1),))
    with pytest.raises(InputError, match=r"\(voltage, temperature, k\) as numpy arrays"):
        fit(diode_curve(), FitOptions(model=model))


def series(saturation, n, resistance, noise=0.0):
    amps = np.geomspace(1e-6, 0.05, 25)
    return [
        Curve(
            diode_voltage(amps, kelvin, Is=saturation(kelvin), n=n, Rs=resistance(kelvin)),
            noisy(amps, noise, k),
            kelvin,
        )
        for k, kelvin in enumerate((250.0, 275.0, ROOM, 340.0, 380.0))
    ]


def test_a_series_gives_eg_xti_and_the_drift_of_rs():
    curves = series(lambda t: saturation_at(t, 7e-9, 1.8, 1.05, 5.0), 1.8, lambda t: 0.5 + 0.002 * (t - ROOM))
    result = fit_series(curves)
    assert values_of(result) == near(
        {"Is": 7e-9, "n": 1.8, "Rs": 0.5, "EG": 1.05, "XTI": 5, "TRS1": 0.004}, 1e-5
    )
    assert result.series == tuple(curves)
    assert result.predict(curves[0].voltage, 250.0) == near(curves[0].current, 1e-5)


def test_a_series_needs_its_temperatures():
    with pytest.raises(InputError, match="has no temperature"):
        fit_series([diode_curve(), replace(diode_curve(), temperature=None)])
    with pytest.raises(InputError, match="needs several temperatures"):
        fit_series([diode_curve(), diode_curve()])


def schottky_series(noise=0.0):
    return series(lambda t: AREA * 9e4 * t**2 * np.exp(-0.669 / vt(t)), 1.09, lambda _: 24.0, noise)


def test_a_schottky_barrier_from_one_temperature_needs_the_richardson_constant():
    curve = replace(schottky_series()[2], errors=(SetupError("temperature", "Measure it.", temperature=3.0),))
    result = fit(curve, FitOptions(model="schottky", area=AREA, richardson=9e4, thermal_resistance=0))
    assert values_of(result) == near(SCHOTTKY | {"Is": AREA * 9e4 * ROOM**2 * np.exp(-0.669 / vt())}, 1e-5)
    assert result.parameters["barrier"].uncertainty == pytest.approx((0.669 + 2 * vt()) / 100, rel=0.01)
    assert result.parameters["Is"].uncertainty < 1e-3 * result.parameters["Is"].value
    without = fit(curve, FitOptions(model="schottky", area=AREA))
    assert "barrier" not in without.parameters
    assert any("cannot be separated" in warning for warning in without.warnings)


def test_a_schottky_series_gives_the_barrier_and_the_richardson_constant():
    found = values_of(fit_series(schottky_series(0.001), FitOptions(model="schottky", area=AREA)))
    assert {name: found[name] for name in SCHOTTKY} == near(SCHOTTKY, 0.02)
    assert values_of(fit_series(schottky_series(), FitOptions(model="schottky")))["barrier"] == near(
        0.669, 1e-5
    )
