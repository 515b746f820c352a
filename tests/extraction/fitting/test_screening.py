"""What is wrong with real curves, and what is said of it."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from diodebench.extraction import Curve, FitError, FitOptions, InputError, fit, with_setup_errors
from support.devices import ROOM, SMALL_SIGNAL, diode_curve, junction_curve, noisy, values_of

SHOCKLEY = FitOptions(model="shockley")
VOLTS = np.linspace(-1, 1, 40)
NOISE = np.random.default_rng(1).standard_normal(40)


def is_the_diode(result, rel=0.03):
    found = values_of(result)
    return {name: found[name] for name in SMALL_SIGNAL} == pytest.approx(SMALL_SIGNAL, rel=rel, abs=0)


def changed(curve, readings):
    amps = curve.current.copy()
    amps[list(readings)] *= list(readings.values())
    return replace(curve, current=amps)


def test_an_exact_curve_is_recovered_and_nothing_is_excluded():
    result = fit(junction_curve(np.linspace(-0.5, 0.8, 27), **SMALL_SIGNAL))
    assert (result.model, result.excluded) == ("shockley", {})
    assert values_of(result) == pytest.approx(SMALL_SIGNAL, rel=1e-8, abs=0)


@pytest.mark.parametrize(("volts", "amps"), [(1, 1), (-1, -1), (1, -1), (-1, 1)])
def test_any_signs_and_order_give_the_same_diode(volts, amps):
    curve = diode_curve(30, noise=0.001)
    order = np.random.default_rng(0).permutation(np.r_[0:30, 5, 5, 20])
    turned = Curve(volts * curve.voltage[order], amps * curve.current[order], ROOM)
    result = pickle.loads(pickle.dumps(fit(turned, SHOCKLEY)))
    assert is_the_diode(result)
    assert (result.polarity, result.current_sign, result.excluded) == (volts, amps, {})
    assert result.model_current == pytest.approx(turned.current, rel=0.005)
    assert result.predict(turned.voltage) == pytest.approx(result.model_current)


def test_currents_saved_without_their_signs():
    curve = junction_curve(np.linspace(-1, 0.8, 37), 0.001, Rsh=1e6, **SMALL_SIGNAL)
    result = fit(replace(curve, current=np.abs(curve.current)))
    assert is_the_diode(result)
    assert result.model_current == pytest.approx(np.abs(curve.current), rel=0.01, abs=1e-12)


@pytest.mark.parametrize(
    ("count", "readings"),
    [
        (9, {4: 0.4}),
        (9, {8: 10}),
        (9, {7: 0}),
        (15, {0: 0.001}),
        (30, {0: 1000, 17: -1}),
        (30, {11: 1.1, 12: 0.5}),
        (400, {7: 2, 399: 0.9}),
    ],
)
def test_outliers_are_named_and_do_no_harm(count, readings):
    result = fit(changed(diode_curve(count, noise=0.001), readings))
    assert list(result.excluded) == list(readings)
    assert is_the_diode(result)
    assert "stray" in result.warnings[0]


def test_the_user_may_flag_a_point_or_keep_one():
    curve = replace(changed(diode_curve(noise=0.001), {9: 2, 30: np.nan}), flags={3: "retaken", 4: "by eye"})
    result = fit(curve, FitOptions(keep=frozenset({4, 9})))
    assert result.excluded == {3: "retaken", 30: "not a number"}
    assert np.isfinite([*result.model_current, result.rmse]).all()


@pytest.mark.parametrize("count", [12, 100])
def test_a_poor_model_excludes_nothing_and_is_called_wrong(count):
    device = {"Is": 1e-16, "n": 1.0, "Rs": 1.0, "Is2": 1e-9, "n2": 3.0}
    result = fit(junction_curve(np.linspace(0.1, 0.88, count), 0.001, **device), SHOCKLEY)
    assert not result.excluded
    assert any("does not fit well" in warning for warning in result.warnings)


def test_the_noise_floor_and_a_meters_offset():
    curve = junction_curve(np.linspace(-0.5, 0.8, 80), 0.001, **SMALL_SIGNAL)
    amps = curve.current + np.random.default_rng(0).normal(5e-6, 1e-7, 80)
    result = fit(Curve(-curve.voltage, -amps, ROOM))
    assert is_the_diode(result)
    assert values_of(result)["offset"] == pytest.approx(-5e-6, rel=0.01)
    assert all("meter's noise" in why for why in result.excluded.values())
    assert (
        {*np.flatnonzero(curve.current < 1e-7)}
        <= {*result.excluded}
        <= {*np.flatnonzero(curve.current < 1e-6)}
    )


def test_readings_rounded_to_zero_are_in_the_floor():
    curve = junction_curve(np.linspace(0, 0.8, 60), **SMALL_SIGNAL)
    result = fit(replace(curve, current=curve.current.round(5)))
    assert is_the_diode(result)
    assert {*np.flatnonzero(curve.current < 3e-6)} <= {*result.excluded}


@pytest.mark.parametrize("wander", [0, 0.001])
def test_points_at_a_current_limit_are_clipped(wander):
    curve = diode_curve(40, noise=0.001)
    result = fit(replace(curve, current=np.minimum(curve.current, 0.02 * (1 + wander * NOISE))))
    assert list(result.excluded) == np.flatnonzero(curve.current > 0.02).tolist()
    assert result.excluded[39] == "clipped at a limit of 20 mA"
    assert is_the_diode(result)


def test_points_at_a_voltage_limit_are_clipped():
    curve = diode_curve(40, noise=0.001)
    result = fit(replace(curve, voltage=np.minimum(curve.voltage, 0.7)))
    assert list(result.excluded) == np.flatnonzero(curve.voltage > 0.7).tolist()


def test_a_dense_noisy_sweep_loses_no_point():
    assert not fit(diode_curve(5000, noise=0.005), SHOCKLEY).excluded


def test_a_short_sweep_up_and_down_is_a_diode():
    up, down = (diode_curve(6, noise=0.001, seed=seed) for seed in (1, 2))
    assert is_the_diode(
        fit(Curve(np.r_[up.voltage, down.voltage[::-1]], np.r_[up.current, down.current[::-1]])), 0.05
    )


def test_a_diode_behind_a_large_resistance_is_not_a_resistor():
    device = {"Is": 1e-5, "n": 1.2, "Rs": 900.0}
    assert values_of(fit(diode_curve(30, 2e-3, 0.1, **device))) == pytest.approx(device, rel=1e-3)


@pytest.mark.parametrize(
    ("volts", "amps", "message"),
    [
        (VOLTS, VOLTS / 470 * (1 + 0.01 * NOISE), "is a resistor of 4[67]. Ω"),
        (VOLTS + 2, (VOLTS + 2) / 1e3, "is a resistor of 1 kΩ"),
        (VOLTS, 1e-9 * NOISE, "looks open"),
        (VOLTS, 0 * VOLTS, "looks open"),
        (1e-4 * NOISE, 0.05 + VOLTS / 20, "looks like a short"),
        ([], [], "too few points: 0"),
        ([0.5, 0.6, 0.7], [1e-4, 1e-3, 1e-2], "too few points: 3"),
        ([0.6] * 9, np.linspace(1e-3, 2e-3, 9), "too few points: 1"),
    ],
)
def test_what_is_no_diode_is_named_with_the_cause(volts, amps, message):
    with pytest.raises(FitError, match=f"^D7 .*{message}"):
        fit(Curve(volts, amps, name="D7"))


def test_a_dark_model_on_a_lit_cell_points_to_solar():
    with pytest.raises(FitError, match="Choose the model solar"):
        fit(junction_curve(np.linspace(0, 0.8, 20), Iph=0.05, **SMALL_SIGNAL), SHOCKLEY)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"temperature": -40.0}, "in kelvin"),
        ({"temperature": np.ones(3)}, "one for each"),
        ({"flags": {99: "x"}}, "no point 99"),
    ],
)
def test_a_curve_that_contradicts_itself_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        fit(replace(diode_curve(), **change))


@pytest.mark.parametrize("seed", range(24))
def test_nonsense_gives_a_plain_error_or_finite_numbers(seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(4, 30))
    volts = np.sort(random.normal(random.choice([0, 1]), 10.0 ** random.integers(-2, 3), count))
    amps = [
        np.cumsum(random.random(count) ** 4),
        np.tanh(volts),
        np.exp(random.normal(0, 9, count)),
        volts**2,
    ][seed % 4]
    model = ("auto", "spice", "solar", "two-diode", "solar-two-diode", "shunt")[seed // 4 % 6]
    try:
        result = fit(Curve(volts, amps * 10.0 ** random.integers(-12, 3)), FitOptions(model=model))
    except FitError:
        return
    estimates = [*result.parameters.values(), *result.derived.values()]
    numbers = [x for p in estimates for x in (p.value, p.uncertainty, *p.budget.values())]
    assert np.isfinite([*numbers, *result.model_current, *result.correlation.values(), result.rmse]).all()
    assert result.parameters["Rs"].value >= 0


def test_a_reading_within_the_benchs_errors_is_no_diode():
    creeping = Curve(VOLTS + 1.1, 1e-8 + 1e-9 * VOLTS**3)
    with pytest.raises(FitError, match="looks open"):
        fit(with_setup_errors(creeping, current_offset=1e-8))
    with pytest.raises(FitError, match="no forward conduction"):
        fit(Curve(VOLTS + 1.1, 1e-8 * np.sqrt(VOLTS + 1.1)))


def test_reverse_leakage_that_no_model_has_does_not_spoil_the_forward_fit():
    curve = junction_curve(np.linspace(-3, 0.8, 150), 0.001, **SMALL_SIGNAL)
    result = fit(replace(curve, current=curve.current * np.where(curve.voltage < 0, 300, 1)), SHOCKLEY)
    assert is_the_diode(result)
    assert any("does not fit well in reverse bias" in warning for warning in result.warnings)


def test_a_limit_that_gives_a_little_is_clipping_too():
    curve = junction_curve(np.linspace(0.3, 0.75, 40), 0.002, **SMALL_SIGNAL)
    beyond, top = np.arange(1, 21), curve.current[-1]
    volts, amps = curve.voltage[-1] + 0.02 * beyond, top * (1.1 + 0.008 * beyond)
    result = fit(Curve(np.r_[curve.voltage, volts], np.r_[curve.current, amps], ROOM))
    assert list(result.excluded) == list(range(39, 60))  # from the bend on
    assert all(why.startswith("clipped") for why in result.excluded.values())
    assert is_the_diode(result)


def test_an_offset_that_turns_the_lowest_readings_negative_is_found():
    device = {"Is": 4e-7, "n": 1.03, "Rs": 0.2}
    curve = diode_curve(37, high=0.03, noise=0.003, **device)
    result = fit(replace(curve, current=curve.current - 2e-5))
    assert values_of(result) == pytest.approx(device | {"offset": -2e-5}, rel=0.06)


@pytest.mark.parametrize("seed", range(4))
def test_a_slipped_decimal_in_the_lowest_of_few_points_is_found(seed):
    result = fit(changed(diode_curve(9, noise=0.003, seed=seed), {0: 0.1}))
    assert list(result.excluded) == [0]
    assert is_the_diode(result)


def test_a_small_reading_at_zero_volts_is_no_outlier():
    curve = junction_curve(np.linspace(0, 0.75, 16), 0.003, **SMALL_SIGNAL)
    result = fit(replace(curve, current=np.r_[1e-11, curve.current[1:]]))
    assert not any(why.startswith("stray") for why in result.excluded.values())


def test_reverse_points_do_not_make_an_outlier_of_one_of_three_forward_points():
    volts, amps = [-5, -3, -1, 0.43, 0.64, 0.67], [-4e-7, -2e-7, -1e-7, 3.8e-6, 5.1e-4, 9e-4]
    result = fit(Curve(np.array(volts), np.array(amps), ROOM))
    assert result.model_current[3:] == pytest.approx(amps[3:], rel=0.1)


def test_a_coarse_meters_floor_is_not_blamed_on_the_model():
    curve = junction_curve(np.linspace(-1, 0.8, 90), **SMALL_SIGNAL)
    steps = np.round(curve.current / 5e-5) + 2 + np.isin(np.arange(90), (0, 8))
    assert not any("reverse" in text for text in fit(replace(curve, current=steps * 5e-5)).warnings)


def test_an_avalanche_swept_as_if_forward_is_called_breakdown():
    volts = np.linspace(8.1, 8.5, 100)
    amps = 7e-7 + 0.0015 * np.logaddexp(0, (volts - 8.32) / 0.0015) / 4
    result = fit(Curve(volts, noisy(amps, 0.01), ROOM))
    assert any("is reverse breakdown" in warning for warning in result.warnings)
    assert result.model_current[-1] == pytest.approx(amps[-1], rel=0.5)


def test_a_sweep_wholly_above_the_knee_is_told_to_go_lower():
    volts = np.linspace(0.9, 1.5, 8)
    with pytest.raises(FitError, match=r"straight line of .* lower currents"):
        fit(Curve(volts, (volts - 0.1) / 6 - 0.01 * (volts - 1.2) ** 2, ROOM))


def test_readings_of_zero_are_not_blamed_on_a_noise_that_the_meter_cannot_show():
    curve = diode_curve(30, low=1e-10, high=0.01)
    result = fit(replace(curve, current=np.round(curve.current, 6)), FitOptions(model="shockley"))
    assert result.excluded[0] == "too small for the meter, which read zero"
