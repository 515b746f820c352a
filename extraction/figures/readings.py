"""A curve's usable readings, forward-positive, and the branches of them that are smoothed."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from diodebench.extraction.curve import Array, Curve, Indices, Mask
from diodebench.extraction.figures.local_outliers import out_of_order, without_outliers
from diodebench.extraction.figures.smoothing import LEAST_POINTS, Branch
from diodebench.extraction.fitting.preprocess.polarity import holds_magnitudes
from diodebench.extraction.fitting.systematics.self_heating import typical_rise
from diodebench.extraction.robust import median, running_median

TYPICAL_DRIFT = -2e-3  # V/K; of silicon, Schottky and light-emitting diodes alike, near 1 mA
_STILL_TO_WARM = 0.15  # of its steady rise, rms: a package takes a second or so, about as long as a point
_LARGEST_READING = 1e8  # V or A; anything larger is a meter's overload marker
_NO_BIAS = 1e-3  # V; a current read within this of zero volts is mostly the meter's zero
_CLEAR = 10  # times the noise or the meter's zero: a smaller current is over 10 % wrong
_LEAST_VOC = 0.05  # V; an offset of the supply could put a dark diode's zero this far out
_LEAST_LIGHT = 0.05  # of the largest forward current; less could be a meter's offset
_FLAT, _LONG = 0.2, 1.6  # any real current grows by more than the first while the voltage grows by the second
_MOST_POINTS = 600  # in a branch; more would take longer and tell no more
_SAME_SETTING = 0.2  # of the usual step; nearer readings are repeats, if most settings have them
_LEAST_SETTINGS = 6  # fewer clusters may be stretches of a sweep
_UNEVEN_REPEATS = 2.5  # times the usual number; a larger cluster is a stretch in fine steps


@dataclass(frozen=True, eq=False)
class Readings:
    """Volts and amps in the order taken. A row of the shifts is one error common to all of them."""

    voltage: Array
    current: Array
    voltage_shifts: Array
    current_shifts: Array
    errors: tuple[str, ...]  # the name of each row
    zero: float  # A; the size of what the meter read when no current flowed, if that was seen
    is_lit: bool
    unit: str  # of the current

    def take(self, index: Indices | Mask) -> Self:
        return replace(
            self,
            voltage=self.voltage[index],
            current=self.current[index],
            voltage_shifts=self.voltage_shifts[:, index],
            current_shifts=self.current_shifts[:, index],
        )

    def times(self, sign: int) -> Self:
        return replace(
            self,
            voltage=sign * self.voltage,
            current=sign * self.current,
            voltage_shifts=sign * self.voltage_shifts,
            current_shifts=sign * self.current_shifts,
        )

    def side(self, sign: int) -> Self:
        """The forward (1) or reverse (−1) readings as sizes, in order of voltage."""
        turned = self.times(sign)
        order = np.lexsort((turned.current, turned.voltage))
        return turned.take(order[turned.voltage[order] > _NO_BIAS])

    def conducting(self) -> Self:
        """Of one side, the readings from where the current stands clear of the noise and keeps rising."""
        if not len(self.current):
            return self
        steady = self.current.copy()
        steady[1:-1] = running_median(self.current, 3)[1:-1]
        lost = self.current[: np.flatnonzero(steady <= 0).max(initial=-1) + 1]
        noise = median(np.abs(lost))
        first = np.flatnonzero(steady <= _CLEAR * max(noise, self.zero)).max(initial=-1) + 1
        clear = self.take((np.arange(len(steady)) >= first) & (self.current > 0))
        return clear.take(~out_of_order(clear.current))

    def voltage_by_current(self) -> Branch:
        """V against ln I, of readings that conduct."""
        relative = self.current_shifts / self.current
        branch = Branch(np.log(self.current), self.voltage, relative, self.voltage_shifts)
        return without_outliers(_tidied(branch))

    def current_by_voltage(self, scale: float | None = None) -> Branch:
        """I against V/scale; with no scale, against ln V. Outliers are still in it."""
        x = self.voltage / scale if scale else np.log(self.voltage)
        dx = self.voltage_shifts / (scale or self.voltage)
        return _tidied(Branch(x, self.current, dx, self.current_shifts))


def readings_of(
    curve: Curve, polarity: int, current_sign: int, left_out: Collection[int], lit: bool = False
) -> Readings:
    """The readings with these signs taken off, but for those left out and those that are no numbers.

    A thermometer's own error moves no reading, so it is no part of a figure's uncertainty. A drift of the
    temperature during the curve is, and so is how far the part had yet to warm when it was read.
    """
    usable = np.maximum(np.abs(curve.voltage), np.abs(curve.current)) < _LARGEST_READING
    usable[list(left_out)] = False
    voltage, current = polarity * curve.voltage[usable], curve.current[usable]
    order = np.argsort(voltage)
    unsigned = usable.any() and holds_magnitudes(voltage[order], current[order])
    sign = np.where(voltage < 0, -1, 1) if unsigned else current_sign

    def each(value: Array | float | None) -> Array:
        return np.asarray((np.zeros(len(curve)) + np.asarray(value, dtype=np.float64))[usable])

    def drift(kelvin: Array | float | None) -> Array:
        known = np.isfinite(values := each(kelvin))
        return TYPICAL_DRIFT * np.where(known, values - values[known].sum() / max(known.sum(), 1), 0.0)

    lit = lit or _gives_power(voltage, sign * current, 0 if curve.irradiance else _LEAST_LIGHT)
    zero = 0.0 if lit else _meters_zero(voltage[order], (sign * current)[order])
    volts = [polarity * each(error.voltage) + drift(error.temperature) for error in curve.errors]
    amps = [sign * each(error.current) for error in curve.errors]
    # Only where the bench is known: a file's curve may be pulsed, and its figures have their scatter alone.
    power = np.where(voltage > 0, voltage * sign * current, 0.0) * (bool(curve.errors) and not lit)
    warming = TYPICAL_DRIFT * _STILL_TO_WARM * typical_rise(power)
    return Readings(
        voltage,
        sign * current,
        np.array([*volts, drift(curve.temperature), warming, each(0.0)]),
        np.array([*amps, each(0.0), each(0.0), each(zero)]),
        (*(error.name for error in curve.errors), "logged drift", "warming", "zero"),
        zero,
        lit,
        curve.current_unit,
    )


def _gives_power(voltage: Array, current: Array, least: float) -> bool:
    """Whether the part gives power over a stretch of forward bias, by more than noise or an offset."""
    giving = current[(voltage > _LEAST_VOC) & (current < 0)]
    if len(giving) < LEAST_POINTS:
        return False
    return bool(-median(giving) > least * np.abs(current[voltage > 0]).max())


def _meters_zero(voltage: Array, current: Array) -> float:
    """From readings in order of voltage: those at no bias, or a first stretch that does not rise with it."""
    zero = median(np.abs(current[np.abs(voltage) <= _NO_BIAS]))
    voltage, current = voltage[voltage > _NO_BIAS], current[voltage > _NO_BIAS]
    if len(voltage) <= LEAST_POINTS:
        return zero
    level = median(current[:LEAST_POINTS])
    flat = voltage[np.logical_and.accumulate(np.abs(running_median(current, 3) - level) < _FLAT * abs(level))]
    return max(zero, abs(level)) if len(flat) >= LEAST_POINTS and flat[-1] > _LONG * voltage[1] else zero


def _tidied(branch: Branch) -> Branch:
    """In order of x, with the readings of one setting averaged, and thinned if they are many."""
    if not len(branch):
        return branch
    branch = branch.take(np.argsort(branch.x, kind="stable"))
    starts = _settings(branch.x)
    if len(starts) < len(branch):
        counts, columns = np.diff(starts, append=len(branch)), (branch.x, branch.y, branch.dx, branch.dy)
        branch = Branch(*(np.add.reduceat(each, starts, axis=-1) / counts for each in columns))
    if len(x := branch.x) > _MOST_POINTS:
        branch = branch.take(np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], _MOST_POINTS))))
    return branch


def _settings(x: Array) -> Indices:
    """Where each setting of the sweep starts in an ordered x. Its repeats may differ by their noise."""
    gaps = np.concatenate([[np.inf], x[1:] - x[:-1]])
    if len(x) >= 2 * _LEAST_SETTINGS:
        steps = np.sort(gaps[1:])
        usual = steps[steps.cumsum().searchsorted(steps.sum() / 2)]  # half the span is in longer steps
        starts = np.flatnonzero(gaps > _SAME_SETTING * usual)
        if _LEAST_SETTINGS <= len(starts) < len(x):
            counts = np.diff(starts, append=len(x))
            if median(counts) >= max(2, counts.max() / _UNEVEN_REPEATS):
                return starts
    return np.flatnonzero(gaps > 0)
