"""The figures of a curve, with no fit."""

from collections.abc import Sequence

import numpy as np

from diodebench.extraction.curve import Curve
from diodebench.extraction.figures.cell import cell_figures, light_on
from diodebench.extraction.figures.diode import forward_figures, reverse_figures
from diodebench.extraction.figures.readings import Readings, readings_of
from diodebench.extraction.fitting.exclusion.compliance import exclude_clipped
from diodebench.extraction.fitting.preprocess.oriented_curve import orient
from diodebench.extraction.kinds import breakdown_alone
from diodebench.extraction.options import FitOptions
from diodebench.extraction.results import Figure

_DEFAULTS = FitOptions()
_LEAST_BREAKDOWN = 3.5  # V; a sweep that stops below this is of forward bias, with no need to look closer
_NEAR_ZERO = 0.01  # V; what a meter may read of a supply set to zero


@np.errstate(all="ignore")
def oriented_readings(curve: Curve) -> Readings:
    """A curve's usable readings, whichever way it faces. Raises FitError for a short, open or resistor."""
    oriented = exclude_clipped(orient([curve], _DEFAULTS), _DEFAULTS)
    points = oriented.usable
    high = points.voltage.min() > -_NEAR_ZERO and points.voltage.max() > _LEAST_BREAKDOWN and not oriented.lit
    sweep = (points.voltage, points.current, oriented.temperature)
    turn = -1 if high and breakdown_alone(*sweep, per_area=curve.per_area) else 1
    signs = turn * oriented.polarity, turn * oriented.current_sign
    return readings_of(curve, *signs, oriented.excluded, oriented.lit)


@np.errstate(all="ignore")
def figures_of(curve: Curve, options: FitOptions = _DEFAULTS, voltages: Sequence[float] = ()) -> list[Figure]:
    """A curve's figures, with Ir also at these reverse voltages. Raises FitError if it is no diode."""
    # Leakage alone looks like an open, a resistor or a poor diode. Here it was asked for, and is negative.
    leakage = bool(voltages) and np.all(curve.voltage <= _NEAR_ZERO)
    readings = (
        readings_of(curve, 1, _sign_of_leakage(curve), curve.flags) if leakage else oriented_readings(curve)
    )
    if readings.is_lit:
        return cell_figures(readings, light_on(curve, options))
    return [*forward_figures(readings, options.at), *reverse_figures(readings, options.at, voltages)]


def _sign_of_leakage(curve: Curve) -> int:
    """−1 where a file holds the sizes of the reverse currents."""
    return -1 if np.count_nonzero(curve.current > 0) > len(curve) / 2 else 1
