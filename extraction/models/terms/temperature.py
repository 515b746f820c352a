"""SPICE's laws of temperature, which `junction.saturation_current` and `series_resistance` apply."""

from functools import partial

import numpy as np

from diodebench.extraction.models.term import Term, TermParameter

MORE_TEMPERATURES = "Measure over a wider range of temperature"

# SPICE divides both by N, so on a card they grow with the number of cells.
_law_parameter = partial(TermParameter, scales_with_cells=True, advice=MORE_TEMPERATURES)
_EG = _law_parameter("EG", 0.0, 50.0, "eV", spice="EG", search_bounds=lambda curve: (0.2, 5.0))
_XTI = _law_parameter("XTI", -20.0, 50.0, spice="XTI", search_bounds=lambda curve: (0.0, 8.0), max_sigma=3.0)
_TRS1 = TermParameter(
    "TRS1", -0.1, 0.1, "1/K", spice="TRS1", search_bounds=lambda curve: (-0.02, 0.02), max_sigma=np.inf
)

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
