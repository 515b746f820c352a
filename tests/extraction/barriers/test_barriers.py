import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from diodebench.extraction import FitOptions, InputError, fit, fit_series, read_curves, spice_library
from diodebench.extraction.barriers.analysis import barrier_analyses, barrier_analysis
from diodebench.extraction.presentation.barriers import barrier_as_dict, barrier_grid, temperatures_grid
from diodebench.extraction.report.barriers import barrier_section
from diodebench.extraction.report.sections import Picture
from support.fits import noisy_curve
from support.schottky import AREA, RICHARDSON, holds, patchy_curve

CASES = Path(__file__).with_name("cases")
SHOCKLEY = FitOptions(model="shockley")


@cache
def fits_of_case(name, **options):
    curves, chosen = read_curves(CASES / name), FitOptions(**options)
    return [fit_series(curves, chosen), *(fit(curve, chosen) for curve in curves)]


def simulated(temperatures, **diode):
    random = np.random.default_rng(1)
    return [fit(patchy_curve(t, random, **diode), SHOCKLEY) for t in temperatures]


def test_a_narrow_series_is_warned_of_and_analysed():
    (found,) = barrier_analyses(fits_of_case("schottky_gaussian.csv", model="schottky", area=1e-6))
    said = " ".join(found.warnings)
    assert "n drifts with temperature" in said
    assert "times below that of n-type silicon" in said
    lowering = np.exp(-((0.08 / 0.02714) ** 2) / 2)  # where the tangent at 315 K meets the axis
    assert found.plain["richardson"].value == pytest.approx(RICHARDSON * lowering, rel=0.05)
    assert [found.barriers[k].value for k in (0, -1)] == pytest.approx([0.824, 0.839], abs=1e-3)
    assert all(holds(found))


def test_the_area_reaches_the_analysis_without_the_schottky_model():
    (found,) = barrier_analyses(fits_of_case("schottky_series_n_varies.csv", model="shockley", area=2e-7))
    assert (found.area, len(found.barriers)) == (2e-7, 4)


def test_a_cold_series_has_its_values_at_each_temperature():
    joint, *own = fits_of_case("schottky_series_n_varies.csv")
    found = barrier_analysis(own, 2e-7, 26e4)
    assert [each.parameters["n"].value for each in found.fits] == pytest.approx(
        [2.6, 1.8, 1.5, 1.35], rel=0.02
    )
    assert [each.parameters["Rs"].value for each in found.fits] == pytest.approx(
        [1100, 620, 400, 310], rel=0.02
    )
    assert [each.value for each in found.barriers] == pytest.approx([0.27, 0.35, 0.42, 0.47], abs=2e-3)
    assert "One Gaussian spread misses too" in found.warnings[-1]
    (without_area,) = barrier_analyses([joint, *own])
    assert not without_area.barriers
    assert "--area" in without_area.notes[0]
    assert "misfits its series" in spice_library([joint, *own]).split("\n\n")[-1]


def test_a_wide_series_finds_the_richardson_constant_of_another_semiconductor():
    found = barrier_analysis(simulated([160, 200, 240, 280, 320, 360], richardson=8e4, thermometer=0.3), AREA)
    assert all(holds(found, richardson=8e4))
    assert found.gaussian["richardson"].interval[1] < RICHARDSON
    assert [found.gaussian[name].value for name in ("rho2", "rho3")] == pytest.approx(
        [0.02, -0.00256], rel=0.2
    )


def test_an_even_barrier_is_left_in_peace():
    found = barrier_analysis(simulated([240, 280, 320, 360], mean=0.8, sigma=0, thermometer=0.3), AREA)
    assert not found.warnings
    assert not found.gaussian
    assert found.plain["barrier"].value == pytest.approx(0.8, abs=0.01)


def test_only_a_schottky_series_of_three_is_analysed():
    curves = [noisy_curve(str(kelvin), kelvin=kelvin) for kelvin in (260, 300, 340)]
    own = [fit(curve, SHOCKLEY) for curve in curves]
    assert barrier_analyses([fit_series(curves, SHOCKLEY), *own]) == []
    with pytest.raises(InputError, match="more temperatures"):
        barrier_analysis(own[:2])


def test_tables_json_and_plots():
    (found,) = barrier_analyses(fits_of_case("schottky_gaussian.csv", model="schottky", area=1e-6))
    assert temperatures_grid(found).header == ("Temperature", "n", "barrier", "Is", "Rs")
    assert dict(row[:2] for row in barrier_grid(found).rows)["A*, Richardson plot"] == "1.46 A/(cm²·K²)"
    written = json.loads(json.dumps(barrier_as_dict(found, lambda parameter: parameter.value)))
    assert written["area_m2"] == 1e-6
    assert written["werner_guettler"]["sigma"] == pytest.approx(0.08, abs=0.005)
    pictures = [block.name for block in barrier_section(found).blocks if isinstance(block, Picture)]
    assert pictures == ["richardson", "ideality-drift", "apparent-barrier", "modified-richardson"]
