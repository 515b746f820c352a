"""A small circuit of diodes, resistors and sources, solved at DC with a current forced through it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.models.junction import Value
from diodebench.extraction.spice.diode import REVERSE_SLOPES, Junction, sized
from diodebench.extraction.spice.expressions import TEMPERATURE, Expression, Probe, evaluate, probes
from diodebench.extraction.units import ZERO_CELSIUS

GROUND = "0"

_STEPS = 100  # of Newton's method; a diode needs five, and a steep behavioural source some fifty
_SETTLED = 1e-8  # V, and as a fraction of a voltage
_LEAK = 1e-20  # S from every node to ground, so that none floats; far below any measured current
_SHORT = 1e-12  # ohm in every inductor and voltage source, so that a loop of them can be solved
_TILT, _FAINT = 1e-6, 1e-9  # S for each amp forced, or for this many: far under a junction's own slope
_NUDGE = 1e-6  # V, or as a fraction: the step of a numerical derivative
_STRIDE, _STRIDE_SHARE = 0.1, 0.25  # V, plus this share of itself: how far a source's input moves in a step
_LEAST_LEFT = 0.01  # of a junction's current after a step; its tangent cannot tell less from none
_PAST_BREAKDOWN = 1e-3  # V, to land on its steep side


@dataclass(frozen=True)
class Element:
    """Its current flows through it from the first node to the second."""

    name: str
    nodes: tuple[str, str]


@dataclass(frozen=True)
class Resistor(Element):
    ohms: Expression


@dataclass(frozen=True)
class Source(Element):
    quantity: str  # "v" or "i"
    value: Expression


@dataclass(frozen=True)
class Diode(Element):
    parameters: Mapping[str, Expression]
    copies: float = 1.0

    def at(self, kelvin: float) -> dict[str, float]:
        """Every parameter, for the element's size."""
        return sized({key: constant(value, kelvin) for key, value in self.parameters.items()}, self.copies)


def constant(value: Expression, kelvin: float) -> float:
    """The value of an expression that depends on nothing but the temperature."""
    return float(evaluate(value, {TEMPERATURE: kelvin - ZERO_CELSIUS}))


@dataclass(frozen=True)
class Circuit:
    """Elements, and the two nodes at which they are measured. The cathode is grounded."""

    elements: tuple[Element, ...]
    anode: str
    cathode: str

    def voltage(self, current: Array, kelvin: float) -> Array:
        """The anode's voltage at each of these currents; NaN where no solution is found."""
        return self.solve(current, kelvin)[Probe("v", self.anode)]

    @np.errstate(all="ignore")
    def solve(self, current: Array, kelvin: float) -> dict[Probe, Array]:
        """The voltage of every node and the current of every element, by Newton's method."""
        equations = _Equations(self, current, kelvin)
        for _ in range(_STEPS):
            if (settled := equations.step()).all():
                break
        state = np.where(settled[:, None], equations.state, np.nan)
        return {probe: state[:, column] for probe, column in equations.columns.items()}


class _Equations:
    """Kirchhoff's current law for each node, and each element's own law, for all the currents at once.

    Every element's current is an unknown. With node voltages alone, a milliohm beside a junction at a
    nanoamp would cost all the digits.
    """

    def __init__(self, circuit: Circuit, current: Array, kelvin: float) -> None:
        named = [circuit.anode, *(node for element in circuit.elements for node in element.nodes)]
        nodes = [GROUND, *(node for node in dict.fromkeys(named) if node not in (GROUND, circuit.cathode))]
        unknowns = [*(Probe("v", node) for node in nodes), *(Probe("i", e.name) for e in circuit.elements)]
        self.columns = {probe: k for k, probe in enumerate(unknowns)} | {Probe("v", circuit.cathode): 0}
        self.node_count, self.celsius = len(nodes), kelvin - ZERO_CELSIUS
        self.state = np.zeros((len(current), len(unknowns)))
        self.tilt = _TILT * np.maximum(current, _FAINT)
        self.forced = np.zeros_like(self.state)
        self.forced[:, self.columns[Probe("v", circuit.anode)]] = current
        self.fixed = np.diag([_LEAK] * len(nodes) + [0.0] * len(circuit.elements))
        self.junctions: list[tuple[int, Array, Junction, Array]] = []
        self.sources: list[tuple[int, Expression, set[Probe], Array]] = []
        for row, element in enumerate(circuit.elements, len(nodes)):
            self._add(row, element, kelvin)
        self.fixed[0], self.forced[:, 0] = np.eye(len(unknowns))[0], 0.0

    def _add(self, row: int, element: Element, kelvin: float) -> None:
        across = np.zeros(len(self.fixed))
        for node, sign in zip(element.nodes, (1, -1), strict=True):
            across[self.columns[Probe("v", node)]] += sign
        self.fixed[:, row] += across
        if isinstance(element, Diode):
            junction = Junction(element.at(kelvin), kelvin)
            across[row] = -junction.resistance
            self.fixed[row, row] = 1.0
            self.junctions.append((row, across, junction, np.full(len(self.state), junction.turn_on)))
        elif isinstance(element, Resistor):
            self.fixed[row] = across
            self.fixed[row, row] = -(constant(element.ohms, kelvin) or _SHORT)
        elif isinstance(element, Source):
            self.fixed[row] = across if element.quantity == "v" else 0.0
            self.fixed[row, row] = -_SHORT if element.quantity == "v" else 1.0
            inputs = set(probes(element.value))
            self.sources.append(
                (row, element.value, inputs, across * (bool(inputs) and element.quantity == "i"))
            )

    def step(self) -> np.ndarray[tuple[int], np.dtype[np.bool_]]:
        """Solve the tangents at the present state, and move towards that. Tells which points have settled."""
        matrix, right = np.repeat(self.fixed[None], len(self.state), axis=0), self.forced.copy()
        spans = []
        for row, across, junction, inner in self.junctions:
            amps, nudged = junction.current(np.array([inner, inner + _NUDGE]))
            siemens = np.maximum(np.abs(nudged - amps) / _NUDGE, _LEAK)
            matrix[:, row] -= siemens[:, None] * across
            right[:, row] = amps - siemens * inner
            spans.append(np.maximum(np.abs(amps) / siemens, junction.slope))
        for row, value, inputs, tilted in self.sources:
            self._add_tangent(matrix[:, row], right[:, row], value, inputs)
            # A flat tangent could not carry the current. A tilt about the present point moves no solution.
            matrix[:, row] -= self.tilt[:, None] * tilted
            right[:, row] -= self.tilt * (self.state @ tilted)
        solution = _solved(matrix, right)

        moved = (solution - self.state)[:, : self.node_count]
        error = (np.abs(moved) / (1 + np.abs(solution[:, : self.node_count]))).max(axis=1)
        for (_, across, junction, inner), span in zip(self.junctions, spans, strict=True):
            wanted = solution @ across
            error = np.maximum(error, np.abs(wanted - inner) / (1 + np.abs(inner)))
            inner[:] = _limited(junction, inner, wanted, span)
        if any(inputs for _, _, inputs, _ in self.sources):
            stride = _STRIDE + _STRIDE_SHARE * np.abs(self.state[:, : self.node_count])
            solution[:, : self.node_count] += np.clip(moved, -stride, stride) - moved
        self.state = solution
        return np.asarray(~(error > _SETTLED))  # a point that has become NaN will stay so

    def _add_tangent(self, matrix: Array, right: Array, value: Expression, inputs: set[Probe]) -> None:
        known: dict[str | Probe, Value] = {probe: self.state[:, self.columns[probe]] for probe in inputs}
        known[TEMPERATURE] = self.celsius
        right[:] = present = evaluate(value, known)
        for probe in inputs:
            nudge = _NUDGE * (np.abs(known[probe]) + _NUDGE)
            slope = (evaluate(value, known | {probe: known[probe] + nudge}) - present) / nudge
            matrix[:, self.columns[probe]] -= slope
            right -= slope * known[probe]


def _solved(matrix: Array, right: Array) -> Array:
    """Each system's solution; NaN where it has none."""
    scale = np.abs(matrix).max(axis=2)
    matrix, right = matrix / scale[:, :, None], right / scale
    usable = np.isfinite(matrix).all(axis=(1, 2))
    usable[usable] = np.linalg.slogdet(matrix[usable]).sign != 0
    solution = np.full_like(right, np.nan)
    solution[usable] = np.linalg.solve(matrix[usable], right[usable, :, None])[..., 0]
    return np.asarray(solution)


def _limited(junction: Junction, present: Array, wanted: Array, span: Array) -> Array:
    """Where an exponential that grows e-fold over `span` has the current that its tangent has at `wanted`.

    No step passes zero, or runs from there into breakdown, since the tangent knows nothing of the far side.
    """
    outward = np.where(present < -REVERSE_SLOPES * junction.slope, -span, span)
    growth = (wanted - present) / outward
    stepped = present + outward * np.minimum(growth, np.log1p(np.maximum(growth, _LEAST_LEFT - 1)))
    broken = np.where(present > -junction.breakdown, -junction.breakdown - _PAST_BREAKDOWN, -np.inf)
    return np.asarray(np.clip(stepped, np.where(present > 0, 0, broken), np.where(present < 0, 0, np.inf)))
