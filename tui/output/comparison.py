"""A comparison of methods as Rich renderables, for the command and the UI."""

from rich.console import Group, RenderableType
from rich.text import Text

from diodebench.extraction.fitting.wording import LARGEST
from diodebench.extraction.methods.compare import Comparison, Entry
from diodebench.extraction.presentation import tabulation
from diodebench.extraction.presentation.figures import current_unit
from diodebench.extraction.presentation.grid import Grid
from diodebench.extraction.presentation.remarks import merged_remarks, remarks
from diodebench.extraction.rounding import format_value
from diodebench.extraction.text import plain_text
from diodebench.extraction.units import format_temperature
from diodebench.tui.output.tables import MAX_REMARKS, GridTable, heading, labelled, spaced


def comparison_view(comparison: Comparison) -> RenderableType:
    """The scores, the parameters, and each method's remarks."""
    curve, fits = comparison.curve, comparison.fits
    facts = [f"{len(curve)} points", *(format_temperature(fit.temperature) for fit in fits[:1])]
    return spaced(
        heading(curve.name, " · ".join(facts)),
        comparison_table(comparison),
        _remarks(comparison),
    )


def comparison_table(comparison: Comparison) -> RenderableType:
    """One row for each method: its error and time, then its parameters."""
    header = ("Method", "Model", "Typical error", "In per cent", "Time")
    scores = Grid(header, [_scores(entry) for entry in comparison.entries])
    fits = [fit for fit in comparison.fits if fit.parameters]
    names = list(dict.fromkeys(name for fit in fits for name in fit.parameters))
    rows = [(fit.method, *(tabulation.cell(fit.parameters.get(name)) for name in names)) for fit in fits]
    base = "the largest current" if comparison.lit else "each current"
    legend = (
        f"The typical error is the rms difference between model and readings, also in per cent of {base}. "
        "All methods are scored on the same points."
    )
    if any(fit.method == "neural" and fit.history for fit in comparison.fits):  # trained here, not loaded
        legend += " The network is scored on points that it did not train on."
    return spaced(
        Group(GridTable(scores), Text(legend, "dim")),
        Group(GridTable(Grid(("Method", *names), rows)), Text(tabulation.glossary(names), "dim"))
        if rows
        else None,
    )


def _scores(entry: Entry) -> tuple[str, ...]:
    if not entry.fit:
        return entry.method, "no fit", "", "", ""
    return (
        entry.method,
        plain_text(entry.fit.model),
        format_value(entry.rmse, current_unit(entry.fit), 3),
        format_value(100 * entry.rms_relative, "%", 3),
        f"{entry.seconds:.1f} s" if entry.seconds >= 1 else f"{1000 * entry.seconds:.0f} ms",
    )


def _remarks(comparison: Comparison) -> RenderableType | None:
    """Each remark once, with the methods that it applies to."""
    failures = [(entry.method, [entry.failure] if entry.failure else []) for entry in comparison.entries]
    lines = [("Warning", text) for text in merged_remarks(failures, MAX_REMARKS)]
    # Error budgets are for `fit` to explain: here they would bury what sets the methods apart.
    said = [
        (fit.method, [line for line in remarks([fit], True, MAX_REMARKS) if LARGEST not in line[1]])
        for fit in comparison.fits
    ]
    for kind in ("Warning", "Excluded", "Note"):
        own = [(method, [text for its_kind, text in found if its_kind == kind]) for method, found in said]
        lines += [(kind, text) for text in merged_remarks(own, MAX_REMARKS)]
    return labelled([(kind, plain_text(text).replace("Every curve", "Every method")) for kind, text in lines])
