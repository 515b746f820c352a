"""What Cheung's and Norde's methods share: their points, their graphs and their error bars."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.errors import FitError
from diodebench.extraction.fitting.least_squares.assembly import with_model
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.result.build import build_result
from diodebench.extraction.fitting.result.notes import notes_for
from diodebench.extraction.fitting.uncertainty.intervals import SCATTER
from diodebench.extraction.methods.common import check_one_dark_curve, narrowed
from diodebench.extraction.models.base import Model
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.models.circuit import SHOCKLEY, junction_current
from diodebench.extraction.models.junction import saturation_current, thermal_voltage
from diodebench.extraction.options import SHAPING
from diodebench.extraction.results import Z95, Fit, Parameter

# From currents at the problem's voltages, a row for each trial: ln Is, n, Rs and any other figures.
Estimator = Callable[[Array], dict[str, Array]]

METHOD = "graphical method"
_CURE = "Take more points around the bend, or use least-squares, which makes more of the same points."
_CLEAR = 100  # times Is, the shunt's current and the meter's zero: each then bends the graphs by under 1 %
_ABOVE_NOISE = 10  # standard deviations; nearer to the noise, the logarithm of a current is biased
_TRIALS = 200  # curves with fresh noise; they give a standard deviation to 5 %
_SCHOTTKY = Model(
    "schottky", junction_current, tuple(UNKNOWNS[k] for k in ("n", "Rs", "barrier", "richardson"))
)


@dataclass(frozen=True, eq=False)
class Graph:
    """Points, and the line from which a method read its values. An axis is a title and a unit."""

    name: str
    caption: str
    x_axis: tuple[str, str]
    y_axis: tuple[str, str]
    points: tuple[Array, Array]
    line: tuple[Array, Array]
    line_label: str
    minimum: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class GraphicalFit(Fit):
    """A fit that was read from graphs."""

    graphs: tuple[Graph, ...] = ()


def forward_part(problem: Problem, whose: str, least: int) -> Problem:
    """The problem on the points where ``V = I·Rs + n·Vt·ln(I/Is)`` can hold, which both methods assume.

    The least-squares fit only says which those are.
    """
    check_one_dark_curve(problem)
    options, points, p = problem.options, problem.points, problem.all_values
    if not problem.built_in:
        raise FitError(f"{whose} method cannot fit a model of your own. Use least-squares or genetic.")
    if problem.oriented.breakdown_alone:
        raise FitError(f"{whose} method needs forward bias, and this curve shows only breakdown.")
    if problem.oriented.heated:
        raise FitError(f"{whose} method cannot correct for self-heating. Use least-squares.")
    if held := [name for name in ("Is", "Rs", "barrier") if name in options.fixed]:
        raise FitError(f"{whose} method cannot hold {held[0]} fixed, only n. Free it, or use least-squares.")
    others = saturation_current(p, problem.oriented.temperature) + abs(p.get("offset", 0.0))
    floor = _CLEAR * (others + np.abs(points.voltage) / p.get("Rsh", np.inf))
    floor = np.maximum(floor, _ABOVE_NOISE * problem.weights.scatter)
    usable = (np.minimum(points.current, problem.current(problem.values)) > floor) & (points.voltage > 0)
    usable &= ~np.isin(points.index, list(problem.excluded))
    return narrowed(problem, usable, "not a forward current well above Is, leakage and noise", least - 1)


def emission(problem: Problem) -> tuple[float, str]:
    """area·A*·T² in amps and its symbol. Where it is not known, 1 A stands in: that only shifts a graph."""
    if "richardson" not in problem.held:
        return 1.0, "1 A"
    held = problem.held
    return held["area"] * held["richardson"] * problem.oriented.temperature**2, "area·A*·T²"


def graphical_fit(
    problem: Problem,
    estimate: Estimator,
    method: str,
    graphs: Sequence[Graph],
    note: str,
    second_rs: str | None = None,
) -> GraphicalFit:
    """The fit at what `estimate` finds. `second_rs` names another estimate of Rs, for the derived values.

    The set-up's errors move every method alike. Noise moves these more than it does least squares, so the
    method is repeated on its own fitted curve with fresh noise, and its rms error joins the budget.
    """
    found = {name: float(values[0]) for name, values in estimate(problem.points.current[None]).items()}
    fitted = _as_model(problem, found, method)
    noise = np.random.default_rng(problem.options.seed).standard_normal((_TRIALS, len(problem.points)))
    with np.errstate(all="ignore"):
        trials = estimate(fitted.current(fitted.values) * np.exp(noise * relative_noise(problem)))
    errors = {name: values - found[name] for name, values in trials.items()}
    if not all(np.isfinite(error).all() for error in errors.values()):
        raise FitError(
            f"{problem.oriented.curve.name} has too few points, or too much noise, for this method. "
            "Take more points, up to a higher current, or use least-squares."
        )
    errors["Is"] = errors["ln Is"]
    errors["barrier"] = -thermal_voltage(problem.oriented.temperature) * errors["ln Is"]

    fit = build_result(fitted, fitted.values, method=method)
    parameters = {
        name: _widened(p, _rms(errors[name]), name == "Is") if p.status != "fixed" else p
        for name, p in fit.parameters.items()
    }
    derived, cures = dict(fit.derived), {**fit.cures, METHOD: _CURE}
    if second_rs:
        rs = fit.parameters["Rs"]
        low, high = (end + found[second_rs] - rs.value for end in rs.interval or (rs.value, rs.value))
        moved = replace(rs, value=found[second_rs], interval=(low, high))
        derived[second_rs] = _widened(moved, _rms(errors[second_rs]), False)
    fit = replace(
        fit,
        parameters=parameters,
        derived=derived,
        correlation=_correlation(fit, parameters, errors),
        warnings=(*_left_out(problem), *fit.warnings),
        notes=(note, *notes_for(fitted, parameters, cures)),
        cures=cures,
    )
    return GraphicalFit(**{field.name: getattr(fit, field.name) for field in fields(fit)}, graphs=(*graphs,))


def relative_noise(problem: Problem) -> Array:
    """The standard deviation of each ln I."""
    return np.asarray(problem.weights.scatter / problem.points.current)


def _as_model(problem: Problem, found: Mapping[str, float], method: str) -> Problem:
    """One diode behind a resistance, with these values. Its Is is a barrier where that can be known."""
    values = {"Is": math.exp(min(found["ln Is"], 700)), "n": found["n"], "Rs": found["Rs"]}
    model, constants = SHOCKLEY, problem.constants
    if "richardson" in problem.held:
        vt = float(thermal_voltage(problem.oriented.temperature))
        values["barrier"] = vt * (math.log(emission(problem)[0]) - found["ln Is"])
        constants = {name: value for name, value in constants.items() if name not in ("EG", "XTI")}
        constants["area"] = problem.held["area"]
        model = _SCHOTTKY
    fitted = with_model(replace(problem, notes=()), model, values, constants)
    for unknown in fitted.free:
        if not unknown.low <= values[unknown.name] <= unknown.high:
            raise FitError(
                f"The {method} method gives {unknown.name} = {values[unknown.name]:.3g}, outside "
                f"{unknown.low:g} to {unknown.high:g}. Use least-squares, which keeps within bounds."
            )
    return fitted


def _left_out(problem: Problem) -> list[str]:
    """A warning for what bends the graphs at every current, and so cannot be kept out with the low ones."""
    titles = [term.title for term in problem.terms if term.names[0] in SHAPING and "Rsh" not in term.names]
    warning = (
        f"Least squares finds {' and '.join(titles)} in this curve. This method knows only one diode and a "
        "resistance, so its n and Rs may be off by more than their error bars. Prefer least-squares."
    )
    return [warning] if titles else []


def _widened(parameter: Parameter, rms: float, logarithmic: bool) -> Parameter:
    """With so much added that its random error is `rms`, which for a logarithmic one is a fraction."""
    value, unit = parameter.value, parameter.value if logarithmic else 1.0
    added = math.sqrt(max((rms * unit) ** 2 - parameter.budget.get(SCATTER, 0.0) ** 2, 0.0))
    low, high = parameter.interval or (value, value)
    sides = (math.log(value / low), math.log(high / value)) if logarithmic else (value - low, high - value)
    below, above = (math.hypot(side, Z95 * added / unit) for side in sides)
    return replace(
        parameter,
        uncertainty=math.hypot(parameter.uncertainty, added),
        status="undetermined" if not logarithmic and rms > abs(value) / 2 else parameter.status,
        budget={**parameter.budget, METHOD: added},
        interval=(value * math.exp(-below), value * math.exp(min(above, 100)))
        if logarithmic
        else (max(value - below, min(low, 0.0)), value + above),
    )


def _correlation(
    fit: Fit, widened: Mapping[str, Parameter], errors: Mapping[str, Array]
) -> dict[tuple[str, str], float]:
    """The fit's covariance with that of the method's own errors added."""

    def of(one: str, other: str, before: float) -> float:
        own = float(np.mean(errors[one] * errors[other])) / (_rms(errors[one]) * _rms(errors[other]) or 1.0)
        covariance = before * fit.parameters[one].uncertainty * fit.parameters[other].uncertainty
        covariance += own * widened[one].budget[METHOD] * widened[other].budget[METHOD]
        return covariance / (widened[one].uncertainty * widened[other].uncertainty or 1.0)

    return {pair: of(*pair, before) for pair, before in fit.correlation.items()}


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
