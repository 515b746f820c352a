"""What a fit's readings show, and so what its card may claim."""

from typing import Literal

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.kinds.classify import assumed_law
from diodebench.extraction.results import Fit

Shunt = Literal["both ways", "forward only", "voltmeter", "none"]

_REVERSE = -0.2  # V; nearer to zero a junction's own current has not levelled off, and passes for a shunt's
_CLEAR = 3  # times the fit's error in reverse, which a shunt's current must pass to have been seen there
_VOLTMETERS = (1e6, 1e7)  # ohm, the input resistances of oscilloscopes and multimeters
_VOLTMETER_TOLERANCE = 0.12  # many handheld meters have 11.1 MΩ on one range
_UNSEEN_SHARE = 1e-3  # of a reading; a shunt that carries less moves the voltage by under 0.1 mV
_RULING_SHARE = 0.8  # a shunt that never carries this much may stand in for recombination, at any value
_TELLING = 1e-3  # of a curve's greatest current; below it offsets and leakage may rule
_MISFIT = 0.1  # in ln I: some 4 mV, or what a thermometer 2 K out would give


def readings(fit: Fit) -> tuple[Array, Array, Array]:
    """The fitted points' voltages, currents and model currents: forward-positive, less the meter's zero."""
    offset = fit.parameters["offset"].value if "offset" in fit.parameters else 0.0
    voltage, current, model = np.delete(
        [fit.curve.voltage, fit.curve.current, fit.model_current], list(fit.excluded), axis=1
    )
    return fit.polarity * voltage, fit.current_sign * (current - offset), fit.current_sign * (model - offset)


def swept_in_reverse(fit: Fit) -> bool:
    return bool(readings(fit)[0].min() < _REVERSE)


def swept_forward(fit: Fit) -> bool:
    return bool(readings(fit)[0].max() > 0)


def shunt(fit: Fit) -> Shunt:
    """How the fit's shunt belongs on its card.

    In forward bias a shunt looks much like recombination, yet it would leak in reverse in proportion to the
    voltage. So it is a resistor only if reverse bias showed it, the user fixed it, or the part is a cell.
    """
    if not (found := fit.parameters.get("Rsh")) or not 0 < found.value < np.inf:
        return "none"
    if found.status == "fixed" or fit.kind == "solar" or "Iph" in fit.parameters:
        return "both ways"
    voltage, current, model = readings(fit)
    if (reverse := voltage < _REVERSE).any():
        error = np.median(np.abs(np.abs(current) - np.abs(model))[reverse])
        if -voltage.min() / found.value > _CLEAR * error:
            return "both ways"
    share = np.max(voltage / found.value / np.maximum(np.abs(model), np.finfo(float).tiny))
    like_meter = any(abs(found.value / ohms - 1) < _VOLTMETER_TOLERANCE for ohms in _VOLTMETERS)
    if like_meter and share > _RULING_SHARE and not fit.curve.per_area:
        return "voltmeter"
    return "forward only" if share > _UNSEEN_SHARE else "none"


def law_of_kind(fit: Fit) -> dict[str, float]:
    """The EG and XTI to assume for one cell of the part."""
    voltage, current, _ = readings(fit)
    return assumed_law(
        fit.kind, voltage, current, fit.temperature, cells=fit.cells, per_area=fit.curve.per_area
    )


def misfit(fit: Fit) -> tuple[float, float] | None:
    """Where a joint fit misses a curve of its series: the worst curve's kelvin, and the factor in current."""
    side = fit.polarity if swept_forward(fit) else -fit.polarity
    usable = np.isfinite(fit.curve.current + fit.model_current) & (side * fit.curve.voltage > 0)
    usable[list(fit.curve.flags)] = False
    errors, start = [(0.0, fit.temperature)], 0
    for curve in fit.series:
        rows, start = start + np.flatnonzero(usable[start : start + len(curve)]), start + len(curve)
        size, model = np.abs(fit.curve.current[rows]), np.abs(fit.model_current[rows])
        if (telling := (size > _TELLING * size.max(initial=0)) & (model > 0)).any():
            error = float(np.median(np.abs(np.log(model[telling] / size[telling]))))
            errors.append((error, curve.mean_temperature or fit.temperature))
    error, kelvin = max(errors)
    return (kelvin, float(np.exp(error))) if error > _MISFIT else None
