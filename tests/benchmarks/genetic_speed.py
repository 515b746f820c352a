"""A generation of 40 on one of Almashary's curves, against pygad on the same curve and cost."""

import time
from dataclasses import replace

import numpy as np
import pygad
from scipy.special import wrightomega

from diodebench.extraction import FitOptions
from diodebench.extraction.fitting.pipeline import solve
from diodebench.extraction.method_settings import GeneticSettings
from diodebench.extraction.methods.genetic import search
from support.papers import ALMASHARY_RANGES, ALMASHARY_SETS, almashary_curve

GENERATIONS = 60
REPEATS = 5
CURVE = almashary_curve(ALMASHARY_SETS[1])


def fitness(search, genes, index):
    """For one solution, or for a batch of them."""
    saturation, n, resistance = np.moveaxis(genes, -1, 0)[..., None]
    slope = n * 0.026
    omega = wrightomega(
        np.log(saturation * resistance / slope) + (CURVE.voltage + saturation * resistance) / slope
    )
    return 1 / np.sum((slope / resistance * omega - saturation - CURVE.current) ** 2, axis=-1)


def theirs(batch):
    """pygad's ordinary real genes, which are quicker for it than 30 binary ones."""
    return pygad.GA(
        num_generations=GENERATIONS,
        sol_per_pop=40,
        num_parents_mating=20,
        num_genes=3,
        gene_space=[{"low": max(low, 1e-11), "high": high} for low, high in ALMASHARY_RANGES.values()],
        fitness_func=fitness,
        fitness_batch_size=batch,
        parent_selection_type="tournament",
        mutation_num_genes=1,
        random_seed=0,
        suppress_warnings=True,
    ).run


def ours():
    settings = replace(GeneticSettings(), population=40, generations=GENERATIONS, stall=0, starts=1)
    problem = solve([CURVE], FitOptions(model="shockley", bounds=ALMASHARY_RANGES, genetic=settings))
    return lambda: search(problem)


def seconds_a_generation(run):
    started = time.process_time()
    run()
    return (time.process_time() - started) / GENERATIONS


def main():
    rounds = [
        [seconds_a_generation(run) for run in (ours(), theirs(None), theirs(40))] for _ in range(REPEATS)
    ]
    mine, single, batched = np.min(rounds, axis=0)
    print("| Figure | Measured | Target | Met |\n|---|---|---|---|")
    print(f"| A generation of 40 on 40 points | {mine * 1e3:.2f} ms | | |")
    met = "yes" if mine <= single / 8 else "NO"
    print(f"| The same over pygad's {single * 1e3:.2f} ms | 1/{single / mine:.1f} | at most 1/8 | {met} |")
    print(f"| Over pygad's {batched * 1e3:.2f} ms with a batched fitness | 1/{batched / mine:.1f} | | |")
