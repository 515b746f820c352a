"""A supply with knobs and one handheld meter: its bench, and a table of readings typed in from it."""

from collections.abc import Sequence
from dataclasses import dataclass

from diodebench.acquisition.bench import Bench, Device
from diodebench.acquisition.corrections.budget import to_curve
from diodebench.acquisition.corrections.calibration import Calibration
from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.corrections.correction import correct
from diodebench.acquisition.measuring.connections import offline_circuit
from diodebench.acquisition.points import Point, Sample
from diodebench.acquisition.setpoints import by_hand
from diodebench.acquisition.setpoints.limits import limits
from diodebench.acquisition.setpoints.lookahead import Limits, OperatingPoint
from diodebench.acquisition.setpoints.part_checks import diagnose, far_off_the_curve
from diodebench.acquisition.setpoints.ramp import Ramp
from diodebench.acquisition.setpoints.requests import LimitReached
from diodebench.acquisition.setpoints.wiring_checks import typing_slip
from diodebench.acquisition.sweep import Sweep
from diodebench.extraction.curve import Curve
from diodebench.extraction.units import format_quantity

WIRING = (
    "Wire one loop: the supply's +, a resistor (100 Ω suits any part), the meter on its mA range, the part's "
    "anode, and its cathode (the band) to the supply's −. Keep the meter on that one range."
)


def handheld_bench(resistance: float | str | None = None, temperature: str | None = None) -> Bench:
    """The bench of a supply that is set by hand and an ammeter that is read by eye.

    Parameters
    ----------
    resistance : float or str, optional
        All that is in series with the part: any resistor, the meter and the leads. [ohm]
    temperature : str, optional
        The room's, such as "21 C".
    """
    manual = Device(model="manual")
    return Bench(source=manual, ammeter=manual).but(
        wiring={"lead_resistance": resistance}, ambient={"temperature": temperature}
    )


@dataclass(frozen=True)
class Typed:
    """What a table of readings comes to."""

    curve: Curve  # of the part alone, with the bench's errors
    next_voltage: float | None  # to set; None when there are enough, or it is not safe to go on
    doubts: dict[int, str]  # by row
    advice: list[str]


def typed_readings(bench: Bench, sweep: Sweep, rows: Sequence[tuple[float, float]]) -> Typed:
    """Judge rows of the supply's volts and the meter's amps as a sweep would, and choose the next voltage."""
    assert sweep.current
    circuit = offline_circuit(bench, Calibration())
    points = [correct(_sample(volts, amps, circuit.ambient.temperature), circuit) for volts, amps in rows]
    forward = {row: point for row, point in enumerate(points) if point.raw_voltage > 0}
    doubts, settings = _doubts(circuit, forward), [volts for volts, _ in rows]
    # No step rests on a doubtful reading, until it has been read a second time.
    trusted = [
        each for row, each in forward.items() if row not in doubts or settings.count(settings[row]) > 1
    ]
    setting, advice = _going_on(Ramp(circuit, limits(sweep, circuit)), sweep.current, trusted)
    return Typed(to_curve(points, circuit, sweep.name), setting, doubts, advice)


def _going_on(ramp: Ramp, span: tuple[float, float], points: list[Point]) -> tuple[float | None, list[str]]:
    if any(point.raw_current > ramp.limits.current for point in points):
        limit = format_quantity(ramp.limits.current, "A")
        return None, [f"A reading is above this kind of part's limit of {limit}, so no more are proposed."]
    try:
        for point in points:
            by_hand.recall(ramp, point)
    except LimitReached:
        return None, []
    if setting := by_hand.next_setting(ramp, span):
        return setting[0], [] if points else by_hand.foresee(ramp.circuit, ramp.limits, span, None)
    return None, list(filter(None, [diagnose(ramp.history, ramp.circuit, 1)]))


def _doubts(circuit: Circuit, points: dict[int, Point]) -> dict[int, str]:
    """Rows that look mistyped. They have been measured already, so the part's limits do not matter."""
    ramp, doubts = Ramp(circuit, Limits(circuit.source.max_current)), {}
    for row, point in points.items():
        reading = _as_read(point)
        if doubt := typing_slip(reading, ramp.history, circuit) or far_off_the_curve(reading, ramp.history):
            doubts[row] = doubt
            continue
        try:
            by_hand.recall(ramp, point)
        except LimitReached:
            doubts[row] = "This is more than the resistance in series lets flow. Check both."
    return doubts


def _as_read(point: Point) -> OperatingPoint:
    return OperatingPoint(point.raw_voltage, point.raw_current, None, point.voltage)


def _sample(volts: float, amps: float, kelvin: float | None) -> Sample:
    """A negative voltage is one with the part turned round, whatever sign its current was given."""
    if volts < 0:
        return Sample(0.0, -volts, abs(amps), temperature=kelvin, polarity=-1)
    return Sample(0.0, volts, amps, temperature=kelvin)
