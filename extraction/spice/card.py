"""A SPICE model read from a card, and the forward curve that a simulator would give it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.models.spice import spice_current
from diodebench.extraction.units import ZERO_CELSIUS

# The parameters that shape the forward curve, and what SPICE takes where a card is silent.
DEFAULTS = {
    "IS": 1e-14, "N": 1.0, "RS": 0.0, "ISR": 0.0, "NR": 2.0, "IKF": 0.0, "VJ": 1.0, "M": 0.5,
    "EG": 1.11, "XTI": 3.0, "TNOM": 27.0, "TRS1": 0.0,
}  # fmt: skip
_VOLTAGES = np.geomspace(1e-4, 1e3, 5000)


@dataclass(frozen=True, eq=False)
class Card:
    """Diodes and a shunt side by side, behind a resistance. A plain `.model` is one diode alone."""

    name: str
    diodes: tuple[Mapping[str, float], ...]  # each with every name of DEFAULTS
    series: float = 0.0
    shunt: float = np.inf
    notes: tuple[str, ...] = ()

    def voltage(self, current: Array, temperature: float) -> Array:
        """The forward voltage at these currents, in amps and kelvin."""
        voltage, log_current = _forward_curve(self, round(temperature, 2))
        inner = np.interp(np.log(current), log_current, voltage, left=np.nan, right=np.nan)
        return np.asarray(inner + current * self.series)


@lru_cache(maxsize=256)  # the parts of a lot share a few temperatures
def _forward_curve(card: Card, temperature: float) -> tuple[Array, Array]:
    with np.errstate(all="ignore"):  # the scale runs far past what any one diode takes
        current = _VOLTAGES / card.shunt + sum(_current(diode, temperature) for diode in card.diodes)
    usable = (current > 0) & (np.cumsum(~(current < 1e9)) == 0)
    return np.append(0.0, _VOLTAGES[usable]), np.log(np.append(1e-300, current[usable]))


def _current(diode: Mapping[str, float], temperature: float) -> Array:
    absent = {key for key in ("ISR", "IKF") if not diode[key]}  # SPICE takes zero for none
    values = {name: diode[u.spice] for name, u in UNKNOWNS.items() if u.spice in DEFAULTS.keys() - absent}
    return spice_current(_VOLTAGES, temperature, Tnom=diode["TNOM"] + ZERO_CELSIUS, **values)
