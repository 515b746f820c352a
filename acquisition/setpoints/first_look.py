"""A look at the part before it is swept: a few readings up to a milliampere, which are not stored."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from diodebench.acquisition.corrections.circuit import NEGLIGIBLE_CURRENT, RANGE_FILL, Circuit
from diodebench.acquisition.points import AT_LIMIT, OVERLOAD, Point
from diodebench.acquisition.setpoints.adaptive import step_by_current
from diodebench.acquisition.setpoints.lookahead import Limits, OperatingPoint
from diodebench.acquisition.setpoints.part_checks import is_shorted, voltage_doubt
from diodebench.acquisition.setpoints.ramp import USUAL_SLOPE, Ramp
from diodebench.acquisition.setpoints.requests import LimitReached, Measure, Miswired, Requests
from diodebench.extraction.kinds import Kind
from diodebench.extraction.kinds.classify import at_room_temperature, kind_of
from diodebench.extraction.kinds.semilog_line import semilog_line
from diodebench.extraction.units import ROOM_TEMPERATURE, VOLTS_PER_KELVIN, format_quantity

# "straight" shows no junction, on a loop that is too little known to say what else it is.
Behaviour = Literal["conducts", "blocks", "resists", "straight", "shorted", "lit"]

TEST_CURRENT = 1e-3  # A; it harms nothing, and tells the kinds apart
_LEAST, _SPACING = 2e-6, math.log(5)  # A, and in ln I: five currents, enough for a line and its bend
_ENOUGH = 1 / 3  # of the test current; the last reading may fall this far short of it
_MOST_OF_LIMIT = 0.8  # leaves room for a step of the supply
_LOW_DROP = 0.15  # V; with less at the test current, only more current tells a Schottky diode from a short
_OHMIC = 0.05, 1e-3  # a fraction, plus V, by which a resistor's readings may miss their line
_CLEAR_OF_DOUBT = 4  # times its doubt, for a voltage to show a line or a bend
_SATURATING = 0.2  # of the top voltage, by which leakage comes sooner than a resistor's current would
_NUDGE = 0.02  # V; far more than an SMU's offset, and far less than any cell's own voltage
_OWN_VOLTS = 0.03  # beyond the supply's offset, at a setting of 0 V
_LEAP = 20  # a ratio of currents
_LEAP_SLOPE = 0.4 * VOLTS_PER_KELVIN  # for each factor of e: under half of any junction's
_HALVINGS = 4  # of a stride of 0.3 V, to less than any junction needs for such a leap
_CELL_VOLTS = 0.2, 3.8  # below, any diode starts from nothing; above, avalanche may be as abrupt


@dataclass(frozen=True)
class Look:
    """How the part behaves in one direction, in which the volts and amps of `readings` are positive."""

    behaviour: Behaviour
    points: tuple[Point, ...]
    readings: tuple[OperatingPoint, ...] = ()
    kelvin: float = ROOM_TEMPERATURE

    @property
    def top(self) -> OperatingPoint:
        """The reading with the most current; for a part that blocks, that with the most voltage."""
        return max(self.readings, key=lambda e: e.part_volts if self.behaviour == "blocks" else e.amps)

    @property
    def drop(self) -> float:
        """The junction's voltage at 1 mA and room temperature; infinite if it does not conduct."""
        if self.behaviour != "conducts":
            return math.inf
        line = semilog_line(*self._columns, USUAL_SLOPE)
        # Leakage flattens the line, which may then pass 1 mA far beyond any reading.
        beyond = self.top.part_volts + USUAL_SLOPE * max(math.log(TEST_CURRENT / self.top.amps), 0)
        return at_room_temperature(min(line.at_milliamp, beyond) if line else beyond, self.kelvin)

    @property
    def kind(self) -> Kind:
        return kind_of(*self._columns, self.kelvin)

    @property
    def ohms(self) -> float | None:
        """The resistance, if the current is proportional to the voltage and clear of the meter's zero."""
        return self.top.part_volts / self.top.amps if self.behaviour == "resists" else None

    @property
    def conducts_well(self) -> bool:
        return self.behaviour != "blocks" and self.top.amps > _ENOUGH * TEST_CURRENT

    def __str__(self) -> str:
        amps, volts = format_quantity(self.top.amps, "A", 2), format_quantity(self.top.part_volts, "V", 3)
        return f"{amps} at {volts}"

    @property
    def _columns(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array([e.part_volts for e in self.readings]), np.array([e.amps for e in self.readings])


class _Unstored(Ramp):
    """A ramp that keeps its readings to itself."""

    def __init__(self, circuit: Circuit, limits: Limits, sign: int) -> None:
        super().__init__(circuit, limits, sign)
        self.taken: list[Point] = []
        self.flagged: Point | None = None

    def range_for(self, amps: float) -> float | None:
        """Leakage is followed on the smallest range: a larger one's noise would pass for a rise."""
        holding = (each for each in self.circuit.choices if each and amps <= RANGE_FILL * each)
        return (amps < _ENOUGH * TEST_CURRENT and next(holding, None)) or super().range_for(amps)

    def measure(self, volts: float, full_scale: float | None, *, probe: bool = False) -> Requests[Point]:
        point = yield from super().measure(volts, full_scale, probe=probe)
        self.taken.append(point)
        return point

    def add_point(self, point: Point) -> Requests[None]:
        self.flagged = None if point.good else point
        yield from ()


def look(circuit: Circuit, limits: Limits, sign: int = 1) -> Requests[Look]:
    """Raise the voltage until a milliampere flows or a limit is in the way.

    Raises `LimitReached` for a fault of the bench, such as a clip that falls off.
    """
    if at_zero := (yield from _own_current(circuit, sign)):
        return Look("lit", (at_zero,))
    ramp, most = _Unstored(circuit, limits, sign), _MOST_OF_LIMIT * limits.current
    goal = min(TEST_CURRENT, most)
    least = min(max(_LEAST, 2 * circuit.least_current), goal / 2)
    try:
        yield from ramp.begin()
        yield from step_by_current(ramp, (least, goal), _SPACING, after=None, end=limits.voltage)
        if (last := ramp.history[-1]).part_volts < _LOW_DROP:
            yield from step_by_current(ramp, (least, most), _SPACING / 2, after=last.amps, end=limits.voltage)
        yield from _into_the_knee(ramp, least)
    except LimitReached as error:
        if isinstance(error, Miswired) or (ramp.flagged and AT_LIMIT not in ramp.flagged.sample.flags):
            raise
    # A limiting supply gives less than its setpoint, so such a reading is used only for want of a better one.
    wanted = circuit.senses_voltage or all(each.amps < _ENOUGH * goal for each in ramp.history)
    limited = [ramp.operating_point(ramp.flagged)] if ramp.flagged and wanted else []
    readings = tuple(e for e in (*ramp.history, *limited) if math.isfinite(e.amps + e.part_volts))
    kelvin = next(
        (each.sample.temperature for each in ramp.taken if each.sample.temperature), ROOM_TEMPERATURE
    )
    if not readings:  # the supply limited at once, and the meter could not follow
        return Look("shorted", ())
    seen = Look(_behaviour(readings, circuit, goal, kelvin), (), readings, kelvin)
    return replace(seen, points=tuple(each for each in ramp.taken if each.good))


def _into_the_knee(ramp: Ramp, least: float) -> Requests[None]:
    """Where the current leapt from nothing, read in between: only that tells a junction from a lit cell."""
    for _ in range(0 if ramp.circuit.source.measures or ramp.circuit.manual else _HALVINGS):
        flowing = [each for each in ramp.history if each.amps > least / 2]
        first = min(flowing, key=lambda each: each.supply, default=None)
        if first is None or first.amps < _LEAP * least:
            return
        before = max((each.supply for each in ramp.history if each.supply < first.supply), default=0.0)
        if not before < (between := ramp.rounded((before + first.supply) / 2)) < first.supply:
            return
        yield from ramp.reach(between)


def _own_current(circuit: Circuit, sign: int) -> Requests[Point | None]:
    """The reading at 0 V, if it shows that the part drives a current of its own."""
    for full_scale in circuit.choices:
        point: Point = yield Measure(0.0, full_scale, sign)
        overloaded = OVERLOAD in point.sample.flags
        amps = circuit.ammeter_range(full_scale).full_scale if overloaded else abs(point.raw_current)
        # Judged on the smallest range that shows it, whose burden holds a cell's current down.
        driving = amps * circuit.loop(point.sample.ammeter_range).least
        if not circuit.source.measures and (
            circuit.source.voltage_accuracy.offset + _OWN_VOLTS < driving < math.inf
            or sign * point.raw_current < -circuit.clear_current
        ):
            return point
        if not overloaded:
            break
    if not (circuit.source.measures and abs(point.raw_current) > circuit.clear_current):
        return None
    # An offset drives a short too, but only a source keeps its current up against a voltage.
    against = -1 if point.raw_current > 0 else 1
    if against < 0 and not circuit.bipolar:
        return point if point.voltage < -_NUDGE else None
    nudged: Point = yield Measure(_NUDGE, full_scale, against)
    return point if against * nudged.raw_current < -abs(point.raw_current) / 2 else None


def _behaviour(readings: Sequence[OperatingPoint], circuit: Circuit, goal: float, kelvin: float) -> Behaviour:
    floor = max(circuit.least_current, NEGLIGIBLE_CURRENT)
    top, furthest = max(readings, key=lambda e: e.amps), max(e.part_volts for e in readings)
    if top.amps > _ENOUGH * goal and all(is_shorted(each, circuit) for each in readings):
        return "shorted"
    if not circuit.source.measures and _starts_abruptly(readings, circuit, floor, kelvin):
        return "lit"
    if top.amps < _LEAP * floor:
        return "blocks"
    if top.part_volts > _CLEAR_OF_DOUBT * voltage_doubt(top, circuit):
        # A junction's readings lie above a resistor's line, and those of leakage below it.
        ohms = top.part_volts / top.amps
        if all(_is_on_the_line(each, ohms, circuit) for each in readings):
            return "resists"
        if min(each.part_volts - ohms * each.amps for each in readings) < -_SATURATING * furthest:
            return "blocks"
    elif _is_straight(readings, circuit):
        return "straight"
    # A large series resistor may keep even a silicon diode short of the goal.
    return "conducts" if top.amps > _ENOUGH * goal or furthest < _CELL_VOLTS[1] else "blocks"


def _is_on_the_line(reading: OperatingPoint, ohms: float, circuit: Circuit) -> bool:
    zero = max(circuit.least_current, circuit.ammeter_range(reading.full_scale).accuracy.offset)
    slack = _OHMIC[0] * reading.part_volts + _OHMIC[1] + voltage_doubt(reading, circuit) + ohms * zero
    return abs(reading.part_volts - ohms * reading.amps) < slack


def _is_straight(readings: Sequence[OperatingPoint], circuit: Circuit) -> bool:
    """Whether, on each range, the current is proportional to the supply's voltage, whatever the loop."""
    slack = circuit.source.voltage_accuracy.offset + circuit.source.voltage_step / 2
    flowing = [each for each in readings if each.amps > circuit.clear_current]
    pairs = [
        (low, high)
        for low, high in product(flowing, repeat=2)
        if low.full_scale == high.full_scale and high.amps > 2 * low.amps
    ]
    return bool(pairs) and all(abs(a.supply - b.supply * a.amps / b.amps) < slack for a, b in pairs)


def _starts_abruptly(
    readings: Sequence[OperatingPoint], circuit: Circuit, floor: float, kelvin: float
) -> bool:
    """Whether the current leaps up faster than any junction's can.

    A supply cannot take current back, so it drives none through a lit cell until it passes the cell's own
    voltage, and then as much as the loop allows.
    """
    for before, after in product(readings, repeat=2):
        ratio = after.amps / max(before.amps, floor)
        if ratio > _LEAP and _CELL_VOLTS[0] < before.supply < min(after.supply, _CELL_VOLTS[1]):
            ohms = circuit.loop(after.full_scale).least
            rise = after.supply - before.supply - (after.amps - before.amps) * ohms
            if before.full_scale == after.full_scale and rise < _LEAP_SLOPE * kelvin * math.log(ratio):
                return True
    return False
