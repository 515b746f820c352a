"""The resistor to check a bench with, the levels that harm nothing, and what the readings say of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.corrections.calibration import Calibration
from diodebench.acquisition.corrections.circuit import RANGE_FILL, UNIFORM, Circuit
from diodebench.acquisition.measuring.connections import offline_circuit
from diodebench.acquisition.points import Point
from diodebench.extraction.errors import InputError
from diodebench.extraction.units import format_quantity

MOST_AMPS = 0.01  # half of what a small LED is rated for, and enough for a coarse supply's limit to be set to
MOST_VOLTS = 3.0  # well below the 5 V that a reversed LED is rated for
USUAL_TOLERANCE = 0.05  # a gold band

_AIM = 0.4  # of the current limit, so that a supply whose limit is some mA out does not meet it
_LEAST_OHMS, _MOST_OHMS = 100.0, 1e7  # beyond these, the leads or the leakage would be what is measured
_WIDEST_TOLERANCE = 0.2  # of a resistor with no band
_COMMON_OHMS = (1e3, 1e4, 1e5, 1e6)
_OVER_THE_LOOP = 3  # times the bench's own resistors, so that most of the voltage is across the one checked
_CLEAR = 3  # times its limit of error, from which a reading is surely not zero
_LEAKAGE = 2e-8  # A/V that clips and a voltmeter of unknown input may pass; a fifth of the largest resistor's
_BENT = 0.5  # of the current on a straight line; no resistor falls so far short, and every diode does
_SHORT = 0.02  # of the resistor; a misread band gives a tenth, and a short far less


@dataclass(frozen=True)
class Resistor:
    """What the owner says is in the clips."""

    ohms: float
    tolerance: float

    def __post_init__(self) -> None:
        if not _LEAST_OHMS <= self.ohms <= _MOST_OHMS:
            span = f"{_ohms(_LEAST_OHMS)} and {_ohms(_MOST_OHMS)}"
            raise InputError(f"A resistor of {_ohms(self.ohms)} will not do. Take one between {span}.")
        if not 0 <= self.tolerance <= _WIDEST_TOLERANCE:
            raise InputError(
                f"The tolerance is {100 * self.tolerance:g} %. Give one from 0 to 20 %, such as 1%."
            )

    def __str__(self) -> str:
        return f"{_ohms(self.ohms)} ± {100 * self.tolerance:g} %"


def suggest_resistor(bench: Bench) -> float:
    """A common resistor [Ω] that suits this bench's ranges and wiring. Touches no instrument."""
    circuit = offline_circuit(bench, Calibration())
    in_the_loop = bench.wiring.series_resistor + (bench.wiring.shunt or 0)
    volts = min(MOST_VOLTS, circuit.source.max_voltage)
    least = max(volts / (_AIM * current_limit(circuit)), _OVER_THE_LOOP * in_the_loop)
    return next((ohms for ohms in _COMMON_OHMS if ohms >= least), _COMMON_OHMS[-1])


def current_limit(circuit: Circuit) -> float:
    """The most that may flow in a check [A], whatever is in the clips."""
    meter = circuit.ammeter or circuit.voltmeter
    assert meter
    readable = (
        RANGE_FILL * meter.ranges[-1].full_scale / circuit.reading_per_amp if meter.ranges else math.inf
    )
    return min(MOST_AMPS, circuit.source.max_current, meter.fuse or math.inf, readable)


def top_voltage(circuit: Circuit, resistor: Resistor) -> float:
    """The highest setpoint of a check [V]."""
    ohms = resistor.ohms + circuit.loop(circuit.choices[-1]).least
    return min(MOST_VOLTS, circuit.source.max_voltage, _AIM * current_limit(circuit) * ohms)


def current_error(point: Point, circuit: Circuit) -> float:
    """The limit of error of a point's current [A], by the data sheets."""
    sample, amps = point.sample, abs(point.raw_current)
    on = circuit.ammeter_range(sample.ammeter_range)
    wiring = _LEAKAGE * abs(sample.supply)
    if circuit.wiring.shunt:
        on = circuit.voltmeter_range(sample.voltmeter_range)
        wiring += circuit.wiring.resistor_tolerance * amps
    scale = circuit.reading_per_amp
    return (on.accuracy.at(amps * scale) + on.resolution) / scale + wiring


def voltage_error(point: Point, circuit: Circuit) -> float:
    """The limit of error of a point's voltage [V], by the data sheets."""
    if not circuit.senses_voltage:
        return _setpoint_error(point, circuit)
    on = circuit.voltmeter_range(point.sample.voltmeter_range)
    leads = abs(point.current) * circuit.residual()[1] / UNIFORM
    return on.accuracy.at(point.voltage) + on.resolution + leads


def _setpoint_error(point: Point, circuit: Circuit) -> float:
    """Of the part's voltage, where that is worked out from the supply's setting."""
    loop = circuit.loop(point.sample.ammeter_range)
    slack = max(loop.most - loop.ohms, loop.ohms - loop.least)
    meter = current_error(point, circuit) * loop.ohms
    return circuit.source.voltage_accuracy.at(point.raw_voltage) + abs(point.raw_current) * slack + meter


def is_clear(point: Point, circuit: Circuit) -> bool:
    """Whether current surely flows."""
    return abs(point.current) > _CLEAR * current_error(point, circuit)


def allowed(point: Point, circuit: Circuit, ohms: float, tolerance: float) -> float:
    """How far V may be from I·R [V]: ΔV + R·ΔI + tolerance·R·|I|, with each error at its limit."""
    amps = current_error(point, circuit) + tolerance * abs(point.current)
    return voltage_error(point, circuit) + ohms * amps


def agrees(point: Point, circuit: Circuit, ohms: float, tolerance: float) -> bool:
    return abs(point.voltage - point.current * ohms) <= allowed(point, circuit, ohms, tolerance)


def matches_the_setpoint(point: Point, circuit: Circuit) -> bool:
    """Whether a sensed voltage is the supply's, less the drop in the loop."""
    expected = point.raw_voltage - point.raw_current * circuit.loop(point.sample.ammeter_range).ohms
    return abs(point.voltage - expected) <= _setpoint_error(point, circuit) + voltage_error(point, circuit)


def describe(point: Point) -> str:
    if math.isnan(point.current + point.voltage):
        return f"an overload at {format_quantity(point.raw_voltage, 'V')}"
    return f"{format_quantity(point.current, 'A')} at {format_quantity(point.voltage, 'V')}"


def not_a_resistor(points: Sequence[Point], circuit: Circuit, resistor: Resistor) -> str | None:
    """What seems to be in the clips instead, and the cure. `points` are the readings on the way up."""
    read = [point for point in points if not math.isnan(point.current + point.voltage)]
    if not read:
        return "Every reading was an overload. Check the meter's terminals, and any ranges in the bench file."
    top = max(read, key=lambda point: point.raw_voltage)
    seen, cure = describe(top), f"Clip in a resistor of {_ohms(resistor.ohms)}, and check again."
    if not is_clear(top, circuit):
        if circuit.senses_voltage and abs(top.voltage) < _SHORT * top.raw_voltage:
            return (
                "No current flows, and the supply's voltage does not reach the clips. Check the meter's fuse "
                "and terminals, the leads, and the supply's channel."
            )
        return (
            f"No current flows ({seen}). Check the clips, the meter's fuse and terminals, and the supply's "
            "channel. A reversed diode, or a blue LED, looks the same."
        )
    if top.current < 0:
        return f"The current flows backwards ({seen}). Swap the meter's leads, or take out a lit solar cell."
    error = voltage_error(top, circuit)
    if circuit.senses_voltage and top.voltage < -error:
        return f"The voltage is backwards ({seen}). Swap the voltmeter's leads."
    if top.voltage > error and any(_falls_short(point, top, circuit) for point in read):
        return f"This is a diode, not a resistor: its current rises ever faster, to {seen}. {cure}"
    if top.voltage < error + _SHORT * resistor.ohms * top.current:
        other = (
            "the voltmeter is not across it" if circuit.kind == "kelvin" else "the meter has the wrong scale"
        )
        return f"This is a short, or a far smaller resistor ({seen}). {cure} If one is there, {other}."
    return None


def _falls_short(point: Point, top: Point, circuit: Circuit) -> bool:
    share = (point.voltage - voltage_error(point, circuit)) / (top.voltage + voltage_error(top, circuit))
    return abs(point.current) + current_error(point, circuit) < _BENT * share * top.current


def _ohms(ohms: float) -> str:
    return format_quantity(ohms, "ohm", 3)
