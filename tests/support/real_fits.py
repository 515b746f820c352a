"""Outside data with a reference fit or a known truth, and how our fits are scored against it."""

import csv
import json
from dataclasses import replace
from functools import cache

import numpy as np

from diodebench.extraction import Curve, FitOptions, ReadOptions, fit, read_curves
from support.devices import values_of
from support.outside import shared_data

# Only what the files themselves do not say.
_OPTIONS = {
    "table_mA_1n4148.dat": ReadOptions(current_unit="mA"),
    "solar_csi_light.dat": ReadOptions(current_unit="mA"),
    "student_1n4001.xlsx": ReadOptions(current_unit="uA"),
    "labview_1n4001.csv": ReadOptions(voltage_column="Untitled 2", current_column=3, shunt=15.666),
    "b1500_gummel_bjt.csv": ReadOptions(voltage_column="VB", current_column="IC"),
}
_COLUMNS = {
    "Iph": "photocurrent",
    "Is": "saturation_current",
    "n": "n",
    "Rs": "resistance_series",
    "Rsh": "resistance_shunt",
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


def log_error(result, reference):
    """The rms error in ln I over the reference's window, whether or not the fit excluded those points."""
    low, high = reference["I_window"]
    volts, amps = result.curve.voltage * result.polarity, result.curve.current * result.current_sign
    inside = (amps >= low) & (amps <= high) & (volts >= reference["V_range"][0] - 1e-9)
    return float(np.sqrt(np.mean(np.log(result.model_current[inside] / result.curve.current[inside]) ** 2)))


def allowed_error(reference):
    return 2 * reference["rms_lnI"] + 0.02


def benchmark_cell(name):
    """RTC France or Photowatt PWP201."""
    volts, amps = np.loadtxt(shared_data("pv", f"{name}.csv"), delimiter=",", skiprows=1).T
    return Curve(volts, amps, {"rtc_france": 306.15, "photowatt_pwp201": 318.15}[name], name)


def _ivcurves(case):
    table = json.loads(shared_data("ivcurves", f"{case}.json").read_text(encoding="utf-8"))["IV Curves"]
    curves = [
        Curve(*(np.array(each[key], float) for key in ("Voltages", "Currents")), 298.15) for each in table
    ]
    rows = csv.DictReader(shared_data("ivcurves", f"{case}.csv").read_text(encoding="utf-8").splitlines())
    return curves, [{name: float(row[column]) for name, column in _COLUMNS.items()} for row in rows]


def exact_module_error(every=1):
    """The worst relative error of any parameter over the 32 exact curves of ivcurves' case1."""
    pairs = list(zip(*_ivcurves("case1"), strict=True))[::every]
    return max(max(_errors(fit(curve, FitOptions(cells=72)), truth)) for curve, truth in pairs)


@cache
def pooled_module_fit():
    """Of case3a's 50 noisy curves as one."""
    volts, amps = np.hstack([(curve.voltage, curve.current) for curve in _ivcurves("case3a")[0]])
    return fit(Curve(volts, amps, 298.15), FitOptions(model="solar", cells=72))


def pooled_module_score():
    """ivcurves' score, the sum of the five relative errors."""
    return sum(_errors(pooled_module_fit(), _ivcurves("case3a")[1][0]))


def _errors(result, truth):
    return [abs(values_of(result)[name] / value - 1) for name, value in truth.items()]


def wafer_series():
    return [real_curves(f"series_ihp_pn/{kelvin}K.mdm")[0] for kelvin in (233, 300, 343, 398)]
