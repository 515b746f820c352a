"""What a user should know of a fit, short of a warning."""

from collections import Counter
from collections.abc import Iterator, Mapping

from diodebench.extraction.fitting.exclusion.outliers import OUTLIER
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.systematics.self_heating import greatest_rise
from diodebench.extraction.fitting.wording import INSEPARABLE, listed
from diodebench.extraction.results import Parameter
from diodebench.extraction.units import format_temperature

_MOST_REASONS = 4
_CLEAR_OFFSET = 10  # times the least scatter: so large an offset against the current may be light


def notes_for(
    problem: Problem, parameters: Mapping[str, Parameter], cures: Mapping[str, str]
) -> Iterator[str]:
    oriented = problem.oriented
    yield from oriented.curve.notes
    yield from problem.notes
    if oriented.polarity < 0:
        yield "Forward bias is negative in this curve; the parameters are those of the diode turned round."
    if oriented.magnitudes:
        yield "The currents have no signs; those in reverse bias were taken as negative."
    reasons = Counter(why.split(";")[0] for why in problem.excluded.values() if not why.startswith(OUTLIER))
    for why, count in reasons.most_common(_MOST_REASONS):
        yield f"Excluded {count} point{'s' * (count > 1)}: {why.rstrip('.')}."
    if problem.built_in:
        yield from _assumptions(problem)
    yield from _largest_terms(parameters, cures)


def _assumptions(problem: Problem) -> Iterator[str]:
    options, series = problem.options, problem.oriented.series
    if problem.values.get("offset", 0.0) < -_CLEAR_OFFSET * problem.weights.scatter.min():
        yield "The offset opposes the forward current. If the part was lit, it is a photocurrent: fit solar."
    if series and "XTI" in problem.held and "XTI" not in options.fixed:
        yield f"XTI is held at {problem.held['XTI']:g}: the data call for no other value. Bound it to fit it."
    if not series and "richardson" in problem.held:
        yield f"{INSEPARABLE}: the barrier rests on the constant given."
    if options.thermal_resistance:
        yield (
            f"Corrected for {greatest_rise(problem):.1f} K of self-heating at {options.thermal_resistance:g} "
            f"K/W: the parameters are those of a junction at "
            f"{format_temperature(problem.oriented.temperature)}."
        )


def _largest_terms(parameters: Mapping[str, Parameter], cures: Mapping[str, str]) -> Iterator[str]:
    by_term: dict[str, list[str]] = {}
    for name, estimate in parameters.items():
        if estimate.uncertainty and name != "offset":
            by_term.setdefault(max(estimate.budget, key=estimate.budget.__getitem__), []).append(name)
    for term, names in by_term.items():
        yield f"Largest error in {listed(names)}: {term}. {cures[term]}"
