"""How the card fitted to a forward sweep compares with the card that made the sweep, both in ngspice."""

from dataclasses import dataclass

import numpy as np

from diodebench.extraction import fit, spice_card
from diodebench.extraction.spice.netlist import spice_number
from support.cards import simulate, voltages
from support.makers import ROOM

HOT = 358.15


@dataclass(frozen=True)
class Score:
    model: str
    kind: str
    inside: float  # V, the worst difference over the sweep's currents
    hot: float  # V, likewise at 85 °C
    leak: float  # A
    true_leak: float

    @property
    def misses(self):
        met = {
            "1 mV inside": self.inside < 1e-3,
            "40 mV at 85 °C": self.hot < 0.04,
            "leakage": self.leak < 10 * self.true_leak + 1e-7,
        }
        return [limit for limit, held in met.items() if not held]


def score(part, noise=0.0, seed=0):
    fitted = fit(part.sweep(noise=noise, seed=seed))
    cards = spice_card(fitted, "part"), part.card
    current = np.geomspace(part.low, part.high, 27)  # between the readings, and at both ends
    inside, hot = (
        np.abs(np.subtract(*(voltages(card, "part", current, kelvin) for card in cards))).max()
        for kelvin in (ROOM, HOT)
    )
    written = dict(word.split("=") for word in part.parameters.split())
    reverse = min(20, spice_number(written.get("BV", "40")) / 2)
    leaks = (-simulate(card, "part", [-reverse], ROOM)[0] for card in cards)
    return Score(fitted.model, fitted.kind, inside, hot, *leaks)
