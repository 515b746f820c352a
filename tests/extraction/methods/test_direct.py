from dataclasses import replace

import numpy as np
import pytest

from diodebench.extraction import Curve, FitError, FitOptions, fit, fit_series
from diodebench.extraction.methods.makers import shockley_curve
from diodebench.extraction.models.junction import thermal_voltage
from diodebench.extraction.spice import spice_card
from support import papers
from support.cards import simulate
from support.papers import worst_error

VOLTS = np.linspace(0.02, 0.7, 30)
CLOSED_FORM, EXPONENTIAL = FitOptions(method="closed-form"), FitOptions(method="exponential")


def test_closed_form_is_the_papers_formula():
    curve = shockley_curve(VOLTS, noise=0.02)
    found = fit(curve, replace(CLOSED_FORM, fixed={"n": 2}))
    expected = np.exp(np.mean(np.log(curve.current / np.expm1(VOLTS / (2 * thermal_voltage(298.15))))))
    assert found.parameters["Is"].value == pytest.approx(expected, rel=1e-12)
    assert found.parameters["Is"].uncertainty == pytest.approx(1e-6 * 0.02 / np.sqrt(30), rel=0.4)
    assert found.parameters["n"].status == found.parameters["Rs"].status == "fixed"


def test_closed_form_finds_an_n_where_none_is_given_and_says_so():
    found = fit(shockley_curve(VOLTS), CLOSED_FORM)
    assert worst_error(found, {"Is": 1e-6, "n": 2}) < 1e-6
    assert any("No n was given" in note for note in found.notes)


def test_closed_form_takes_off_a_given_resistance():
    found = fit(shockley_curve(VOLTS, Rs=10), replace(CLOSED_FORM, fixed={"n": 2, "Rs": 10}))
    assert worst_error(found, {"Is": 1e-6}) < 1e-9


def test_closed_form_does_not_ask_for_an_area_that_was_given():
    found = fit(shockley_curve(VOLTS), replace(CLOSED_FORM, area=1e-6, richardson=1.2e6))
    assert not any("--area" in warning for warning in found.warnings)


def test_exponential_is_a_line_through_the_logarithms_and_needs_no_temperature():
    curve = replace(shockley_curve(VOLTS[10:], noise=0.01), temperature=None)
    found = fit(curve, EXPONENTIAL)
    beta, ln_alpha = np.polyfit(curve.voltage, np.log(curve.current), 1)
    assert worst_error(found, {"alpha": np.exp(ln_alpha), "beta": beta}) < 1e-12
    assert found.predict(curve.voltage, 400) == pytest.approx(found.model_current)


@pytest.mark.parametrize("options", [CLOSED_FORM, EXPONENTIAL], ids=lambda options: options.method)
class TestBoth:
    def test_a_curve_turned_round_keeps_its_signs_and_loses_its_reverse_points(self, options):
        made = shockley_curve(np.array([-1, -0.5, 0, *VOLTS[15:]]))
        found = fit(Curve(-made.voltage, -made.current, made.temperature), options)
        assert set(found.excluded) == {0, 1, 2}
        assert found.model_current[3:] == pytest.approx(-made.current[3:], rel=1e-3)

    def test_a_series_resistance_that_it_cannot_follow_is_warned_of(self, options):
        found = fit(shockley_curve(VOLTS, Rs=10), options)
        assert any("misses" in warning for warning in found.warnings)

    def test_a_lit_cell_and_a_series_are_refused(self, options):
        with pytest.raises(FitError, match="no photocurrent"):
            fit(Curve(VOLTS, 0.2 - shockley_curve(VOLTS).current, 298.15), options)
        with pytest.raises(FitError, match="one by one"):
            fit_series(papers.sellai_series(0)[:2], options)

    def test_its_card_simulates(self, options):
        found = fit(shockley_curve(VOLTS), options)
        assert simulate(spice_card(found, "part"), "part", VOLTS, 298.15) == pytest.approx(
            found.model_current, rel=1e-3
        )
