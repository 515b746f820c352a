"""A second diode beside the first: I = Is2·(exp(Vd/(n2·Vt)) − 1)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.models.core import IDEALITY, SATURATION
from diodebench.extraction.models.fit_so_far import FitSoFar
from diodebench.extraction.models.junction import (
    Branch,
    Value,
    Values,
    exp,
    saturation_current,
    thermal_voltage,
)
from diodebench.extraction.models.term import Guess, Term

CELL_IDEALITY = (1.0, 2.0)  # diffusion and recombination: the field's bounds for a cell's two diodes
SWAPPED = {"Is": "Is2", "n": "n2", "Is2": "Is", "n2": "n"}
ONE_CELL = (0.9, 2.5)  # an n outside this is not of one cell, and those bounds would ruin the fit


def second_diode(p: Values, temperature: Value) -> tuple[Value, Value]:
    """Its saturation current in amps, and its n2·Vt in volts."""
    vt = thermal_voltage(temperature) * p.get("cells", 1)
    return saturation_current(p, temperature, "Is2", "n2"), p["n2"] * vt


def _current(p: Values, temperature: Value) -> Branch:
    saturation, slope = second_diode(p, temperature)

    def branch(vd: Array) -> tuple[Array, Array]:
        grown = saturation * exp(vd / slope)
        return grown - saturation, grown / slope

    return branch


def _guesses(fit: FitSoFar) -> Iterator[Guess]:
    p = fit.values
    if "Is2" in p:
        yield p
        return
    for base in fit.base_diodes if not fit.lit else ():
        voltage, kelvin, missed = (x[:, None] for x in fit.missed_by(base))
        n2 = np.zeros_like(voltage) + base["n"] * np.array([1.3, 1.6, 2.0, 3.0, 5.0])
        law = saturation_current({**base, "Is": 1.0, "n": n2}, kelvin)
        amps = missed / (law * np.expm1(voltage / (n2 * thermal_voltage(kelvin) * p["cells"])))
        if (usable := np.isfinite(amps) & (amps > 0)).any():
            yield {**base, "Is2": amps[usable], "n2": n2[usable]}
    # The one diode split into a steeper and a flatter, which share its current at the top.
    top = float(np.max(fit.points.voltage - fit.points.current * p["Rs"])) / fit.thermal_voltage
    highest = np.log(p["Is"]) + top / p["n"]
    for steeper, flatter, share in ((0.9, 1.4, 0.1), (0.6, 1.1, 0.5)):
        n, n2 = p["n"] * steeper, p["n"] * flatter
        if fit.lit and ONE_CELL[0] <= p["n"] <= ONE_CELL[1]:
            n, n2 = min(max(n, 1.0), 1.9), min(max(n2, 1.1), 2.0)
        first, second = (1 - share) * np.exp(highest - top / n), share * np.exp(highest - top / n2)
        yield {**p, "Is": first, "n": n, "Is2": second, "n2": n2}


_IS2 = replace(
    SATURATION,
    name="Is2",
    spice="ISR",
    search_bounds=lambda curve: (curve.saturation[0], curve.current.max()),
)
_N2 = replace(
    IDEALITY, name="n2", spice="NR", search_bounds=lambda curve: (curve.ideality[0], 5 * curve.ideality[1])
)
SECOND_DIODE = Term(
    "a second diode",
    (_IS2, _N2),
    _guesses,
    required_by=("two-diode", "solar-two-diode"),
    current=_current,
    order=20,
    meaning="Is2 and n2, side by side with the first",
)
