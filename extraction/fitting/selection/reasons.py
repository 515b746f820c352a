"""Why a fit has the terms that it has, in words."""

from collections.abc import Iterator

from diodebench.extraction.fitting.least_squares.problem import Problem
from diodebench.extraction.fitting.selection.criteria import rms_error
from diodebench.extraction.fitting.wording import listed, model_title
from diodebench.extraction.models.term import Term
from diodebench.extraction.models.terms.high_injection import HIGH_INJECTION
from diodebench.extraction.models.terms.recombination import RECOMBINATION

_WORTH_SAYING = 0.1  # a larger error is mostly that of points in the noise, which are excluded later


def reasons(core: Problem, best: Problem, optional: list[Term]) -> Iterator[str]:
    """Notes on the `best` model, which grew from the `core` by some of the `optional` terms."""
    options = best.options
    added = [term for term in best.terms if term in optional and term not in core.terms]
    was, now = rms_error(core, best), rms_error(best)
    if options.terms is not None:
        yield "Similar curves were all given the same model, so that their parameters can be compared."
    elif options.model == "auto" and not best.terms:
        part = "a lit cell with one junction" if best.oriented.lit else "one junction and a series resistance"
        yield f"Used the {model_title(best.model.name)}: {part}. No more complex model does clearly better."
    if added:
        used = f"Used the {model_title(best.model.name)}. " * (options.model == "auto")
        gain = f" The typical error fell from {_percent(was)} to {_percent(now)}." * (
            now < min(0.9 * was, _WORTH_SAYING)
        )
        yield f"{used}To follow the readings, the fit added {listed([*map(_described, added)])}.{gain}"
    absent = [t.title for t in (RECOMBINATION, HIGH_INJECTION) if t in optional and t not in best.terms]
    if absent and options.model != "auto":
        yield f"Left out {listed(absent)}, of which the readings show no clear sign."


def _described(term: Term) -> str:
    return f"{term.title} ({term.meaning})" if term.meaning else term.title


def _percent(fraction: float) -> str:
    if fraction < 1e-5:
        return "under 0.001 %"
    return "over 100 %" if fraction > 0.99 else f"{fraction * 100:.2g} %"
