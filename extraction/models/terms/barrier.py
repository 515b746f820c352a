"""Thermionic emission: Is = area·A*·T²·exp(−barrier/Vt). It restates a fitted Is, and so needs no start."""

import numpy as np

from diodebench.extraction.models.junction import thermal_voltage
from diodebench.extraction.models.term import CurveScales, Range, Term, TermParameter
from diodebench.extraction.models.terms.temperature import MORE_TEMPERATURES


def _search_bounds(curve: CurveScales) -> Range:
    if "richardson" not in curve.held:
        return 0.1, 2.0
    vt = float(thermal_voltage(curve.temperature))
    emission = curve.held["area"] * curve.held["richardson"] * curve.temperature**2
    return vt * np.log(emission / curve.saturation[1]), vt * np.log(emission / curve.saturation[0])


_HEIGHT = TermParameter("barrier", 0.0, 10.0, "V", search_bounds=_search_bounds)
_RICHARDSON = TermParameter(
    "richardson",
    1e-20,
    1e30,
    "A/(m2 K2)",
    "log",
    search_bounds=lambda curve: (1e2, 1e8),
    advice=MORE_TEMPERATURES,
)
BARRIER = Term("a Schottky barrier", (_HEIGHT, _RICHARDSON), order=70)
