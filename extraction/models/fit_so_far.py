"""A fit as a term sees it, when it looks for starting values."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diodebench.extraction.curve import Array, Indices
from diodebench.extraction.models.junction import Values
from diodebench.extraction.models.points import Points
from diodebench.extraction.models.starting_values import dark_start, log_spaced_rows

_PROBES = 12  # points at which the missed current is read: each gives one alternative start
_LEAST_ROWS = 6  # with fewer, the upper points are the whole curve
_FIRST_STEEPER, _NEXT_STEEPER = 0.97, 0.7  # ratios of n; a start nearer to one already tried only costs time


@dataclass(frozen=True, eq=False)
class FitSoFar:
    """The points, and the model that is fitted to them without the term. SI units."""

    points: Points
    reference_points: Points  # of the sweep at whose temperature the parameters hold
    values: Mapping[str, float]  # fitted and held
    free: Collection[str]
    asked_for: Collection[str]  # the parameters that the user fixed or bounded
    fixed: Mapping[str, float]
    current: Callable[[Values], Array]  # the model's at each point, for any values
    errors: Array  # model minus measurement
    size: Array  # the current of which a relative error is a fraction
    noise_floor: float
    thermal_voltage: float  # of all the cells
    lit: bool
    temperature_law: Callable[[], Mapping[str, float]]  # the usual EG and XTI of such a part

    @cached_property
    def base_diodes(self) -> list[Mapping[str, float]]:
        """The fit so far, which is a compromise, and steeper diodes that follow only the upper currents."""
        p, points = self.values, self.reference_points
        rows, bases = log_spaced_rows(points), [p]
        if len(rows) < _LEAST_ROWS or self.lit or "Is2" in p or "Ikf" in p:
            return bases
        steeper_than = _FIRST_STEEPER * p["n"]
        for top in (rows[len(rows) * 2 // 5 :], rows[-4:], rows[-3:]):
            upper = dark_start("", points.voltage[top], points.current[top], self.thermal_voltage)
            if upper["n"] < steeper_than:
                steeper_than = _NEXT_STEEPER * upper["n"]
                bases.append({**p, **{name: value for name, value in upper.items() if name in self.free}})
        return bases

    def missed_by(self, p: Mapping[str, float]) -> tuple[Array, Array, Array]:
        """At some points across the curve: the junction's voltage and temperature, and the current missed."""
        points, rows = self.points, self._probes
        missed = (points.current - self.current(p))[rows]
        return (points.voltage - points.current * p["Rs"])[rows], points.temperature[rows], missed

    @cached_property
    def _probes(self) -> Indices:
        evenly = np.linspace(0, len(self.points) - 1, _PROBES).astype(int)
        return np.union1d(evenly, log_spaced_rows(self.points)[: _PROBES // 2])
