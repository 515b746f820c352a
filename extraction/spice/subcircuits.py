"""A maker's subcircuit as a card: which of its pins are the anode and the cathode, and what lies between."""

import re
from collections.abc import Sequence
from itertools import islice, permutations

import numpy as np

from diodebench.extraction.errors import InputError
from diodebench.extraction.models.junction import ROOM_TEMPERATURE
from diodebench.extraction.spice.card import Card, card_of
from diodebench.extraction.spice.circuit import GROUND, Circuit, Element, Source
from diodebench.extraction.spice.elements import elements
from diodebench.extraction.spice.expressions import TEMPERATURE, Probe, probes
from diodebench.extraction.spice.library import Block, Instance

_MOST_ELEMENTS, _MOST_PINS = 150, 8  # more is an integrated circuit, and slow to solve
_THERMAL_PIN = re.compile(r"t_?(j|c|a|case|amb|junction|emp)")  # its voltage stands for °C
_TRIALS = np.array([1e-3, 1e-2])  # A, at which a pair of pins is tried
_OHMIC = 9.9  # a resistor's voltage grows tenfold between them, and a junction's by less
_ALIKE = 1.2  # of the lowest forward voltage: the diodes of an array, of which the first is taken


def subcircuit_card(block: Block, library: Block) -> Card:
    """Raises InputError, with the cause alone, if it cannot be solved."""
    notes: list[str] = []
    outside = Instance(library)
    found = list(islice(elements(Instance(block, outside, terms=outside.terms), notes), _MOST_ELEMENTS + 1))
    if len(found) > _MOST_ELEMENTS or len(block.pins) > _MOST_PINS:
        raise InputError(f"It has over {_MOST_ELEMENTS} elements or {_MOST_PINS} pins.")
    _check_names(found)
    connected = [pin for pin in dict.fromkeys(block.pins) if any(pin in element.nodes for element in found)]
    thermal = [pin for pin in block.pins[2:] if _THERMAL_PIN.fullmatch(pin)]
    found += [Source(f"held {pin}", (pin, GROUND), "v", TEMPERATURE) for pin in thermal]
    pins = [pin for pin in connected if pin not in thermal]
    circuit = _forward(tuple(found), pins)
    if thermal:
        notes.append(
            f"The thermal pins of {block.name} ({', '.join(thermal)}) are held at the curve's temperature."
        )
    if len(pins) > 2:
        ends = f"from pin {circuit.anode} to pin {circuit.cathode}"
        notes.append(f"{block.name} has {len(pins)} pins. It is compared {ends}, with the others open.")
    return card_of(block.name, circuit, notes)


def _check_names(found: Sequence[Element]) -> None:
    known = {Probe("i", element.name) for element in found} | {Probe("v", GROUND)}
    known |= {Probe("v", node) for element in found for node in element.nodes}
    for source in (element for element in found if isinstance(element, Source)):
        if unknown := next((probe for probe in probes(source.value) if probe not in known), None):
            wanted = f"{unknown.quantity}({unknown.name})".upper()
            raise InputError(f"{source.name.upper()} follows {wanted}, which has no value at DC.")


def _forward(found: tuple[Element, ...], pins: Sequence[str]) -> Circuit:
    """The circuit between those two pins that conduct as a junction does at the lowest voltage."""
    junctions = []
    for anode, cathode in permutations(pins, 2):
        circuit = Circuit(found, anode, cathode)
        low, high = circuit.voltage(_TRIALS, ROOM_TEMPERATURE)
        if low > 0 and high < _OHMIC * low:
            junctions.append((low, circuit))
    if not junctions:
        raise InputError("No two of its pins conduct as a diode does, or its equations could not be solved.")
    lowest = min(voltage for voltage, _ in junctions)
    return next(circuit for voltage, circuit in junctions if voltage <= _ALIKE * lowest)
