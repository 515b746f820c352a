"""Least squares on the voltage: the model is asked for the voltage at each measured current."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from diodebench.extraction.curve import Array
from diodebench.extraction.errors import FitError
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.least_squares.solver import levenberg_marquardt
from diodebench.extraction.fitting.result.build import build_result
from diodebench.extraction.methods.common import SHOCKLEY_NAMES, is_shockley, narrowed, noise_of
from diodebench.extraction.models.junction import Values, thermal_voltage
from diodebench.extraction.options import Progress
from diodebench.extraction.results import Fit

_MOST_BLUR = 0.02  # of the largest voltage: how far a point's noise may move the voltage read from it
_INVERSION_STEPS = 12
_PROBE = 1e-7  # V


def newton(problem: Problem, progress: Progress) -> Fit:
    """Minimise the squared error of the voltage, every point counting alike."""
    progress(0.0)
    problem = _where_current_tells_voltage(problem)
    if is_shockley(problem):
        values, history = _fit_shockley(problem)
    else:
        in_volts = problem.as_type(_InVolts)
        values = levenberg_marquardt(in_volts, problem.values, iterations=60)
        history = (float(in_volts.cost(problem.values)), float(in_volts.cost(values)))
    if not np.isfinite(history[-1]):
        raise FitError(
            f"The model gives no voltage for some currents of {problem.oriented.curve.name}. "
            "Use least-squares."
        )
    return build_result(
        problem, values, method="newton", sigma=np.abs(problem.slope(values)), history=history
    )


def shockley_voltage(current: Array, thermal: Array, ln_is: float, n: float, rs: float) -> Array:
    """`I·Rs + n·Vt·ln(I/Is + 1)`, for positive currents."""
    return current * rs + n * thermal * np.logaddexp(np.log(current) - ln_is, 0)


def shockley_jacobian(current: Array, thermal: Array, ln_is: float, n: float, rs: float) -> Array:
    """The derivatives of `shockley_voltage` by ln Is, n and Rs, a column each."""
    by_ln_is = -n * thermal * current / (current + np.exp(ln_is))
    return np.column_stack([by_ln_is, thermal * np.logaddexp(np.log(current) - ln_is, 0), current])


def _fit_shockley(problem: Problem) -> tuple[dict[str, float], tuple[float, ...]]:
    """The three parameters, with the analytic Jacobian. Is moves by its logarithm, and so stays positive."""
    points, limits = problem.points, {unknown.name: (unknown.low, unknown.high) for unknown in problem.free}
    thermal = np.asarray(thermal_voltage(points.temperature)) * problem.held["cells"]
    free = np.array([name in limits for name in SHOCKLEY_NAMES])
    ends = np.array([limits.get(name) or (problem.held[name],) * 2 for name in SHOCKLEY_NAMES])
    ends[0] = np.log(ends[0])

    # Where I is far above Is, V is linear in n·ln Is, n and Rs: that gives a start with no guess.
    design = np.column_stack([-thermal, thermal * np.log(points.current), points.current])
    product, n, rs = np.linalg.lstsq(design, points.voltage)[0]
    x = np.clip([product / n, n, rs], *ends.T)
    costs = []

    def residuals(moving: Array) -> Array:
        x[free] = moving
        errors = shockley_voltage(points.current, thermal, *x) - points.voltage
        costs.append(float(errors @ errors))
        return errors

    def jacobian(moving: Array) -> Array:
        x[free] = moving
        return shockley_jacobian(points.current, thermal, *x)[:, free]

    bounds = ends[free, 0], ends[free, 1]
    x[free] = least_squares(
        residuals,
        x[free],
        jacobian,
        bounds,
        method="dogbox",
        x_scale="jac",
        ftol=1e-14,
        xtol=1e-14,
        gtol=None,
    ).x
    found = dict(zip(SHOCKLEY_NAMES, (np.exp(x[0]), x[1], x[2]), strict=True))
    values = {name: float(np.clip(found[name], *limits[name])) for name in limits}
    return values, tuple(np.minimum.accumulate(costs).tolist())


@dataclass(frozen=True, eq=False)
class _InVolts(Problem):
    """Any other model has no formula for its voltage, so that is found by Newton's iteration."""

    @np.errstate(all="ignore")
    def residuals(self, values: Values) -> Array:
        shift, reach = np.zeros(len(self.points)), 0.05 * np.ptp(self.points.voltage)
        for _ in range(_INVERSION_STEPS):
            here = self.beside(values, shift)
            step = (self.points.current - here) * _PROBE / (self.beside(values, shift + _PROBE) - here)
            shift = shift + np.clip(step, -reach, reach)
            if not (np.abs(step) > 1e-9).any():
                break
        return shift


def _where_current_tells_voltage(problem: Problem) -> Problem:
    """Where a curve is flat, noise in the current is a huge error in volts, which would rule the fit."""
    points, offset = problem.points, problem.values.get("offset", 0.0) if problem.built_in else 0.0
    blur = _MOST_BLUR * np.abs(points.voltage).max()
    usable = noise_of(problem) < blur * np.abs(problem.slope(problem.values))
    usable &= np.abs(points.current - offset) >= abs(offset)
    if is_shockley(problem):
        usable &= points.current > 0
    if offset:  # only the flat part shows it
        problem = replace(
            problem,
            free=tuple(unknown for unknown in problem.free if unknown.name != "offset"),
            values={name: value for name, value in problem.values.items() if name != "offset"},
            held={**problem.held, "offset": offset},
            notes=(*problem.notes, "The meter's zero is held at the value that least squares found."),
        )
    return narrowed(problem, usable, "too flat for the current to tell the voltage", len(problem.free))
