"""From the readings of a short or an open to a calibration, by linear least squares."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from diodebench.acquisition.corrections.calibration import Estimate, Open, RangeEstimate, Short
from diodebench.acquisition.corrections.circuit import UNIFORM, Circuit
from diodebench.acquisition.points import Point
from diodebench.extraction.curve import Array
from diodebench.extraction.errors import InputError

NOT_A_SHORT = (
    "That is not a short: it behaves like a diode, or a bad contact. "
    "Clip the two leads firmly to one short, thick wire, check the meter's fuse, and try again."
)
_CONTACT = 0.005  # ohm; how much a clip's resistance changes from one clipping to the next
_STRAY_STEPS = 0.3  # of a supply's step: its steps are uneven, and that must not pass for a bend
_STRAY_VOLTS, _SCATTER_VOLTS = 0.002, 0.003  # allowed beyond that, for a fine supply's own nonlinearity
_WARMING = 0.01  # of the voltage span; a shunt that warms bends the line a little, a diode far more
_OFFSET_VOLTS = 0.03  # beyond twice the data sheet's offset; a junction's knee is higher still
_SENSED = 0.005, 0.05  # V, plus a fraction: thermal EMFs and a restless contact, far short of a junction
_LEAST_POINTS = 2  # on a range; with fewer it keeps its nominal burden


def bends(points: Sequence[Point], circuit: Circuit) -> bool:
    """Whether the readings of any range fail to lie on a straight line through the supply's offset."""
    slack = _slack(circuit)
    for full_scale in {_burden_of(each, circuit) for each in points}:
        on_range = [each for each in points if _burden_of(each, circuit) == full_scale]
        volts, amps = np.array([(each.raw_voltage, each.raw_current) for each in on_range]).reshape(-1, 2).T
        if len(volts) < 2:
            continue
        if not np.ptp(amps):
            return True
        ohms, intercept = np.polyfit(amps, volts, 1)
        stray = np.abs(volts - intercept - ohms * amps).max()
        if ohms <= 0 or abs(intercept) > slack + 2 * _WARMING * volts.max():
            return True
        if stray > _STRAY_STEPS * circuit.source.voltage_step + _STRAY_VOLTS + _WARMING * np.ptp(volts):
            return True
    return False


def solve_short(points: Sequence[Point], circuit: Circuit, stamp: dict[str, Any]) -> Short:
    """Fit V_supply + offset = I·R, with one R [ohm] for each range and one offset [V] for all.

    `stamp` holds the fields of `MeasuredStep`. Raises `InputError` if there are too few readings, or if
    they are not those of a short.
    """
    residual = _residual(points, circuit) if circuit.senses_voltage else None
    counts = Counter(_burden_of(each, circuit) for each in points if each.good)
    ranges = [full_scale for full_scale, count in counts.items() if count >= _LEAST_POINTS]
    used = [each for each in points if each.good and _burden_of(each, circuit) in ranges]
    if len(used) < len(ranges) + 2:
        if residual and circuit.source.measures:
            unknown = Estimate(value=0.0, uncertainty=circuit.source.voltage_accuracy.offset * UNIFORM)
            return Short(supply_offset=unknown, supply_noise=0.0, loop=(), residual=residual, **stamp)
        raise InputError(
            "Too few of the supply's steps gave a current within the limit. Check the short, "
            "raise --max-current, or add some tens of ohms in series and name them in the bench file."
        )
    currents = [[p.raw_current * (_burden_of(p, circuit) == r) for r in ranges] for p in used]
    design = np.array([[-1.0, *row] for row in currents])
    # A large range's zero error would pass for the supply's offset, so it has less say.
    zeros = np.array([circuit.ammeter_range(each.sample.ammeter_range).accuracy.offset for each in used])
    volts = np.array([each.raw_voltage for each in used])
    step = circuit.source.voltage_step
    weights = 1 / np.hypot(1, zeros * volts / design.max(axis=1) / (0.02 * step + 1e-5))
    values, errors, noise = _least_squares(design * weights[:, None], volts * weights, 1e-5)
    most_noise = _STRAY_STEPS * step + _SCATTER_VOLTS
    if abs(values[0]) > _slack(circuit) or (values[1:] <= 0).any() or noise > most_noise:
        raise InputError(NOT_A_SHORT)
    loop = []
    for full_scale, ohms, error, amps in zip(
        ranges, values[1:], errors[1:], design.max(axis=0)[1:], strict=True
    ):
        from_zero = ohms * circuit.ammeter_range(full_scale).accuracy.offset * UNIFORM / amps
        uncertainty = math.hypot(error, from_zero, _CONTACT)
        loop.append(RangeEstimate(full_scale=full_scale, value=float(ohms), uncertainty=uncertainty))
    offset = Estimate(value=float(values[0]), uncertainty=float(errors[0]))
    return Short(supply_offset=offset, supply_noise=noise, loop=tuple(loop), residual=residual, **stamp)


def solve_open(points: Sequence[Point], circuit: Circuit, stamp: dict[str, Any]) -> Open:
    """Fit I = zero + G·V, with one zero [A] for each range and one leakage G [S].

    A voltmeter's nominal input is already taken off. `stamp` holds the fields of `MeasuredStep`.
    """
    points = [each for each in points if math.isfinite(each.current + each.voltage)]
    lowest = points[0].sample.ammeter_range
    on_lowest = [each for each in points if each.sample.ammeter_range == lowest]
    design = np.array([[1.0, each.voltage] for each in on_lowest])
    floor = _least_noise(circuit, lowest)
    values, errors, _ = _least_squares(design, np.array([each.current for each in on_lowest]), floor)
    zero = [
        RangeEstimate(full_scale=lowest, value=float(values[0]), uncertainty=math.hypot(errors[0], floor))
    ]
    for each in points:
        if (full_scale := each.sample.ammeter_range) != lowest and not each.raw_voltage:
            error = math.hypot(each.sample.scatter or 0, _least_noise(circuit, full_scale))
            zero.append(RangeEstimate(full_scale=full_scale, value=each.current, uncertainty=error))
    leakage = Estimate(value=float(values[1]), uncertainty=float(errors[1]))
    return Open(zero=tuple(zero), leakage=leakage, **stamp)


def _slack(circuit: Circuit) -> float:
    """The most offset that can be put down to the supply and not to a junction."""
    return 2 * circuit.source.voltage_accuracy.offset + _OFFSET_VOLTS


def _burden_of(point: Point, circuit: Circuit) -> float | None:
    """The range, where that decides the loop's resistance."""
    return None if circuit.source.measures else point.sample.ammeter_range


def _residual(points: Sequence[Point], circuit: Circuit) -> Estimate | None:
    """What a voltmeter sees of a short."""
    flowing = [p for p in points if p.raw_current > 0]
    sensed = [(p.raw_current, p.sample.voltmeter) for p in flowing if p.sample.voltmeter is not None]
    if not sensed:
        return None
    amps, volts = max(sensed)
    offset = circuit.voltmeter_range(points[-1].sample.voltmeter_range).accuracy.offset
    if any(abs(v - i * volts / amps) > _SENSED[0] + 3 * offset + _SENSED[1] * abs(v) for i, v in sensed):
        raise InputError(NOT_A_SHORT)
    return Estimate(value=volts / amps, uncertainty=math.hypot(offset * UNIFORM / amps, _CONTACT))


def _least_noise(circuit: Circuit, full_scale: float | None) -> float:
    in_use = circuit.ammeter_range(full_scale)
    # A zero drifts; a tenth of its specification is allowed for that.
    return max(in_use.resolution * UNIFORM / 2, 0.1 * in_use.accuracy.offset * UNIFORM, 1e-13)


def _least_squares(design: Array, observed: Array, least_noise: float) -> tuple[Array, Array, float]:
    """Values, their standard errors, and the scatter of one observation."""
    scale = np.abs(design).max(axis=0).clip(min=1e-30)
    inverse = np.linalg.pinv(design / scale)
    values = inverse @ observed / scale
    spare = max(len(observed) - len(values), 1)
    noise = max(float(np.linalg.norm(observed - design @ values)) / math.sqrt(spare), least_noise)
    return values, noise * np.linalg.norm(inverse, axis=1) / scale, noise
