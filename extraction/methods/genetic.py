"""The genetic method: a binary genetic algorithm searches a model's parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.errors import FitError, InputError
from diodebench.extraction.fitting.initial.search_bounds import search_bounds
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.least_squares.solver import levenberg_marquardt
from diodebench.extraction.fitting.least_squares.weights import Weights
from diodebench.extraction.fitting.result.build import build_result
from diodebench.extraction.method_settings import Cost, GeneticSettings
from diodebench.extraction.methods.common import noise_of, spread_over
from diodebench.extraction.methods.evolution import Evolution, Gene, evolve
from diodebench.extraction.models.base import Unknown
from diodebench.extraction.options import Progress
from diodebench.extraction.results import Fit

_MOST_POINTS = 100  # that the search sees; the polish sees all
_MOST_POLISHED = 6  # strings; each costs a least-squares fit


def genetic(problem: Problem, progress: Progress) -> Fit:
    """Search with no starting guess, then polish the best string unless the settings say not to."""
    settings = problem.options.genetic
    if not problem.free:
        return build_result(problem, {}, method="genetic")
    sigma = _divisor(problem, settings.cost)
    weights = problem.weights if sigma is None else Weights.plain(problem.points.current, sigma)
    costed = replace(problem, weights=weights)
    found = search(costed, progress)
    if not np.isfinite(found.history[-1]):
        raise FitError(
            f"No string gave a current at every point of {problem.oriented.curve.name}. Narrow the bounds."
        )
    names = [unknown.name for unknown in problem.free]
    records = [dict(zip(names, row, strict=True)) for row in found.records.tolist()]
    values = _polished(costed, records) if settings.polish else records[-1]

    ending = "then least squares polished its best strings" if settings.polish else "with no polish"
    note = (
        f"The genetic algorithm bred {len(found.history)} generations of {settings.population} on the "
        f"{settings.cost} cost, {ending}."
    )
    fit = build_result(problem, values, method="genetic", sigma=sigma, history=found.history, notes=(note,))
    return replace(fit, warnings=(*_warnings(costed, values), *fit.warnings))


def search(problem: Problem, progress: Progress | None = None) -> Evolution:
    """The genetic algorithm alone, on the problem's cost. Its genes are the free parameters, in order."""
    ranges, settings = search_bounds(problem), problem.options.genetic
    sample = problem.take(spread_over(len(problem.points), _MOST_POINTS))

    def cost(population: Array) -> Array:
        return sample.cost({unknown.name: population[:, k, None] for k, unknown in enumerate(ranges)})

    rng = np.random.default_rng(problem.options.seed)
    return evolve(cost, _genes(ranges, settings), settings, rng, progress=progress)


def _polished(problem: Problem, records: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """An earlier leader may lie in a deeper valley than the last, so a few of them are tried too."""
    starts = [records[-1 - back] for back in spread_over(len(records), _MOST_POLISHED)]
    optima = [levenberg_marquardt(problem, start, 1e-6, iterations=100) for start in starts]
    best = min(optima, key=lambda values: float(problem.cost(values)))
    return levenberg_marquardt(problem, best, tolerance=1e-12)


def _genes(ranges: Sequence[Unknown], settings: GeneticSettings) -> list[Gene]:
    bits = (settings.bits,) * len(ranges) if isinstance(settings.bits, int) else settings.bits
    if len(bits) != len(ranges):
        raise InputError(
            f"{len(bits)} gene lengths were given for {len(ranges)} free parameters. Give one for all, "
            f"or one each for {':'.join(unknown.name for unknown in ranges)}."
        )
    by_decades = settings.genes == "logarithmic"
    return [Gene(u.low, u.high, k, by_decades and u.logarithmic) for u, k in zip(ranges, bits, strict=True)]


def _divisor(problem: Problem, cost: Cost) -> Array | None:
    """The amps by which a paper's cost divides each point's error; None for the weights of least squares."""
    if cost == "absolute":
        return np.ones(len(problem.points))
    if cost == "relative":  # the noise stands in for a current of zero
        return np.maximum(np.abs(problem.points.current), noise_of(problem))
    return None


def _warnings(problem: Problem, values: Mapping[str, float]) -> list[str]:
    """Warn if least squares, from its own start, reaches a lower cost than the search did."""
    settings, found = problem.options.genetic, []
    if settings.cost == "relative" and problem.oriented.lit:
        found.append("A relative error is ruled by the points near open circuit. Prefer the absolute cost.")
    reached = float(problem.cost(values))
    least = float(problem.cost(levenberg_marquardt(problem, problem.values)))
    rounding = float(np.square(problem.weights.residuals(problem.points.current * (1 + 1e-7))).sum())
    one_sigma = least / len(problem.points)
    if reached > least + one_sigma + rounding:
        cure = "Try another seed, a larger population or narrower bounds"
        found.append(
            f"The search stopped short of the optimum: its cost is {reached:.3g} where least squares reaches "
            f"{least:.3g}. {cure if settings.polish else 'Switch the polish on, or lengthen the genes'}."
        )
    return found
