"""Curves from known values, and fits that hold exactly those values, for tests of what is made of a fit."""

from dataclasses import dataclass

import numpy as np

from diodebench.extraction import Curve, Fit, Parameter
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.models.circuit import junction_current
from diodebench.extraction.models.spice import spice_current

SIGNAL_DIODE = {"Is": 2.5e-9, "n": 1.75, "Rs": 0.6}
ROOM = 300.15


@dataclass(frozen=True)
class _Exact:
    model: str
    values: dict

    def __call__(self, voltage, temperature=None):
        function = spice_current if self.model == "spice" else junction_current
        return function(voltage, temperature or self.values["Tnom"], **self.values)


def exact_fit(
    name="part", model="shockley", *, kelvin=ROOM, volts=(0.3, 0.9), cells=1, scatter=1e-3, setup=0, **values
):
    """`scatter` and `setup` are each parameter's uncertainties, as fractions."""
    values = SIGNAL_DIODE | values
    predict = _Exact(model, values | {"Tnom": kelvin, "cells": cells})
    voltage = np.linspace(*volts, 25)
    parameters = {
        key: Parameter(
            value,
            abs(value) * np.hypot(scatter, setup),
            UNKNOWNS[key].unit,
            {"scatter": abs(value) * scatter} | ({"supply offset": abs(value) * setup} if setup else {}),
        )
        for key, value in values.items()
    }
    curve = Curve(voltage, predict(voltage), kelvin, name)
    return Fit(curve, model, "least-squares", kelvin, parameters, predict, curve.current, cells=cells)


def noisy_curve(name="part", *, kelvin=ROOM, seed=0, points=25, noise=1e-3, **values):
    """A signal diode whose values hold at 27 °C, measured at `kelvin`."""
    voltage = np.linspace(0.3, 0.9, points)
    current = junction_current(voltage, kelvin, **SIGNAL_DIODE | {"EG": 1.11} | values)
    return Curve(voltage, current * np.random.default_rng(seed).normal(1, noise, points), kelvin, name)


def write_csv(path, curves):
    rows = [
        f"{curve.name},{v!r},{i!r},{curve.mean_temperature}"
        for curve in curves
        for v, i in zip(curve.voltage.tolist(), curve.current.tolist(), strict=True)
    ]
    path.write_text("\n".join(["curve,voltage_V,current_A,temperature_K", *rows, ""]), encoding="utf-8")
    return path
