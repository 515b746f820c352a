"""Parts for the simulator that obey none of the models, and the true voltage of any part."""

import math
from dataclasses import dataclass

from scipy.optimize import brentq

K = 8.617333262e-5


@dataclass(frozen=True)
class OddPart:
    law: object  # amps, from the junction's volts and kT/q
    Rs: float = 0.5
    Rth: float = 100.0

    def current(self, volts, kelvin):
        return self.law(min(volts + 2e-3 * (kelvin - 295), 5), K * kelvin) if volts > 0 else 1e-9 * volts


def _sliding_ideality(volts, vt):
    return 2e-11 * math.expm1(volts / (vt * (1.1 + 0.45 * volts)))


def _space_charge(volts, vt):
    junction = 1e-12 * math.expm1(volts / (1.4 * vt))
    return junction / (1 + junction / (0.05 * volts**3 + 1e-30))


def _hump(volts, vt):
    return 3e-13 * math.expm1(volts / (1.15 * vt)) + 1e-4 * volts / (1 + math.exp((0.33 - volts) / 0.03))


def _power_law(volts, vt):
    return 5e-3 * volts**7


ODD_PARTS = {
    "sliding ideality": OddPart(_sliding_ideality),
    "space charge": OddPart(_space_charge),
    "hump": OddPart(_hump, Rs=2.0),
    "power law": OddPart(_power_law),
}


def true_voltage(part, amps, ambient):
    """Across the leads at a steady current, with the junction as warm as that makes it."""
    volts = 0.0
    for _ in range(3):
        kelvin = ambient + part.Rth * volts * amps
        volts = brentq(lambda v, t: part.current(v, t) - amps, 0, 4, (kelvin,), 1e-10) + amps * part.Rs
    return volts
