"""Parts checked against limits on their figures, from their readings alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import FitError, InputError, suggestion
from diodebench.extraction.figures.of_curve import figures_of
from diodebench.extraction.lots.batch import reason_without_name
from diodebench.extraction.options import FitOptions
from diodebench.extraction.results import Figure

# For each figure that can be limited: its unit, and that of its condition.
UNITS = {
    "Vf": ("V", "A"),
    "rd": ("ohm", "A"),
    "Ir": ("A", "V"),
    "Vz": ("V", "A"),
    "Zz": ("ohm", "A"),
    "Voc": ("V", ""),
    "Isc": ("A", ""),
    "Pmax": ("W", ""),
    "FF": ("", ""),
    "efficiency": ("", ""),
}


@dataclass(frozen=True)
class Limit:
    """What a figure may be, in SI units. `at` is its current, or for Ir its reverse voltage, with no sign."""

    name: str
    at: float | None = None
    low: float = -math.inf
    high: float = math.inf

    def __post_init__(self) -> None:
        if self.name not in UNITS:
            raise InputError(f"There is no figure {self.name!r} to limit. {suggestion(self.name, UNITS)}")
        condition = {"A": "a current", "V": "a reverse voltage", "": ""}[UNITS[self.name][1]]
        if condition and not (self.at and 0 < self.at < math.inf):
            raise InputError(f"A limit on {self.name} needs {condition} above zero, as in Vf@10mA or Ir@5V.")
        if self.at is not None and not condition:
            raise InputError(f"{self.name} is at no current or voltage. Give it alone.")
        if not self.low < self.high:
            raise InputError(f"The limits of {self.name} leave no room. Put the lower one first.")


@dataclass(frozen=True)
class Check:
    """One part against one limit. With no figure, the readings did not reach it."""

    limit: Limit
    figure: Figure | None

    @property
    def result(self) -> Literal["pass", "too low", "too high", "not measured"]:
        if self.figure is None:
            return "not measured"
        if self.figure.value < self.limit.low:
            return "too low"
        return "too high" if self.figure.value > self.limit.high else "pass"

    @property
    def marginal(self) -> bool:
        """Whether a limit lies within the figure's 95 % interval, so that the result could be either."""
        if self.figure is None:
            return False
        margin = min(abs(self.figure.value - end) for end in (self.limit.low, self.limit.high))
        return margin < 1.96 * self.figure.uncertainty


@dataclass(frozen=True, eq=False)
class CheckedPart:
    """One part against every limit."""

    curve: Curve
    checks: tuple[Check, ...]
    fault: str = ""  # why it has no figures at all

    @property
    def passed(self) -> bool:
        return all(check.result == "pass" for check in self.checks)


def check_limits(
    curves: Sequence[Curve], limits: Sequence[Limit], options: FitOptions | None = None
) -> list[CheckedPart]:
    """Pass or fail each part. No model is fitted, and nothing is corrected for temperature.

    Parameters
    ----------
    curves
        One for each part.
    limits
        Such as ``Limit("Vf", 10e-3, high=0.75)`` and ``Limit("Ir", 20, high=25e-9)``.
    options
        For the area and irradiance that an efficiency needs.

    Returns
    -------
    list of CheckedPart
        In the order of the curves. A part fails if its readings do not reach a figure, or it is no diode. A
        cell that was swept there and back is judged by its worse direction.
    """
    currents, voltages = (
        tuple(limit.at for limit in limits if limit.at and UNITS[limit.name][1] == unit) for unit in "AV"
    )
    options = replace(options or FitOptions(), at=currents)
    checked = []
    for curve in curves:
        try:
            figures, fault = figures_of(curve, options, voltages), ""
        except (FitError, InputError) as error:
            figures, fault = [], reason_without_name(curve, error)
        checked.append(CheckedPart(curve, tuple(_check(limit, figures) for limit in limits), fault))
    return checked


def _check(limit: Limit, figures: Sequence[Figure]) -> Check:
    own = [
        figure
        for figure in figures
        if figure.name == limit.name
        and math.isclose(figure.at_current or figure.at_voltage or 0, limit.at or 0)
    ]
    nearest = min(own, key=lambda each: min(each.value - limit.low, limit.high - each.value), default=None)
    return Check(limit, nearest)
