from dataclasses import replace

import numpy as np
import pytest
from scipy.constants import e, k

from diodebench.extraction import FitOptions, Parameter, fit
from diodebench.extraction.lots.grouping import lots_among, series_among
from diodebench.extraction.lots.statistics import lot_statistics
from diodebench.extraction.spice import read_card
from support.fits import ROOM, exact_fit, noisy_curve

VT = k * ROOM / e


def test_mean_spread_and_whose_it_is():
    lot = lot_statistics([exact_fit(n=n, scatter=0.03, setup=0.2) for n in (1.9, 2.0, 2.1)])
    n = lot.statistics["n"]
    assert (n.mean, n.std, n.count) == pytest.approx((2.0, 0.1, 3))
    assert (n.scatter, n.parts, n.parts_share) == pytest.approx((0.06, 0.08, 0.64), rel=2e-3)
    assert n.setup == pytest.approx(0.4)  # far above the spread, and none of it
    assert n.mean_uncertainty == pytest.approx(np.hypot(0.4, 0.1 / 3**0.5))


@pytest.mark.parametrize("shared", [0.0, 0.004])
def test_like_parts_spread_by_their_scatter_whatever_residuals_they_share(shared):
    steps = 1 + shared * (-1) ** np.arange(25)
    curves = [noisy_curve(seed=seed) for seed in range(24)]
    fits = [fit(replace(c, current=c.current * steps), FitOptions(model="shockley")) for c in curves]
    n = lot_statistics(fits).statistics["n"]
    assert n.scatter == pytest.approx(n.std, rel=0.35)


def test_deviation_from_the_mean_curve():
    lot = lot_statistics([exact_fit(Is=1e-12 * factor, volts=(0.5, 1.2)) for factor in (0.5, 1, 2)])
    step = 1.75 * VT * np.log(2)
    for part, expected in zip(lot.parts, (step, 0, -step), strict=True):
        np.testing.assert_allclose(part.from_mean.difference, expected, atol=3e-6)


def test_deviation_from_a_card_at_the_parts_temperature():
    card = read_card(".model maker D(IS=2.5n N=1.75 RS=0.1 TNOM=50)")
    (part,) = lot_statistics([exact_fit(kelvin=323.15)], card).parts
    np.testing.assert_allclose(part.from_card.difference, 0.5 * part.from_card.at, atol=1e-5)


def test_two_outliers_do_not_hide_each_other():
    values = [*np.random.default_rng(0).normal(0.6, 0.02, 12), 1.5, 1.5]
    lot = lot_statistics([exact_fit(Rs=value) for value in values])
    assert ["Rs" in part.outlying for part in lot.parts] == [False] * 12 + [True] * 2


def test_an_outlying_curve_does_not_move_the_mean_curve():
    lot = lot_statistics([exact_fit(n=n) for n in (1.74, 1.75, 1.75, 1.76, 2.4)])
    assert "curve" in lot.parts[-1].outlying
    assert abs(lot.parts[1].from_mean.worst) < 1e-5


def test_a_part_measured_poorly_is_no_outlier():
    fits = [exact_fit(Rs=0.6 + step / 1000) for step in range(8)] + [exact_fit(Rs=0.7, scatter=0.2)]
    assert "Rs" not in lot_statistics(fits).parts[-1].outlying


def test_like_parts_have_no_outliers():
    assert not any(part.outlying for part in lot_statistics([exact_fit()] * 8).parts)


def test_parameters_of_another_meaning_stay_out_of_the_mean():
    odd = exact_fit("odd", "two-diode", Is=1e-14, n=1.0, Is2=1e-9, n2=2.0)
    lot = lot_statistics([exact_fit(n=1.7), exact_fit(n=1.8), exact_fit("leaky", "shunt", Rsh=1e6), odd])
    assert (lot.statistics["n"].mean, lot.statistics["n"].count) == pytest.approx((1.75, 3))
    assert set(lot.statistics) == {"Is", "n", "Rs"}
    assert "leave out odd" in lot.notes[0]
    assert lot.parts[-1].from_mean.rms > 0


def test_a_temperature_series_is_no_lot():
    fits = [exact_fit(kelvin=kelvin) for kelvin in (250, 300, 301, 350)]
    assert lots_among(fits) == [fits[1:3]]
    assert "temperature series" in lot_statistics(fits).notes[0]


@pytest.mark.parametrize(
    ("curves", "expected"),
    [
        ({"a": 250, "b": 300, "c": 350}, [["a", "b", "c"]]),
        ({"a": 292, "b": 294, "c": 299}, []),
        ({"a": 292, "b": 292, "c": 350}, []),
        ({f"step {k}": 290 + 2 * k for k in range(20)}, [[f"step {k}" for k in range(20)]]),
        (
            {"D1 at 25 C": 298, "D2 at 25 C": 298, "D1 at 85 C": 358, "D2 at 85 C": 358},
            [["D1 at 25 C", "D1 at 85 C"], ["D2 at 25 C", "D2 at 85 C"]],
        ),
        ({"x_300K": 300, "x_300K (2)": 300, "x_350K": 350}, [["x_300K", "x_300K (2)", "x_350K"]]),
    ],
)
def test_which_curves_are_a_series(curves, expected):
    found = series_among([noisy_curve(name, kelvin=kelvin) for name, kelvin in curves.items()])
    assert [[curve.name for curve in series] for series in found] == expected


def test_lit_cells_are_compared_in_current():
    light = {"Is": 3e-7, "n": 1.5, "Rs": 0.0, "Rsh": 50, "volts": (0, 0.6)}
    cells = [exact_fit(model="solar", Iph=amps, **light) for amps in (0.7, 0.8)]
    cells = [replace(cell, derived={"Voc": Parameter(0.57, 0, "V")}) for cell in cells]
    dim = lot_statistics(cells).parts[0].from_mean
    assert dim.unit == "A"
    np.testing.assert_allclose(dim.difference, -0.05)
