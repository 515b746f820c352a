"""Test curves whose truth is known, from the equations that the papers use."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import elementary_charge
from scipy.special import wrightomega

from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.units import VOLTS_PER_KELVIN


def shockley_curve(
    voltage: ArrayLike,
    Is: float = 1e-6,
    n: float = 2.0,
    Rs: float = 0.0,
    *,
    temperature: float = 298.15,
    noise: float = 0.0,
    seed: int = 0,
) -> Curve:
    """A test curve of ``I = Is·(exp((V − I·Rs)/(n·Vt)) − 1)``. The defaults are Vatansever and Boz's diode.

    Parameters
    ----------
    voltage
        At the terminals. [V]
    Is, n, Rs, temperature
        Saturation current [A], ideality factor, series resistance [ohm] and temperature [K].
    noise, seed
        The relative standard deviation of each current, and the seed of its random numbers.

    Raises
    ------
    InputError
        Unless Is, n and the temperature are above zero, and Rs is zero or more.
    """
    if not (Is > 0 and n > 0 and Rs >= 0 and temperature > 0):
        raise InputError("A test curve needs Is, n and the temperature above 0, and Rs of 0 or more.")
    volts = np.asarray(voltage, dtype=np.float64)
    slope = n * VOLTS_PER_KELVIN * temperature
    if Rs == 0:
        current = Is * np.expm1(volts / slope)
    else:
        current = slope / Rs * wrightomega(np.log(Is * Rs / slope) + (volts + Is * Rs) / slope) - Is
    return Curve(volts, _noisy(current, noise, seed), temperature, name="shockley")


def yakout_curve(
    voltage: ArrayLike, temperature: float = 300.15, *, area: float = 1e-6, noise: float = 0.0, seed: int = 0
) -> Curve:
    """Yakout's silicon junction, of `area` m², from its doping, lifetimes and diffusion lengths.

    `I = area·q·ni²·(Lp/(τp·Nd) + Ln/(τn·Na))·(exp(V/(2·Vt)) − 1)`, where `ni² = B²·T³·exp(−Wg/kT)`.
    """
    if not (area > 0 and temperature > 0):
        raise InputError("A test curve needs an area and a temperature above 0.")
    volts = np.asarray(voltage, dtype=np.float64)
    thermal_voltage = VOLTS_PER_KELVIN * temperature
    intrinsic_squared = 3.88e22**2 * temperature**3 * np.exp(-1.2 / thermal_voltage)
    holes, electrons = 5e-6 / (28e-9 * 1e22), 10e-6 / (50e-9 * 1e24)
    saturation = area * elementary_charge * intrinsic_squared * (holes + electrons)
    current = saturation * np.expm1(volts / (2 * thermal_voltage))
    return Curve(volts, _noisy(current, noise, seed), temperature, name="yakout")


def _noisy(current: Array, noise: float, seed: int) -> Array:
    return current * (1 + noise * np.random.default_rng(seed).standard_normal(current.shape))
