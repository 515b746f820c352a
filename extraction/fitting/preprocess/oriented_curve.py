"""A curve as the models see it: forward-positive, in order, with a temperature at every point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from diodebench.extraction.curve import SQUARE_CENTIMETRE, Array, Curve
from diodebench.extraction.errors import FitError, InputError
from diodebench.extraction.fitting.preprocess.concatenate import join
from diodebench.extraction.fitting.preprocess.faults import beyond_jumps
from diodebench.extraction.fitting.preprocess.polarity import (
    Orientation,
    Sign,
    detect_polarity,
    holds_magnitudes,
    restored_signs,
)
from diodebench.extraction.fitting.preprocess.thermal_impedance import Heating, Unmeasured, measure_heating
from diodebench.extraction.kinds import Kind
from diodebench.extraction.kinds.classify import assumed_law, kind_of
from diodebench.extraction.models.base import LIT_MODELS, Model
from diodebench.extraction.models.points import Points
from diodebench.extraction.options import FitOptions
from diodebench.extraction.units import ROOM_TEMPERATURE

LEAST_POINTS = 4  # one more than Is, n and Rs, so that a residual is left
_THERMOMETER_STEP = 0.07  # K; readings this near a smooth drift differ from it only by their resolution
_LEAST_FOR_DRIFT = 8  # temperature readings; a parabola through fewer would follow their steps
_SIGNAL = 4  # standard deviations of the bench's errors, which alone never read this high


@dataclass(frozen=True, eq=False)
class OrientedCurve:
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
    kind: Kind
    usual_law: Mapping[str, float]  # the EG and XTI of that kind of part
    breakdown_alone: bool = False  # the sweep has no forward bias, and its points are negative
    heated: bool = False  # `junction` includes the self-heating, given or measured
    measured: Heating | None = None  # that heating; of a series, the figures are the reference sweep's
    unmeasured: str = ""  # why steps of power did not give it


def orient(curves: Sequence[Curve], options: FitOptions) -> OrientedCurve:
    """Join, orient and order the points, and set aside those that are flagged or not numbers."""
    curve, own_model = join(curves), isinstance(options.model, Model)
    _check(curve, options)
    excluded = {index: why for index, why in curve.flags.items() if index not in options.keep}
    (unreadable,) = (~np.isfinite(curve.voltage + curve.current)).nonzero()
    excluded |= dict.fromkeys(unreadable.tolist(), "not a number")
    excluded = _outside_windows(curve, options) | excluded
    means = [each.mean_temperature for each in curves]
    reference = min(range(len(means)), key=lambda k: abs((means[k] or 0) - ROOM_TEMPERATURE))
    ambient = np.concatenate([_ambient(each, mean) for each, mean in zip(curves, means, strict=True)])
    points = _ordered(curves, curve, ambient, excluded)
    if not own_model and (
        jumped := {k: why for k, why in beyond_jumps(points).items() if k not in options.keep}
    ):
        excluded |= jumped
        points = _ordered(curves, curve, ambient, excluded)
    if curve.errors:
        _check_signal(curve, points)
    orientation, magnitudes = (
        (Orientation(), False) if own_model else _orientation(curves, points, reference, options)
    )
    sign = _lost_signs(points) * orientation.polarity if magnitudes else orientation.current_sign
    points = points.times(orientation.polarity, sign)

    temperature = means[reference] or ROOM_TEMPERATURE
    kind, law = _kind_and_law(points.of_sweep(reference), temperature, orientation.lit, curve, options)
    measured, unmeasured = _measured_heating(curves, reference, law, options)
    junction = ambient + measured.rise if measured else ambient
    if options.thermal_resistance:
        power = np.nan_to_num(curve.voltage * curve.current, posinf=0, neginf=0)
        power = np.abs(power) if magnitudes else power * orientation.polarity * orientation.current_sign
        junction = np.clip(ambient + options.thermal_resistance * power, 1.0, 2000.0)
    heated = bool(measured or options.thermal_resistance)
    return OrientedCurve(
        curve=curve,
        series=tuple(curves) if len(curves) > 1 else (),
        polarity=orientation.polarity,
        current_sign=orientation.current_sign,
        lit=orientation.lit,
        magnitudes=magnitudes,
        temperature=temperature,
        temperature_assumed=means[reference] is None,
        reference=reference,
        ambient=ambient,
        junction=junction,
        usable=replace(points, temperature=junction[points.index]) if heated else points,
        excluded=excluded,
        kind=kind,
        usual_law=law,
        heated=heated,
        measured=measured,
        unmeasured=unmeasured,
    )


def area_of(curve: Curve, options: FitOptions) -> float | None:
    """In m², where it is known. A current density is that of a square centimetre."""
    return SQUARE_CENTIMETRE if curve.per_area else options.area or curve.area


def per_point(value: Array | float, count: int) -> Array:
    """A number, or one for each point, as an array."""
    return np.zeros(count) + value


def _check(curve: Curve, options: FitOptions) -> None:
    if outside := [index for index in (*curve.flags, *options.keep) if not 0 <= index < len(curve)]:
        raise InputError(f"{curve.name} has no point {outside[0]}: it has {len(curve)}, counted from 0.")
    for name in ("temperature", "loop_resistance", "voltage_noise", "current_noise"):
        value = getattr(curve, name)
        if not isinstance(value, float) and np.shape(value) not in ((), (len(curve),)):
            raise InputError(f"{curve.name}: give one {name.replace('_', ' ')}, or one for each point.")
    if curve.temperature is not None and np.count_nonzero(np.less_equal(curve.temperature, 0)):
        raise InputError(f"{curve.name} has a temperature of 0 K or below. Give temperatures in kelvin.")


def _outside_windows(curve: Curve, options: FitOptions) -> dict[int, str]:
    outside: dict[int, str] = {}
    for what, values, window in (
        ("voltage", curve.voltage, options.voltage_window),
        ("current", np.abs(curve.current), options.current_window),
    ):
        if window:
            rows = {*np.flatnonzero((values < window[0]) | (values > window[1])).tolist()} - options.keep
            outside |= dict.fromkeys(rows, f"outside the window of {what}")
    if outside and (inside := len(curve) - len(outside)) < LEAST_POINTS:
        raise FitError(
            f"{curve.name} has {inside} of its {len(curve)} points inside the window, where a fit needs "
            f"{LEAST_POINTS}. Widen the window, and check its signs and units."
        )
    return outside


def _ordered(curves: Sequence[Curve], curve: Curve, kelvin: Array, excluded: Mapping[int, str]) -> Points:
    loop = per_point(curve.loop_resistance, len(curve))
    sweep = np.arange(len(curves)).repeat([len(each) for each in curves])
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
    return Points(curve.voltage[index], curve.current[index], kelvin[index], loop[index], index, sweep[index])


def _check_signal(curve: Curve, points: Points) -> None:
    """Raise FitError if the current or the voltage never leaves what the bench's own errors could give."""
    for quantity, noise, verdict in (
        ("current", curve.current_noise, "open, or is the wrong way round"),
        ("voltage", curve.voltage_noise, "like a short"),
    ):
        variance = sum((getattr(error, quantity) ** 2 for error in curve.errors), noise**2)
        if (getattr(curve, quantity) ** 2 < _SIGNAL**2 * variance)[points.index].all():
            cause = f"its {quantity} is within the bench's errors"
            raise FitError(f"{curve.name} looks {verdict}: {cause}. Check the clips.")


def _orientation(
    curves: Sequence[Curve], points: Points, reference: int, options: FitOptions
) -> tuple[Orientation, bool]:
    """The orientation of the reference sweep, and whether its currents have lost their signs."""
    sweeps = [points.of_sweep(k) for k in range(len(curves))]
    magnitudes = any(holds_magnitudes(sweep.voltage, sweep.current) for sweep in sweeps)
    if magnitudes:
        sweeps = [
            replace(sweep, current=sweep.current * restored_signs(sweep.voltage, sweep.current))
            for sweep in sweeps
        ]
    is_cell = (
        options.kind == "solar"
        or options.model in LIT_MODELS
        or bool(options.irradiance or curves[0].irradiance)
    )
    # The hottest curves of a leaky diode's series may well be straight.
    each_way = [
        detect_polarity(
            curve.name, sweep.voltage, sweep.current, may_be_ohmic=k != reference, is_cell=is_cell
        )
        for k, (curve, sweep) in enumerate(zip(curves, sweeps, strict=True))
    ]
    orientation = each_way[reference]
    for curve, other in zip(curves, each_way, strict=True):
        if other.polarity * other.current_sign != orientation.polarity * orientation.current_sign:
            raise FitError(f"{curve.name} and {curves[reference].name} have opposite signs. Make them alike.")
    return replace(orientation, current_sign=1) if magnitudes else orientation, magnitudes


def _lost_signs(points: Points) -> Array:
    sweeps = (points.take(points.sweep == k) for k in np.unique(points.sweep))
    return np.concatenate([restored_signs(sweep.voltage, sweep.current) for sweep in sweeps])


def _kind_and_law(
    points: Points, kelvin: float, lit: bool, curve: Curve, options: FitOptions
) -> tuple[Kind, Mapping[str, float]]:
    readings, cells, per_area = (points.voltage, points.current, kelvin), options.cells, curve.per_area
    given = options.kind or ("schottky" if options.model == "schottky" else None)
    kind = given or kind_of(*readings, cells=cells, per_area=per_area, lit=lit)
    return kind, assumed_law(kind, *readings, cells=cells, per_area=per_area)


def _measured_heating(
    curves: Sequence[Curve], reference: int, law: Mapping[str, float], options: FitOptions
) -> tuple[Heating | None, str]:
    """What every curve's steps of power show, or why they do not. A given thermal resistance comes first."""
    if options.thermal_resistance is not None or not all(curve.step_response for curve in curves):
        return None, ""
    law = {name: options.fixed.get(name, value) for name, value in law.items()}
    try:
        each = [
            measure_heating(curve, curve.mean_temperature or ROOM_TEMPERATURE, law, options.cells)
            for curve in curves
        ]
    except Unmeasured as why:
        return None, str(why)
    return replace(each[reference], rise=np.concatenate([heating.rise for heating in each])), ""


def _ambient(curve: Curve, mean: float | None) -> Array:
    """A temperature for each point. Gaps are bridged, and a thermometer's steps are smoothed."""
    if mean is None or curve.temperature is None or isinstance(curve.temperature, float):
        return np.full(len(curve), mean or ROOM_TEMPERATURE)
    kelvin, order = per_point(curve.temperature, len(curve)), np.linspace(-1, 1, len(curve))
    known = np.isfinite(kelvin)
    if np.ptp(kelvin[known]) == 0:
        return np.full(len(curve), mean)
    # One step of 1/16 K is 0.5 % in the current, which would be added to every point as noise.
    if known.sum() >= _LEAST_FOR_DRIFT:
        drift = np.polyval(np.polyfit(order[known], kelvin[known], 2), order).astype(np.float64)
        if np.std((drift - kelvin)[known]) < _THERMOMETER_STEP:
            kelvin = drift
    return np.asarray(np.interp(order, order[known], kelvin[known]))
