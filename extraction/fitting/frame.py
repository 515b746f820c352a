"""A curve as the models see it: forward-positive, in order, with a temperature at every point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.errors import FitError, InputError
from diodebench.extraction.fitting.clipping import find_clipped
from diodebench.extraction.fitting.preprocess.concatenate import join
from diodebench.extraction.fitting.shape import Shape, Sign, holds_magnitudes, recognise
from diodebench.extraction.models.base import Model
from diodebench.extraction.models.junction import ROOM_TEMPERATURE
from diodebench.extraction.options import FitOptions

Rows = NDArray[np.intp] | NDArray[np.bool_]

LEAST_POINTS = 4
_THERMOMETER_STEP = 0.07  # K; readings this near a smooth drift differ from it only by their resolution


@dataclass(frozen=True, eq=False)
class Points:
    """Forward-positive points, sweep after sweep, each sweep in order of the voltage that drove it."""

    voltage: Array
    current: Array
    temperature: Array  # of the junction
    loop: Array  # the resistance whose drop was taken off the voltage
    index: NDArray[np.intp]  # in the curve
    sweep: NDArray[np.intp]  # which curve of a series

    def __len__(self) -> int:
        return len(self.index)

    def take(self, rows: Rows) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[rows] for field in fields(self)})


@dataclass(frozen=True, eq=False)
class Frame:
    """A curve, and how its signs and temperatures map to those of the models."""

    curve: Curve
    series: tuple[Curve, ...]  # empty for a single curve
    polarity: Sign
    current_sign: Sign
    lit: bool
    magnitudes: bool  # the curve holds the size of each current, without its sign
    temperature: float  # at which the parameters hold
    temperature_assumed: bool
    reference: int  # the sweep that was taken at that temperature
    ambient: Array  # at every point of the curve
    junction: Array  # likewise, with self-heating where a thermal resistance is known
    usable: Points
    excluded: Mapping[int, str]


def frame_of(curves: Sequence[Curve], options: FitOptions) -> Frame:
    """Join, orient and order the points, and set aside those that are flagged or clipped."""
    curve, own_model = join(curves), isinstance(options.model, Model)
    _check(curve, options)
    excluded = {index: why for index, why in curve.flags.items() if index not in options.keep}
    unreadable = ~np.isfinite(curve.voltage + curve.current)
    excluded |= dict.fromkeys(np.flatnonzero(unreadable).tolist(), "not a number")
    means = [each.mean_temperature for each in curves]
    reference = min(range(len(means)), key=lambda k: abs((means[k] or 0) - ROOM_TEMPERATURE))
    points = _ordered(curves, curve, excluded)
    if curve.errors:
        _check_signal(curve, points)
    shape, magnitudes = (Shape(), False) if own_model else _shape(curves, points, reference)
    sign = np.sign(points.voltage) * shape.polarity if magnitudes else shape.current_sign
    points = replace(points, voltage=points.voltage * shape.polarity, current=points.current * sign)
    if shape.polarity < 0:
        points = points.take(np.lexsort((-np.arange(len(points)), points.sweep)))
    if not own_model:
        clipped = {i: why for i, why in _clipped(points, shape.lit).items() if i not in options.keep}
        points = points.take(~np.isin(points.index, list(clipped))) if clipped else points
        excluded |= clipped

    ambient = np.concatenate([_ambient(each, mean) for each, mean in zip(curves, means, strict=True)])
    junction = ambient
    if options.thermal_resistance:
        power = np.nan_to_num(curve.voltage * curve.current, posinf=0, neginf=0)
        power = np.abs(power) if magnitudes else power * shape.polarity * shape.current_sign
        junction = np.clip(ambient + options.thermal_resistance * power, 1.0, 2000.0)
    return Frame(
        curve=curve,
        series=tuple(curves) if len(curves) > 1 else (),
        polarity=shape.polarity,
        current_sign=shape.current_sign,
        lit=shape.lit,
        magnitudes=magnitudes,
        temperature=means[reference] or ROOM_TEMPERATURE,
        temperature_assumed=means[reference] is None,
        reference=reference,
        ambient=ambient,
        junction=junction,
        usable=replace(points, temperature=junction[points.index]),
        excluded=excluded,
    )


def per_point(value: Array | float, count: int) -> Array:
    """A number, or one for each point, as an array."""
    return np.zeros(count) + value


def _check(curve: Curve, options: FitOptions) -> None:
    if outside := [index for index in (*curve.flags, *options.keep) if not 0 <= index < len(curve)]:
        raise InputError(f"{curve.name} has no point {outside[0]}: it has {len(curve)}, counted from 0.")
    for name in ("temperature", "loop_resistance", "voltage_noise", "current_noise"):
        if np.shape(getattr(curve, name)) not in ((), (len(curve),)):
            raise InputError(f"{curve.name}: give one {name.replace('_', ' ')}, or one for each point.")
    if curve.temperature is not None and np.any(np.less_equal(curve.temperature, 0)):
        raise InputError(f"{curve.name} has a temperature of 0 K or below. Give temperatures in kelvin.")


def _ordered(curves: Sequence[Curve], curve: Curve, excluded: Mapping[int, str]) -> Points:
    loop = per_point(curve.loop_resistance, len(curve))
    sweep = np.repeat(np.arange(len(curves)), [len(each) for each in curves])
    # A wrong current moves the corrected voltage, but leaves the point in its place by the supply's.
    # One resistance for all, since a meter's shunt falls as its range rises.
    drive = curve.voltage + curve.current * (loop.min() if len(loop) else 0.0)
    index = np.lexsort((drive, sweep))
    if excluded:
        index = index[~np.isin(index, list(excluded))]
    for number, each in enumerate(curves):
        mine = drive[index[sweep[index] == number]]
        count = np.count_nonzero(mine[1:] != mine[:-1]) + min(len(mine), 1)
        if count < LEAST_POINTS:
            raise FitError(
                f"{each.name} has too few points: {count} usable at different voltages, where a fit needs "
                f"{LEAST_POINTS}. Measure more, over a wide range of current."
            )
    return Points(curve.voltage[index], curve.current[index], loop[index], loop[index], index, sweep[index])


def _check_signal(curve: Curve, points: Points) -> None:
    """Raise FitError if the current or the voltage never leaves what the bench's own errors could give."""
    for quantity, noise, verdict in (
        ("current", curve.current_noise, "open, or is the wrong way round"),
        ("voltage", curve.voltage_noise, "like a short"),
    ):
        variance = sum((getattr(error, quantity) ** 2 for error in curve.errors), noise**2)
        if (getattr(curve, quantity) ** 2 < 4**2 * variance)[points.index].all():
            cause = f"its {quantity} is within the bench's errors"
            raise FitError(f"{curve.name} looks {verdict}: {cause}. Check the clips.")


def _shape(curves: Sequence[Curve], points: Points, reference: int) -> tuple[Shape, bool]:
    """The shape of the reference sweep, and whether its currents have lost their signs."""
    sweeps = [
        (points.voltage[points.sweep == k], points.current[points.sweep == k]) for k in range(len(curves))
    ]
    magnitudes = any(holds_magnitudes(*sweep) for sweep in sweeps)
    # The hottest curves of a leaky diode's series may well be straight.
    shapes = [
        recognise(curve.name, voltage, current * np.sign(voltage) if magnitudes else current, k != reference)
        for k, (curve, (voltage, current)) in enumerate(zip(curves, sweeps, strict=True))
    ]
    shape = shapes[reference]
    for curve, other in zip(curves, shapes, strict=True):
        if other.polarity * other.current_sign != shape.polarity * shape.current_sign:
            raise FitError(f"{curve.name} and {curves[reference].name} have opposite signs. Make them alike.")
    return replace(shape, current_sign=1) if magnitudes else shape, magnitudes


def _clipped(points: Points, lit: bool) -> dict[int, str]:
    clipped = {}
    for number in range(int(points.sweep[-1]) + 1):
        mine = points.sweep == number
        index = points.index[mine]
        for row, why in find_clipped(points.voltage[mine], points.current[mine], lit).items():
            clipped[int(index[row])] = why
    return clipped


def _ambient(curve: Curve, mean: float | None) -> Array:
    """A temperature for each point. Gaps are bridged, and a thermometer's steps are smoothed."""
    if mean is None or curve.temperature is None or np.ndim(curve.temperature) == 0:
        return np.full(len(curve), mean or ROOM_TEMPERATURE)
    kelvin, order = per_point(curve.temperature, len(curve)), np.linspace(-1, 1, len(curve))
    known = np.isfinite(kelvin)
    if np.ptp(kelvin[known]) == 0:
        return np.full(len(curve), mean)
    # One step of 1/16 K is 0.5 % in the current, which would be added to every point as noise.
    if known.sum() >= 8:
        drift = np.polyval(np.polyfit(order[known], kelvin[known], 2), order).astype(np.float64)
        if np.std((drift - kelvin)[known]) < _THERMOMETER_STEP:
            kelvin = drift
    return np.asarray(np.interp(order, order[known], kelvin[known]))
