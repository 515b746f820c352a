"""A resistance across the junction: I = Vd/Rsh. It is part of the closed form, `junction.one_junction`."""

from collections.abc import Iterator

import numpy as np

from diodebench.extraction.models.fit_so_far import FitSoFar
from diodebench.extraction.models.term import CurveScales, Guess, Range, Term, TermParameter


def _guesses(fit: FitSoFar) -> Iterator[Guess]:
    faint = 100 * np.abs(fit.points.voltage).max() / fit.size.min()
    for base in fit.base_diodes:
        voltage, _, missed = fit.missed_by(base)
        yield {**base, "Rsh": np.append((voltage / missed)[voltage * missed > 0], faint)}


def _search_bounds(curve: CurveScales) -> Range:
    return curve.voltage.max() / curve.current.max(), 10 * np.abs(curve.sweep).max() / curve.noise


_RSH = TermParameter(
    "Rsh",
    1e-6,
    1e18,
    "ohm",
    "reciprocal",
    search_bounds=_search_bounds,
    typical_change=lambda volts, least, most: 100 * least / volts,
    advice="Measure at lower voltages or in reverse",
)
SHUNT = Term(
    "a shunt resistance",
    (_RSH,),
    _guesses,
    offered_by=("two-diode", "spice", "schottky"),
    required_by=("shunt",),
    spice_element=lambda p, node: f"RSH {node} cathode {p['Rsh']:.8g}",
    order=10,
    meaning="a leak across the junction, Rsh",
)
