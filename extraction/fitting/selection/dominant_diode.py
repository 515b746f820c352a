"""Of two diodes, Is and n belong to the one that carries the current over most of the sweep."""

from dataclasses import replace

import numpy as np

from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.least_squares.solver import minimised
from diodebench.extraction.fitting.selection.candidates import makers_starts
from diodebench.extraction.fitting.selection.criteria import PENALTY_PER_PARAMETER, criterion, is_plausible
from diodebench.extraction.models.junction import saturation_current, series_resistance, thermal_voltage
from diodebench.extraction.models.terms.recombination import RECOMBINATION
from diodebench.extraction.models.terms.second_diode import SECOND_DIODE, SWAPPED


def with_dominant_first(problem: Problem) -> Problem:
    """The problem with Is and n given to the diode that carries more current at most of the points.

    SPICE's recombination current is not quite an exponential, so there the two change places only if the
    curve is followed as well.
    """
    free = SWAPPED.keys() <= problem.values.keys() - problem.options.constrained
    if not (free and problem.chose_its_model and not problem.oriented.lit and second_share(problem) > 0.5):
        return problem
    swapped = replace(problem, values={SWAPPED.get(name, name): x for name, x in problem.values.items()})
    if SECOND_DIODE in problem.terms:
        return swapped
    trials = [swapped]
    if not {"VJ", "M"} & problem.options.constrained:
        # A steep diode under a low Ikf may only have mimicked the dip that recombination has at a lower VJ.
        trials += [replace(swapped, held={**swapped.held, "M": 0.0}), *makers_starts(swapped)]
    fitted = (minimised(trial, 1e-5, 40) for trial in trials)
    alternatives = [each for each in fitted if second_share(each) <= 0.5 and is_plausible(each, problem)]
    best = min(alternatives, key=criterion, default=problem)
    return best if criterion(best) < criterion(problem) + PENALTY_PER_PARAMETER else problem


def second_share(problem: Problem) -> float:
    """The second diode's share of the two diodes' current, at the median point of forward bias."""
    p, points = problem.all_values, problem.points
    rows = (points.voltage > 0) & ~np.isin(points.index, list(problem.excluded))
    if "Is2" not in p or not rows.any():
        return 0.0
    kelvin = points.temperature[rows]
    inner = points.voltage[rows] - points.current[rows] * series_resistance(p, kelvin)
    first, second = (
        saturation_current(p, kelvin, amps, n)
        * np.expm1(inner / (p[n] * p["cells"] * thermal_voltage(kelvin)))
        for amps, n in (("Is", "n"), ("Is2", "n2"))
    )
    if RECOMBINATION in problem.terms:
        second *= ((1 - inner / p.get("VJ", 1.0)) ** 2 + 0.005) ** (p.get("M", 0.5) / 2)
    return float(np.median(second / (first + second)))
