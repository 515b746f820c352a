"""Figures of lit cells, against a fine grid of the same equation."""

from dataclasses import replace

import numpy as np
import pytest

from diodebench.extraction import Curve, FitOptions, fit
from diodebench.extraction.figures.of_curve import figures_of
from diodebench.extraction.presentation.verdict import verdict


def cell(voltage, light=0.02, barrier=False):
    """Amps, forward-positive. A barrier at a contact chokes the photocurrent well before open circuit."""
    collected = 1 / (1 + np.exp((voltage - 0.35) / 0.04)) * 0.8 + 0.2 if barrier else 1
    return 1e-9 * np.expm1(voltage / 0.036) + voltage / 900 - light * collected


def truth(**options):
    voltage = np.linspace(0, 0.7, 70001)
    current = cell(voltage, **options)
    voc, isc, pmax = voltage[np.argmax(current > 0)], -current[0], np.max(-voltage * current)
    return {"Voc": voc, "Isc": isc, "Pmax": pmax, "FF": pmax / (voc * isc)}


def swept(voltage, **options):
    return Curve(
        voltage, cell(voltage, **options) + np.random.default_rng(1).normal(0, 1e-5, len(voltage)), 298.0
    )


SWEEP = np.linspace(-0.02, 0.62, 41)


@pytest.mark.parametrize("barrier", [False, True])
def test_the_figures_are_the_readings_whatever_the_model_makes_of_them(barrier):
    result = fit(swept(SWEEP, barrier=barrier), FitOptions(area=1e-4, irradiance=1000))
    expected = truth(barrier=barrier)
    expected["efficiency"] = expected["Pmax"] / 0.1
    assert {each.name: each.value for each in result.figures} == pytest.approx(expected, rel=0.003)
    assert any("S-shaped" in warning for warning in result.warnings) == barrier
    assert verdict(result)[0].startswith("Solar cell: Voc ")


def test_an_efficiency_from_a_density_and_the_files_irradiance():
    curve = replace(swept(SWEEP), per_area=True, irradiance=500.0)
    assert figures_of(curve)[-1].value == pytest.approx(truth()["Pmax"] / 0.05, rel=0.003)


@pytest.mark.parametrize("back", [0.02, 0.021])
def test_a_sweep_there_and_back_gives_each_direction(back):
    up, down = swept(SWEEP), swept(SWEEP[::-1], light=back)
    result = fit(Curve(np.append(up.voltage, down.voltage), np.append(up.current, down.current), 298.0))
    powers = {each.direction: each.value for each in result.figures if each.name == "Pmax"}
    assert powers == pytest.approx({"up": truth()["Pmax"], "down": truth(light=back)["Pmax"]}, rel=0.003)
    assert any("Hysteresis" in warning for warning in result.warnings) == (back != 0.02)


def test_what_the_sweep_does_not_reach_is_not_given():
    result = fit(swept(np.linspace(0, 0.58, 30)))
    assert [each.name for each in result.figures] == ["Isc", "Pmax"]
    assert any("do not reach open circuit" in warning for warning in result.warnings)
