"""What can be clipped into the circuit. Volts, amps, ohms and kelvin."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

from diodebench.simulators.errors import SimulationError

_VOLTS_PER_KELVIN = 8.617333262e-5  # k/q
_LARGEST_EXPONENT = 300.0  # far beyond any real current


class Part(Protocol):
    """Anything with two leads: a junction behind a series resistance."""

    @property
    def Rs(self) -> float: ...

    @property
    def Rth(self) -> float:
        """K/W from the junction to its surroundings."""

    def current(self, volts: float, kelvin: float) -> float:
        """Amps at this voltage across the junction alone. Must not fall as the voltage rises."""


@dataclass(frozen=True)
class Diode:
    """The SPICE diode, with a shunt and a photocurrent. `Is` holds at `Tnom`."""

    Is: float
    n: float
    Rs: float = 0.0
    EG: float = 1.11
    XTI: float = 3.0
    Tnom: float = 300.15
    Ikf: float = math.inf
    BV: float = math.inf
    IBV: float = 1e-3
    NBV: float = 1.0
    Rsh: float = math.inf
    Iph: float = 0.0
    Rth: float = 300.0

    def __post_init__(self) -> None:
        for name in ("Is", "n", "Tnom", "Ikf", "BV", "IBV", "NBV", "Rsh"):
            if not getattr(self, name) > 0:
                raise SimulationError(f"A diode's {name} must be above 0, not {getattr(self, name)}.")
        if not (self.Rs >= 0 and self.Rth >= 0):
            raise SimulationError("A diode's Rs and Rth cannot be negative.")

    def at(self, kelvin: float) -> "Diode":
        """The same diode, with `Is` restated for another temperature."""
        return replace(self, Is=self._saturation(kelvin), Tnom=kelvin)

    def current(self, volts: float, kelvin: float) -> float:
        thermal = _VOLTS_PER_KELVIN * kelvin
        saturation = self._saturation(kelvin)
        slopes = volts / (self.n * thermal)
        if slopes >= 0:
            amps = saturation * math.expm1(min(slopes, _LARGEST_EXPONENT))
            amps /= 1 + math.sqrt(amps / self.Ikf)
        elif slopes >= -3:
            amps = saturation * math.expm1(slopes)
        elif (beyond := -volts - self._knee(saturation, thermal)) > 0:
            amps = -saturation * math.exp(min(beyond / (self.NBV * thermal), _LARGEST_EXPONENT))
        else:
            amps = -saturation * (1 + (3 / (math.e * slopes)) ** 3)
        return amps + volts / self.Rsh - self.Iph

    def _saturation(self, kelvin: float) -> float:
        activation = self.EG / _VOLTS_PER_KELVIN * (1 / self.Tnom - 1 / kelvin)
        return self.Is * math.exp((activation + self.XTI * math.log(kelvin / self.Tnom)) / self.n)

    def _knee(self, saturation: float, thermal: float) -> float:
        """The reverse voltage from which breakdown grows, so as to pass IBV at BV."""
        ratio = self.IBV / saturation
        if ratio < self.BV / thermal:
            return self.BV
        first = self.BV - self.NBV * thermal * math.log1p(ratio)
        return self.BV - self.NBV * thermal * math.log1p(ratio - first / thermal)


@dataclass(frozen=True)
class Resistor:
    """A plain resistance; also the short and the open."""

    ohms: float
    Rs: float = 0.0
    Rth: float = 0.0

    def __post_init__(self) -> None:
        if not self.ohms > 0:
            raise SimulationError(f"A resistor must have more than 0 ohm, not {self.ohms}.")

    def current(self, volts: float, kelvin: float) -> float:
        return volts / self.ohms


@dataclass(frozen=True)
class Reversed:
    """A part clipped in the wrong way round."""

    part: Part

    @property
    def Rs(self) -> float:
        return self.part.Rs

    @property
    def Rth(self) -> float:
        return self.part.Rth

    def current(self, volts: float, kelvin: float) -> float:
        return -self.part.current(-volts, kelvin)


_1N4148 = Diode(Is=2.52e-9, n=1.752, Rs=0.568)

# The diodes have the figures of their makers' SPICE models, but for the Zener diodes. The 6.2 V one's card
# models only its breakdown: its IS=1.5n with N=1 would drop 0.35 V at 1 mA, as no silicon junction does, so
# it is given a usual 0.72 V. The 3.3 V one is invented, with the soft knee of all below 5 V.
CATALOGUE: dict[str, tuple[Part, str]] = {
    "1n4148": (_1N4148, "1N4148 small-signal diode"),
    "1n4007": (Diode(7.02767e-9, 1.80803, 0.0341512, EG=1.05743, XTI=5, Rth=50), "1N4007 rectifier"),
    "1n5819": (Diode(31.7e-6, 1.373, 0.051, EG=0.69, XTI=2, Rth=80), "1N5819 Schottky diode"),
    "led": (Diode(2.01e-17, 2.139, 2.0, EG=2.26, Rth=400), "Red LED"),
    "zener": (Diode(1e-15, 1.0, 0.5, BV=6.2, IBV=1e-3, NBV=3), "6.2 V Zener diode"),
    "zener-3v3": (Diode(1e-15, 1.0, 0.5, BV=3.3, IBV=5e-3, NBV=12), "3.3 V Zener diode"),
    "solar": (Diode(1e-8, 1.45, 0.6, Rsh=900, Iph=0.03, Rth=20), "Small solar cell, lit"),
    "short": (Resistor(1e-6), "The clips joined"),
    "open": (Resistor(math.inf), "Nothing between the clips"),
    "reversed": (Reversed(_1N4148), "1N4148, the wrong way round"),
}
PARTS = {name: description for name, (_, description) in CATALOGUE.items()}
