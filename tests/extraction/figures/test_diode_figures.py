"""Figures of dark diodes, against the simulator's parts and closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from diodebench.extraction import Curve, FitOptions, fit, fit_series, with_setup_errors
from diodebench.extraction.figures.of_curve import figures_of
from diodebench.extraction.figures.of_fit import local_ideality
from diodebench.simulators.parts import CATALOGUE, Diode
from support.benches import simulated, trace
from support.devices import diode_voltage, saturation_at
from support.odd_parts import ODD_PARTS, true_voltage

PART = Diode(2.52e-9, 1.752, 0.568, Rth=0)
SLOPE = 1.752 * 8.617333262e-5 * 295
BLOG = np.array([0.52, 2.31, 5.58, 9.82, 14.46, 39.8, 66.5, 93.8, 121]) * 1e-3
DENSE = np.geomspace(2e-6, 3e-2, 31)


def swept(part=PART, currents=DENSE, noise=2e-4, seed=0, kelvin=295.0):
    voltage = np.array([true_voltage(part, amps, kelvin) for amps in currents])
    return Curve(voltage + np.random.default_rng(seed).normal(0, noise, len(voltage)), currents, kelvin)


def by_label(figures):
    return {figure.label: figure for figure in figures}


def test_vf_and_rd_at_each_decade_and_at_those_asked_for_but_never_beyond():
    result = fit(swept(), FitOptions(at=(2e-3, 0.031)))
    found = by_label(result.figures)
    assert [label for label in found if "Vf" in label] == [
        "Vf@10uA",
        "Vf@100uA",
        "Vf@1mA",
        "Vf@2mA",
        "Vf@10mA",
    ]
    assert found["Vf@2mA"].value == pytest.approx(true_voltage(PART, 2e-3, 295), abs=3e-4)
    assert found["rd@10mA"].value == pytest.approx(SLOPE / 0.01 + 0.568, rel=0.02)
    assert result.kind == "silicon"
    assert any("no figure at 31 mA" in warning for warning in result.warnings)


def test_a_sweep_between_two_powers_of_ten_still_has_a_vf():
    assert figures_of(swept(currents=np.geomspace(2e-3, 8e-3, 7), noise=1e-5))[0].label == "Vf@4mA"


def test_figures_do_not_change_with_the_model_the_method_or_a_window():
    curve = swept(ODD_PARTS["hump"])
    choices = ({"model": "shockley"}, {"method": "closed-form"}, {"current_window": (1e-3, 1)})
    assert {fit(curve, FitOptions(**each)).figures for each in choices} == {tuple(figures_of(curve))}


@pytest.mark.parametrize("signs", [(-1, -1), (1, -1), (-1, 1)])
def test_signs_and_order_do_not_matter(signs):
    curve = swept()
    turned = Curve(signs[0] * curve.voltage[::-1], signs[1] * curve.current[::-1], 295.0)
    assert figures_of(turned) == figures_of(curve)


@pytest.mark.parametrize("currents", [BLOG, DENSE], ids=["nine points", "dense"])
def test_the_interval_holds_the_truth_for_parts_that_obey_no_model(currents):
    held = [
        abs(each.value - true_voltage(part, each.at_current, 295)) <= 1.96 * each.uncertainty
        for seed, part in enumerate([*ODD_PARTS.values()] * 5)
        for each in figures_of(swept(part, currents, seed=seed))
        if each.name == "Vf"
    ]
    assert np.mean(held) >= 0.88


@pytest.mark.parametrize(
    ("currents", "spoilt"),
    [(BLOG, {3: 0.6}), (BLOG, {7: 0.42}), (DENSE, {19: 1.2, 21: 1.2}), (DENSE, {12: 1e3, 20: 0, 25: 1e40})],
)
def test_bad_points_do_not_bend_them(currents, spoilt):
    curve = swept(currents=currents)
    factors = [spoilt.get(index, 1) for index in range(len(curve))]
    found = by_label(figures_of(replace(curve, current=curve.current * factors)))
    for label, amps in (("Vf@1mA", 1e-3), ("Vf@10mA", 1e-2)):
        assert found[label].value == pytest.approx(true_voltage(PART, amps, 295), abs=6e-4)
        assert found[label].uncertainty < 1e-3
    assert "Vf@1A" not in found


def test_readings_beyond_a_jump_of_the_meters_range_give_no_figure():
    curve = swept(currents=np.geomspace(2e-9, 3e-5, 60), noise=2e-5)
    curve = replace(curve, current=np.where(curve.current > 3e-6, 1e3, 1) * curve.current)
    for figures in (fit(curve).figures, figures_of(curve)):
        assert [each.label for each in figures if each.name == "Vf"] == ["Vf@10nA", "Vf@100nA", "Vf@1uA"]


def test_the_benchs_errors_are_carried():
    curve = with_setup_errors(swept(noise=1e-6), voltage_offset=3e-3, current_gain=0.02, temperature=5)
    found = by_label(figures_of(curve))
    assert found["Vf@100uA"].uncertainty == pytest.approx(np.hypot(3e-3, 0.02 * SLOPE), rel=0.01)
    assert found["rd@100uA"].uncertainty < 0.002 * found["rd@100uA"].value  # both only slide the curve


def test_a_meters_zero_is_not_taken_for_a_current():
    voltage = np.linspace(0.5, 1.9, 29)
    led = CATALOGUE["led"][0]
    current = np.array([led.current(volts, 295) for volts in voltage]) + 6e-7
    assert figures_of(Curve(voltage, current))[0].label == "Vf@10uA"


def test_leakage_and_breakdown():
    zener = Diode(1.5e-9, 1.0, BV=6.2, IBV=1e-3, NBV=3, Rsh=1e8)
    voltage = np.concatenate(
        [np.linspace(-6.42, -5.2, 30), np.linspace(-5, -0.5, 10), np.linspace(0.1, 0.4, 12)]
    )
    current = np.array([zener.current(volts, 300.15) for volts in voltage])
    found = by_label(figures_of(Curve(voltage, current * np.random.default_rng(0).normal(1, 1e-3, 52))))
    assert found["Ir@2V"].value == pytest.approx(21.5e-9, rel=0.01)
    assert found["BV@1mA"].value == pytest.approx(6.2, abs=1e-3)
    assert found["Vz@5mA"].value == pytest.approx(6.2 + 3 * 0.025865 * np.log(5), abs=1e-3)
    assert found["Zz@5mA"].value == pytest.approx(3 * 0.025865 / 5e-3, rel=0.01)


@pytest.mark.parametrize("sign", [1, -1])
def test_breakdown_from_a_reverse_only_sweep(sign):
    voltage = np.linspace(38, 42, 201)
    current = (
        2e-9 + 4e-8 * np.maximum(voltage - 39.3, 0) ** 2 + np.random.default_rng(0).normal(0, 2e-10, 201)
    )
    curve = Curve(sign * voltage, sign * current)
    found = figures_of(curve)
    assert fit(curve).figures[-1] == found[-1]
    assert {figure.name for figure in found} == {"Ir", "BV"}
    assert found[-1].value == pytest.approx(39.3, rel=0.01)


def test_leakage_that_grows_with_the_voltage_is_no_breakdown():
    voltage = np.concatenate([np.linspace(-40, -1, 40), np.linspace(0.3, 0.7, 12)])
    current = np.where(voltage < 0, -1e-10 * voltage**2, 1e-9 * np.exp(voltage / 0.045))
    assert {figure.name for figure in figures_of(Curve(voltage, current))} == {"Vf", "rd", "Ir"}


def test_the_drift_of_a_series_and_the_local_ideality():
    joint = fit_series([swept(kelvin=kelvin, seed=int(kelvin)) for kelvin in (280.0, 300.0, 340.0)])
    drift = by_label(joint.figures)["dVf_dT@1mA"]
    truth = (true_voltage(PART, 1e-3, 340) - true_voltage(PART, 1e-3, 280)) / 60
    assert drift.value == pytest.approx(truth, rel=0.005)
    assert drift.uncertainty < 2e-5
    for _, _, ideality in local_ideality(joint):
        assert np.median(ideality[:20]) == pytest.approx(1.752, rel=0.01)


def test_a_drift_is_given_where_the_reference_curve_has_a_voltage_and_allows_for_its_bend():
    def volts(amps, kelvin):
        return diode_voltage(amps, kelvin, Is=saturation_at(kelvin, 3e-5, 1.1, 0.69, 2), n=1.1, Rs=0.1)

    sweeps = {303.0: 5e-4, 318.0: 5e-5, 333.0: 5e-5, 353.0: 5e-5}  # each one's lowest current
    amps = {kelvin: np.geomspace(low, 0.2, 25) for kelvin, low in sweeps.items()}
    joint = fit_series([Curve(volts(each, kelvin), each, kelvin) for kelvin, each in amps.items()])
    drifts = {figure.at_current: figure for figure in joint.figures if figure.name == "dVf_dT"}
    assert list(drifts) == [1e-3, 1e-2, 0.1]
    for current, drift in drifts.items():
        assert abs(volts(current, 303.5) - volts(current, 302.5) - drift.value) < 2 * drift.uncertainty
    assert drifts[0.1].uncertainty < 2e-5


@pytest.mark.parametrize(("part", "seed"), [("1n4148", 1), ("1n4007", 5)])
def test_a_precise_benchs_vf_allows_for_a_part_that_was_still_warming(part, seed):
    with simulated("kelvin", part, seed) as opened:
        swept = trace(opened, current="5uA:25mA", points_per_decade=4)
        steady = true_voltage(opened.simulator.part, 0.01, np.mean(swept.true_kelvin))
    vf = next(each for each in figures_of(swept.curve) if each.name == "Vf" and each.at_current == 0.01)
    assert abs(vf.value - steady) < 1.96 * vf.uncertainty < 0.002
