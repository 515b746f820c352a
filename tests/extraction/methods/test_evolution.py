from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from diodebench.extraction.errors import InputError
from diodebench.extraction.method_settings import GeneticSettings
from diodebench.extraction.methods import evolution
from diodebench.extraction.methods.evolution import evolve
from diodebench.extraction.methods.genes import Gene, Genome, gene_length

GENES = [Gene(-5, 5, 12), Gene(1e-9, 1e3, 12, "log")]


def bowl(values):
    return (values[:, 0] - 2) ** 2 + np.log10(values[:, 1] / 1e-6) ** 2


def run(cost=bowl, seed=0, **settings):
    plain = {"population": 41, "starts": 1, "recode": 0}
    return evolve(cost, GENES, GeneticSettings(**plain | settings), np.random.default_rng(seed))


def decoded(genome, *strings):
    return genome.values(genome.decode(np.array([[int(gene, 2) for gene in s.split()] for s in strings])))


def test_binary_strings_decode_to_even_steps_on_their_scale():
    genome = Genome([Gene(0, 7, 3), Gene(1, 1000, 2, "log"), Gene(1, 4, 2, "reciprocal")], gray=False)
    found = decoded(genome, "000 00 00", "110 01 10", "111 11 11")
    assert found == pytest.approx(np.array([[0, 1, 1], [6, 10, 2], [7, 1000, 4]]))


def test_neighbouring_gray_strings_differ_in_one_bit_in_each_gene():
    genome = Genome([Gene(0, 3, 2), Gene(0, 3, 2)], gray=True)
    found = decoded(genome, "00 10", "01 11", "11 01", "10 00")
    assert found == pytest.approx(np.array([[0, 3], [1, 2], [2, 1], [3, 0]]))


@given(st.floats(-1, 1), st.integers(1, 52), st.booleans())
def test_a_position_survives_encoding_to_half_a_step(position, bits, gray):
    genome = Genome([Gene(0, 1, bits)], gray)
    found = genome.decode(genome.encode(np.array([position])))
    assert found == pytest.approx(position, abs=1 / (2**bits - 1) + 1e-15)


def test_recoding_follows_a_valley_in_which_fixed_genes_stick():
    def valley(values):
        x, y = values[:, 0] - 2, np.log10(values[:, 1] / 1e-6)
        return 1e6 * (x - y) ** 2 + (x + y) ** 2

    assert run(valley).history[-1] > 1e-2
    assert run(valley, recode=2).best == pytest.approx([2, 1e-6], rel=1e-6)


def test_recoding_keeps_within_the_ranges_and_reaches_a_minimum_on_their_edge():
    def slope(values):
        assert np.all((values >= [-5, 0.999e-9]) & (values <= [5, 1.001e3]))
        return 5 - values[:, 0]  # and the second gene, which does nothing, must not run away

    assert run(slope, recode=2, stall=0).best[0] == pytest.approx(5, abs=1e-6)


@pytest.mark.parametrize("selection", ["roulette", "tournament"])
def test_starts_never_mix_and_the_best_comes_first(selection):
    found = run(starts=30, selection=selection, mutation_rate=0, crossover_rate=0, generations=40)
    costs = bowl(found.winners)
    assert len(np.unique(costs)) == 30
    assert np.all(np.diff(costs) > 0)
    assert costs[0] == found.history[-1]


def test_each_bit_flips_at_the_mutation_rate():
    genome, strings = Genome([Gene(0, 1, 3), Gene(0, 1, 2)], gray=False), np.zeros((4, 5000, 2), np.int64)
    evolution._mutate(strings, genome, 0.1, np.random.default_rng(0))
    rates = [[np.mean(strings[..., gene] >> bit & 1) for bit in range(3)] for gene in range(2)]
    assert rates == pytest.approx(np.array([[0.1, 0.1, 0.1], [0.1, 0.1, 0]]), abs=0.01)


@pytest.mark.parametrize("selection", ["roulette", "tournament"])
@pytest.mark.parametrize("crossover", ["single-point", "uniform"])
def test_every_operator_finds_the_minimum(selection, crossover):
    assert run(selection=selection, crossover=crossover).best == pytest.approx([2, 1e-6], rel=0.01)


@pytest.mark.parametrize("crossover", ["single-point", "uniform"])
def test_crossover_alone_improves_on_the_founders(crossover):
    crossed = run(crossover=crossover, mutation_rate=0).history
    idle = run(crossover_rate=0, mutation_rate=0).history
    assert crossed[-1] < crossed[0] / 3
    assert idle[-1] == idle[0]


def test_the_best_ever_is_kept_even_when_it_does_not_breed():
    found = run(elitism=False, mutation_rate=0.5, generations=50, stall=0)
    assert len(found.history) == 50
    assert np.all(np.diff(found.history) <= 0)
    assert bowl(found.best[None]) == pytest.approx(found.history[-1])


def test_a_stall_stops_the_search():
    assert len(run(lambda values: np.ones(len(values)), stall=7).history) == 8


def test_a_seed_repeats_the_search():
    assert run(seed=3).history == run(seed=3).history != run(seed=4).history


@pytest.mark.parametrize("selection", ["roulette", "tournament"])
def test_strings_without_a_cost_lose(selection):
    found = run(lambda values: bowl(values) + 0 * np.log(values[:, 0]), selection=selection)
    assert found.best[0] == pytest.approx(2, rel=0.01)


def test_a_good_middle_is_among_the_first_generation():
    genes, settings = [Gene(1, 3, 12), Gene(1e-9, 1e-3, 12, "log")], GeneticSettings(2, generations=1)
    found = evolve(bowl, genes, settings, np.random.default_rng(0), trials=50, near_middle=1)
    assert found.best == pytest.approx([2, 1e-6], rel=0.01)


@pytest.mark.parametrize(("value", "bits"), [(1e-8, 10), (1e-9, 14), (1e-10, 17)])
def test_gene_length_is_the_fewest_bits_that_meet_the_rule(value, bits):
    assert gene_length(1e-11, 1e-7, value) == bits
    assert (1e-7 - 1e-11) / 2**bits < value / 100 <= (1e-7 - 1e-11) / 2 ** (bits - 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"population": 1}, "population must be a whole number from 2"),
        ({"starts": 0}, "number of starts must be"),
        ({"recode": -1}, "between recodings"),
        ({"bits": (10, 0)}, "length in bits"),
        ({"selection": "rulette"}, "Did you mean 'roulette'"),
        ({"mutation_rate": float("nan")}, "mutation rate is a probability"),
    ],
)
def test_wrong_settings_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        replace(GeneticSettings.preset("sellai"), **change)
