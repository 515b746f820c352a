"""Settings of the genetic algorithm and the network. Light to import: they ride in `FitOptions`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

from diodebench.extraction.errors import InputError, suggestion

if TYPE_CHECKING:
    from diodebench.extraction.models.network import Network

Genes = Literal["logarithmic", "linear"]
Coding = Literal["gray", "binary"]
Selection = Literal["tournament", "roulette"]
Crossover = Literal["uniform", "single-point"]
Cost = Literal["weighted", "absolute", "relative", "logarithmic"]
Training = Literal["levenberg-marquardt", "yakout", "genetic"]

MAX_BITS = 52  # a float holds no more
MAX_HIDDEN = 100
_MOST_STRINGS = 5_000_000  # in all the starts together; more would fill the memory


def _check_count(what: str, value: int, least: int, most: int) -> None:
    if not (isinstance(value, int) and least <= value <= most):
        raise InputError(f"{what} must be a whole number from {least} to {most}, not {value!r}.")


def _check_choice(what: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"There is no {what} {value!r}. {suggestion(str(value), choices)}")


@dataclass(frozen=True)
class GeneticSettings:
    """A binary genetic algorithm. It searches `FitOptions.bounds`, or else ranges taken from the data."""

    population: int = 100
    generations: int = 300
    stall: int = 80  # stop after this many generations with no gain; 0 never stops early
    bits: int | tuple[int, ...] = 16  # for every gene, or one for each free parameter in the model's order
    genes: Genes = "logarithmic"  # by decades where a parameter spans them, and n by its reciprocal
    coding: Coding = "gray"
    selection: Selection = "tournament"
    crossover: Crossover = "uniform"
    crossover_rate: float = 0.9  # of pairs
    mutation_rate: float = 0.02  # of bits
    elitism: bool = True  # the best ever breeds in each generation; it is remembered either way
    cost: Cost = "weighted"  # "weighted" is the cost that least squares minimises
    polish: bool = True  # end with least squares, started from the best strings
    starts: int = 4  # populations that each search by themselves, from random strings; the best wins
    recode: int = 2  # every so many generations, encode the genes afresh around the best strings; 0 for never

    def __post_init__(self) -> None:
        _check_count("The population", self.population, 2, 10_000)
        _check_count("The number of generations", self.generations, 1, 10_000_000)
        _check_count("The stall", self.stall, 0, 10_000_000)
        _check_count("The number of starts", self.starts, 1, _MOST_STRINGS // self.population)
        _check_count("The number of generations between recodings", self.recode, 0, 10_000_000)
        for bits in self.bits if isinstance(self.bits, Sequence) else (self.bits,):
            _check_count("A gene's length in bits", bits, 1, MAX_BITS)
        _check_choice("kind of gene", self.genes, get_args(Genes))
        _check_choice("coding", self.coding, get_args(Coding))
        _check_choice("selection", self.selection, get_args(Selection))
        _check_choice("crossover", self.crossover, get_args(Crossover))
        _check_choice("cost", self.cost, get_args(Cost))
        for what, rate in (("crossover", self.crossover_rate), ("mutation", self.mutation_rate)):
            if not 0 <= rate <= 1:
                raise InputError(f"The {what} rate is a probability: give 0 to 1, not {rate!r}.")

    @staticmethod
    def preset(name: str) -> "GeneticSettings":
        """`default`, or a paper's settings: `almashary` or `sellai`."""
        _check_choice("preset", name, tuple(GENETIC_PRESETS))
        return GENETIC_PRESETS[name]


GENETIC_PRESETS = {
    "default": GeneticSettings(),
    # The paper breeds 20 000 generations, allows restarts, and does not say which error it squares. A start
    # settles within about 100 generations, so many short ones find what one long one does not.
    "almashary": GeneticSettings(
        population=40,
        generations=100,
        stall=0,
        bits=10,
        genes="linear",
        coding="binary",
        selection="roulette",
        crossover="single-point",
        crossover_rate=0.95,
        mutation_rate=0.01,
        elitism=False,
        cost="logarithmic",
        polish=False,
        starts=500,
        recode=0,
    ),
    # The paper gives no figure for the stall or the gene length, and does not say whether the best breeds.
    "sellai": GeneticSettings(
        population=100,
        generations=200,
        stall=50,
        bits=16,
        genes="linear",
        coding="binary",
        selection="tournament",
        crossover="single-point",
        crossover_rate=0.5,
        mutation_rate=0.02,
        cost="relative",
        polish=False,
        starts=1,
        recode=0,
    ),
}


@dataclass(frozen=True)
class NeuralSettings:
    """A network with one hidden layer of sigmoids."""

    hidden: int = 10
    training: Training = "levenberg-marquardt"
    restarts: int = 3  # Levenberg-Marquardt only: random starts, of which the best is kept
    epochs: int = 200_000  # "yakout" and "genetic" only: steps of back-propagation
    evolve: bool = True  # "yakout" and "genetic" only: go on to the genetic stage
    network: "Network | None" = None  # one trained before, to be used as it is

    def __post_init__(self) -> None:
        _check_count("The number of hidden neurons", self.hidden, 1, MAX_HIDDEN)
        _check_count("The number of restarts", self.restarts, 1, 1000)
        _check_count("The number of epochs", self.epochs, 1, 100_000_000)
        _check_choice("training", self.training, get_args(Training))
