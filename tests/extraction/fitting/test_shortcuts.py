"""What saves a fit time must not change its result."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from diodebench.extraction import Curve, FitOptions, fit
from diodebench.extraction.fitting.pipeline import solve
from diodebench.extraction.models.spice import spice_current
from support.devices import ROOM, SMALL_SIGNAL, diode_curve, diode_voltage
from support.drawn_parts import terminal_volts

SHOCKLEY = FitOptions(model="shockley")


@pytest.mark.parametrize("factor", [1, 1.01, 0.7, 30, 0, -1e6, np.nan])
def test_a_start_from_a_measured_current_gives_the_true_one_however_wrong_it_is(factor):
    amps = np.geomspace(1e-8, 0.5, 30)
    card = {"IS": 3e-9, "N": 1.8, "RS": 2.0, "IKF": 0.04, "ISR": 2e-9, "NR": 2.0, "VJ": 0.5, "M": 0.33}
    values = dict(zip(("Is", "n", "Rs", "Ikf", "Is2", "n2", "VJ", "M"), card.values(), strict=True))
    with np.errstate(all="ignore"):
        found = spice_current(terminal_volts(amps, ROOM, card), ROOM, amps * factor, **values)
    assert found == pytest.approx(amps, rel=1e-8, abs=0)


def test_the_solvers_last_evaluation_is_not_taken_for_that_of_another_problem():
    problem = solve([diode_curve(20)], SHOCKLEY)
    relative = problem.errors / problem.points.current
    assert np.abs(relative).max() < 1e-6
    for other in (
        replace(problem, values={**problem.values, "n": 1.7}),
        replace(problem, held={**problem.held, "cells": 2}),
        replace(problem, points=replace(problem.points, voltage=problem.points.voltage + 0.01)),
    ):
        assert np.abs(other.errors / other.points.current).max() > 0.1
        assert other.stencil.rows[0] == pytest.approx(other.current(other.values), rel=1e-9, abs=0)


def test_figures_that_are_read_late_or_in_another_process_are_those_of_the_curve_as_it_was():
    amps = np.geomspace(1e-6, 0.1, 30)
    volts = diode_voltage(amps, **SMALL_SIGNAL)
    results = [fit(Curve(volts, amps, ROOM), replace(SHOCKLEY, at=(1.0,))) for _ in range(2)]
    volts *= 3
    for result in results[0], pickle.loads(pickle.dumps(results[1])):
        figures = {figure.label: figure.value for figure in result.figures}
        assert figures["Vf@1mA"] == pytest.approx(diode_voltage(1e-3, **SMALL_SIGNAL), abs=1e-4)
        assert result.kind == "silicon"
        assert any("no figure at 1 A" in warning for warning in result.warnings)
