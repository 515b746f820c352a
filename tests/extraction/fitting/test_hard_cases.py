"""Curves that once gave a wrong number or a false reason. Those in `cases/` are simulated."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from diodebench.extraction import (
    Curve,
    FitError,
    FitOptions,
    InputError,
    fit,
    fit_series,
    read_curves,
    spice_card,
)
from diodebench.extraction.lots.common_terms import with_common_terms
from support import papers
from support.cards import simulate
from support.devices import (
    ROOM,
    SMALL_SIGNAL,
    diode_curve,
    diode_voltage,
    junction_curve,
    noisy,
    saturation_at,
    values_of,
    vt,
)
from support.drawn_parts import holds, terminal_volts
from support.good_curves import good_curve

CASES = Path(__file__).with_name("cases")


def case(name):
    return read_curves(CASES / name)[0]


def missed(result, **truth):
    return [name for name, value in truth.items() if not holds(result.parameters[name], value)]


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("name", ["same_part_low.csv", "same_part_high.csv"])
def test_two_sweeps_of_one_part_give_its_n(name):
    result = fit(case(name))
    assert values_of(result)["n"] == pytest.approx(1.84, abs=0.03)
    assert not missed(result, Is=saturation_at(298.15, 2.7e-9, 1.84), n=1.84, Rs=0.57, Ikf=0.044)


def test_a_knee_too_faint_to_fit_is_in_the_intervals():
    assert not missed(fit(case("missed_knee.csv")), Is=3e-9, n=1.8, Rs=0.7)


def test_noise_in_a_cells_voltage_is_in_the_intervals():
    result = fit(case("solar_voltage_noise.csv"))
    assert result.model == "solar"
    assert not missed(result, Iph=0.875723, Is=5.5218e-8, n=1.24992, Rs=0.037389, Rsh=151.6)


def test_a_noisy_series_of_a_cell_is_fitted():
    assert not missed(fit_series(read_curves(CASES / "solar_series.csv")), Iph=3.0, Rs=0.02, EG=1.11)


def test_forward_bias_alone_gives_recombination_and_no_shunt():
    result = fit(case("phantom_shunt_schottky.csv"))
    assert "Rsh" not in result.parameters
    assert not missed(result, Is=8e-6, n=1.45, Rs=0.006, Ikf=0.4, n2=3.1)


def test_is_and_n_go_to_the_diode_that_carries_the_current_over_most_of_the_sweep():
    curve = junction_curve(np.linspace(0.2, 0.75, 40), 0.002, Is=1e-14, n=1.05, Rs=2.0, Is2=1e-9, n2=2.1)
    for model, expected in (("auto", [2.1, 1.05]), ("two-diode", [1.05, 2.1])):
        found = values_of(fit(curve, FitOptions(model=model)))
        assert [found["n"], found["n2"]] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("ohms", "named"), [(1e6, True), (1e7, True), (3e6, False)])
def test_a_shunt_of_a_voltmeters_size_is_named_as_one(ohms, named):
    curve = junction_curve(np.linspace(0.1, 1.9, 40), 0.003, Is=1e-18, n=2.0, Rs=5.0, Rsh=ohms)
    assert warned(fit(curve, FitOptions(model="shunt")), "probably the voltmeter") == named


def test_nanoamps_of_light_are_named_as_light_or_an_offset():
    result = fit(junction_curve(np.linspace(-0.2, 0.7, 46), 0.003, Iph=2e-8, **SMALL_SIGNAL))
    assert values_of(result)["offset"] == pytest.approx(-2e-8, rel=0.02)
    assert warned(result, "20 nA flows backwards at 0 V: light on the part, or an offset")


@pytest.mark.parametrize("sign", [1, -1])
def test_breakdown_alone_gives_bv_in_either_sign(sign):
    curve = case("zener_breakdown_only.csv")
    result = fit(replace(curve, voltage=sign * curve.voltage, current=sign * curve.current))
    assert not missed(result, BV=5.6, Rs=0.7)
    assert values_of(result)["NBV"] == pytest.approx(2.6, rel=0.01)
    assert (result.polarity, result.parameters["n"].status) == (sign, "fixed")
    assert warned(result, "reverse breakdown alone")
    assert simulate(spice_card(result, "part"), "part", [-5.6], 300.0) == pytest.approx([-1e-3], rel=0.02)


def test_an_avalanche_above_its_leakage_gives_bv():
    result = fit(case("reverse_only_sipm.txt"))
    assert values_of(result)["BV"] == pytest.approx(39.3, abs=0.5)
    assert figures(result)["BV"] == pytest.approx(39.3, abs=0.02)


def figures(result, direction=None):
    return {each.name: each.value for each in result.figures if each.direction == direction}


def test_a_cell_that_the_model_misses_has_the_figures_of_its_readings():
    found = figures(fit(case("ff_from_poor_model.csv")))
    assert [found[name] for name in ("Isc", "Voc", "FF")] == pytest.approx([0.005997, 1.067, 0.63], rel=0.005)


def test_hysteresis_is_named_with_the_power_in_each_direction():
    result = fit(case("solar_hysteresis.csv"))
    powers = [figures(result, way)["Pmax"] for way in ("up", "down")]
    assert powers == pytest.approx([0.01842, 0.01903], rel=0.003)
    assert warned(result, "Hysteresis")


def test_a_zener_in_wide_steps_keeps_its_forward_bias():
    result = fit(good_curve("Zener", "sparse", seed=0))
    assert not warned(result, "breakdown alone")
    assert [values_of(result)[name] for name in ("n", "BV")] == pytest.approx([1.05, 6.8], rel=0.01)


def test_a_curve_that_could_be_of_either_schottky_form_has_intervals_over_both():
    result = fit(papers.sellai_curve(300, seed=17), FitOptions(model="schottky"))
    assert "thermionic" in result.parameters  # by the chance of its noise
    assert not missed(result, n=papers.SELLAI["n"], Rs=papers.SELLAI["Rs"])


def test_a_dip_of_one_percent_at_a_makers_vj_is_followed():
    part = {
        "IS": 5.84e-9,
        "N": 1.94,
        "RS": 0.7,
        "IKF": 0.044,
        "ISR": 1.1e-8,
        "NR": 2.09,
        "M": 0.55,
        "VJ": 0.75,
    }
    amps = np.geomspace(1e-6, 0.1, 40)
    result = fit(Curve(terminal_volts(amps, ROOM, part), amps, ROOM))
    assert result.model_current == pytest.approx(amps, rel=0.003)


def breakdown(bv, kelvin=ROOM, nbv=2.5):
    amps = np.geomspace(1e-6, 0.02, 25)
    return Curve(-(bv + nbv * vt(kelvin) * np.log(amps / 1e-3) + 3 * amps), -noisy(amps, 0.002), kelvin)


def test_a_low_breakdown_needs_its_kind_and_nbv_is_for_one_cell():
    assert warned(fit(breakdown(2.7)), "(--kind zener)")
    assert values_of(fit(breakdown(2.7), FitOptions(kind="zener")))["BV"] == pytest.approx(2.7, abs=1e-3)
    assert values_of(fit(breakdown(12.0, nbv=5), FitOptions(cells=2)))["NBV"] == pytest.approx(2.5, rel=0.01)


@pytest.mark.parametrize("with_forward", [False, True])
def test_a_series_gives_the_drift_of_bv(with_forward):
    curves, amps = [], np.geomspace(1e-6, 0.02, 15 * with_forward)
    for kelvin in (ROOM, 325.0, 350.0):
        back = breakdown(9.1 + 0.005 * (kelvin - ROOM), kelvin)
        volts = diode_voltage(amps, kelvin, Is=saturation_at(kelvin, 1e-14, 1.05), n=1.05, Rs=3.0)
        curves.append(Curve(np.r_[back.voltage, volts], np.r_[back.current, amps], kelvin))
    found = values_of(fit_series(curves))
    assert [found["BV"], found["TCV"]] == pytest.approx([9.1, -0.005], rel=0.01)


def series(kelvins, resistance, Is, n, **law):
    amps = np.geomspace(1e-5, 0.05, 15)
    volts = [
        diode_voltage(amps, t, Is=saturation_at(t, Is, n, **law), n=n, Rs=resistance(t - ROOM))
        for t in kelvins
    ]
    return [Curve(volts[k], noisy(amps, 0.001, k), kelvin) for k, kelvin in enumerate(kelvins)]


def test_a_series_gives_trs2():
    curves = series((250.0, ROOM, 350.0, 400.0, 450.0), lambda dt: 2 + 0.006 * dt + 8e-5 * dt**2, 1e-14, 1.1)
    found = values_of(fit_series(curves))
    assert [found["TRS1"], found["TRS2"]] == pytest.approx([0.003, 4e-5], rel=0.03)


def test_a_series_gives_the_large_xti_of_an_led():
    found = values_of(
        fit_series(series((260.0, ROOM, 330.0, 360.0), lambda dt: 4, 1e-19, 2.0, EG=1.7, XTI=25))
    )
    assert [found["EG"], found["XTI"]] == pytest.approx([1.7, 25], rel=0.03)


def test_a_window_leaves_out_the_points_beyond_it():
    curve = junction_curve(np.linspace(0.1, 0.75, 40), 0.001, Rsh=1e6, **SMALL_SIGNAL)
    result = fit(curve, FitOptions(model="shockley", current_window=(3e-4, 1), voltage_window=(0, 0.75)))
    assert list(result.excluded) == np.flatnonzero((curve.current < 3e-4) | (curve.voltage > 0.75)).tolist()
    assert values_of(result)["n"] == pytest.approx(1.75, rel=0.003)
    with pytest.raises(FitError, match="0 of its 40 points inside the window"):
        fit(curve, FitOptions(voltage_window=(-1, 0)))
    with pytest.raises(InputError, match="without minus signs"):
        FitOptions(current_window=(-1, 1))


def test_like_parts_get_one_set_of_terms_and_an_unlike_one_keeps_its_own():
    inner, part = np.linspace(0.4, 0.75, 25), {"Is": 1e-14, "n": 1.05, "Rs": 2.0, "n2": 2.0}
    lot = [junction_curve(inner, 0.003, k, Is2=amps, **part) for k, amps in enumerate((6e-12, 5e-12, 2e-13))]
    fits = [fit(curve) for curve in (*lot, diode_curve(noise=0.003, Is=1e-18, n=2.0))]
    assert ["Is2" in each.parameters for each in fits] == [True, True, False, False]
    common = with_common_terms(fits, FitOptions())
    assert ["Is2" in each.parameters for each in common] == [True, True, True, False]
    assert common[3] is fits[3]


def test_a_cell_swept_far_past_open_circuit_is_a_lit_cell():
    result = fit(case("lit_far_past_voc.csv"))
    found = values_of(result) | {name: figure.value for name, figure in result.derived.items()}
    truth = {"n": 2.2, "Rs": 3.0, "Rsh": 3000, "Isc": 0.004499, "Voc": 0.959, "FF": 0.726}
    assert {name: found[name] for name in truth} == pytest.approx(truth, rel=0.01)


@pytest.mark.parametrize("lowest", [-0.5, 0.01])
def test_schottky_follows_the_thermionic_form_and_invents_no_shunt(lowest):
    inner = np.linspace(lowest, 0.35, 50)
    amps = 2e-7 * np.exp(inner / (1.3 * vt())) * -np.expm1(-inner / vt())
    result = fit(Curve(inner + 20 * amps, noisy(amps, 0.003), ROOM), FitOptions(model="schottky"))
    assert values_of(result) == pytest.approx({"Is": 2e-7, "n": 1.3, "Rs": 20, "thermionic": 1}, rel=0.01)


@pytest.mark.parametrize("seed", [0, 2, 6])
def test_a_hot_diode_without_signs_is_fitted_whatever_the_rounding(seed):
    curve = case("hot_schottky.csv")
    result = fit(replace(curve, current=noisy(curve.current, 1e-9, seed)))
    assert [values_of(result)[name] for name in ("Is", "n", "Rs")] == pytest.approx(
        [1.2e-3, 1.9, 250], rel=0.06
    )
    assert not missed(result, Is=1.2e-3, n=1.9, Rs=250)


def test_a_hot_diode_that_is_nearly_a_resistor_is_fitted_and_stays_in_its_series():
    curves = []
    for kelvin in (ROOM, 350.0, 400.0, 450.0):
        saturation = 2e-5 * (kelvin / ROOM) ** 2 * np.exp(0.5 / vt() - 0.5 / vt(kelvin))
        amps = np.linspace(-0.6 * min(saturation, 3e-3), 3e-3, 30)
        volts = diode_voltage(amps, kelvin, Is=saturation, n=1.2, Rs=100.0)
        curves.append(Curve(volts, noisy(amps, 2e-4), kelvin))
    assert values_of(fit(curves[2], FitOptions(model="schottky")))["Rs"] == pytest.approx(100, rel=0.05)
    result = fit_series(curves, FitOptions(model="schottky"))
    assert values_of(result)["barrier"] == pytest.approx(0.5, rel=0.01)
    assert not result.excluded


def test_swapped_columns_are_named():
    amps, volts = np.loadtxt(CASES / "current_first_no_header.csv", delimiter=",").T
    with pytest.raises(FitError, match="the columns look swapped"):
        fit(Curve(amps, volts))


def test_a_coarse_trace_gives_its_breakdown_and_says_why_no_more():
    curve = case("scope_coarse_zener.csv")
    result = fit(curve)
    assert not missed(result, BV=7.2)
    assert np.ptp(result.parameters["BV"].interval) < 0.5
    assert warned(result, "too coarse (0.2 V steps)")
    assert warned(result, "Forward is negative")
    with pytest.raises(FitError, match=r"too coarse \(0.2 V steps\)"):
        fit(Curve(curve.voltage[curve.voltage < 5], curve.current[curve.voltage < 5]))


def test_a_jump_at_a_change_of_range_is_named_and_fitted_around():
    result = fit(case("range_jump.txt"))
    assert warned(result, "jumps by a factor of 10000 at 250 mV")
    assert [values_of(result)[name] for name in ("Is", "n")] == pytest.approx([3e-11, 1.5], rel=0.05, abs=0)


def test_a_jump_down_is_found_too():
    curve = diode_curve(40, noise=0.002)
    result = fit(replace(curve, current=curve.current * np.where(np.arange(40) < 10, 1000, 1)))
    assert list(result.excluded) == list(range(10))
    assert values_of(result) == pytest.approx(SMALL_SIGNAL, rel=0.02, abs=0)
