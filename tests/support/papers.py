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
ALMASHARY_FOUND = ((9.9797e-9, 1, 0.9971), (9.8742e-10, 1.5015, 4.9853), (1.0774e-10, 2.0176, 9.9120))

RTC_FRANCE_RMSE, PWP201_RMSE = 7.730063e-4, 2.052961e-3
# The paper's ranges, but for Iph: its printed one, 2 to 10 A, excludes its own answer.
SELLAI_RANGES = {"Rs": (0.01, 0.6), "Rsh": (2, 100), "n": (1, 2), "Is": (0, 1e-6), "Iph": (0, 1)}
SELLAI_FOUND = {"Rs": 0.0454, "Rsh": 1 / 0.0297, "n": 1.5, "Is": 0.325e-6, "Iph": 0.762}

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


def pwp201():
    voltage, current = np.loadtxt(shared_data("pv", "photowatt_pwp201.csv"), delimiter=",", skiprows=1).T
    return Curve(voltage, current, 318.15, name="PWP201")


def sellai_cost(fit):
    """The paper's equation 2, without its minus sign."""
    return float(np.linalg.norm(1 - fit.model_current / fit.curve.current))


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
