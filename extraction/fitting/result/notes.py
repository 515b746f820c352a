"""What a user should know of a fit, short of a warning."""

from collections import Counter
from collections.abc import Iterator, Mapping

from diodebench.extraction.fitting.exclusion.outliers import OUTLIER
from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.selection.dominant_diode import second_share
from diodebench.extraction.fitting.systematics.self_heating import known_rise
from diodebench.extraction.fitting.wording import INSEPARABLE, LARGEST, listed, model_title
from diodebench.extraction.results import Parameter
from diodebench.extraction.units import format_quantity, format_temperature

_MOST_REASONS = 4


def notes_for(
    problem: Problem, parameters: Mapping[str, Parameter], cures: Mapping[str, str]
) -> Iterator[str]:
    oriented = problem.oriented
    yield from oriented.curve.notes
    yield from problem.notes
    vague = {name for name, estimate in parameters.items() if estimate.status == "undetermined"}
    if problem.chose_its_model and (
        titles := [term.title for term in problem.terms if vague & {*term.names}]
    ):
        yield f"The readings do not prove {listed(titles)}: other sizes, or other causes, would fit as well."
    if oriented.polarity < 0 and not oriented.breakdown_alone:
        yield "Forward bias is negative in this curve; the parameters are those of the diode turned round."
    if oriented.magnitudes:
        yield "The currents have no signs; those in reverse bias were taken as negative."
    if reasons := [why.split(";")[0] for why in problem.excluded.values() if not why.startswith(OUTLIER)]:
        for why, count in Counter(reasons).most_common(_MOST_REASONS):
            yield f"Excluded {count} point{'s' * (count > 1)}: {why.rstrip('.')}."
    if problem.built_in:
        yield from _assumptions(problem)
    yield from _largest_terms(parameters, cures)


def _assumptions(problem: Problem) -> Iterator[str]:
    options, series = problem.options, problem.oriented.series
    if problem.oriented.breakdown_alone:
        yield "If this sweep is of forward bias after all, choose the model shockley."
    elif series and "XTI" in problem.held and "XTI" not in options.fixed:
        yield (
            f"The temperature exponent XTI was left at the usual {problem.held['XTI']:g}, as the curves show "
            "no other value. To measure it, use more temperatures, further apart."
        )
    if "thermionic" in problem.held:
        yield "The curve follows the thermionic form, I = Is·exp(V/nVt)·(1 − exp(−V/Vt)), so that was fitted."
    if not problem.chose_its_model and not problem.oriented.breakdown_alone:
        yield (
            "The error bars hold only if the part obeys the "
            f"{model_title(problem.model.name, problem.model is not options.model)}. With the model auto, "
            "they also allow for other models and for drift."
        )
    elif second_share(problem) > 0.5 and not problem.oriented.lit:
        yield "Is2 and n2, not Is and n, carry the current over most of this sweep."
    if not series and "richardson" in problem.held:
        yield f"{INSEPARABLE}: the barrier rests on the constant given."
    if measured := problem.oriented.measured:
        first, last = (format_quantity(seconds, "s", 2) for seconds in measured.seen)
        yield (
            f"The self-heating was measured, from the drift {first} to {last} after a step of current, at "
            f"{measured.coefficient * 1e3:.2f} mV/K. Faster heating looks like less resistance and cannot be "
            f"seen: {measured.hidden * 100:.0f} % of the thermal resistance is an estimate of that "
            "part, which the error bars allow for."
        )
    if problem.oriented.heated:
        given = "" if measured else f" at {options.thermal_resistance:g} K/W"
        yield (
            f"Corrected for {known_rise(problem).max():.1f} K of self-heating{given}: the parameters are "
            f"those of a junction at {format_temperature(problem.oriented.temperature)}."
        )


def _largest_terms(parameters: Mapping[str, Parameter], cures: Mapping[str, str]) -> Iterator[str]:
    by_term: dict[str, list[str]] = {}
    for name, estimate in parameters.items():
        if estimate.uncertainty and name != "offset":
            by_term.setdefault(max(estimate.budget, key=estimate.budget.__getitem__), []).append(name)
    for term, names in by_term.items():
        yield f"The uncertainty of {listed(names)} {LARGEST}: {term}. {cures[term]}"
