import csv
import json
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from diodebench.extraction import Curve, FitError, FitOptions, InputError, fit
from diodebench.extraction.method_settings import GeneticSettings, NeuralSettings
from diodebench.extraction.methods import screening
from diodebench.extraction.methods.compare import compare
from diodebench.extraction.methods.makers import shockley_curve
from diodebench.extraction.options import METHODS
from diodebench.extraction.report.comparison import error_plot, save_comparison

QUICK = FitOptions(
    genetic=GeneticSettings(generations=30, starts=1), neural=NeuralSettings(hidden=4, restarts=1)
)
OUTLIER = 7


@pytest.fixture(scope="module")
def curve():
    made = shockley_curve(np.linspace(0.9, 0.3, 25), 1e-9, 1.8, 2, noise=0.005)
    return replace(made, current=made.current * np.where(np.arange(25) == OUTLIER, 3, 1), name="=part")


@pytest.fixture(scope="module")
def comparison(curve):
    return compare(curve, QUICK)


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_every_method_is_scored_on_the_same_points(curve, comparison):
    assert tuple(entry.method for entry in comparison.entries) == METHODS
    for entry in comparison.entries:
        expected = entry.fit.model_current / curve.current - 1
        expected[OUTLIER] = np.nan
        assert entry.error == pytest.approx(expected, nan_ok=True)
        assert entry.rms_relative == pytest.approx(np.sqrt(np.nanmean(expected**2)))
        assert entry.rmse == pytest.approx(entry.fit.rmse)
        assert entry.fit.figures
        assert entry.fit.method == entry.method
        assert entry.seconds > 0


def test_a_method_gives_what_it_gives_alone_but_the_network_is_held_out(curve, comparison):
    for entry in comparison.entries:
        alone = fit(curve, replace(QUICK, method=entry.method))
        assert entry.fit.rmse > alone.rmse if entry.method == "neural" else entry.fit.rmse == alone.rmse


def test_a_method_that_cannot_serve_does_not_stop_the_rest(tmp_path):
    volts = np.linspace(0, 0.65, 20)
    cell = Curve(volts, 0.2 - shockley_curve(volts, Rs=0.05).current, 298.15)
    comparison = compare(cell, QUICK, methods=["exponential", "newton"])
    failed, served = comparison.entries
    assert "no photocurrent" in failed.failure
    assert served.rms_relative < 1e-5
    saved = json.loads(save_comparison(comparison, tmp_path / "a.json")[0].read_bytes())
    assert [entry["method"] for entry in saved["unfitted"]] == ["exponential"]
    assert "no photocurrent" in rows(save_comparison(comparison, tmp_path / "a.csv")[0])[0]["remarks"]
    assert save_comparison(comparison, tmp_path / "a.pdf") == [tmp_path / "a.pdf"]
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_only_the_network_serves_a_tunnel_diode_and_nothing_a_resistor():
    volts = np.linspace(0.005, 0.55, 80)
    tunnel = 1e-3 * volts / 0.06 * np.exp(1 - volts / 0.06) + 1e-11 * np.expm1(volts / 0.028)
    with mock.patch.object(screening, "solve", side_effect=FitError("It never rises.")):
        refused, network = compare(Curve(volts, tunnel, 300), QUICK, methods=["newton", "neural"]).entries
    assert refused.failure == "It never rises."
    assert network.rms_relative < 0.05
    assert "It never rises." in network.fit.warnings[0]
    with pytest.raises(FitError, match="resistor"):
        compare(Curve(volts, volts / 100, 300))


def test_progress_rises_to_one(curve):
    fractions = []
    compare(curve, QUICK, progress=fractions.append)
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    assert np.diff([0, *fractions]).max() < 0.15


@pytest.mark.parametrize("method", ["genetic", "neural"])
def test_progress_can_interrupt(curve, method):
    def stop(fraction):
        if 0 < fraction < 1:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        compare(curve, QUICK, methods=[method], progress=stop)
    with pytest.raises(TimeoutError):
        fit(curve, replace(QUICK, method=method), progress=stop)


def test_csv_has_a_row_a_method_and_a_row_a_point(comparison, tmp_path):
    methods, points = map(rows, save_comparison(comparison, tmp_path / "all.CSV"))
    assert [float(row["rmse_A"]) for row in methods] == [entry.rmse for entry in comparison.entries]
    assert float(methods[0]["n"]) == pytest.approx(1.8, rel=0.01)
    assert methods[0]["name"] == "'=part"
    assert [float(row["neural_A"]) for row in points] == comparison.fits[
        METHODS.index("neural")
    ].model_current.tolist()
    assert points[OUTLIER]["newton_error"] == ""


def test_no_two_methods_look_alike_and_least_squares_is_on_top(comparison):
    least, *others = marks = error_plot(comparison).axes.lines
    assert (
        len({mark.get_color() for mark in marks})
        == len({mark.get_marker() for mark in marks})
        == len(METHODS)
    )
    assert all(least.zorder > other.zorder and least.get_ms() > other.get_ms() for other in others)


def test_plots_of_the_errors_and_the_convergence(comparison, tmp_path):
    files = save_comparison(comparison, tmp_path / "a.png")
    assert [file.name for file in files] == [
        f"a{name}.png" for name in ("", "-convergence", "-cheung-slope", "-cheung-h", "-norde")
    ]
    assert all(file.read_bytes().startswith(b"\x89PNG") for file in files)


def test_an_unknown_method_is_refused(curve):
    with pytest.raises(InputError, match="Did you mean 'genetic'"):
        compare(curve, methods=["genetics"])
