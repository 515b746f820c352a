"""How far each part lies from its lot's mean curve, or from a maker's card.

A dark diode is compared in voltage at equal current, as data sheets do; a lit cell in current at equal
voltage. Both use the fitted curve, in forward signs, so that the noise of single points stays out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.lots.grouping import is_lit
from diodebench.extraction.lots.outlying_parts import outliers
from diodebench.extraction.results import Fit
from diodebench.extraction.spice.card import Card

_STEPS = 40  # points of comparison; the fitted curves are smooth
_LOWEST_VOLTAGE = 0.05  # V; below about 2 kT/q there is no exponential to compare
_LOWEST_SHARE = 0.1  # of the top voltage, where that is less, so that a short sweep keeps most of its range


@dataclass(frozen=True, eq=False)
class Deviation:
    """A part minus its reference: volts at each current in `at`, or for a lit cell amps at each voltage."""

    name: str
    at: Array
    difference: Array
    unit: Literal["V", "A"]

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.difference**2)))

    @property
    def worst(self) -> float:
        """The largest difference, with its sign."""
        return float(self.difference[np.argmax(np.abs(self.difference))])


def from_mean(fits: Sequence[Fit]) -> tuple[list[Deviation | None], set[int]]:
    """Each fit's deviation from the mean curve, and the indices of the outliers that the mean leaves out.

    The curves are compared over the range that most of them cover.
    """
    lit = all(map(is_lit, fits))
    spans = [span for fit in fits if (span := _span(fit, lit))]
    if not spans:
        return [None] * len(fits), set()
    low, high = np.median(spans, axis=0)
    at = _grid(low, high, lit)
    curves = np.ma.masked_invalid([_trace(fit, at, lit) for fit in fits])
    offsets = (curves - curves.mean(axis=0)).mean(axis=1).filled(np.nan)
    traced = np.flatnonzero(np.isfinite(offsets))
    apart = traced[outliers(offsets[traced])]
    differences = (curves - curves[np.setdiff1d(np.arange(len(fits)), apart)].mean(axis=0)).filled(np.nan)
    deviations = [_deviation(fit, at, row, lit) for fit, row in zip(fits, differences, strict=True)]
    return deviations, set(apart.tolist())


def from_card(fit: Fit, card: Card) -> Deviation | None:
    """A fit's deviation from a card at the fit's temperature, over the forward currents that were fitted."""
    if is_lit(fit) or not (span := _span(fit, lit=False)):
        return None
    at = _grid(*span, lit=False)
    return _deviation(fit, at, _forward_voltage(fit, at) - card.voltage(at, fit.temperature), lit=False)


def _forward_voltage(fit: Fit, current: Array) -> Array:
    """The voltages at which the fit carries these forward currents; NaN far outside its curve."""
    fitted = _fitted_voltages(fit)
    if fit.parameters:
        voltage = np.linspace(0, 1.5 * np.abs(fitted).max(), 96)[1:]
        voltage = np.append(voltage[0] * np.array([1e-4, 1e-2]), voltage)
    else:  # a network holds only where it learned
        voltage = np.linspace(fitted[fitted > 0].min(initial=fitted.max()), fitted.max(), 96)
    table_current = _forward_current(fit, voltage)
    for _ in range(2):  # each round adds the last estimates to the table, which refines it just there
        found = _interpolate(voltage, table_current, current)
        found = found[np.isfinite(found)]
        voltage, table_current = (
            np.append(voltage, found),
            np.append(table_current, _forward_current(fit, found)),
        )
    return _interpolate(voltage, table_current, current)


def _interpolate(voltage: Array, table_current: Array, current: Array) -> Array:
    usable = np.flatnonzero(np.isfinite(table_current) & (table_current > 0))
    if not usable.size:
        return np.full_like(current, np.nan)
    order = usable[np.argsort(table_current[usable])]
    return np.interp(np.log(current), np.log(table_current[order]), voltage[order], left=np.nan, right=np.nan)


def _forward_current(fit: Fit, voltage: Array) -> Array:
    """The part's own current at a steady temperature, without the meter's zero."""
    offset = fit.parameters["offset"].value if "offset" in fit.parameters else 0.0
    with np.errstate(over="ignore", invalid="ignore"):
        return fit.current_sign * (fit.predict(fit.polarity * voltage, fit.temperature) - offset)


def _fitted_voltages(fit: Fit) -> Array:
    return fit.polarity * np.delete(fit.curve.voltage, list(fit.excluded))


def _trace(fit: Fit, at: Array, lit: bool) -> Array:
    return -_forward_current(fit, at) if lit else _forward_voltage(fit, at)  # photocurrent is positive


def _span(fit: Fit, lit: bool) -> tuple[float, float] | None:
    """The fitted range: up to open circuit for a lit cell, else of the forward currents."""
    if lit:
        return 0.0, abs(fit.derived["Voc"].value)
    voltage = _fitted_voltages(fit)
    voltage = voltage[voltage > min(_LOWEST_VOLTAGE, voltage.max() * _LOWEST_SHARE)]
    if not voltage.size:
        return None
    low, high = _forward_current(fit, np.array([voltage.min(), voltage.max()]))
    return (float(low), float(high)) if 0 < low < high < np.inf else None


def _grid(low: float, high: float, lit: bool) -> Array:
    return np.linspace(low, high, _STEPS) if lit else np.geomspace(low, high, _STEPS)


def _deviation(fit: Fit, at: Array, difference: Array, lit: bool) -> Deviation | None:
    known = np.isfinite(difference)
    return Deviation(fit.name, at[known], difference[known], "A" if lit else "V") if known.any() else None
