"""A run's points as a `Curve`, with the errors that the set-up gives to all of them alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from diodebench.acquisition.corrections.calibration import on_range
from diodebench.acquisition.corrections.circuit import UNIFORM, UNKNOWN_BURDEN, Circuit
from diodebench.acquisition.corrections.correction import input_conductance
from diodebench.acquisition.points import AT_LIMIT, Point, standing
from diodebench.extraction.curve import Array, Curve, SetupError
from diodebench.extraction.text import DOUBT

UNKNOWN_LOOP = (
    "The resistance in series with the part (meter, leads, any resistor that you have not named) is not "
    "known. It is counted in Rs, and makes the voltages too high, by 0.1 V for each 100 Ω at 1 mA. To find "
    "it, calibrate; or put a wire in the part's place, and divide the volts by the amps."
)

_SHORT = "Calibrate with a short."
_SENSE = "Put a voltmeter across the part."
_BETTER_METER = "Use a more accurate meter. A bench file can also give the accuracy of a calibrated one."
_UNSEEN_DRIFT, _UNWATCHED_DRIFT = 0.06, 0.2  # K during one curve, with a thermometer and without
_SAME_AS_CLIPPED = 0.005  # of a clipped current; a limiting supply holds it about this steady
_CONDUCTS = 1e-5  # A; a slope at less may be that of leakage, or of the meter's zero
_INPUT_TOLERANCE = 0.02  # of a voltmeter's input resistance


@dataclass(frozen=True)
class _Columns:
    """The points, as arrays."""

    points: Sequence[Point]
    voltage: Array
    current: Array
    sign: Array  # of the instruments' readings, as seen by the part
    ohms: Array  # whose drop was taken off
    calibrated: NDArray[np.bool_]  # whether that came from a short on the same range

    def by(self, attribute: str) -> Iterator[tuple[float | None, NDArray[np.bool_]]]:
        """Each range that was used, and where."""
        ranges = [getattr(each.sample, attribute) for each in self.points]
        for full_scale in dict.fromkeys(ranges):
            yield full_scale, np.array([each == full_scale for each in ranges])

    def current_error(
        self, name: str, cure: str, amps: Array, *, moves_voltage: Array | float = 1.0
    ) -> SetupError:
        return SetupError(name, cure, voltage=-amps * self.ohms * moves_voltage, current=amps)


def readable(points: Sequence[Point]) -> list[Point]:
    """The points that have numbers: all but the overloads, and those taken back."""
    return [each for each in standing(points) if np.isfinite(each.voltage + each.current)]


def to_curve(points: Sequence[Point], circuit: Circuit, name: str, source: str = "") -> Curve:
    """The points as a `Curve`, without overloads.

    Each error common to the points (an offset, a gain, the loop's resistance, the temperature) becomes a
    `SetupError`: the shift of every point for one standard deviation. A data sheet's limit ±a is taken as
    uniform, with a standard deviation of a/√3 (JCGM 100:2008, the GUM, 4.3.7).
    """
    kept = readable(points)
    columns = _columns(kept, circuit)
    kelvin = np.array([each.sample.temperature for each in kept], dtype=np.float64)
    errors = [
        *_voltage_errors(columns, circuit),
        *_current_errors(columns, circuit),
        *_temperature_errors(columns, circuit),
    ]
    short = circuit.calibration.short
    lost = len(standing(points)) - len(kept)
    notes = [f"{lost} overloaded readings have no value and were left out."] if lost else []
    if circuit.loop_is_a_guess:
        notes.append(f"{DOUBT}: the voltages. {UNKNOWN_LOOP}")
    return Curve(
        columns.voltage,
        columns.current,
        temperature=kelvin if np.isfinite(kelvin).any() else circuit.ambient.temperature,
        name=name,
        source=source,
        flags=_flags(kept),
        errors=tuple(e for e in errors if np.any(e.voltage) or np.any(e.current) or np.any(e.temperature)),
        loop_resistance=columns.ohms,
        voltage_noise=short.supply_noise if short and not circuit.senses_voltage else 0.0,
        notes=tuple(notes),
    )


def _flags(points: Sequence[Point]) -> dict[int, str]:
    # A supply with no mode to read shows that it was limiting only by the next point's being no higher.
    clipped = [each.current for each in points if AT_LIMIT in each.sample.flags]
    return {
        index: ", ".join(each.sample.flags) or AT_LIMIT
        for index, each in enumerate(points)
        if not each.good or any(abs(each.current - amps) < _SAME_AS_CLIPPED * abs(amps) for amps in clipped)
    }


def _columns(points: Sequence[Point], circuit: Circuit) -> _Columns:
    loops = [circuit.loop(each.sample.ammeter_range) for each in points]
    ohms = [circuit.residual()[0]] * len(points) if circuit.senses_voltage else [loop.ohms for loop in loops]
    return _Columns(
        points,
        voltage=np.array([each.voltage for each in points]),
        current=np.array([each.current for each in points]),
        sign=np.array([float(each.sample.polarity) for each in points]),
        ohms=np.array(ohms),
        calibrated=np.array([loop.calibrated for loop in loops], dtype=np.bool_),
    )


def _voltage_errors(columns: _Columns, circuit: Circuit) -> Iterator[SetupError]:
    if circuit.senses_voltage:
        yield from _voltmeter_errors(columns, circuit)
        return
    accuracy, short = circuit.source.voltage_accuracy, circuit.calibration.short
    offset = short.supply_offset.uncertainty if short else accuracy.offset * UNIFORM
    yield SetupError(
        "supply offset", _SENSE if short else _SHORT, voltage=offset * columns.sign, bounded=not short
    )
    # A short takes up the gain error in its resistance, which leaves only the part's own voltage in doubt.
    scaled = np.where(columns.calibrated, columns.voltage, columns.voltage + columns.current * columns.ohms)
    yield SetupError("supply gain", _SENSE, voltage=accuracy.gain * UNIFORM * scaled)

    shared = np.zeros(len(columns.points))
    own: dict[float, Array] = {}  # by resistance: ranges with the same burden use the same shunt
    for full_scale, used in columns.by("ammeter_range"):
        loop = circuit.loop(full_scale)
        shared -= loop.shared_uncertainty * columns.current * used
        ohms = loop.own_uncertainty
        if full_scale is None and circuit.loop_is_a_guess:
            ohms = max(ohms, UNIFORM * _most_unknown_ohms(columns))
        own[loop.ohms] = own.get(loop.ohms, 0.0) - ohms * columns.current * used
    measured = bool(columns.calibrated.all())
    for shift in (shared, *own.values()):
        yield SetupError(
            "loop resistance", _SENSE if measured else _SHORT, voltage=shift, bounded=not measured
        )


def _most_unknown_ohms(columns: _Columns) -> float:
    """The most that a loop of which nothing was said may have.

    The smaller the currents, the larger the meter's shunt. And all of the curve's slope at its top may be
    that of a resistor.
    """
    volts, amps = np.abs(columns.voltage), np.abs(columns.current)
    top = int(np.argmax(amps))
    meter = UNKNOWN_BURDEN / max(float(amps[top]), 1e-6)
    lower = np.flatnonzero((amps <= amps[top] / 2) & (columns.voltage * columns.voltage[top] > 0))
    if not lower.size or amps[top] < _CONDUCTS:
        return meter
    below = lower[np.argmax(amps[lower])]
    return max(meter, float((volts[top] - volts[below]) / (amps[top] - amps[below])))


def _voltmeter_errors(columns: _Columns, circuit: Circuit) -> Iterator[SetupError]:
    for full_scale, used in columns.by("voltmeter_range"):
        accuracy = circuit.voltmeter_range(full_scale).accuracy
        yield SetupError(
            "voltmeter gain", _BETTER_METER, voltage=accuracy.gain * UNIFORM * columns.voltage * used
        )
        yield SetupError(
            "voltmeter offset", _BETTER_METER, voltage=accuracy.offset * UNIFORM * columns.sign * used
        )
    cure = "Calibrate with a short, or sense with four wires."
    yield SetupError("loop resistance", cure, voltage=-circuit.residual()[1] * columns.current)
    if not circuit.calibration.open:
        drawn = columns.voltage * [input_conductance(each.sample, circuit) for each in columns.points]
        yield SetupError(
            "voltmeter's input", "Calibrate with an open.", current=_INPUT_TOLERANCE * UNIFORM * drawn
        )


def _current_errors(columns: _Columns, circuit: Circuit) -> Iterator[SetupError]:
    shunt, opened = circuit.wiring.shunt, circuit.calibration.open
    # As with the supply's gain, a short on the same range has taken this up.
    uncalibrated = np.where(columns.calibrated, 0.0, 1.0)
    for full_scale, used in columns.by("voltmeter_range" if shunt else "ammeter_range"):
        accuracy = (circuit.voltmeter_range if shunt else circuit.ammeter_range)(full_scale).accuracy
        gain = accuracy.gain * UNIFORM * columns.current * used
        yield columns.current_error("meter gain", _BETTER_METER, gain, moves_voltage=uncalibrated)
        zero = on_range(opened.zero, full_scale) if opened and not shunt else None
        offset = zero.uncertainty if zero else accuracy.offset * UNIFORM / circuit.reading_per_amp
        cure = _BETTER_METER if opened else "Calibrate with an open."
        yield columns.current_error("meter offset", cure, offset * columns.sign * used)
    if shunt:
        amps = circuit.wiring.resistor_tolerance * UNIFORM * columns.current
        cure = "Measure the shunt, and give its value and resistor_tolerance in the bench file."
        rest_of_loop = uncalibrated * np.clip(1 - shunt / np.maximum(columns.ohms, shunt), 0, 1)
        yield columns.current_error("shunt", cure, amps, moves_voltage=rest_of_loop)
    if opened:
        yield SetupError(
            "leakage", "Clean or guard the fixture.", current=opened.leakage.uncertainty * columns.voltage
        )


def _temperature_errors(columns: _Columns, circuit: Circuit) -> Iterator[SetupError]:
    if circuit.thermometer:
        cure, limit, drift = "Use a better thermometer.", circuit.thermometer.accuracy, _UNSEEN_DRIFT
    else:
        cure, limit, drift = "Put a thermometer beside the part.", circuit.ambient.tolerance, _UNWATCHED_DRIFT
    yield SetupError("temperature", cure, temperature=limit * UNIFORM)
    # A sweep takes its currents in order, so a drift tilts the curve where scatter would not.
    ramp = np.linspace(-0.5, 0.5, len(columns.points)) * drift * UNIFORM
    yield SetupError("temperature drift", "Shield the part from draughts.", temperature=ramp)
