"""Fits as text for a narrow panel. Wider tables are those of the commands, in `output.tables`."""

import re
from collections.abc import Iterable

from textual.containers import VerticalScroll
from textual.content import Content
from textual.widget import Widget

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.calibrating import judge_calibration
from diodebench.acquisition.corrections.calibration import Calibration
from diodebench.extraction.advice import Place, reworded
from diodebench.extraction.lots.statistics import Lot
from diodebench.extraction.presentation import figures, tabulation
from diodebench.extraction.presentation.remarks import remarks
from diodebench.extraction.presentation.verdict import verdict
from diodebench.extraction.results import Fit, Parameter
from diodebench.extraction.rounding import format_parameter, format_value
from diodebench.tui.output.tables import MAX_REMARKS
from diodebench.tui.ui.charts.chart import UNBROKEN
from diodebench.tui.ui.field_names import field_for, flags_to_fields

_MAX_UNCERTAINTY = 0.1  # relative; a preview that is less sure than this jumps about, and is not shown
_SPELT_OUT = {"heating": "Self-heating", "Rth": "Thermal resistance"}
_BEFORE_A_UNIT = re.compile(r"(?<=\d) (?=[pnµmk]?[VAW]\b|%)")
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
    first, *rest = (_BEFORE_A_UNIT.sub(UNBROKEN, line) for line in verdict(fit))
    return lines([Content.styled(first, "bold"), *map(Content, rest)])


def chief_figures(fit: Fit) -> Content:
    """The few figures that describe the part, named as shortly as a narrow panel needs."""
    amps = figures.current_unit(fit)
    return pairs(
        (figures.figure_title(each, amps).replace(" at ", " ").replace("_", "/"), figures.figure_text(each))
        for each in figures.chief_figures(fit)
    )


def summary(fit: Fit, lead: str = "") -> Content:
    """The verdict, with what else should be known at once; then the parameters that this curve gave."""
    first, *rest = verdict_lines(fit).split("\n")
    return lines([first, *[Content(lead)] * bool(lead), *rest, Content(), parameters(fit, brief=True)])


def warning_count(fit: Fit) -> str:
    count = len(fit.warnings)
    return f"▲ {count} warning{'s' * (count > 1)}" if count else ""


def _shown(fit: Fit, brief: bool) -> dict[str, Parameter]:
    every = tabulation.shown_parameters(fit)
    return {name: each for name, each in every.items() if not (brief and each.status == "fixed")}


def parameters(fit: Fit, *, brief: bool = False) -> Content:
    shown = _shown(fit, brief)
    if not shown:
        return muted("This method has no parameters.")
    short = pairs((name, _value(each)) for name, each in shown.items() if name not in _SPELT_OUT)
    long = (
        pairs([(title, _value(shown[name]).replace(" ", UNBROKEN))])
        for name, title in _SPELT_OUT.items()
        if name in shown
    )
    return lines([short, *long])


def meanings(fit: Fit, *, brief: bool = False) -> Content:
    """What each of the parameters' symbols stands for."""
    names = [name for name in _shown(fit, brief) if name not in _SPELT_OUT]
    return lines(
        muted(f"{name}: {tabulation.MEANINGS[name]}") for name in names if name in tabulation.MEANINGS
    )


def judgement(calibration: Calibration, bench: Bench) -> Content:
    right, why = judge_calibration(calibration, bench)
    return (
        Content.styled(f"✓ {why}", "$text-success") if right else Content.styled(f"✗ {why}", "$text-warning")
    )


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


def remark_lines(fit: Fit, place: Place = field_for) -> list[Content]:
    """Warnings, excluded points, and what was assumed in reading the curve."""
    said = (
        (kind, reworded(text, place)) for kind, text in remarks([fit], with_notes=False, most=MAX_REMARKS)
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
        for line in card.replace("\n*   ", " ").splitlines()  # a long comment is broken to fit the panel
    )


def _value(parameter: Parameter) -> str:
    if parameter.status == "undetermined":
        return parameter.status
    status = "" if parameter.status == "measured" else tabulation.status_text(parameter)
    return format_parameter(parameter) + f", {status}" * bool(status)
