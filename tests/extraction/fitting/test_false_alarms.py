"""No fault is named in a sound curve, however it was swept."""

import numpy as np
import pytest

from diodebench.extraction import FitOptions
from diodebench.extraction.figures.cell import cell_legs, cell_warnings
from diodebench.extraction.figures.of_curve import figures_of, oriented_readings
from diodebench.extraction.fitting.preprocess.faults import coarse_step
from diodebench.extraction.fitting.preprocess.oriented_curve import orient
from support.good_curves import ORDERS, PARTS, amps_at, good_curve

CELLS = [name for name, part in PARTS.items() if "light" in part[-1]]


@pytest.mark.parametrize("order", ORDERS)
def test_no_jump_light_or_coarse_trace_is_found(order):
    for part in PARTS:
        for seed in range(2):
            oriented = orient([good_curve(part, order, seed)], FitOptions())
            found = oriented.excluded, oriented.lit, coarse_step(oriented.usable)
            assert found == ({}, part in CELLS, None), (part, seed)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("part", CELLS)
def test_a_sound_cell_has_its_figures_and_no_warning(part, order):
    *law, span, extras = PARTS[part]
    volts = np.linspace(0, span[1], 2000)
    amps = amps_at(volts, *law, **extras)
    truth = {"Voc": np.interp(0, amps, volts), "Isc": -amps[0], "Pmax": np.max(-volts * amps)}
    curve = good_curve(part, order, seed=2)
    figures = figures_of(curve)
    assert list(cell_warnings(cell_legs(oriented_readings(curve)), figures)) == []
    assert any(each.direction for each in figures) == (order == "there and back")
    found = {each.name: each for each in figures}
    for name, value in truth.items():
        assert found[name].value == pytest.approx(value, rel=0.003, abs=4 * found[name].uncertainty), name
