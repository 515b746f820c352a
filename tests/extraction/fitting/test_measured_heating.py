"""The drift is that of a rod along which heat diffuses, on a current source: not the fitter's model."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from diodebench.extraction import Curve, FitOptions, fit, fit_series
from diodebench.extraction.curve import PowerStep, StepResponse

ROOM, RS = 295.0, 0.6
SHOCKLEY = FitOptions(model="shockley")
ODD = 2 * np.arange(200) + 1


def junction_volts(amps, kelvin, gap):
    at_room = 1.8 * 8.617333e-5 * 300 * np.log1p(amps / 3e-9)
    return gap - (gap - at_room) * kelvin / 300 - 3 * 8.617333e-5 * kelvin * np.log(kelvin / 300)


@cache
def heated(resistance=300.0, lag=2.0, first=2e-3, noise=3e-5, gap=1.11, every=1.0, room=ROOM):
    """A sweep with its steps, and the greatest rise during the sweep."""
    shares, lags, chance = 8 / (np.pi * ODD) ** 2, lag / ODD**2, np.random.default_rng(1)
    modes, now = np.zeros(len(ODD)), 0.0

    def read(amps, time):
        nonlocal modes, now
        for seconds in [(time - now) / 4] * 4:
            volts = junction_volts(amps, room + modes.sum(), gap) + amps * RS
            modes += (resistance * shares * volts * amps - modes) * -np.expm1(-seconds / lags)
        now = time
        return junction_volts(amps, room + modes.sum(), gap) + amps * RS + noise * chance.normal()

    amps = np.geomspace(1e-5, 0.05, 30)
    times = every * np.arange(1.0, 31)
    volts = [read(*each) for each in zip(amps, times, strict=True)]
    rise, steps = modes.sum(), []
    for level in (0.01, 0.05, 0.01):
        start, when = now, now + np.geomspace(first, 12, 60)
        drift = np.array([read(level, time) for time in when])
        steps.append(PowerStep(start, first / 4, when, drift, np.full(60, level)))
    return Curve(volts, amps, room, step_response=StepResponse(times, tuple(steps), 2e-5)), rise


def holds(parameter, truth):
    return parameter.interval[0] <= truth <= parameter.interval[1]


@pytest.mark.parametrize(("lag", "every"), [(0.3, 1.0), (2.0, 1.0), (8.0, 0.1)])
def test_each_point_is_corrected_for_the_rise_that_it_had(lag, every):
    curve, rise = heated(lag=lag, every=every)
    result = fit(curve)
    assert result.parameters["Rs"].value == pytest.approx(RS, rel=0.07)
    assert result.derived["Rth"].value == pytest.approx(300, rel=0.15)
    assert result.derived["heating"].value == pytest.approx(rise, abs=1.3)
    assert holds(result.parameters["Rs"], RS)
    assert {each.status for each in result.derived.values()} == {"measured"}


def test_a_later_first_reading_widens_the_intervals_and_says_so():
    quick, late = (fit(heated(first=first)[0]) for first in (2e-3, 0.3))
    assert late.parameters["Rs"].uncertainty > 2 * quick.parameters["Rs"].uncertainty
    assert holds(late.parameters["Rs"], RS)
    assert holds(late.derived["Rth"], 300)
    assert any("300 ms to 12 s" in note and "cannot be seen" in note for note in late.notes)


def test_another_band_gap_moves_the_thermal_resistance_and_not_rs():
    curve = heated(gap=1.2)[0]
    assumed, told = fit(curve), fit(curve, FitOptions(fixed={"EG": 1.2}))
    assert assumed.derived["Rth"].value > 1.15 * told.derived["Rth"].value
    assert holds(assumed.derived["Rth"], 300)
    assert assumed.parameters["Rs"].value == pytest.approx(told.parameters["Rs"].value, rel=0.03)
    assert assumed.parameters["Rs"].budget["assumed EG"] < 0.01 * RS


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"first": 1.5}, "the bench is too slow"),
        ({"resistance": 0.0}, "lost in the bench's noise"),
        ({"resistance": 20.0, "noise": 1e-3}, "lost in the bench's noise"),
    ],
)
def test_what_cannot_be_measured_is_said_and_stays_unknown(changes, why):
    curve = heated(**changes)[0]
    result = fit(curve, SHOCKLEY)
    assert any(why in warning for warning in result.warnings)
    assert "Rth" not in result.derived
    assert result.parameters == fit(replace(curve, step_response=None), SHOCKLEY).parameters


def test_a_given_thermal_resistance_comes_first():
    curve = heated()[0]
    for given in (replace(SHOCKLEY, thermal_resistance=0), replace(SHOCKLEY, thermal_resistance=100)):
        assert fit(curve, given).parameters == fit(replace(curve, step_response=None), given).parameters


def test_a_resistor_taken_off_the_curve_is_taken_off_its_steps():
    curve = heated()[0]
    assert fit(curve.behind(-10).behind(10), SHOCKLEY).derived["Rth"].value == pytest.approx(300, rel=0.15)
    step = curve.behind(-10).step_response.steps[1]
    assert step.voltage == pytest.approx(curve.step_response.steps[1].voltage + 0.5)


def test_a_series_corrects_each_of_its_curves():
    result = fit_series([heated(room=room)[0] for room in (295.0, 325.0, 355.0)])
    assert result.parameters["Rs"].value == pytest.approx(RS, rel=0.08)
    assert holds(result.parameters["EG"], 1.11)
