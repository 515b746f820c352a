"""High injection, as SPICE has it: the forward current I becomes I/(1 + sqrt(I/Ikf))."""

from collections.abc import Iterator

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.models.fit_so_far import FitSoFar
from diodebench.extraction.models.junction import Value
from diodebench.extraction.models.term import Guess, Term, TermParameter


def with_high_injection(current: Array, conductance: Array, ikf: Value) -> tuple[Array, Array]:
    """The junction's I and dI/dV, from what they would be at low injection."""
    share = 1 / (1 + np.sqrt(np.maximum(current, 0) / ikf))
    return current * share, conductance * share * (0.5 + 0.5 * share)


def _guesses(fit: FitSoFar) -> Iterator[Guess]:
    most = float(fit.points.current.max())
    for ikf in (3 * most, most / 30):
        yield {**fit.values, "Ikf": ikf, "Rs": fit.values["Rs"] * np.array([1.0, 0.7, 0.4, 0.1])}


_IKF = TermParameter(
    "Ikf",
    1e-18,
    1e9,
    "A",
    "log",
    spice="IKF",
    search_bounds=lambda curve: (curve.current.min(), 1e4 * curve.current.max()),
    advice="Sweep to a higher current",
)
HIGH_INJECTION = Term(
    "high injection",
    (_IKF,),
    _guesses,
    offered_by=("spice",),
    order=30,
    meaning="the junction's current rises more slowly above Ikf",
)
