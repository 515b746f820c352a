"""The figures of a curve, with no fit."""

from collections.abc import Sequence

import numpy as np

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import FitError
from diodebench.extraction.figures.cell import cell_figures, light_on
from diodebench.extraction.figures.diode import forward_figures, reverse_figures
from diodebench.extraction.figures.readings import Readings, readings_of
from diodebench.extraction.fitting.exclusion.compliance import exclude_clipped
from diodebench.extraction.fitting.preprocess.oriented_curve import orient
from diodebench.extraction.options import FitOptions
from diodebench.extraction.results import Figure

_DEFAULTS = FitOptions()


@np.errstate(all="ignore")
def oriented_readings(curve: Curve) -> Readings:
    """A curve's usable readings, whichever way it faces. Raises FitError for a short, open or resistor."""
    oriented = exclude_clipped(orient([curve], _DEFAULTS), _DEFAULTS)
    return readings_of(curve, oriented.polarity, oriented.current_sign, oriented.excluded, oriented.lit)


@np.errstate(all="ignore")
def figures_of(curve: Curve, options: FitOptions = _DEFAULTS, voltages: Sequence[float] = ()) -> list[Figure]:
    """A curve's figures, with Ir also at these reverse voltages. Raises FitError if it is no diode."""
    try:
        readings = oriented_readings(curve)
    except FitError:
        if not np.all(curve.voltage <= 0):
            raise
        readings = readings_of(curve, 1, 1, curve.flags)  # leakage alone looks like an open or a resistor
    if readings.is_lit:
        return cell_figures(readings, light_on(curve, options))
    return [*forward_figures(readings, options.at), *reverse_figures(readings, options.at, voltages)]
