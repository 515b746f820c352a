"""A sweep that shows reverse breakdown and no usable forward bias."""

from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import SetupError
from diodebench.extraction.errors import FitError
from diodebench.extraction.fitting.preprocess.faults import coarse_step
from diodebench.extraction.fitting.preprocess.oriented_curve import LEAST_POINTS, OrientedCurve
from diodebench.extraction.kinds.classify import breakdown_alone
from diodebench.extraction.options import FitOptions
from diodebench.extraction.robust import roughness
from diodebench.extraction.units import format_quantity

COARSE = "the voltage is too coarse"
_SPICE_DEFAULTS = {"Is": 1e-14, "n": 1.0}  # for the forward bias that was not measured
_NO_SHAPE = {"NBV": 1.0, "Rs": 0.0}  # likewise, where coarse steps show only where the breakdown is
_LEAST_BREAKDOWN = 1.2  # V; a Zener diode conducts forward below this
_CLEAR = 10  # times the noise


def as_breakdown(oriented: OrientedCurve, options: FitOptions) -> tuple[OrientedCurve, FitOptions]:
    """The curve and the options for a fit of breakdown alone; or both as they are, if it has forward bias."""
    may_break_down = options.model in ("auto", "spice") and not {"Is", "n"} & options.constrained
    if oriented.lit or not isinstance(options.model, str):
        return oriented, options
    defaults = dict(_SPICE_DEFAULTS)
    if step := coarse_step(oriented.usable):
        defaults |= {name: value for name, value in _NO_SHAPE.items() if name not in options.constrained}
        oriented = _without_forward_bias(oriented, step, may_break_down)
    elif may_break_down and _is_breakdown(oriented, options):
        oriented = _turned(oriented)
    else:
        return oriented, options
    options = replace(options, model="spice", fixed={**options.fixed, **defaults}, terms=None)
    return replace(oriented, breakdown_alone=True, kind="zener"), options


def _is_breakdown(oriented: OrientedCurve, options: FitOptions) -> bool:
    """Whether what was taken for forward bias is a breakdown."""
    points = oriented.usable.of_sweep(oriented.reference)
    if options.kind == "zener":
        return points.knee > _LEAST_BREAKDOWN
    readings = points.voltage, points.current, oriented.temperature
    return oriented.kind == "zener" and breakdown_alone(
        *readings, cells=options.cells, per_area=oriented.curve.per_area
    )


def _turned(oriented: OrientedCurve) -> OrientedCurve:
    return replace(
        oriented,
        polarity=1 if oriented.polarity < 0 else -1,
        current_sign=1 if oriented.current_sign < 0 or oriented.magnitudes else -1,
        usable=oriented.usable.times(-1, -1),
    )


def _without_forward_bias(oriented: OrientedCurve, step: float, may_break_down: bool) -> OrientedCurve:
    """Raises FitError unless a breakdown is left."""
    points, curve = oriented.usable, oriented.curve
    knee = points.knee * oriented.polarity
    why = f"{COARSE} ({step:.2g} V steps) for forward bias, which is near {format_quantity(knee, 'V', 2)}"
    broken = -points.current > max(_CLEAR * roughness(points.current), points.current.max() / 50)
    if not may_break_down or np.count_nonzero(broken & (points.voltage < -_LEAST_BREAKDOWN)) < LEAST_POINTS:
        raise FitError(f"{curve.name}: {why}. Read the voltage on a finer range, to 10 mV or better.")
    forward = points.voltage >= 0
    excluded = {**oriented.excluded, **dict.fromkeys(points.index[forward].tolist(), why)}
    steps = SetupError("coarse voltage", "Read the voltage on a finer range.", voltage=step / 12**0.5)
    curve = replace(curve, errors=(*curve.errors, steps))
    return replace(oriented, curve=curve, usable=points.take(~forward), excluded=excluded)
