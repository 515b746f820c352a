"""A binary genetic algorithm for any cost that can be evaluated a population at a time.

Its starts never mix. They are bred side by side, as one array, which is far quicker than one after another.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from diodebench.extraction.curve import Array, Indices
from diodebench.extraction.method_settings import GeneticSettings
from diodebench.extraction.methods.genes import Axes, Gene, Genome, Strings

_LEAST_GAIN = 1e-3  # a smaller relative fall in the cost is creep, and does not end a stall
_KEPT = 0.15  # of a population, at a recoding: enough to show the valley's shape, and all of them good
_AT_ONCE = 400  # strings costed in one call: the arrays of more would fall out of the processor's cache


@dataclass(frozen=True, eq=False)
class Evolution:
    """The course of a search."""

    winners: Array  # a row for each start, with the best values that it ever had; the best start first
    history: tuple[float, ...]  # the least cost so far, after each generation

    @property
    def best(self) -> Array:
        return np.asarray(self.winners[0])


@np.errstate(all="ignore")  # random strings do overflow a model; they lose
def evolve(
    cost: Callable[[Array], Array],
    genes: Sequence[Gene],
    settings: GeneticSettings,
    rng: np.random.Generator,
    *,
    trials: int = 0,
    near_middle: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> Evolution:
    """Minimise `cost`, which maps values of shape (members, genes) to one cost of 0 or more a member.

    The first generation is the best of `trials` random strings, where that is more than the population.
    `near_middle` says that the middle of the ranges is known to be good. It is then among those tried, and
    the genes at first span only that share of their ranges.
    """
    genome, starts = Genome(genes, gray=settings.coding == "gray"), np.arange(settings.starts)
    axes = Axes.of_parameters(settings.starts, len(genes), near_middle or 1.0)
    each_gene = np.ones(len(genes), np.int64)

    def evaluate(strings: Strings, known: Array | None = None) -> tuple[Array, Array]:
        """The values and the costs. `known` holds NaN where a cost is still to be found."""
        values = genome.values(axes.locate(genome.decode(strings)))
        costs = np.full(strings.shape[:2], np.nan) if known is None else known
        rows, (new,) = values.reshape(-1, len(genes)), np.isnan(costs).ravel().nonzero()
        for k in range(0, len(new), _AT_ONCE):
            costs.put(some := new[k : k + _AT_ONCE], cost(rows.take(some, axis=0)))
        return values, np.fmin(costs, np.inf)

    strings = genome.random((settings.starts, max(trials, settings.population)), rng)
    if near_middle:
        strings[:, 0] = genome.encode(np.zeros(len(genes)))
    values, costs = evaluate(strings)
    fittest = _fittest(costs, settings.population)
    strings, values, costs = strings[fittest], values[fittest], costs[fittest]
    elite, winners, least = strings[:, 0].copy(), values[:, 0].copy(), costs[:, 0].copy()
    history, to_beat, last_gain = [float(least.min())], least * (1 - _LEAST_GAIN), 0

    for generation in range(1, settings.generations):
        if progress:
            progress(generation / settings.generations)
        if settings.recode and generation % settings.recode == 0:
            kept = strings[_fittest(costs, max(1, round(_KEPT * settings.population)))]
            axes, positions = axes.around(genome.decode(kept))
            strings = genome.random(costs.shape, rng)
            strings[:, : kept.shape[1]] = genome.encode(positions)
            values, costs = evaluate(strings)
        else:
            chosen = _select(costs, settings, rng)
            parents = strings.reshape(-1, len(genes)).take(chosen, axis=0)
            strings = _crossed(parents, genome, settings, rng)
            _mutate(strings, genome, settings.mutation_rate, rng)
            if settings.elitism:
                strings[:, 0] = elite
            changed = (strings ^ parents) @ each_gene > 0  # quicker than `any`
            values, costs = evaluate(strings, np.where(changed, np.nan, costs.take(chosen)))
        leaders = starts, costs.argmin(axis=1)
        elite, lowest = strings[leaders], costs[leaders]
        np.copyto(winners, values[leaders], where=(lowest < least)[:, None])
        least = np.minimum(least, lowest)
        history.append(min(least.tolist()))
        if (gained := least < to_beat).any():
            to_beat[gained], last_gain = least[gained] * (1 - _LEAST_GAIN), generation
        elif generation - last_gain == settings.stall:
            break
    return Evolution(winners[np.argsort(least, kind="stable")], tuple(history))


def _fittest(costs: Array, count: int) -> tuple[Indices, Indices]:
    """The index of so many members of each start, the best first."""
    return np.arange(len(costs))[:, None], costs.argsort(kind="stable")[:, :count]


def _select(costs: Array, settings: GeneticSettings, rng: np.random.Generator) -> Indices:
    """The index of each parent, counting through all the starts. It is always of its child's start."""
    starts, size = np.arange(len(costs))[:, None], costs.shape[1]
    if settings.selection == "tournament":
        one, other = (rng.random((2, *costs.shape)) * size).astype(np.intp) + starts * size
        return np.asarray(np.where(costs.take(one) <= costs.take(other), one, other))
    wheels = np.cumsum(1 / np.clip(costs, 1e-300, 1e300), axis=1)  # fitness is 1/cost
    wheels = wheels / wheels[:, -1:] + starts  # end to end, so that one search spins them all
    return np.asarray(wheels.ravel().searchsorted(rng.random(costs.shape) + starts))


def _crossed(
    parents: Strings, genome: Genome, settings: GeneticSettings, rng: np.random.Generator
) -> Strings:
    """The children of the first half with the second. An odd one out goes on as it is."""
    children, pairs = parents.copy(), parents.shape[1] // 2
    mothers, fathers, shape = children[:, :pairs], children[:, pairs : 2 * pairs], (len(parents), pairs)
    if settings.crossover == "uniform":
        swapped = genome.random(shape, rng)
    else:
        swapped = genome.heads.take((rng.random(shape) * (len(genome.heads) - 1)).astype(np.intp), axis=0)
    swapped *= rng.random((*shape, 1)) < settings.crossover_rate
    swapped &= mothers ^ fathers  # swapping two bits that differ flips both
    mothers ^= swapped
    fathers ^= swapped
    return children


def _mutate(strings: Strings, genome: Genome, rate: float, rng: np.random.Generator) -> None:
    """Flip each bit with this chance, in place. Only those that flip are drawn, since they are few."""
    total = strings[..., 0].size * len(genome.place)
    flips = rng.choice(total, rng.binomial(total, rate), replace=False, shuffle=False)
    member, bit = np.divmod(flips, len(genome.place))
    np.bitwise_xor.at(strings.reshape(-1), member * len(genome.steps) + genome.owner[bit], genome.place[bit])
