"""The papers' devices and grids."""

import numpy as np
from scipy.constants import Boltzmann, elementary_charge

from diodebench.extraction.curve import Curve
from diodebench.extraction.methods.makers import shockley_curve, yakout_curve
from support.outside import shared_data

ALMASHARY_SETS = (
    {"Is": 1e-8, "n": 1.0, "Rs": 1.0},
    {"Is": 1e-9, "n": 1.5, "Rs": 5.0},
    {"Is": 1e-10, "n": 2.0, "Rs": 10.0},
)
# The paper states only the range of Is. Every n and Rs that it prints is a step of 0..3 and of 0..20.
ALMASHARY_RANGES = {"Is": (1e-11, 1e-7), "n": (0.0, 3.0), "Rs": (0.0, 20.0)}

RTC_FRANCE_RMSE = 7.730063e-4

SELLAI = {"barrier": 0.669, "n": 1.09, "Rs": 24.0, "richardson": 9e4}
SELLAI_AREA = 110e-6
SELLAI_KELVIN = (260, 280, 300, 320, 340)

_TRAINED_CELSIUS = (-50, -25, 27, 37, 44, 50, 75, 100, 125, 150)
_TRAINED_VOLTS = 0.001 + 0.05 * np.arange(17)
YAKOUT_GRIDS = {
    "training": (_TRAINED_CELSIUS, _TRAINED_VOLTS),
    "unseen voltages": (_TRAINED_CELSIUS, 0.025 + 0.05 * np.arange(16)),
    "unseen temperatures": ((-40, -10, 0, 10, 40, 60, 90, 115, 135, 145), _TRAINED_VOLTS),
}


def almashary_curve(truth):
    """40 points at Vt = 26 mV. The paper does not give the voltages."""
    temperature = 0.026 * elementary_charge / Boltzmann
    return shockley_curve(np.linspace(0.025, 1, 40), **truth, temperature=temperature)


def rtc_france():
    voltage, current = np.loadtxt(shared_data("pv", "rtc_france.csv"), delimiter=",", skiprows=1).T
    return Curve(voltage, current, 306.15, name="RTC France")


def sellai_curve(kelvin, seed):
    """50 points with 1 % of noise."""
    boltzmann = np.exp(-SELLAI["barrier"] * elementary_charge / (Boltzmann * kelvin))
    saturation = SELLAI_AREA * SELLAI["richardson"] * kelvin**2 * boltzmann
    volts = np.linspace(0.01, 0.5, 50)
    return shockley_curve(
        volts, saturation, SELLAI["n"], SELLAI["Rs"], temperature=kelvin, noise=0.01, seed=seed
    )


def sellai_series(seed):
    return [sellai_curve(kelvin, seed * 1000 + kelvin) for kelvin in SELLAI_KELVIN]


def yakout_grid(name):
    celsius, volts = YAKOUT_GRIDS[name]
    return [yakout_curve(volts, degrees + 273.15) for degrees in celsius]


def log_error(fit, curves):
    """The rms error in ln I."""
    errors = [np.log(fit.predict(curve.voltage, curve.temperature) / curve.current) for curve in curves]
    return float(np.sqrt(np.mean(np.square(errors))))


def worst_error(fit, truth):
    """The largest relative error among the parameters."""
    return max(abs(fit.parameters[name].value / value - 1) for name, value in truth.items())
