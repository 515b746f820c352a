"""A binary genetic algorithm for any cost that can be evaluated a population at a time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from diodebench.extraction.curve import Array
from diodebench.extraction.errors import InputError
from diodebench.extraction.method_settings import GeneticSettings

Strings = NDArray[np.bool_]  # a row of bits for each member of the population

_LEAST_GAIN = 1e-3  # a smaller relative fall in the cost is creep, and does not end a stall


@dataclass(frozen=True)
class Gene:
    """One parameter: 2**bits values from `low` to `high`, evenly spaced or in even ratios."""

    low: float
    high: float
    bits: int
    logarithmic: bool = False


@dataclass(frozen=True, eq=False)
class Evolution:
    """The course of a search."""

    records: Array  # a row of values for each string that beat all before it
    history: tuple[float, ...]  # the least cost so far, after each generation

    @property
    def best(self) -> Array:
        return np.asarray(self.records[-1])


def gene_length(low: float, high: float, value: float, resolution: float = 0.01) -> int:
    """Almashary's rule: the fewest bits k of a linear gene for which (high − low)/2^k < value·resolution."""
    if not (high > low and value != 0 and resolution > 0):
        raise InputError("A gene's length needs low < high, a value other than 0 and a positive resolution.")
    return max(1, math.floor(math.log2((high - low) / abs(value * resolution))) + 1)


class Genome:
    """Turns strings of bits into parameter values, the whole population in one matrix product."""

    def __init__(self, genes: Sequence[Gene], gray: bool) -> None:
        bits = np.array([gene.bits for gene in genes])
        self.length = int(bits.sum())
        self._gray = gray
        self._logarithmic = np.array([gene.logarithmic for gene in genes])
        ends = np.array([np.log([g.low, g.high]) if g.logarithmic else [g.low, g.high] for g in genes])
        self._low, self._span = ends[:, 0], ends[:, 1] - ends[:, 0]
        self._steps = 2.0**bits - 1
        self._owner = np.repeat(np.arange(len(genes)), bits)  # the gene of each bit
        self._first_bit = (np.cumsum(bits) - bits)[self._owner]
        self._place = np.concatenate([2.0 ** np.arange(k)[::-1] for k in bits])
        self._to_fractions = np.eye(len(genes))[self._owner] * self._place[:, None] / self._steps

    def encode(self, values: Array) -> Strings:
        """The string nearest to one set of values."""
        position = np.log(values, out=values.copy(), where=self._logarithmic)
        count = np.round(np.clip((position - self._low) / self._span, 0, 1) * self._steps).astype(np.int64)
        if self._gray:
            count ^= count >> 1
        return np.asarray(count[self._owner] & self._place.astype(np.int64), dtype=np.bool_)

    def decode(self, strings: Strings) -> Array:
        if self._gray:
            # A binary digit is the parity of its gene's Gray digits up to there.
            parity = np.logical_xor.accumulate(strings, axis=1)
            strings = parity ^ (parity ^ strings)[:, self._first_bit]
        values: Array = self._low + self._span * (strings @ self._to_fractions)
        return np.exp(values, out=values, where=self._logarithmic)


def evolve(
    cost: Callable[[Array], Array],
    genes: Sequence[Gene],
    settings: GeneticSettings,
    rng: np.random.Generator,
    *,
    trials: int = 0,
    founder: Array | None = None,
    progress: Callable[[float], object] | None = None,
) -> Evolution:
    """Minimise `cost`, which maps values of shape (members, genes) to one cost of 0 or more a member.

    The first generation is the best of `trials` random strings, where that is more than the population.
    The values `founder`, if given, are among those tried.
    """
    genome = Genome(genes, gray=settings.coding == "gray")

    def evaluate(strings: Strings) -> Array:
        with np.errstate(all="ignore"):  # random strings do overflow a model; they lose
            return np.fmin(cost(genome.decode(strings)), np.inf)

    strings = rng.random((max(trials, settings.population), genome.length)) < 0.5
    if founder is not None:
        strings[0] = genome.encode(founder)
    costs = evaluate(strings)
    fittest = np.argsort(costs, kind="stable")[: settings.population]
    strings, costs = strings[fittest], costs[fittest]
    records, history, last_gain = [strings[0].copy()], [float(costs[0])], 0

    for generation in range(1, settings.generations):
        if progress:
            progress(generation / settings.generations)
        parents = strings[_select(costs, settings, rng)]
        strings = _cross(parents, settings, rng)
        strings ^= rng.random(strings.shape) < settings.mutation_rate
        if settings.elitism:
            strings[0] = records[-1]
        costs = evaluate(strings)
        leader = costs.argmin()
        if costs[leader] < history[-1]:
            records.append(strings[leader].copy())
        history.append(min(history[-1], float(costs[leader])))
        if history[-1] < history[last_gain] * (1 - _LEAST_GAIN):
            last_gain = generation
        elif generation - last_gain == settings.stall:
            break
    return Evolution(genome.decode(np.array(records)), tuple(history))


def _select(costs: Array, settings: GeneticSettings, rng: np.random.Generator) -> NDArray[np.intp]:
    """The index of each parent."""
    size = len(costs)
    if settings.selection == "tournament":
        one, other = (rng.random((2, size)) * size).astype(np.intp)
        return np.asarray(np.where(costs[one] <= costs[other], one, other))
    wheel = np.cumsum(1 / np.clip(costs, 1e-300, 1e300))  # fitness is 1/cost
    return np.asarray(wheel.searchsorted(rng.random(size) * wheel[-1]))


def _cross(parents: Strings, settings: GeneticSettings, rng: np.random.Generator) -> Strings:
    """Mate the first half with the second, in place. An odd one out goes on as it is."""
    pairs, length = len(parents) // 2, parents.shape[1]
    mothers, fathers = parents[:pairs], parents[pairs : 2 * pairs]
    if settings.crossover == "uniform":
        swapped = rng.random((pairs, length)) < 0.5
    else:
        swapped = np.arange(length) > rng.random((pairs, 1)) * (length - 1)
    swapped &= rng.random((pairs, 1)) < settings.crossover_rate
    swapped &= mothers ^ fathers  # swapping two bits that differ flips both
    mothers ^= swapped
    fathers ^= swapped
    return parents
