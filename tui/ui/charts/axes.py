"""Axes with engineering ticks. The plot knows only linear axes, so a log axis plots log10."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from textual_plot import AxisFormatter

from diodebench.extraction.curve import Array
from diodebench.extraction.units import format_quantity

_PREFIXED = ("V", "A", "W", "ohm")
_MARGIN = 0.01  # of the span, so that no point lies on the frame
_WASTE = 0.3  # of the span; rather fewer ticks than more empty plot than this
_FEW_DECADES = 2  # a shorter log axis needs ticks between the decades


@dataclass(frozen=True)
class Axis:
    """What an axis shows. A log axis shows magnitudes, so reverse currents appear on it too."""

    unit: str = ""
    log: bool = False
    min_span: float = 0.0  # the narrowest span of a linear axis, so that noise is not magnified

    def place(self, values: Array) -> Array:
        """Where values lie along the axis; not finite for those that have no place on it."""
        if not self.log:
            return values
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log10(np.abs(values))

    def span(self, places: Array) -> tuple[float, float]:
        """Limits that hold all the places, with a small margin."""
        if not places.size:
            return (-6.3, -0.7) if self.log else (0.0, 1.0)
        low, high = float(places.min()), float(places.max())
        if self.log:
            return min(low - 0.05, (low + high) / 2 - 0.6), max(high + 0.05, (low + high) / 2 + 0.6)
        margin = max((high - low) * _MARGIN, (self.min_span - (high - low)) / 2)
        if margin <= abs(high) * 1e-9:
            margin = abs(high) * _MARGIN or 1.0
        return low - margin, high + margin

    def on_cells(self, low: float, high: float, cells: int, gap: int) -> tuple[float, float, list[float]]:
        """Slightly wider limits, and ticks that are a whole number of cells apart and at least `gap`.

        A tick is drawn in the middle of its cell, so any other limits would make even ticks look uneven.
        """
        fitting: list[tuple[float, float]] = []  # the size of a cell, and the step
        for step in _round_steps((high - low) * gap / cells, self.log):
            apart = math.floor(step * (cells - 1) / (high - low))
            if gap <= apart and (not fitting or step <= (high - low) / 2):
                fitting.append((step / apart, step))
        tight = [each for each in fitting if each[0] * cells <= (high - low) * (1 + _WASTE)]
        if not fitting or (self.log and (high - low < _FEW_DECADES or fitting[0] not in tight)):
            return low, high, Ticks(self, cells // gap).get_ticks(low, high)  # each decade matters more
        cell, step = tight[0] if tight else min(fitting)
        start = (round((low + high) / 2 / cell - cells / 2 + 0.5) - 0.5) * cell
        end = start + cells * cell
        return start, end, _multiples(step, start, end)


def _round_steps(least: float, log: bool) -> list[float]:
    """The first few round distances between ticks, from `least` up."""
    if log:
        return [float(math.ceil(least) + more) for more in range(3)]
    decade = 10.0 ** math.floor(math.log10(least))
    return [decade * each for each in (1, 2, 5, 10, 20, 50) if decade * each >= least][:3]


def _multiples(step: float, low: float, high: float) -> list[float]:
    return [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


VOLTS = Axis("V")
LOG_AMPS = Axis("A", log=True)


@dataclass
class Ticks(AxisFormatter):
    """Round values along an axis, no more of them than there is room for."""

    axis: Axis
    room: int

    def get_ticks(self, min_: float, max_: float, max_ticks: int = 8) -> list[float]:
        min_step = (max_ - min_) / max(self.room, 2)
        if not min_step > 0:
            return []
        if self.axis.log and max_ - min_ < 1:
            values = Ticks(Axis(), self.room).get_ticks(10**min_, 10**max_)
            return [math.log10(value) for value in values if value > 0]
        if self.axis.log and min_step <= 0.3:
            decades = range(math.floor(min_), math.ceil(max_))
            places = (decade + math.log10(multiple) for decade in decades for multiple in (1, 2, 5))
            return [place for place in places if min_ <= place <= max_]
        return _multiples(_round_steps(min_step, self.axis.log)[0], min_, max_)

    def get_labels_for_ticks(self, ticks: Sequence[float]) -> list[str]:
        return [self._label(10 ** min(tick, 300) if self.axis.log else tick) for tick in ticks]

    def _label(self, value: float) -> str:
        if self.axis.unit in _PREFIXED:
            return format_quantity(value, self.axis.unit)
        return f"{value:.5g} {self.axis.unit}".rstrip()
