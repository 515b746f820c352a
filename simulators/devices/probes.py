"""Temperature probes for a multimeter, and a meter's built-in curves for them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from diodebench.simulators.devices.base import Entries

ICE = 273.15
SEEBECK = 40.7e-6  # V/K of a type K thermocouple, taken as linear

_A, _B, _C = 3.9083e-3, -5.775e-7, -4.183e-12  # IEC 60751


def platinum(kelvin: float) -> float:
    """Resistance as a multiple of that at 0 °C."""
    t = kelvin - ICE
    return 1 + t * (_A + t * (_B + (_C * (t - 100) * t if t < 0 else 0.0)))


def platinum_kelvin(ratio: float) -> float:
    """A meter's curve for platinum; inf beyond its 850 °C."""
    if not platinum(ICE - 200) < ratio < platinum(ICE + 850):
        return math.inf
    kelvin = ICE
    for _ in range(25):
        kelvin += (ratio - platinum(kelvin)) / _A
    return kelvin


def thermistor_kelvin(ohms: float) -> float:
    """A meter's curve for thermistors. It is for a 5 kΩ type, which the bench's is not."""
    return 1 / (1 / 298.15 + math.log(ohms / 5e3) / 3890) if 1 < ohms < 1e7 else math.inf


@dataclass(frozen=True)
class Probe:
    """A sensor that sits beside the part."""

    tolerance: float  # K
    ohms: Callable[[float], float]
    seebeck: float = 0.0
    entries: Entries = field(default_factory=dict)


PROBES = {
    "pt100": Probe(0.15, lambda kelvin: 100 * platinum(kelvin)),
    "pt1000": Probe(0.15, lambda kelvin: 1000 * platinum(kelvin)),
    "thermistor": Probe(
        0.2,
        lambda kelvin: 1e4 * math.exp(3950 * (1 / kelvin - 1 / 298.15)),
        entries={"r25": "10 kohm", "beta": 3950},
    ),
    "thermocouple": Probe(1.0, lambda kelvin: 5.0, SEEBECK),
}
