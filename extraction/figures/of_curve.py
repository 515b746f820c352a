"""The figures of a curve, with no fit."""

from collections.abc import Sequence

import numpy as np

from diodebench.extraction.curve import Curve
from diodebench.extraction.figures.cell import cell_figures, cell_legs, light_on
from diodebench.extraction.figures.diode import forward_figures, reverse_figures
from diodebench.extraction.figures.readings import Readings, readings_of
from diodebench.extraction.fitting.exclusion.compliance import exclude_clipped
from diodebench.extraction.fitting.preprocess.oriented_curve import orient
from diodebench.extraction.kinds.classify import breakdown_alone
from diodebench.extraction.options import FitOptions
from diodebench.extraction.results import Figure

_DEFAULTS = FitOptions()
_LEAST_BREAKDOWN = 3.5  # V; a sweep that stops below this is of forward bias, with no need to look closer
_NEAR_ZERO = 0.01  # V; what a meter may read of a supply set to zero


@np.errstate(all="ignore")
def oriented_readings(curve: Curve, may_be_breakdown: bool = True) -> Readings:
    """A curve's usable readings, whichever way it faces. Raises FitError for a short, open or resistor."""
    oriented = exclude_clipped(orient([curve], _DEFAULTS), _DEFAULTS)
    readings = readings_of(curve, oriented.polarity, oriented.current_sign, oriented.excluded, oriented.lit)
    return with_breakdown_reversed(readings, oriented.temperature) if may_be_breakdown else readings


def with_breakdown_reversed(readings: Readings, kelvin: float, cells: int = 1) -> Readings:
    """A sweep of breakdown alone conducts one way, so it is at first taken for forward bias."""
    voltage, per_area = readings.voltage, readings.unit != "A"
    if readings.is_lit or voltage.min(initial=0) < -_NEAR_ZERO or voltage.max(initial=0) < _LEAST_BREAKDOWN:
        return readings
    reverse = breakdown_alone(voltage, readings.current, kelvin, cells=cells, per_area=per_area)
    return readings.times(-1) if reverse else readings


@np.errstate(all="ignore")
def figures_of(curve: Curve, options: FitOptions = _DEFAULTS, voltages: Sequence[float] = ()) -> list[Figure]:
    """A curve's figures, with Ir also at these reverse voltages. Raises FitError if it is no diode."""
    # Leakage alone looks like an open, a resistor or a poor diode. Here it was asked for, and is negative.
    leakage = bool(voltages) and np.all(curve.voltage <= _NEAR_ZERO)
    readings = (
        readings_of(curve, 1, _sign_of_leakage(curve), curve.flags) if leakage else oriented_readings(curve)
    )
    if readings.is_lit:
        return cell_figures(cell_legs(readings), light_on(curve, options))
    return [*forward_figures(readings, options.at), *reverse_figures(readings, options.at, voltages)]


def _sign_of_leakage(curve: Curve) -> int:
    """−1 where a file holds the sizes of the reverse currents."""
    return -1 if np.count_nonzero(curve.current > 0) > len(curve) / 2 else 1
