"""The real files that have a reference fit, and how a fit of ours is scored against it."""

import json
from dataclasses import replace
from functools import cache

import numpy as np

from diodebench.extraction import ReadOptions, read_curves
from support.outside import shared_data

# Only what the files themselves do not say.
_OPTIONS = {
    "table_mA_1n4148.dat": ReadOptions(current_unit="mA"),
    "solar_csi_light.dat": ReadOptions(current_unit="mA"),
    "student_1n4001.xlsx": ReadOptions(current_unit="uA"),
    "labview_1n4001.csv": ReadOptions(voltage_column="Untitled 2", current_column=3, shunt=15.666),
    "b1500_gummel_bjt.csv": ReadOptions(voltage_column="VB", current_column="IC"),
}


@cache
def real_curves(name):
    return read_curves(shared_data("real", name), _OPTIONS.get(name, ReadOptions()))


def references():
    """Each diode curve, at the reference's temperature, with its reference fit."""
    for entry in json.loads(shared_data("real", "expected.json").read_text(encoding="utf-8")):
        if entry["fit"] and "rms_lnI" in entry["fit"]:
            last = entry["last_SI"]
            curves = real_curves(entry["file"])
            curve = next(c for c in curves if np.allclose([c.voltage[-1], c.current[-1]], last, 1e-6, 0))
            yield replace(curve, temperature=entry["T_K"]), entry["fit"]


def log_error(fit, reference):
    """The rms error in ln I over the reference's window, whether or not the fit excluded those points."""
    low, high = reference["I_window"]
    volts, amps = fit.curve.voltage * fit.polarity, fit.curve.current * fit.current_sign
    inside = (amps >= low) & (amps <= high) & (volts >= reference["V_range"][0] - 1e-9)
    return float(np.sqrt(np.mean(np.log(fit.model_current[inside] / fit.curve.current[inside]) ** 2)))


def allowed_error(reference):
    return 2 * reference["rms_lnI"] + 0.02
