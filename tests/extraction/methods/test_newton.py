from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import approx_fprime, least_squares

from diodebench.extraction import Curve, FitOptions, fit, fit_series, read_curves
from diodebench.extraction.methods.makers import shockley_curve
from diodebench.extraction.methods.newton import shockley_jacobian, shockley_voltage
from diodebench.extraction.models.junction import thermal_voltage
from support import papers
from support.papers import worst_error

NEWTON = FitOptions(method="newton")
TRUTH = {"Is": 1e-9, "n": 1.5, "Rs": 5.0}


def test_it_gives_the_blogs_values_for_its_first_diode():
    found = fit(read_curves("example:1n4148")[0], NEWTON)
    assert worst_error(found, {"n": 1.8164, "Rs": 0.5238, "Is": 1.274e-9}) < 5e-4
    assert found.history[-1] <= found.history[0]


def test_the_jacobian_is_the_derivative():
    current, thermal, x = np.geomspace(1e-10, 0.1, 8), np.full(8, 0.026), np.array([-20.0, 1.5, 5.0])
    numerical = approx_fprime(x, lambda at: shockley_voltage(current, thermal, *at), 1e-6)
    assert shockley_jacobian(current, thermal, *x) == pytest.approx(numerical, rel=1e-4, abs=1e-9)


def test_reverse_points_are_left_out_by_name_but_still_modelled():
    curve = shockley_curve(np.linspace(-1, 1, 40), **TRUTH)
    found = fit(curve, NEWTON)
    assert worst_error(found, TRUTH) < 1e-6
    assert set(found.excluded) == set(range(20))
    assert found.model_current == pytest.approx(curve.current, rel=1e-5)


def test_a_fixed_value_and_a_bound_hold():
    options = replace(NEWTON, model="shockley", fixed={"Is": 1e-9}, bounds={"Rs": (6, 9)})
    curve = shockley_curve(np.linspace(0.3, 1, 20), **TRUTH)
    found = fit(curve, options)
    assert (found.parameters["Is"].value, found.parameters["Rs"].value) == (1e-9, 6)
    per_n = thermal_voltage(298.15) * np.log1p(curve.current / 1e-9)
    assert found.parameters["n"].value == pytest.approx(
        per_n @ (curve.voltage - 6 * curve.current) / (per_n @ per_n)
    )


def test_another_model_reaches_the_least_error_in_volts():
    junction = np.linspace(0.05, 0.7, 30)
    current = 1e-9 * np.expm1(junction / (1.5 * thermal_voltage(300))) + junction / 1e5
    voltage = junction + 5 * current + np.random.default_rng(0).normal(0, 1e-3, 30)
    found = fit(Curve(voltage, current, 300), replace(NEWTON, model="shunt"))

    def volts_off(x):
        grid = np.linspace(0, 0.8, 8000)
        amps = np.exp(x[0]) * np.expm1(grid / (x[1] * thermal_voltage(300))) + grid / np.exp(x[3])
        return np.interp(current, amps, grid) + x[2] * current - voltage

    best = least_squares(volts_off, [np.log(1e-9), 1.5, 5, np.log(1e5)]).x
    assert (
        worst_error(found, {"Is": np.exp(best[0]), "n": best[1], "Rs": best[2], "Rsh": np.exp(best[3])})
        < 1e-3
    )


def test_it_fits_a_temperature_series():
    found = fit_series(papers.sellai_series(0), replace(NEWTON, model="schottky", area=papers.SELLAI_AREA))
    assert worst_error(found, {name: papers.SELLAI[name] for name in ("barrier", "n", "Rs")}) < 0.02
