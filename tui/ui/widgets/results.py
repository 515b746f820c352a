"""Fits as text for a narrow panel. Wider tables are those of the commands, in `output.tables`."""

from collections.abc import Iterable

from textual.containers import VerticalScroll
from textual.content import Content
from textual.widget import Widget

from diodebench.extraction.lots.statistics import Lot
from diodebench.extraction.presentation import figures, tabulation
from diodebench.extraction.presentation.remarks import remarks
from diodebench.extraction.presentation.verdict import verdict
from diodebench.extraction.results import Fit, Parameter
from diodebench.extraction.rounding import format_parameter, format_value
from diodebench.tui.output.tables import MAX_REMARKS
from diodebench.tui.ui.field_names import flags_to_fields

_MAX_UNCERTAINTY = 0.1  # relative; a preview that is less sure than this jumps about, and is not shown
_REMARK_STYLES = {"Warning": "bold $text-warning", "Excluded": "bold $text-error"}


class Panel(VerticalScroll):
    """A titled box that scrolls."""

    def __init__(self, title: str, *children: Widget, id: str | None = None, can_focus: bool = True) -> None:
        super().__init__(*children, id=id, can_focus=can_focus)
        self.border_title = title


def muted(text: str) -> Content:
    return Content.styled(text, "$foreground-muted")


def lines(parts: Iterable[Content]) -> Content:
    return Content("\n").join(list(parts))


def pairs(rows: Iterable[tuple[str, str]]) -> Content:
    """Names, and their values in a column."""
    rows = list(rows)
    width = max((len(name) for name, _ in rows), default=0) + 2
    return lines(
        Content.assemble((name.ljust(width), "$text-accent"), (value, "bold")) for name, value in rows
    )


def verdict_lines(fit: Fit) -> Content:
    first, *rest = verdict(fit)
    return lines([Content.styled(first, "bold"), *map(Content, rest)])


def chief_figures(fit: Fit) -> Content:
    """The few figures that describe the part, named as shortly as a narrow panel needs."""
    amps = figures.current_unit(fit)
    return pairs(
        (figures.figure_title(each, amps).replace(" at ", " "), figures.figure_text(each))
        for each in figures.chief_figures(fit)
    )


def summary(fit: Fit) -> Content:
    """The verdict, then the parameters."""
    return Content("\n\n").join([verdict_lines(fit), parameters(fit)])


def parameters(fit: Fit) -> Content:
    rows = [row for name, each in tabulation.shown_parameters(fit).items() for row in _rows(name, each)]
    return pairs(rows) if rows else muted("This method has no parameters.")


def estimates(fit: Fit) -> Content:
    """Rough values of a preview fit, which lacks the later points and the bench's errors."""
    known = {
        name: each
        for name, each in fit.parameters.items()
        if each.uncertainty < _MAX_UNCERTAINTY * abs(each.value)
    }
    return pairs(
        (name, f"≈ {format_value(each.value, each.unit, 3)}" if name in known else "…")
        for name, each in fit.parameters.items()
    )


def spread(lot: Lot) -> Content:
    return pairs((row[0].split()[0], row[1]) for row in tabulation.spread_grid(lot).rows)


def remark_lines(fit: Fit) -> list[Content]:
    """Warnings, excluded points, and what was assumed in reading the curve."""
    said = (
        (kind, flags_to_fields(text)) for kind, text in remarks([fit], with_notes=False, most=MAX_REMARKS)
    )
    return [
        Content.assemble((f"{kind}: ", _REMARK_STYLES[kind]), text) if kind in _REMARK_STYLES else muted(text)
        for kind, text in said
    ]


def note_lines(fit: Fit) -> list[Content]:
    notes = (text for kind, text in remarks([fit], with_notes=True, most=MAX_REMARKS) if kind == "Note")
    return [muted(f"\n{flags_to_fields(text)}") for text in notes]


def coloured_card(card: str) -> Content:
    return lines(
        muted(line)
        if line.startswith("*")
        else Content(line).highlight_regex(r"^\.\w+|\w+(?==)", style="$text-accent")
        for line in card.splitlines()
    )


def _rows(name: str, parameter: Parameter) -> list[tuple[str, str]]:
    value, status = format_parameter(parameter), parameter.status
    match status:
        case "fitted":
            return [(name, value)]
        case "undetermined":
            return [(name, status)]
        case "fixed":
            return [(name, f"{value}, {status}")]
    return [(name, f"{value},"), ("", status)]  # too long for one line of a narrow panel
