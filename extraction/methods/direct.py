"""Vatansever and Boz's two formulas, which need no iteration: both are least squares on ln I."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from diodebench.extraction.curve import Array
from diodebench.extraction.errors import FitError
from diodebench.extraction.fitting.least_squares.assembly import with_model
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.result.build import build_result
from diodebench.extraction.methods.common import check_one_dark_curve, narrowed
from diodebench.extraction.models.base import Model, Unknown
from diodebench.extraction.models.circuit import SHOCKLEY
from diodebench.extraction.models.junction import Value, exp, saturation_current, thermal_voltage
from diodebench.extraction.options import Progress
from diodebench.extraction.results import Fit

_ABOVE_NOISE, _ABOVE_OFFSET = 2, 10  # times each: nearer to them, the logarithm of a current is biased


def exponential_current(voltage: Array, temperature: Value, alpha: Value, beta: Value) -> Array:
    """`I = α·exp(β·V)`, whatever the temperature."""
    return exp(np.log(alpha) + beta * voltage)


_ALPHA, _BETA = Unknown("alpha", 1e-250, 1e9, "A", "log"), Unknown("beta", -1e6, 1e6, "1/V")
_EXPONENTIAL = Model("exponential", exponential_current, (_ALPHA, _BETA))


def closed_form(problem: Problem, progress: Progress) -> Fit:
    """Is for a given n: `ln Is = mean(ln I − ln(exp(V/(n·Vt)) − 1))`. A fixed Rs is taken off V first.

    Where no n is given, it is the one for which the points agree best on Is.
    """
    progress(0.0)
    options = problem.options
    if not problem.built_in or "Is" in options.fixed:
        raise FitError(
            "This method finds only the Is of a Shockley diode. Leave Is free, or use least-squares."
        )
    rs = options.fixed.get("Rs", 0.0)
    problem = _forward(problem, rs, unknowns=1 if "n" in options.fixed else 2)
    points, constants = problem.points, problem.constants

    def ln_is(n: float) -> Array:
        """ln Is according to each point."""
        x = (points.voltage - points.current * rs) / (n * options.cells * thermal_voltage(points.temperature))
        warming = saturation_current({**constants, "Is": 1.0, "n": n}, points.temperature)
        return np.asarray(np.log(points.current / warming) - x - np.log(-np.expm1(-x)))  # exp(x) may overflow

    n, notes = options.fixed.get("n"), []
    if n is None:
        bounds = next((math.log(u.low), math.log(u.high)) for u in problem.free if u.name == "n")
        best = minimize_scalar(
            lambda ln_n: ln_is(math.exp(ln_n)).var(), bounds=bounds, options={"xatol": 1e-10}
        )
        n = float(np.exp(best.x))
        notes.append(
            "No n was given, so it is the one for which the points agree best on Is. "
            "To choose it yourself, fix it (--fix n=1.8)."
        )
    model = "auto" if options.model == "schottky" else options.model  # it finds Is, and never a barrier
    problem = replace(problem, options=replace(options, model=model, fixed={**options.fixed, "Rs": rs}))
    found = {"Is": float(np.exp(ln_is(n).mean())), "n": n}
    return _build_result(replace(problem, notes=tuple(notes)), SHOCKLEY, found, constants, "closed-form")


def exponential(problem: Problem, progress: Progress) -> Fit:
    """`I = α·exp(β·V)`, by a straight line through ln I. It needs no temperature."""
    progress(0.0)
    problem = _forward(problem, 0.0, unknowns=2)
    beta, ln_alpha = np.polyfit(problem.points.voltage, np.log(problem.points.current), 1)
    found = {"alpha": float(np.exp(ln_alpha)), "beta": float(beta)}
    return _build_result(replace(problem, built_in=False), _EXPONENTIAL, found, {}, "exponential")


def _forward(problem: Problem, resistance: float, unknowns: int) -> Problem:
    """The problem on the points whose logarithm means something."""
    check_one_dark_curve(problem)
    points = problem.points
    floor = _ABOVE_NOISE * problem.weights.scatter + _ABOVE_OFFSET * abs(problem.values.get("offset", 0.0))
    usable = (points.current > floor) & (points.voltage > points.current * resistance)
    problem = narrowed(problem, usable, "not a forward current above the meter's floor", unknowns)
    return replace(problem, notes=())  # those are of the model that screened the points


def _build_result(
    problem: Problem, model: Model, found: Mapping[str, float], constants: Mapping[str, float], method: str
) -> Fit:
    """The fit of this model, with its errors taken in ln I."""
    problem = with_model(problem, model, found, constants)
    current = problem.points.current
    miss = np.std(np.log(problem.current(problem.values) / current))
    weights = replace(problem.weights, sigma=current, misfit=miss * current, asinh_scale=1e-9 * current)
    return build_result(replace(problem, weights=weights), problem.values, method=method)
