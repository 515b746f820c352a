"""Leakage that grows as a power of the voltage, in either direction: I = Ipl·sign(Vd)·|Vd|^mpl."""

import numpy as np

from diodebench.extraction.models.term import Term, TermParameter


def current(p, temperature):
    def branch(vd):
        chord = p["Ipl"] * np.abs(vd) ** (p["mpl"] - 1)
        return chord * vd, chord * p["mpl"]

    return branch


def guesses(fit):
    for base in fit.base_diodes:
        voltage, _, missed = fit.missed_by(base)
        if (usable := voltage * missed > 0).any():
            yield {**base, "Ipl": np.abs(missed / voltage**2)[usable], "mpl": 2.0}


def element(p, node):
    volts = f"V({node},cathode)"
    return f"BPL {node} cathode I={p['Ipl']:.8g}*{volts}*abs({volts})**{p['mpl'] - 1:.8g}"


POWER_LAW = Term(
    "a power-law leakage",
    (
        TermParameter(
            "Ipl", 1e-20, 1.0, "A", "log", search_bounds=lambda curve: (1e-15, curve.current.max())
        ),
        TermParameter("mpl", 1.0, 10.0, advice="Sweep further in reverse"),
    ),
    guesses,
    offered_by=("spice",),
    current=current,
    spice_element=element,
)
