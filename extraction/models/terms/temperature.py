"""SPICE's laws of temperature, which `junction.saturation_current` and `series_resistance` apply."""

from functools import partial

import numpy as np

from diodebench.extraction.models.term import Term, TermParameter

MORE_TEMPERATURES = "Measure over a wider range of temperature"

# SPICE divides both by N, so on a card they grow with the number of cells.
_law_parameter = partial(TermParameter, scales_with_cells=True, advice=MORE_TEMPERATURES)
_EG = _law_parameter("EG", 0.0, 50.0, "eV", spice="EG", search_bounds=lambda curve: (0.2, 5.0))
_XTI = _law_parameter("XTI", -20.0, 100.0, spice="XTI", search_bounds=lambda curve: (0.0, 8.0), max_sigma=3.0)
_TRS1 = TermParameter(
    "TRS1", -0.1, 0.1, "1/K", spice="TRS1", search_bounds=lambda curve: (-0.02, 0.02), max_sigma=np.inf
)
_TRS2 = TermParameter(
    "TRS2", -1e-3, 1e-3, "1/K2", spice="TRS2", search_bounds=lambda curve: (-1e-4, 1e-4), max_sigma=np.inf
)
_TCV = TermParameter(
    "TCV",
    -10.0,
    10.0,
    "V/K",
    spice="TCV",
    search_bounds=lambda curve: (2e-3 * curve.sweep.min(), -2e-3 * curve.sweep.min()),
    max_sigma=np.inf,
)
_DRIFTS = np.linspace(-1.5e-3, 1.5e-3, 121)  # of BV each kelvin, from an avalanche's rise to a tunnel's fall

BAND_GAP = Term(
    "a band gap of its own",
    (_EG,),
    lambda fit: [{**fit.values, "EG": np.geomspace(0.1, 20, 120)}],
    thermal=True,
    order=80,
)
EXPONENT = Term(
    "a temperature exponent of its own",
    (_XTI,),
    lambda fit: [{**fit.values, "XTI": fit.temperature_law()["XTI"]}],
    thermal=True,
    order=81,
)
RESISTANCE_DRIFT = Term(
    "a resistance that changes with temperature",
    (_TRS1,),
    lambda fit: [{**fit.values, "TRS1": 0.0}],
    thermal=True,
    order=82,
)
RESISTANCE_BEND = Term(
    "a resistance that changes with the square of the temperature",
    (_TRS2,),
    lambda fit: [{**fit.values, "TRS2": 0.0}] if "TRS1" in fit.values or "TRS2" in fit.asked_for else [],
    thermal=True,
    order=83,
)
BREAKDOWN_DRIFT = Term(
    "a breakdown voltage that changes with temperature",
    (_TCV,),
    lambda fit: [{**fit.values, "TCV": fit.values["BV"] * _DRIFTS}] if "BV" in fit.values else [],
    thermal=True,
    order=84,
)
