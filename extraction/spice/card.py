"""A SPICE model read from a card, and the forward curve that a simulator would give it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.models.junction import ROOM_TEMPERATURE
from diodebench.extraction.spice.circuit import Circuit, Diode, Element, Resistor, constant
from diodebench.extraction.spice.diode import RARER
from diodebench.extraction.spice.expressions import Probe
from diodebench.extraction.text import plain_text

# Two circuits that agree at all these amps and kelvin are the same circuit.
_CURRENTS, _TEMPERATURES = np.geomspace(1e-12, 100, 15), (250.0, 400.0)


@dataclass(frozen=True, eq=False)
class Card:
    """A maker's model. A plain `.model` is one diode alone.

    Without a `circuit` it is its diodes and its shunt side by side, behind the series resistance. With one,
    those three only describe it.
    """

    name: str
    diodes: tuple[Mapping[str, float], ...]  # each with every name of DEFAULTS, for its area
    series: float = 0.0
    shunt: float = np.inf
    notes: tuple[str, ...] = ()  # what was assumed or ignored
    circuit: Circuit | None = field(default=None, repr=False)

    def voltage(self, current: Array, temperature: float) -> Array:
        """The forward voltage at these currents, in amps and kelvin. NaN at a negative current."""
        amps = np.asarray(current, dtype=np.float64)
        voltage = (self.circuit or self._side_by_side()).voltage(np.maximum(amps.ravel(), 0), temperature)
        return np.where(amps >= 0, voltage.reshape(amps.shape), np.nan)

    def _side_by_side(self) -> Circuit:
        elements: list[Element] = [Resistor("series", ("anode", "junction"), float(self.series))]
        if self.shunt < np.inf:
            elements.append(Resistor("shunt", ("junction", "cathode"), float(self.shunt)))
        for number, diode in enumerate(self.diodes):
            values = {key: float(value) for key, value in diode.items()}
            elements.append(Diode(f"d{number}", ("junction", "cathode"), values))
        return Circuit(tuple(elements), "anode", "cathode")


def card_of(name: str, circuit: Circuit, notes: Iterable[str]) -> Card:
    """A circuit's card. It holds the circuit only where its diodes and two resistances do not say it all."""
    sized = [element.at(ROOM_TEMPERATURE) for element in circuit.elements if isinstance(element, Diode)]
    diodes = tuple({key: value for key, value in p.items() if value != RARER.get(key)} for p in sized)
    said = tuple(map(plain_text, dict.fromkeys(notes)))
    card = Card(plain_text(name), diodes, *_resistances(circuit), said)
    alike = all(
        np.allclose(card.voltage(_CURRENTS, kelvin), circuit.voltage(_CURRENTS, kelvin), rtol=1e-7, atol=0)
        for kelvin in _TEMPERATURES
    )
    return card if alike else replace(card, circuit=circuit)


def _resistances(circuit: Circuit) -> tuple[float, float]:
    """The resistance that carries the whole current, and that across the first diode."""
    junction = next(({*element.nodes} for element in circuit.elements if isinstance(element, Diode)), None)
    solution = circuit.solve(np.ones(1), ROOM_TEMPERATURE)
    series = conductance = 0.0
    for resistor in (element for element in circuit.elements if isinstance(element, Resistor)):
        ohms = constant(resistor.ohms, ROOM_TEMPERATURE)
        if {*resistor.nodes} == junction and ohms:
            conductance += 1 / ohms
        elif np.allclose(np.abs(solution[Probe("i", resistor.name)]), 1):
            series += ohms
    return series, 1 / conductance if conductance else np.inf
