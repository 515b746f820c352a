"""One physical circuit, and instruments that answer for it on real sockets and ports."""

from diodebench.simulators.bench import SimulatedBench
from diodebench.simulators.clock import VirtualClock
from diodebench.simulators.errors import SimulationError
from diodebench.simulators.faults import FAULTS, FOR_GOOD
from diodebench.simulators.layouts import BENCHES
from diodebench.simulators.parts import PARTS, Diode, Resistor

__all__ = [
    "BENCHES",
    "FAULTS",
    "FOR_GOOD",
    "PARTS",
    "Diode",
    "Resistor",
    "SimulatedBench",
    "SimulationError",
    "VirtualClock",
]
