"""Curves of known devices, made without the models under test: V follows from I in closed form."""

from dataclasses import dataclass

import numpy as np
from scipy.constants import Boltzmann, elementary_charge

from diodebench.extraction import Curve, FitOptions
from diodebench.extraction.fitting.pipeline import solve
from diodebench.extraction.fitting.result.build import build_result

ROOM = 300.15
SMALL_SIGNAL = {"Is": 2.5e-9, "n": 1.75, "Rs": 0.6}


def vt(kelvin=ROOM):
    return Boltzmann * kelvin / elementary_charge


def saturation_at(kelvin, Is, n, EG=1.11, XTI=3.0):
    return Is * np.exp((kelvin / ROOM - 1) * EG / (n * vt(kelvin))) * (kelvin / ROOM) ** (XTI / n)


def diode_voltage(amps, kelvin=ROOM, *, Is, n, Rs):
    return n * vt(kelvin) * np.log1p(amps / Is) + Rs * amps


def noisy(amps, noise, seed=0):
    return amps * (1 + noise * np.random.default_rng(seed).standard_normal(len(amps)))


def diode_curve(count=50, low=1e-6, high=0.1, noise=0.0, seed=0, **device):
    amps = np.geomspace(low, high, count)
    return Curve(diode_voltage(amps, **SMALL_SIGNAL | device), noisy(amps, noise, seed), ROOM)


def junction_curve(inner, noise=0.0, seed=0, *, Is, n, Rs, Rsh=np.inf, Is2=0.0, n2=2.0, Iph=0.0):
    """Any one- or two-diode curve, at given voltages across the junction."""
    amps = Is * np.expm1(inner / (n * vt())) + Is2 * np.expm1(inner / (n2 * vt())) + inner / Rsh - Iph
    return Curve(inner + Rs * amps, noisy(amps, noise, seed), ROOM)


def values_of(fit):
    return {name: parameter.value for name, parameter in fit.parameters.items()}


@dataclass(frozen=True)
class Trial:
    truth: dict
    fit: object
    cost: float
    true_cost: float


def random_trial(seed, model="shockley"):
    """A random device on a random sweep, with noise in both readings, and its fit."""
    random = np.random.default_rng(seed)

    def decades(low, high):
        return float(10 ** random.uniform(np.log10(low), np.log10(high)))

    truth = {"Is": decades(1e-30, 1e-4), "n": random.uniform(1, 4), "Rs": decades(0.01, 1000)}
    count, high = int(random.integers(12, 100)), decades(5e-3, 1)
    amps = np.geomspace(high / decades(1e2, 1e7), high, count)
    if random.random() < 0.3:  # even steps of voltage
        dense = np.geomspace(amps[0], high, 2000)
        volts = diode_voltage(dense, **truth)
        amps = np.exp(np.interp(np.linspace(volts[0], volts[-1], count), volts, np.log(dense)))
    volts = diode_voltage(amps, **truth) + random.normal(0, decades(1e-6, 5e-4), count)
    amps = amps + random.normal(0, np.hypot(decades(1e-4, 0.03) * amps, decades(1e-3, 0.3) * amps[0]))
    problem = solve([Curve(volts, amps, ROOM)], FitOptions(model=model))
    fit = build_result(problem, problem.values, method="least-squares")
    extras = {"offset": 0.0} if "offset" in problem.values else {}
    true_cost = problem.cost(truth | extras) if problem.model.name == "shockley" else np.nan
    return Trial(truth, fit, float(problem.cost(problem.values)), float(true_cost))
