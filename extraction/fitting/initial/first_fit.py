"""The first fit of a curve, made with no guess: the core of a built-in model, or a user's own."""

from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import Array, Mask
from diodebench.extraction.errors import FitError, InputError
from diodebench.extraction.fitting.exclusion.outliers import can_spare, spikes
from diodebench.extraction.fitting.initial.added_term import guesses
from diodebench.extraction.fitting.least_squares.assembly import family_of, with_model, with_terms
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.least_squares.solver import levenberg_marquardt
from diodebench.extraction.fitting.least_squares.weights import LINEAR_DEVIATIONS, Noise, Weights
from diodebench.extraction.fitting.preprocess.oriented_curve import LEAST_POINTS, OrientedCurve
from diodebench.extraction.fitting.systematics.self_heating import temperature_law
from diodebench.extraction.fitting.weighting.irls import fit_reweighted
from diodebench.extraction.fitting.weighting.noise_model import least_noise
from diodebench.extraction.models.base import Model, Unknown
from diodebench.extraction.models.circuit import SHOCKLEY
from diodebench.extraction.models.points import Rows
from diodebench.extraction.models.starting_values import (
    breakdown_start,
    dark_start,
    lit_start,
    log_spaced_rows,
    wrong_way_current,
)
from diodebench.extraction.models.terms.breakdown import BREAKDOWN
from diodebench.extraction.models.terms.shunt import SHUNT
from diodebench.extraction.models.terms.temperature import BAND_GAP, BREAKDOWN_DRIFT
from diodebench.extraction.options import FitOptions
from diodebench.extraction.robust import median

_BAND_GAPS = np.geomspace(0.1, 20, 200)[:, None]
_ROUGH = 0.03  # the error, as a fraction, of a first estimate
_TRIALS, _DESCENTS = 1000, 8  # random starts for a user's model, and the best that are refined
_FALL = 0.1  # of the largest current: a cell's noise does not make its current fall this far
_REVERSE_DISCOUNT = 1e3  # on sigma: enough that reverse bias, not yet modelled, cannot pull the first fit


def first_fit(oriented: OrientedCurve, options: FitOptions) -> tuple[Problem, Mask]:
    """The problem fitted to the curve's usable points, but for those held out as suspected outliers."""
    points, own_model = oriented.usable, isinstance(options.model, Model)
    lit = not own_model and "Iph" in family_of(oriented, options).core
    unfitted = Problem(
        oriented,
        options,
        SHOCKLEY,
        points,
        _first_weights(oriented, lit, own_model),
        held=_constants(oriented, options),
        built_in=not own_model,
        excluded=oriented.excluded,
    )
    if isinstance(options.model, Model):
        problem, suspects = _search(unfitted, options.model), np.zeros(len(points), dtype=bool)
    elif oriented.breakdown_alone:
        problem, suspects = _breakdown(unfitted), np.zeros(len(points), dtype=bool)
    else:
        problem, suspects = _lit(unfitted) if lit else _dark(unfitted)
    if suspects.any():
        suspects &= ~np.isin(points.index, list(options.keep))
        suspects &= can_spare(problem, points, suspects)
        problem = problem.take(~suspects)
    check_size(problem)
    return fit_reweighted(problem), suspects


def check_size(problem: Problem) -> None:
    """Raise FitError unless there are points enough for the free parameters."""
    if len(problem.points) < (needed := max(len(problem.free) + 1, LEAST_POINTS)):
        raise FitError(
            f"{problem.oriented.curve.name} has too few points: {len(problem.points)} usable, where the "
            f"model {problem.model.name} needs {needed}. Measure more, or choose a simpler model."
        )


def _constants(oriented: OrientedCurve, options: FitOptions) -> dict[str, float]:
    """What a built-in model holds from the start. A law of temperature is for forward bias."""
    law = {} if oriented.breakdown_alone else {"EG", "XTI"} & options.fixed.keys()
    return {
        "cells": options.cells,
        "Tnom": oriented.temperature,
        **{name: options.fixed[name] for name in law},
    }


def _first_weights(oriented: OrientedCurve, lit: bool, own_model: bool) -> Weights:
    current = oriented.usable.current
    if not current.any():
        raise FitError(f"{oriented.curve.name} looks open: no current flows. Check the contacts.")
    if lit:
        return Weights.plain(current, _ROUGH * np.abs(current).max())
    noise = Noise(max(least_noise(current).floor, wrong_way_current(oriented.usable)), _ROUGH)
    scatter = np.hypot(max(noise.floor, _ROUGH * np.abs(current[current != 0]).min()), _ROUGH * current)
    unmodelled = (oriented.usable.voltage < 0) & (not own_model and not oriented.breakdown_alone)
    sigma = scatter * np.where(unmodelled, _REVERSE_DISCOUNT, 1)
    return replace(Weights.plain(current, scatter, LINEAR_DEVIATIONS * scatter), sigma=sigma, noise=noise)


def _dark(unfitted: Problem) -> tuple[Problem, Mask]:
    if unfitted.oriented.lit:
        raise FitError(
            f"{unfitted.oriented.curve.name} delivers power, as a lit cell does, and the model "
            f"{unfitted.options.model} has no photocurrent. Choose the model solar."
        )
    points = unfitted.reference_points.take(log_spaced_rows(unfitted.reference_points))
    start = dark_start(unfitted.oriented.curve.name, points.voltage, points.current, unfitted.thermal_voltage)
    problem = _core(unfitted, start)
    error = problem.errors / problem.weights.size
    return problem, spikes(error, 2 * problem.weights.scatter / problem.weights.size)


def _breakdown(unfitted: Problem) -> Problem:
    """Breakdown behind a resistance, with a leak if the sweep starts well before it."""
    oriented, options, points = unfitted.oriented, unfitted.options, unfitted.reference_points
    start = breakdown_start(
        -points.voltage, -points.current, unfitted.thermal_voltage, options.fixed.get("IBV")
    )
    terms = [BREAKDOWN, *[SHUNT] * ("Rsh" in start), *[BREAKDOWN_DRIFT] * bool(oriented.series)]
    problem = with_terms(unfitted, terms, {**start, "TCV": 0.0})
    if "TCV" not in problem.values:
        return problem
    drifts = guesses(problem, BREAKDOWN_DRIFT)[0]["TCV"]
    miss = np.abs(problem.residuals({**problem.values, "TCV": np.reshape(drifts, (-1, 1))})).sum(axis=1)
    return with_terms(unfitted, terms, {**start, "TCV": float(np.take(drifts, np.nanargmin(miss)))})


def _lit(unfitted: Problem) -> tuple[Problem, Mask]:
    # A cell's current never falls as the voltage rises. Where it does, one of the two points is wrong.
    points, size = unfitted.points, unfitted.weights.size[0]
    falls = points.current[1:] < points.current[:-1] - _FALL * size
    falls &= points.sweep[1:] == points.sweep[:-1]
    suspects = np.zeros(len(points), dtype=bool)
    suspects[1:] = falls
    suspects[:-1] |= falls
    suspects &= np.count_nonzero(suspects) < len(suspects) / 3
    (rows,) = (~suspects & (points.sweep == unfitted.oriented.reference)).nonzero()
    rows = rows[:: -(len(rows) // 200 + 1)][::-1]
    name = unfitted.oriented.curve.name
    start = lit_start(name, points.voltage[rows], points.current[rows], unfitted.thermal_voltage)
    problem = _core(unfitted, start)
    if np.abs(problem.errors[rows]).max() > _ROUGH * size:
        fits = [problem, *_dim_light_fits(problem, rows)]
        problem = min(fits, key=lambda each: float(each.take(rows).cost(each.values)))
    return problem, suspects


def _dim_light_fits(problem: Problem, rows: Rows) -> list[Problem]:
    """Fits from the start in hand, and from that of a dark diode: in dim light, Rs can hide the knee."""
    trusted = problem.take(rows)
    light = max(-float(np.interp(0.0, trusted.points.voltage, trusted.points.current)), 0.0)
    through = replace(trusted.points, current=trusted.points.current + light)
    through, starts = through.take(log_spaced_rows(through)), [problem.values]
    if len(through) >= 3:
        diode = dark_start("", through.voltage, through.current, problem.thermal_voltage)
        shunt = 100 * through.voltage[-1] / through.current[-1]
        starts.append({**problem.values, **diode, "Iph": light, "Rsh": shunt})
    return [replace(problem, values=levenberg_marquardt(trusted, start)) for start in starts]


def _core(unfitted: Problem, start: dict[str, float]) -> Problem:
    oriented, start = unfitted.oriented, _within_constraints(start, unfitted)
    problem = with_terms(unfitted, (), start)
    if oriented.series or (problem.points.temperature != oriented.temperature).any():
        problem = replace(problem, held={**problem.held, **temperature_law(problem)})
    if oriented.series:
        miss = np.abs(problem.residuals({**problem.values, "EG": _BAND_GAPS})).sum(axis=1)
        problem = with_terms(problem, (BAND_GAP,), {**start, "EG": float(_BAND_GAPS[np.nanargmin(miss), 0])})
    return problem


def _within_constraints(start: dict[str, float], unfitted: Problem) -> dict[str, float]:
    """The start with n or Is as the user has them, and the other moved to keep the knee in place."""
    options, points = unfitted.options, unfitted.points

    def allowed(name: str) -> float:
        low, high = options.bounds.get(name, (0, np.inf))
        return options.fixed.get(name, min(max(start[name], low), high))

    n, saturation = allowed("n"), allowed("Is")
    if (n, saturation) == (start["n"], start["Is"]):
        return start
    amps = points.current + start.get("Iph", 0.0)
    typical = max(median(amps[amps > 0]), 0.3 * start.get("Iph", 0.0))
    exponent = start["n"] * np.log1p(typical / start["Is"])
    if n != start["n"]:
        return {**start, "n": n, "Is": float(typical / np.expm1(min(exponent / n, 550)))}
    return {**start, "Is": saturation, "n": float(exponent / np.log1p(typical / saturation))}


def _search(unfitted: Problem, model: Model) -> Problem:
    """A user's model, from the best of many random trials within its limits."""
    problem = with_model(unfitted, model, {unknown.name: unknown.low for unknown in model.parameters}, {})
    random = np.random.default_rng(unfitted.options.seed)
    trials = {unknown.name: _drawn(unknown, random.random((_TRIALS, 1))) for unknown in problem.free}
    sample = problem.take(np.unique(np.linspace(0, len(problem.points) - 1, 100).astype(int)))
    # Far from the answer, errors must count by their logarithm however large they are.
    least_scatter = np.full(len(sample.points), sample.weights.scatter.min())
    sample = replace(sample, weights=replace(sample.weights, asinh_scale=least_scatter))
    try:
        costs = np.broadcast_to(sample.cost(trials), _TRIALS)
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(
            f"The model {model.name} cannot be evaluated: {error}. Its function must take "
            f"(voltage, temperature, {', '.join(u.name for u in model.parameters)}) as numpy arrays "
            "that broadcast."
        ) from error
    if not np.isfinite(costs).any():
        raise FitError(
            f"The model {model.name} gives no finite current for {unfitted.oriented.curve.name}. "
            "Check its limits."
        )
    best = np.argsort(costs)[:_DESCENTS]
    starts = [{name: float(column[k, 0]) for name, column in trials.items()} for k in best]
    optima = [levenberg_marquardt(sample, start, 1e-4, 60) for start in starts]
    return replace(problem, values=min(optima, key=lambda values: float(sample.cost(values))))


def _drawn(unknown: Unknown, fractions: Array) -> Array:
    if unknown.logarithmic:
        return np.asarray(unknown.low * (unknown.high / unknown.low) ** fractions)
    return unknown.low + (unknown.high - unknown.low) * fractions
