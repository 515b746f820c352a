"""The genetic method: a binary genetic algorithm searches a model's parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.errors import FitError, InputError
from diodebench.extraction.fitting.initial.search_bounds import search_bounds
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.least_squares.solver import levenberg_marquardt
from diodebench.extraction.fitting.least_squares.weights import Weights
from diodebench.extraction.fitting.result.build import build_result
from diodebench.extraction.methods.common import is_shockley, noise_of, spread_over
from diodebench.extraction.methods.evolution import Evolution, evolve
from diodebench.extraction.methods.genes import Gene
from diodebench.extraction.models.base import Unknown
from diodebench.extraction.models.junction import Values, thermal_voltage
from diodebench.extraction.options import FitOptions, Progress
from diodebench.extraction.results import Fit

_MOST_POINTS = 100  # that a search sees before a polish, which sees all
_MOST_POINTS_ALONE = 400  # that it sees with no polish; more would take many seconds
_MOST_POLISHED = 6  # starts; each costs a least-squares fit


def genetic(problem: Problem, progress: Progress) -> Fit:
    """Search with no starting guess, then polish the best strings unless the settings say not to."""
    settings = problem.options.genetic
    if not problem.free:
        return build_result(problem, {}, method="genetic")
    found = search(problem, progress)
    if not np.isfinite(found.history[-1]):
        raise FitError(
            f"No candidate gave a current at every point of {problem.oriented.curve.name}. Narrow the bounds."
        )
    names = [unknown.name for unknown in problem.free]
    winners = [dict(zip(names, row, strict=True)) for row in found.winners[:_MOST_POLISHED].tolist()]
    costed = _with_cost(problem)
    seen = costed if settings.polish else _sample(costed)
    values = _polished(costed, winners) if settings.polish else winners[0]

    starts = f" from each of {settings.starts} starts" * (settings.starts > 1)
    part = f" of {len(seen.points)} evenly spread points" * (len(seen.points) < len(problem.points))
    ending = "then least squares polished its best candidates" if settings.polish else "with no polish"
    note = (
        f"The genetic algorithm bred {len(found.history)} generations of {settings.population}{starts} on "
        f"the {settings.cost} cost{part}, {ending}."
    )
    sigma = None if settings.cost == "weighted" else costed.weights.sigma
    fit = build_result(problem, values, method="genetic", sigma=sigma, history=found.history, notes=(note,))
    return replace(fit, warnings=(*_warnings(seen, values), *fit.warnings))


def search(problem: Problem, progress: Progress | None = None) -> Evolution:
    """The genetic algorithm alone, for the free parameters in order. It never reads the problem's values."""
    ranges, settings = search_bounds(problem), problem.options.genetic
    sample, limits = _sample(_with_cost(problem)), np.array([(u.low, u.high) for u in ranges]).T

    def error(population: Array) -> Array:
        """The root of the cost. A roulette on the cost itself lets one early string take over."""
        columns = np.minimum(np.maximum(population, limits[0]), limits[1]).T[..., None]
        return np.sqrt(sample.cost({u.name: column for u, column in zip(ranges, columns, strict=True)}))

    rng = np.random.default_rng(problem.options.seed)
    found = evolve(error, _genes(ranges, problem.options), settings, rng, progress=progress)
    return Evolution(np.clip(found.winners, *limits), tuple(root * root for root in found.history))


def _sample(problem: Problem) -> Problem:
    most = _MOST_POINTS if problem.options.genetic.polish else _MOST_POINTS_ALONE
    return problem.take(spread_over(len(problem.points), most))


def _polished(problem: Problem, winners: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """A start that lost may lie in a deeper valley than the one that won, so a few are tried."""
    optima = [levenberg_marquardt(problem, start, 1e-6, iterations=100) for start in winners]
    best = min(optima, key=lambda values: float(problem.cost(values)))
    return levenberg_marquardt(problem, best, tolerance=1e-12)


def _genes(ranges: Sequence[Unknown], options: FitOptions) -> list[Gene]:
    settings = options.genetic
    bits = (settings.bits,) * len(ranges) if isinstance(settings.bits, int) else settings.bits
    if len(bits) != len(ranges):
        raise InputError(
            f"{len(bits)} gene lengths were given for {len(ranges)} free parameters. Give one for all, "
            f"or one each for {':'.join(unknown.name for unknown in ranges)}."
        )
    pairs = zip(ranges, bits, strict=True)
    if settings.genes == "logarithmic":
        return [Gene(u.low, u.high, k, "log" if u.logarithmic else u.scale) for u, k in pairs]
    # Steps count from a bound of zero even where the model stops just above it, so that round values are met.
    from_zero = {name for name, (low, _) in options.bounds.items() if low == 0}
    return [Gene(min(u.low, 0.0) if u.name in from_zero else u.low, u.high, k) for u, k in pairs]


def _with_cost(problem: Problem) -> Problem:
    """The problem with the cost that the settings ask for. The noise stands in for a current of zero."""
    cost, current = problem.options.genetic.cost, problem.points.current
    if cost == "weighted":
        return problem
    if cost == "absolute":
        return replace(problem, weights=Weights.plain(current, 1.0))
    noise = noise_of(problem)
    if cost == "relative":
        return replace(problem, weights=Weights.plain(current, np.maximum(np.abs(current), noise)))
    problem = replace(problem, weights=Weights.plain(current, np.hypot(current, noise), asinh_scale=noise))
    if is_shockley(problem) and (current > noise).all():
        return problem.as_type(_FromMeasuredCurrent)
    return problem


@dataclass(frozen=True, eq=False)
class _FromMeasuredCurrent(Problem):
    """A Shockley diode's error in ln I, with the measured current in the exponent, so that nothing is solved.

    That error is ``(V − I·Rs)/(n·Vt) − ln(I/Is + 1)``. At high current it magnifies the rounding of Rs to its
    gene, so its square is divided by ``1 + I·Rs/(n·Vt)``.
    """

    def residuals(self, values: Values) -> Array:
        p, points = {**self.held, **values}, self.points
        slope, drop = p["n"] * (p["cells"] * thermal_voltage(points.temperature)), points.current * p["Rs"]
        volts = points.voltage - drop - slope * np.log(1 + points.current / p["Is"])
        return np.asarray(volts / np.sqrt(slope * (slope + drop)))


def _warnings(problem: Problem, values: Mapping[str, float]) -> list[str]:
    """Warn if least squares, from its own start, reaches a lower cost than the search did."""
    settings, found = problem.options.genetic, []
    if settings.cost in ("relative", "logarithmic") and problem.oriented.lit:
        found.append(
            f"A {settings.cost} error is ruled by the points near open circuit. Prefer the absolute cost."
        )
    reached = float(problem.cost(values))
    least = float(problem.cost(levenberg_marquardt(problem, problem.values)))
    rounding = float(np.square(problem.weights.residuals(problem.points.current * (1 + 1e-7))).sum())
    one_sigma = least / len(problem.points)
    if reached > least + one_sigma + rounding:
        cure = "Try more starts, more generations or narrower bounds"
        if not (settings.polish or settings.recode):  # the steps of the genes then limit the accuracy
            cure = "Switch the polish on, or lengthen the genes"
        found.append(
            f"The search stopped short of the optimum: its cost is {reached:.3g} where least squares reaches "
            f"{least:.3g}. {cure}."
        )
    return found
