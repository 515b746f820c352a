"""Cheung's and Norde's methods."""

import pickle

import numpy as np
import pytest
from scipy.constants import Boltzmann, elementary_charge

from diodebench.extraction import Curve, FitError, FitOptions, fit, fit_series, save_figures
from diodebench.extraction.methods import shockley_curve
from support import papers
from support.papers import SELLAI, worst_error

VT = Boltzmann * 300 / elementary_charge
VOLTS = np.linspace(0.02, 1.2, 60)
GIVEN = {"area": 1e-6, "richardson": 1.2e6}
EMISSION = 1e-6 * 1.2e6 * 300**2
BOTH = pytest.mark.parametrize("method", ["cheung", "norde"])


def schottky(n=1.2, currents=None):
    """A barrier of 0.8 V behind 30 Ω, written as V(I) so that it shares nothing with the models."""
    current = np.geomspace(1e-8, 0.03, 50) if currents is None else currents
    return Curve(30 * current + n * VT * np.log1p(current / EMISSION * np.exp(0.8 / VT)), current, 300)


@BOTH
@pytest.mark.parametrize("n", [1.0, 1.2, 3.7])
def test_it_agrees_with_least_squares_on_an_ideal_diode(method, n):
    found, least = (fit(schottky(n), FitOptions(method=each, **GIVEN)) for each in (method, "least-squares"))
    assert worst_error(found, {"barrier": 0.8, "n": n, "Rs": 30}) < 1e-3
    assert worst_error(found, {name: least.parameters[name].value for name in ("barrier", "n", "Rs")}) < 1e-3
    assert found.parameters["Is"].value == pytest.approx(least.parameters["Is"].value, rel=0.01)
    assert pickle.loads(pickle.dumps(found)).method == method


@BOTH
def test_coarse_steps_and_a_curve_turned_round_give_is_where_no_area_is_known(method):
    made = schottky(currents=np.geomspace(1e-6, 0.1, 8))
    found = fit(Curve(-made.voltage, -made.current, 300), FitOptions(method=method))
    assert worst_error(found, {"Is": EMISSION * np.exp(-0.8 / VT), "n": 1.2, "Rs": 30}) < 0.01
    assert "barrier" not in found.parameters


@BOTH
def test_the_intervals_hold_the_truth_and_are_no_wider_than_need_be(method):
    options = FitOptions("schottky", method, area=papers.SELLAI_AREA, richardson=SELLAI["richardson"])
    fits = [fit(papers.sellai_curve(300, seed), options) for seed in range(12)]
    for name in ("barrier", "n", "Rs"):
        errors = [
            (each.parameters[name].value - SELLAI[name]) / each.parameters[name].uncertainty for each in fits
        ]
        assert 0.4 < np.sqrt(np.mean(np.square(errors))) < 1.6


def test_cheungs_lines_meet_the_axis_at_n_vt_and_n_times_the_barrier():
    found = fit(schottky(), FitOptions(method="cheung", **GIVEN))
    for graph, at_zero in zip(found.graphs, (1.2 * VT, 1.2 * 0.8), strict=True):
        assert np.polyfit(*graph.points, 1) == pytest.approx([30, at_zero], rel=2e-3)
        assert np.polyfit(*graph.line, 1) == pytest.approx([30, at_zero], rel=2e-3)
    assert found.derived["Rs_dVdlnI"].value == pytest.approx(30, rel=1e-3)


def test_with_n_at_1_it_is_nordes_own_formula():
    curve = schottky(1.0, np.geomspace(1e-5, 1.5e-3, 300))  # it ends before any second minimum
    found = fit(curve, FitOptions(method="norde", fixed={"n": 1}, **GIVEN))
    f = curve.voltage / 2 - VT * np.log(curve.current / EMISSION)
    volts, amps = curve.voltage[f.argmin()], curve.current[f.argmin()]
    assert found.graphs[0].minimum == pytest.approx((volts, f.min()), rel=2e-3)
    assert worst_error(found, {"barrier": f.min() + volts / 2 - VT, "Rs": VT / amps}) < 0.01
    with pytest.raises(FitError, match=r"second minimum.* fix n \(--fix\)"):
        fit(curve, FitOptions(method="norde"))


@BOTH
@pytest.mark.parametrize(
    ("curve", "options", "message"),
    [
        (shockley_curve(VOLTS[:35]), {}, "Sweep to a higher current"),
        (shockley_curve(VOLTS * 4 + 1, 1e-9, 1.1, 200), {}, r"lower currents|and below"),
        (Curve(VOLTS[:35], 0.2 - shockley_curve(VOLTS[:35]).current, 298.15), {}, "no photocurrent"),
        (shockley_curve(VOLTS[:8], 1e-4, 1.1, 20), {}, "too few points"),
        (Curve(-schottky().voltage - 5, -schottky().current, 300), {"kind": "zener"}, "only breakdown"),
        (schottky(), {"fixed": {"Rs": 30}}, "cannot hold Rs fixed"),
        (schottky(), {"bounds": {"Rs": (1, 29)}}, "outside 1 to 29"),
        (schottky(), {"thermal_resistance": 10}, "self-heating"),
    ],
)
def test_what_it_cannot_serve_is_refused_with_the_reason(method, curve, options, message):
    with pytest.raises(FitError, match=message):
        fit(curve, FitOptions(method=method, **options))


def test_a_second_diode_that_bends_the_graphs_is_warned_of():
    junction = np.linspace(0.2, 0.75, 40)
    current = 1e-14 * np.expm1(junction / VT) + 1e-9 * np.expm1(junction / (2 * VT))
    found = fit(Curve(junction + 5 * current, current, 300), FitOptions(method="cheung"))
    assert "knows only one diode" in found.warnings[0]


@BOTH
def test_a_series_is_refused(method):
    with pytest.raises(FitError, match="one by one"):
        fit_series(papers.sellai_series(0)[:2], FitOptions(method=method))


def test_the_graphs_are_among_the_saved_figures(tmp_path):
    assert tmp_path / "norde.svg" in save_figures(
        tmp_path, [fit(schottky(), FitOptions(method="norde"))], "svg"
    )
