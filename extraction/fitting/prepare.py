"""From curves and options to a problem that any optimiser can solve."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import FitError, InputError
from diodebench.extraction.fitting.assembly import family_of
from diodebench.extraction.fitting.first_fit import check_size, first_fit
from diodebench.extraction.fitting.frame import LEAST_POINTS, Frame, frame_of
from diodebench.extraction.fitting.noise import floor_of
from diodebench.extraction.fitting.problem import Problem
from diodebench.extraction.fitting.schottky import with_barrier
from diodebench.extraction.fitting.scoring import rms_error
from diodebench.extraction.fitting.selection import choose
from diodebench.extraction.fitting.solver import polish
from diodebench.extraction.fitting.strays import STRAY, Mask, screen
from diodebench.extraction.fitting.weighing import on_points, settle
from diodebench.extraction.models.base import Model
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.models.junction import saturation_current
from diodebench.extraction.options import FitOptions
from diodebench.extraction.units import format_quantity

_FLOOR_DEVIATIONS = 3.0
_STRAIGHT = 0.02  # the rms error of a line that does follow the curve
_NO_BIAS = 1e-3  # V; what a meter reads back of a supply set to zero


@np.errstate(all="ignore")
def prepare(curves: Sequence[Curve], options: FitOptions) -> Problem:
    """Orient and screen one curve or a series, choose the model, weigh the points and fit them."""
    options = _resolved(options)
    frame = frame_of(curves, options)
    _check_names(frame, options)
    core, strays = _screened(*first_fit(frame, options))
    problem = core
    for _ in range(2 if core.built_in else 0):
        problem = choose(core)
        if problem.terms == core.terms:
            break
        # What strayed from the core may belong to the richer model, and the other way round.
        before, (problem, strays) = strays, _screened(problem, strays)
        if (strays == before).all():
            break
        core = settle(on_points(core, problem.points))
    if options.model == "schottky":
        problem = with_barrier(problem)
    if excluded := {**frame.excluded, **_stray_reasons(problem, strays)}:
        problem = replace(problem, excluded=excluded)
    problem = _without_floor(problem)
    check_size(problem)
    if problem.weights.knee is not None or problem.terms or len(problem.points) < len(frame.usable):
        problem = replace(problem, values=polish(problem, problem.values))
    if not np.isfinite(problem.errors).all():
        raise FitError(f"The model {problem.model.name} gives no finite current for {frame.curve.name}.")
    _check_rectifies(problem)
    return problem


def _check_rectifies(problem: Problem) -> None:
    """Raise FitError where the fit found no junction: it is then a mere line through noise or leakage."""
    options, most = problem.options, float(np.abs(problem.points.current).max())
    if not problem.built_in or "Iph" in problem.values or {"Is", "n"} & {*options.fixed, *options.bounds}:
        return
    p = {**problem.held, **problem.values}
    name, n = ("Is2", "n2") if p.get("n2", np.inf) < p["n"] else ("Is", "n")
    saturation = saturation_current(p, problem.frame.temperature, name, n)
    if p[n] <= 2 * UNKNOWNS[n].low and rms_error(problem, problem) < _STRAIGHT:
        raise FitError(
            f"{problem.frame.curve.name} is a straight line of {format_quantity(p['Rs'], 'ohm', 3)} above "
            "the knee, which shows neither Is nor n. Add points at lower currents, or fix n."
        )
    if saturation > 2 * most or not 2 * UNKNOWNS[n].low < p[n] < UNKNOWNS[n].high / 2:
        raise FitError(
            f"{problem.frame.curve.name} shows no forward conduction: its current, at most "
            f"{format_quantity(most, 'A', 2)}, never rises as a diode's does. Check that the part is "
            "connected and the right way round, or sweep to a higher voltage."
        )


def _screened(problem: Problem, held_out: Mask) -> tuple[Problem, Mask]:
    return screen(problem, problem.frame.usable, held_out)


def _resolved(options: FitOptions) -> FitOptions:
    """The options with what they imply spelt out."""
    if isinstance(options.model, Model):
        return options
    named = {*options.fixed, *options.bounds}
    if options.model == "auto" and (options.richardson or named & {"barrier", "richardson"}):
        options = replace(options, model="schottky")
    if options.model == "schottky" and options.richardson and "richardson" not in named:
        options = replace(options, fixed={**options.fixed, "richardson": options.richardson})
    return options


def _check_names(frame: Frame, options: FitOptions) -> None:
    if options.model == "auto" and (
        foreign := {*options.fixed, *options.bounds} - {*family_of(frame, options).names}
    ):
        raise InputError(
            f"{frame.curve.name} is {'lit' if frame.lit else 'not lit'}, so no model for it has "
            f"{' or '.join(sorted(foreign))}. Leave that out, or name the model."
        )


def _stray_reasons(problem: Problem, strays: Mask) -> dict[int, str]:
    if not strays.any():
        return {}
    points = problem.frame.usable.take(strays)
    # What the meter should have read: the current at the same voltage of the supply.
    p = {**problem.held, **problem.values}
    if problem.built_in:
        drive = replace(points, voltage=points.voltage + points.current * points.loop)
        expected = replace(problem, points=drive).current({**p, "Rs": p["Rs"] + points.loop})
    else:
        expected = replace(problem, points=points).current(p)
    sign = problem.frame.current_sign
    return {
        int(index): f"{STRAY}: {format_quantity(sign * read, 'A', 3)} where the other points "
        f"lead to {format_quantity(sign * due, 'A', 3)}"
        for index, read, due in zip(points.index, points.current, expected, strict=True)
    }


def _without_floor(problem: Problem) -> Problem:
    """The problem with the points whose current is lost in the noise set aside."""
    noise, points, curve = problem.weights.noise, problem.points, problem.frame.curve
    if problem.weights.knee is None or not problem.built_in:
        return problem
    floor = floor_of(noise, curve, points)
    offset = {**problem.held, **problem.values}.get("offset", 0.0)
    # Judged by the model, since to drop the readings that happen to be low would bias the rest.
    lost = np.abs(problem.current(problem.values) - offset) < _FLOOR_DEVIATIONS * floor
    lost &= np.abs(points.current - offset) < 3 * _FLOOR_DEVIATIONS * floor
    lost &= ~np.isin(points.index, list(problem.options.keep))
    if np.count_nonzero(lost & (np.abs(points.voltage) > _NO_BIAS)) == 0:
        return problem
    reason = f"in the noise floor of {format_quantity(float(np.median(floor[lost])), 'A', 2)}"
    if np.count_nonzero(~lost) < LEAST_POINTS:
        raise FitError(
            f"{curve.name} lies almost wholly {reason}. Sweep to a higher voltage, or use a lower range."
        )
    if "offset" in problem.values:
        reason += "; it serves only to find the meter's zero"
    else:
        problem = problem.take(~lost)
    return replace(
        problem, excluded={**problem.excluded, **dict.fromkeys(points.index[lost].tolist(), reason)}
    )
