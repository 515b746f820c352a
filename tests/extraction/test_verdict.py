import numpy as np
import pytest

from diodebench.extraction import Curve, FitOptions, fit
from diodebench.extraction.presentation.verdict import misfit

KT = 0.025852  # V, at 300 K


def shockley(volts):
    return 1e-9 * np.expm1(volts / (1.8 * KT))


def test_the_misfit_counts_the_readings_below_the_first_power_of_ten():
    volts = 1.8 * KT * np.log(np.geomspace(1.2e-3, 30e-3, 12) / 1e-9)
    share = np.interp(np.arange(12), [0, 7], [0.8, 1.0])  # those above 10 mA are right
    found = fit(Curve(volts, shockley(volts) * share, 300), FitOptions(model="shockley"))
    read, model = found.curve.current, found.model_current
    assert misfit(found) == pytest.approx(np.sqrt(np.mean(((read - model) / np.maximum(read, model)) ** 2)))


def test_the_misfit_leaves_out_the_readings_that_are_lost_in_noise():
    volts = np.linspace(0.02, 0.8, 40)
    amps = shockley(volts) + np.random.default_rng(0).normal(0, 2e-8, 40)
    assert misfit(fit(Curve(volts, amps, 300))) < 0.01
