"""Starting values for a term that is to be added to a fitted model."""

from diodebench.extraction.fitting.least_squares.problem import Problem, cached
from diodebench.extraction.fitting.systematics.self_heating import temperature_law
from diodebench.extraction.models.fit_so_far import FitSoFar
from diodebench.extraction.models.term import Guess, Term


def guesses(problem: Problem, term: Term) -> list[Guess]:
    """The term's own starts for this problem. There are none where the curve cannot show the term."""
    return list(term.guesses(_fit_so_far(problem)))


@cached
def _fit_so_far(problem: Problem) -> FitSoFar:
    return FitSoFar(
        points=problem.points,
        reference_points=problem.reference_points,
        values=problem.all_values,
        free=problem.values.keys(),
        asked_for=problem.options.constrained,
        fixed=problem.options.fixed,
        current=problem.current,
        errors=problem.errors,
        size=problem.weights.size,
        noise_floor=problem.weights.noise.floor,
        thermal_voltage=problem.thermal_voltage,
        lit=problem.oriented.lit,
        temperature_law=lambda: temperature_law(problem),
    )
