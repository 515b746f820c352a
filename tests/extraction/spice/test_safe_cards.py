"""Our cards where people use them: hot, in reverse, and with figures from a data sheet. ngspice judges."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from diodebench.extraction import (
    InputError,
    fit,
    fit_series,
    read_card,
    read_curves,
    spice_card,
    spice_library,
)
from support.card_safety import score
from support.cards import simulate, voltages
from support.fits import ROOM, exact_fit, noisy_curve
from support.makers import PARTS

CASES = Path(__file__).with_name("cases")


def card_of_case(name):
    return spice_card(fit(read_curves(CASES / name)[0]), "part")


def comments(card):
    return " ".join(" ".join(line[1:] for line in card.splitlines() if line.startswith("*")).split())


def parameters(card):
    return {
        key: float(value) for key, value in re.findall(r"\b([A-Z]\w*)=([-+.\de]+)", card.split(".model")[1])
    }


@pytest.mark.parametrize(
    "name", ["1N4007", "power Schottky", "SiC Schottky", "940 nm LED", "blue LED", "5.1 V Zener"]
)
def test_a_forward_sweep_gives_a_card_for_heat_and_reverse_bias(name):
    assert not score(PARTS[name]).misses


@pytest.mark.parametrize(
    ("case", "amps", "at_125", "part"),
    [("schottky_one_T.csv", 0.1, 0.13387, "a Schottky diode"), ("led_one_T.csv", 0.002, 1.58912, "an LED")],
)
def test_the_law_is_that_of_the_kind(case, amps, at_125, part):
    card = card_of_case(case)
    assert voltages(card, "part", [amps], 398.15)[0] == pytest.approx(at_125, abs=0.045)
    assert f"assumed, not measured: those of {part}" in comments(card)


def test_cells_in_series_drift_as_one_times_their_number():
    one, string = (
        spice_card(
            replace(exact_fit("a", Is=2e-17, n=2.1, Rs=0, volts=(1.5 * k, 1.9 * k), cells=k), kind="led")
        )
        for k in (1, 6)
    )
    assert voltages(string, "a", [1e-3], 358) == pytest.approx(6 * voltages(one, "a", [1e-3], 358), rel=1e-4)


def test_a_forward_sweep_makes_no_leak():
    assert -simulate(card_of_case("phantom_shunt_schottky.csv"), "part", [-80], ROOM)[0] < 10 * 7.9e-6


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("shunt", {"Rsh": 2e4}),
        ("two-diode", {"Is2": 3e-6, "n2": 6}),
        ("two-diode", {"Is": 3e-6, "n": 6, "Is2": 2.5e-9, "n2": 1.75}),
    ],
)
def test_what_only_forward_bias_showed_conducts_only_forward(model, values):
    fitted = exact_fit("part", model, volts=(0.05, 0.9), **values)
    card = spice_card(fitted)
    np.testing.assert_allclose(
        voltages(card, "part", fitted.model_current, ROOM), fitted.curve.voltage, atol=3e-5
    )
    np.testing.assert_allclose(
        read_card(card).voltage(fitted.model_current, ROOM), fitted.curve.voltage, atol=3e-5
    )
    assert -simulate(card, "part", [-20], ROOM)[0] < 3e-9


def test_a_shunt_that_was_seen_in_reverse_or_fixed_is_a_resistor():
    seen, forward = (exact_fit("part", "shunt", Rsh=1e6, volts=(low, 0.8)) for low in (-5, 0.05))
    fixed = replace(forward.parameters["Rsh"], status="fixed")
    for fitted in (seen, replace(forward, parameters={**forward.parameters, "Rsh": fixed})):
        assert simulate(spice_card(fitted), "part", [-20], ROOM)[0] == pytest.approx(-2e-5, rel=1e-3)


def test_a_voltmeter_is_no_part_of_the_diode():
    card = spice_card(exact_fit("part", "shunt", Rsh=1.02e6, volts=(0.05, 0.8)))
    assert "1.02 Mohm is left out, as it is likely the voltmeter" in comments(card)
    assert ".subckt" not in card


def test_warnings_are_whole_comments():
    warning = "Rs ≈ 5 Ω ± 2 at −40 °C; the meter's µA range " + "is coarse, " * 12 + "\\\n.end\n*#quit"
    fitted = replace(exact_fit("part"), warnings=(warning,))
    card = spice_card(fitted)
    assert "Warning: Rs 5 ohm +/- 2 at -40 C, the meters uA range" in comments(card)
    assert comments(card).count("coarse") == 12
    assert simulate(card, "part", [0.6], ROOM) == pytest.approx(fitted.predict(0.6), rel=1e-4)


def test_figures_from_a_data_sheet():
    card = spice_card(exact_fit("part"), capacitance=4e-12, recovery_time=4e-9, rated_voltage=75)
    assert [parameters(card)[key] for key in ("CJO", "TT", "BV")] == [4e-12, 4e-9, 75]
    assert "Given, not measured: CJO (the capacitance), TT (the recovery time), BV" in comments(card)
    below, beyond = -simulate(card, "part", [-70, -76], ROOM)
    assert below < 1e-8 < 1e-2 < beyond
    with pytest.raises(InputError, match="recovery time must be above zero"):
        spice_library([exact_fit()], recovery_time=0)


def test_a_measured_breakdown_outranks_the_rating():
    card = spice_card(exact_fit("part", "spice", BV=6.2, IBV=1e-3, NBV=3, volts=(-6.5, 0.8)), rated_voltage=5)
    assert parameters(card)["BV"] == 6.2
    assert "rated 5" in comments(card)


def test_a_fraction_of_a_larger_diode_has_the_given_capacitance():
    card = spice_card(exact_fit("part", Is=3e-36, n=1.3, volts=(2.1, 3)), capacitance=5e-11)
    assert parameters(card)["CJO"] * float(re.search(r" m=(\S+)", card)[1]) == pytest.approx(5e-11, abs=0)


def test_a_joint_card_that_misfits_says_so_and_comes_last():
    curves = [noisy_curve(f"at {kelvin}", kelvin=kelvin) for kelvin in (250, 300, 350)]
    singles, joint = [fit(curve) for curve in curves], fit_series(curves)
    assert "misfits" not in spice_card(joint)
    poor = replace(joint, model_current=joint.model_current * np.repeat([10, 1, 1], 25))
    first, *_, last = spice_library([poor, *singles], "X").split("\n\n")
    assert first.startswith("* at 300")
    assert ".model X " in first
    assert re.search(
        r"misfits its series, by a factor of (10|9\.9\d) in current at -23\.\d C", comments(last)
    )


def test_breakdown_alone_gives_bv_and_an_ordinary_forward_diode():
    card = card_of_case("zener_breakdown_only.csv")
    reverse, off, on = simulate(card, "part", [-5.6, 0.5, 0.8], 300)
    assert reverse == pytest.approx(-1e-3, rel=0.02)
    assert off < 1e-3 < on
    assert "The forward diode (IS, N) is assumed" in comments(card)


def test_cells_in_series_break_down_as_fitted():
    fitted = exact_fit("part", "spice", BV=18.6, IBV=1e-3, NBV=3, cells=3, volts=(-19.3, -18))
    current = simulate(spice_card(fitted), "part", fitted.curve.voltage, ROOM)
    np.testing.assert_allclose(current, fitted.model_current, rtol=2e-3)


def test_the_drift_of_breakdown_and_of_resistance_is_written():
    values = {"BV": 12, "IBV": 1e-3, "NBV": 2, "TCV": -8e-3, "TRS1": 3e-3, "TRS2": 2e-5, "EG": 1.11, "Rs": 8}
    for shunt in ({}, {"Rsh": 1e5}):  # a plain card, and a subcircuit with a resistor of its own
        fitted = exact_fit("part", "spice", kelvin=280, volts=(-14, -12.7), **values, **shunt)
        current = simulate(spice_card(fitted), "part", fitted.curve.voltage, 380)
        np.testing.assert_allclose(current, fitted.predict(fitted.curve.voltage, 380), rtol=2e-3)
