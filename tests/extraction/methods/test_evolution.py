from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from diodebench.extraction.errors import InputError
from diodebench.extraction.method_settings import GeneticSettings
from diodebench.extraction.methods.evolution import Gene, Genome, evolve, gene_length

GENES = [Gene(-5, 5, 12), Gene(1e-9, 1e3, 12, logarithmic=True)]


def bowl(values):
    return (values[:, 0] - 2) ** 2 + np.log10(values[:, 1] / 1e-6) ** 2


def run(cost=bowl, seed=0, **settings):
    return evolve(cost, GENES, GeneticSettings(population=41, **settings), np.random.default_rng(seed))


def strings(*texts):
    return np.array([[digit == "1" for digit in text] for text in texts])


def test_binary_strings_decode_to_even_steps_or_even_ratios():
    genome = Genome([Gene(0, 7, 3), Gene(1, 1000, 2, logarithmic=True)], gray=False)
    decoded = genome.decode(strings("00000", "11001", "11111"))
    assert decoded == pytest.approx(np.array([[0, 1], [6, 10], [7, 1000]]))


def test_neighbouring_gray_strings_differ_in_one_bit_in_each_gene():
    genome = Genome([Gene(0, 3, 2), Gene(0, 3, 2)], gray=True)
    decoded = genome.decode(strings("0010", "0111", "1101", "1000"))
    assert decoded == pytest.approx(np.array([[0, 3], [1, 2], [2, 1], [3, 0]]))


@given(st.floats(-5, 5), st.floats(-9, 3), st.booleans())
def test_a_value_survives_encoding_to_half_a_step(linear, exponent, gray):
    genome = Genome(GENES, gray)
    found = genome.decode(genome.encode(np.array([linear, 10**exponent]))[None])[0]
    assert found[0] == pytest.approx(linear, abs=5.01 / 4095)
    assert np.log10(found[1]) == pytest.approx(exponent, abs=6.01 / 4095)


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


def test_a_founder_is_among_the_first_generation():
    settings = GeneticSettings(population=2, generations=1)
    found = evolve(bowl, GENES, settings, np.random.default_rng(0), trials=50, founder=np.array([2, 1e-6]))
    assert found.best == pytest.approx([2, 1e-6], rel=0.01)


@pytest.mark.parametrize(("value", "bits"), [(1e-8, 10), (1e-9, 14), (1e-10, 17)])
def test_gene_length_is_the_fewest_bits_that_meet_the_rule(value, bits):
    assert gene_length(1e-11, 1e-7, value) == bits
    assert (1e-7 - 1e-11) / 2**bits < value / 100 <= (1e-7 - 1e-11) / 2 ** (bits - 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"population": 1}, "population must be a whole number from 2"),
        ({"bits": (10, 0)}, "length in bits"),
        ({"selection": "rulette"}, "Did you mean 'roulette'"),
        ({"mutation_rate": float("nan")}, "mutation rate is a probability"),
    ],
)
def test_wrong_settings_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        replace(GeneticSettings.preset("sellai"), **change)
