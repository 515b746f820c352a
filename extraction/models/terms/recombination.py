"""SPICE's form of the second diode: ISR·(exp(Vd/(NR·Vt)) − 1)·((1 − Vd/VJ)² + 0.005)^(M/2)."""

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.models.junction import Value, Values, exp, thermal_voltage
from diodebench.extraction.models.term import Term, TermParameter
from diodebench.extraction.models.terms.second_diode import SECOND_DIODE, second_diode
from diodebench.extraction.units import ROOM_TEMPERATURE


class Recombination:
    """The recombination current at one temperature."""

    def __init__(self, p: Values, temperature: Value) -> None:
        self.saturation, self.slope = second_diode(p, temperature)
        self.grading = p["M"]
        self.potential = _potential(temperature) + temperature / p["Tnom"] * (p["VJ"] - _potential(p["Tnom"]))

    def add_to(self, vd: Array, current: Array, conductance: Array) -> tuple[Array, Array]:
        """The junction's I and dI/dV with this current beside them."""
        width = 1 - vd / self.potential
        square = width**2 + 0.005
        scale = self.saturation * square ** (self.grading / 2)
        grown = scale * exp(vd / self.slope)
        amps = grown - scale
        narrowing = amps * width / square * (self.grading / self.potential)
        return current + amps, conductance + grown / self.slope - narrowing


def _potential(temperature: Value) -> Value:
    """The part of the junction potential that follows silicon's band gap."""
    ratio = temperature / ROOM_TEMPERATURE
    gap = 1.16 - 7.02e-4 * temperature**2 / (temperature + 1108)
    return np.asarray(gap - 1.1150877 * ratio - 3 * thermal_voltage(temperature) * np.log(ratio))


RECOMBINATION = Term(
    "a recombination current",
    SECOND_DIODE.parameters,
    SECOND_DIODE.guesses,
    constants=(TermParameter("VJ", 0.01, 10.0, "V", spice="VJ"), TermParameter("M", 0.0, 0.9, spice="M")),
    offered_by=("spice",),
    order=40,
    meaning="a second exponential, Is2 and n2",
)
