"""A Shockley junction: its laws of temperature, and its current behind a resistance."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import wrightomega

from diodebench.extraction.curve import Array
from diodebench.extraction.units import ROOM_TEMPERATURE as ROOM_TEMPERATURE
from diodebench.extraction.units import VOLTS_PER_KELVIN

Value = Array | float
Values = Mapping[str, Value]
Branch = Callable[[Array], tuple[Array, Array]]  # I and dI/dV, from the voltage across the junction

_NEWTON_STEPS = 30  # only bounds the time that a wild trial takes
_CONVERGED = 1e-8  # V; a last step this small is taken along the tangent
_CONVERGED_IN_A_FIT = 1e-6  # V; the tangent then errs by under 1e-9 of the current, far below any noise
_NEAR, _NEAR_STEPS = 0.03, 5  # V, and steps: a start that needs a longer step, or more, is given up
_LARGEST_EXPONENT = 690.0
_MANY = 400  # numbers, from which arrays are quicker than scipy's Wright omega
_LEAST_RESISTANCE = 1e-30  # ohm; stands in for zero in the closed form


def thermal_voltage(temperature: Value) -> Value:
    """kT/q in volts, for a temperature in kelvin."""
    return VOLTS_PER_KELVIN * temperature


def exp(x: Value) -> Array:
    """An exponential that stays finite, as an optimiser's wilder trials need."""
    return np.asarray(np.exp(np.minimum(x, _LARGEST_EXPONENT)))


def saturation_current(p: Values, temperature: Value, name: str = "Is", ideality: str = "n") -> Value:
    """A saturation current at a temperature, by the law whose parameters are present.

    With `barrier` it is thermionic emission, ``area·A*·T²·exp(−barrier/Vt)``. With `EG` it is SPICE's
    ``Is·(T/Tnom)^(XTI/n)·exp((T/Tnom − 1)·EG/(n·Vt))``. With neither it is constant.

    Parameters
    ----------
    p
        The model's parameters, which hold at ``p["Tnom"]``. [SI units; EG in eV]
    temperature
        Of the junction. [K]
    name, ideality
        The keys in `p` of the diode's saturation current and ideality factor.

    Returns
    -------
    The saturation current. [A] Its exponential is capped, so that it stays finite.

    References
    ----------
    Thermionic emission theory, and the diode model in the ngspice manual.
    """
    if "richardson" in p:
        emission = p["area"] * p["richardson"] * temperature**2
        return emission * exp(-p["barrier"] / thermal_voltage(temperature))
    if "barrier" not in p and "EG" not in p:
        return p[name]
    ratio = temperature / p.get("Tnom", ROOM_TEMPERATURE)
    per_volt = (ratio - 1) / thermal_voltage(temperature)
    if "barrier" in p:
        return p[name] * ratio**2 * exp(per_volt * p["barrier"])
    return p[name] * exp((per_volt * p["EG"] + p.get("XTI", 3.0) * np.log(ratio)) / p[ideality])


def series_resistance(p: Values, temperature: Value) -> Value:
    """Rs·(1 + TRS1·ΔT + TRS2·ΔT²), where ΔT is T − Tnom, and never quite zero."""
    resistance = p["Rs"]
    if "TRS1" in p or "TRS2" in p:
        warmer = temperature - p.get("Tnom", ROOM_TEMPERATURE)
        resistance = resistance * (1 + (p.get("TRS1", 0.0) + p.get("TRS2", 0.0) * warmer) * warmer)
    return np.maximum(resistance, _LEAST_RESISTANCE)


def one_junction(
    voltage: Value, saturation: Value, slope: Value, resistance: Value, leak: Value = 0.0, light: Value = 0.0
) -> Array:
    """The exact current of one junction, with a shunt and a photocurrent, behind a resistance.

    It solves ``I = Is·(exp(Vd/slope) − 1) + leak·Vd − light`` for ``Vd = V − I·Rs``, by the Wright omega
    function, which stays finite where Lambert's W overflows.

    Parameters
    ----------
    voltage
        At the terminals. [V]
    saturation, light
        The saturation current and the photocurrent. [A]
    slope
        n·cells·kT/q. [V]
    resistance
        In series. It must be above zero, or the result is NaN. [ohm]
    leak
        The conductance across the junction. [S]

    Returns
    -------
    The current into the anode. [A]

    References
    ----------
    Jain and Kapoor, Solar Energy Materials and Solar Cells 81, 269 (2004).
    """
    divider = 1 + resistance * leak
    scale = slope * divider
    source = light + saturation
    omega = wright_omega(np.log(resistance / scale * saturation) + (voltage + resistance * source) / scale)
    return np.asarray((leak * voltage - source) / divider + slope / resistance * omega)


def rough_voltage(voltage: Value, saturation: Value, slope: Value, resistance: Value) -> Array:
    """The share of `voltage` that falls across one junction, to a small fraction of its `slope`."""
    driving = voltage + resistance * saturation
    logarithm = np.log(resistance / slope * saturation)
    x = np.maximum(logarithm + driving / slope, -_LARGEST_EXPONENT)
    omega = _rough_omega(x)  # only its logarithm is used where it is large
    return np.asarray(np.where(x > 0, slope * (np.log(omega) - logarithm), driving - slope * omega))


def wright_omega(x: Array) -> Array:
    """The w for which w + ln w = x. scipy takes one number at a time, which is quicker only for a few."""
    if x.size < _MANY:
        return np.asarray(wrightomega(x))
    x = np.maximum(x, -_LARGEST_EXPONENT)
    omega, above = _rough_omega(x), x + 1
    for _ in range(3):  # Newton's method
        omega *= (above - np.log(omega)) / (1 + omega)
    return omega


def _rough_omega(x: Array) -> Array:
    """Winitzki's form, which is good to 2 %."""
    soft = np.maximum(np.log1p(np.exp(np.minimum(x, 30))), x)
    return np.asarray(soft * (1 - np.log1p(soft) / (2 + soft)))


def add_branches(
    branches: list[Branch], vd: Array, current: Array, conductance: Array
) -> tuple[Array, Array]:
    """I and dI/dV at the junction's voltage `vd`, with those of the branches added."""
    for branch in branches:
        amps, siemens = branch(vd)
        current, conductance = current + amps, conductance + siemens
    return current, conductance


def behind_resistance(
    device: Branch, voltage: Array, resistance: Value, safe_start: Callable[[], Array], near: Value | None
) -> Array:
    """The current through a resistance and a `device`, which gives I and dI/dV for its own voltage.

    Newton's method starts from the current `near`, if there is one. If that is far out, or there is none, it
    starts from the device's voltage that `safe_start` gives, which takes as long as two steps to find.
    """

    def newton(inner: Array) -> tuple[Array, Array, Array]:
        current, conductance = device(inner)
        return current, conductance, (voltage - inner - resistance * current) / (1 + resistance * conductance)

    if near is not None:
        inner = voltage - resistance * near
        for _ in range(_NEAR_STEPS):
            current, conductance, step = newton(inner)
            if (longest := np.abs(step).max(initial=0.0)) <= _CONVERGED_IN_A_FIT:
                return np.asarray(current + conductance * step)
            if not longest < _NEAR:
                break
            inner = inner + step
    inner, tolerance = safe_start(), _CONVERGED if near is None else _CONVERGED_IN_A_FIT
    for _ in range(_NEWTON_STEPS):
        current, conductance, step = newton(inner)
        if not (np.abs(step) > tolerance).any():
            break
        inner = inner + step
    return np.asarray(current + conductance * step)
