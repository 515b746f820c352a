"""Fits of other people's measurements, against their published or reference results."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from diodebench.extraction import Curve, FitError, FitOptions, fit, fit_series, read_curves, with_setup_errors
from support.devices import noisy, values_of
from support.real_fits import (
    allowed_error,
    benchmark_cell,
    exact_module_error,
    log_error,
    pooled_module_fit,
    pooled_module_score,
    real_curves,
    references,
    wafer_series,
)


@pytest.mark.parametrize(("model", "offset"), [("auto", 0.0), ("shockley", 0.01)])
def test_the_1n4148_lot_gives_the_published_means_and_loses_only_the_slip(model, offset):
    curves = [with_setup_errors(curve, voltage_offset=offset) for curve in read_curves("example:1n4148")]
    fits = [fit(curve, FitOptions(model=model)) for curve in curves]
    for name, mean, spread in (("n", 1.7875, 0.022), ("Rs", 0.636, 0.091), ("Is", 1.081e-9, 0.192e-9)):
        assert np.mean([values_of(each)[name] for each in fits]) == pytest.approx(mean, abs=spread)
    assert {each.model for each in fits} == {"shockley"}
    assert {each.name: dict(each.excluded) for each in fits if each.excluded} == {
        "Diode 6": {7: "stray: the other points suggest 93.6 mA"}
    }


def test_the_slip_is_found_among_voltages_that_were_corrected_elsewhere():
    sixth = read_curves("example:1n4148")[5]
    assert list(fit(Curve(sixth.voltage, sixth.current, sixth.temperature)).excluded) == [7]


@pytest.mark.parametrize(
    ("cell", "options", "model", "least"),
    [
        ("rtc_france", FitOptions(model="solar"), "solar", 7.730063e-4),
        ("rtc_france", FitOptions(), "solar", 7.730063e-4),
        ("photowatt_pwp201", FitOptions(model="solar", cells=36), "solar", 2.052961e-3),
        ("photowatt_pwp201", FitOptions(), "solar", 2.052961e-3),
        ("rtc_france", FitOptions(model="solar-two-diode"), "solar-two-diode", 7.326481e-4),
        (
            "rtc_france",
            FitOptions(model="solar-two-diode", bounds={"Is": (0, 1e-6), "Is2": (0, 1e-6)}),
            "solar-two-diode",
            7.419371e-4,
        ),
    ],
)
def test_the_solar_benchmarks_reach_the_least_rmse(cell, options, model, least):
    result = fit(benchmark_cell(cell), options)
    assert (result.model, result.excluded) == (model, {})
    assert result.rmse == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_a_second_diode_that_does_nothing_narrows_no_error_bar_whatever_the_rounding(seed):
    curve = benchmark_cell("photowatt_pwp201")
    curve = replace(curve, current=noisy(curve.current, 1e-10, seed))
    one, two = (fit(curve, FitOptions(model=model, cells=36)) for model in ("solar", "solar-two-diode"))
    for name in ("Iph", "Rs", "Rsh"):
        assert two.parameters[name].uncertainty > 0.9 * one.parameters[name].uncertainty, name


def test_a_module_fitted_as_one_cell_asks_for_the_number_of_cells():
    assert any("--cells" in warning for warning in fit(benchmark_cell("photowatt_pwp201")).warnings)


def test_exact_module_curves_are_recovered():
    assert exact_module_error(every=4) < 1e-6


def test_pooled_noisy_module_curves_score_well():
    assert pooled_module_score() < 0.08
    assert (pooled_module_fit().excluded, pooled_module_fit().warnings) == ({}, ())


@cache
def reference_fit(name):
    """The fit of a real curve at its reference's temperature, and that reference."""
    curve, known = next(each for each in references() if each[0].name == name)
    return fit(curve), known


# One curve of each part. The benchmark `fit_accuracy` has them at every temperature.
@pytest.mark.parametrize(
    "name",
    [
        *("hand_1n4148", "hand_led_red", "table_mA_1n4148", "k2450_buffer_led_blue", "kickstart_zh_si_121K"),
        *("labview_1n4001", "b1500_gummel_bjt", "decimal_comma_zener", "solar_dark_mAcm2", "Disabled"),
        *("student_1n4001 #2", "398K", "Temp. 4"),
    ],
)
def test_auto_follows_a_real_curve_inside_the_reference_window(name):
    result, known = reference_fit(name)
    assert log_error(result, known) < allowed_error(known)


def test_a_voltmeter_across_an_led_is_found_as_a_shunt():
    result = reference_fit("hand_led_red")[0]
    assert result.model == "shunt"
    assert [values_of(result)[name] for name in ("n", "Rsh")] == pytest.approx([2.0, 1e6], rel=0.12)


def test_a_real_zener_is_screened_and_its_breakdown_fitted():
    result = reference_fit("decimal_comma_zener")[0]
    clipped = [index for index, why in result.excluded.items() if why.startswith("clipped")]
    assert clipped == np.flatnonzero(np.abs(result.curve.current) > 0.0999).tolist()
    assert values_of(result)["BV"] == pytest.approx(2.65, abs=0.05)
    assert values_of(result)["offset"] == pytest.approx(1e-4, rel=0.3)


@pytest.mark.parametrize("name", ["Disabled", "kickstart_zh_si_121K"])
def test_a_curve_with_no_exponential_region_says_so(name):
    assert any("rises exponentially" in warning for warning in reference_fit(name)[0].warnings)


def test_a_real_resistor_is_called_one():
    with pytest.raises(FitError, match=r"is a resistor of 7\d\d kΩ"):
        fit(real_curves("b1500_full_header_ohmic.csv")[0])


def test_the_wafer_series_gives_silicon():
    result = fit_series(wafer_series())
    assert [round(values_of(result)[name], 2) for name in ("n", "EG", "XTI")] == [1.0, 1.14, 3.0]
    assert (result.polarity, result.current_sign, result.temperature) == (-1, -1, pytest.approx(300.15))


def test_a_sweep_that_dwells_at_its_top_is_not_clipped():
    result = reference_fit("labview_1n4001")[0]
    assert all("meter's noise" in why for why in result.excluded.values())
