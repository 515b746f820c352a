"""Fits and lots as Rich renderables, for the commands and the UI."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich import box
from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.table import Table
from rich.text import Text

from diodebench.extraction.barriers.analysis import BarrierAnalysis, barrier_analyses
from diodebench.extraction.lots.grouping import lots_among
from diodebench.extraction.lots.limits import CheckedPart
from diodebench.extraction.lots.matching import Matching
from diodebench.extraction.lots.sorting import Sorting
from diodebench.extraction.lots.statistics import Lot, lot_statistics
from diodebench.extraction.presentation import barriers, figures, sorting, tabulation
from diodebench.extraction.presentation.export import Json, Unfitted, results_as_dict
from diodebench.extraction.presentation.export import as_json as json_text
from diodebench.extraction.presentation.grid import Grid
from diodebench.extraction.presentation.remarks import reading_remarks, remarks
from diodebench.extraction.presentation.verdict import verdict, verdict_of_all
from diodebench.extraction.results import Fit
from diodebench.extraction.spice import Card
from diodebench.extraction.text import plain_text
from diodebench.extraction.units import format_temperature
from diodebench.tui.output.messages import here, show

MAX_REMARKS = 20  # about a screenful
_MAX_ROWS = 60  # longer tables are for --json and --csv
_ROWS_OF_A_LARGE_LOT = 10  # only the parts furthest from the mean
_LONGEST_NAME = 26  # characters; a longer name wraps, to leave room for the numbers
_GAP = 2
_STYLES = {"Warning": "bold yellow", "Excluded": "cyan", "Note": "dim"}


def show_fits(
    fits: Sequence[Fit],
    as_json: bool = False,
    *,
    against: Card | None = None,
    unfitted: Unfitted = (),
    each: bool = False,
    details: bool = False,
    checked: Sequence[CheckedPart] = (),
) -> None:
    """Print results on standard output.

    With `each`, a lot's fits are shown one by one. `details` adds the uncertainty budgets and the notes.
    """
    if as_json:
        results = results_as_dict(fits, against=against, unfitted=unfitted)
        show_json(results | sorting.limits_as_dict(checked))
    else:
        show([*_views(fits, against, each, details), *([limits_view(checked)] if checked else [])])


def show_json(results: Json) -> None:
    sys.stdout.write(json_text(results) + "\n")


def show_card(card: str) -> None:
    """Print a SPICE card below the results, with its lines unbroken so that it can be copied."""
    sys.stdout.write(f"\n{card}")


def fit_view(fit: Fit, details: bool = False) -> RenderableType:
    """One fit: its verdict, figures, parameters and warnings; with `details`, its budget and notes too."""
    caption = Text(f"{plain_text(fit.name)} · {tabulation.fit_caption(fit)}", "dim")
    return spaced(
        verdict_view(verdict(fit)),
        figures_view(fit),
        Group(parameter_table(fit), caption) if fit.parameters else caption,
        budget_table(fit) if details and len(tabulation.budget_grid(fit).rows) > 1 else None,
        _remarks([fit], details),
    )


def verdict_view(lines: Sequence[str]) -> RenderableType:
    return Group(*(Text(line, "" if number else "bold") for number, line in enumerate(lines)))


def figures_view(fit: Fit) -> RenderableType | None:
    grids = figures.figure_grids(fit)
    return Group(spaced(*map(GridTable, grids)), Text(figures.legend(fit), "dim")) if grids else None


def fits_view(fits: Sequence[Fit], details: bool = False) -> RenderableType:
    """Many fits, a row each: their figures, then their parameters."""
    hidden, measured = len(fits) - _MAX_ROWS, figures.figures_grid(fits[:_MAX_ROWS])
    return spaced(
        _explained(measured, figures.LEGEND),
        _explained(
            tabulation.fits_grid(fits[:_MAX_ROWS]),
            f"{tabulation.fits_caption(fits)}\n{tabulation.fits_legend(fits)}",
        ),
        Text(f"… and {hidden} more. Results saved as CSV or JSON list them all.", "dim")
        if hidden > 0
        else None,
        _remarks(fits, details),
    )


def lot_view(lot: Lot) -> RenderableType:
    """Each part's deviation, the best pair, and the lot's mean and spread."""
    shown = _MAX_ROWS if len(lot.parts) <= _MAX_ROWS else _ROWS_OF_A_LARGE_LOT
    partners = sorting.partners(lot.pairs) if lot.pairs else {}
    return spaced(
        Text(f"Lot of {len(lot.parts)} at {format_temperature(lot.temperature)}", "bold"),
        _explained(tabulation.deviation_grid(lot, shown, partners), tabulation.deviation_legend(lot, shown)),
        verdict_view(sorting.matching_verdict(lot.pairs)) if lot.pairs else None,
        _explained(tabulation.spread_grid(lot), tabulation.SPREAD_LEGEND),
        labelled([("Note", plain_text(note)) for note in lot.notes]),
    )


def barrier_view(analysis: BarrierAnalysis) -> RenderableType:
    """A Schottky diode's barrier over temperature."""
    return spaced(
        heading("Schottky barrier", plain_text(analysis.name)),
        Text(barriers.INTRODUCTION),
        GridTable(barriers.temperatures_grid(analysis)),
        GridTable(barriers.barrier_grid(analysis)),
        labelled(barriers.barrier_remarks(analysis)),
    )


def sorting_view(found: Sorting) -> RenderableType:
    """Which parts pass the limits, then the groups among those."""
    return spaced(
        limits_view(found.checked) if found.checked else None,
        _matching_view(found.matching) if found.matching else None,
        labelled([("Note", plain_text(found.no_groups))]) if found.no_groups else None,
        labelled(reading_remarks(found.curves, MAX_REMARKS)),
    )


def _matching_view(matching: Matching) -> RenderableType:
    return spaced(
        verdict_view(sorting.matching_verdict(matching)),
        _explained(sorting.matching_grid(matching, _MAX_ROWS), sorting.matching_legend(matching, _MAX_ROWS)),
        labelled(sorting.matching_remarks(matching)),
    )


def limits_view(parts: Sequence[CheckedPart]) -> RenderableType:
    return spaced(
        verdict_view(sorting.limits_verdict(parts)),
        _explained(sorting.limits_grid(parts, _MAX_ROWS), sorting.limits_legend(parts, _MAX_ROWS)),
        labelled(sorting.limits_remarks(parts)),
    )


def parameter_table(fit: Fit) -> RenderableType:
    grid = tabulation.parameter_grid(fit)
    table = _table(grid.header)
    table.columns[1].no_wrap = True
    for name, value, meaning in grid.rows:
        table.add_row(Text(name), Text(value, "bold"), Text(meaning, "dim"))
    lopsided = "; ".join(tabulation.lopsided_intervals(fit))
    return (
        Group(table, Text(f"Likely ranges (95 %), where ± is only rough: {lopsided}.")) if lopsided else table
    )


def budget_table(fit: Fit) -> RenderableType:
    return Group(GridTable(tabulation.budget_grid(fit)), Text(tabulation.BUDGET_LEGEND, "dim"))


@dataclass(frozen=True)
class GridTable:
    """A table that, where the screen is narrow, goes on below instead of breaking its numbers."""

    grid: Grid

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        room, (first, *others) = options.max_width + _GAP, self.grid.widths
        first = min(first, max(_LONGEST_NAME, room - sum(others)))
        for number, grid in enumerate(self.grid.split(room, first)):
            table = _table(grid.header)
            for column in table.columns[1:]:
                column.no_wrap = True
            for row in grid.rows:
                table.add_row(*map(Text, row))
            yield Group("", table) if number else table


def _views(fits: Sequence[Fit], against: Card | None, each: bool, details: bool) -> Iterator[RenderableType]:
    curves = [fit for fit in fits if not fit.series]
    if len(curves) > 1:
        yield verdict_view(verdict_of_all(fits))
    if each or len(curves) == 1:
        yield from (fit_view(fit, details) for fit in curves)
    elif curves:
        yield fits_view(curves, details)
    yield from (fit_view(fit, details) for fit in fits if fit.series)
    yield from map(barrier_view, barrier_analyses(fits))
    lots = lots_among(fits)
    yield from (lot_view(lot_statistics(members, against)) for members in lots)
    in_a_lot = {fit for members in lots for fit in members}
    if against and (alone := [fit for fit in curves if fit not in in_a_lot]):
        yield GridTable(tabulation.against_grid(alone[:_MAX_ROWS], against))


def _explained(grid: Grid, legend: str) -> RenderableType | None:
    return Group(GridTable(grid), Text(legend, "dim")) if grid.rows else None


def _remarks(fits: Sequence[Fit], with_notes: bool) -> RenderableType | None:
    return labelled(remarks(fits, with_notes, MAX_REMARKS))


def labelled(lines: Sequence[tuple[str, str]]) -> RenderableType | None:
    table = Table.grid(padding=(0, _GAP))
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for kind, text in lines:
        table.add_row(Text(kind, _STYLES[kind]), Text(here(text)))
    return table if lines else None


def heading(title: str, caption: str) -> RenderableType:
    return Group(Text(plain_text(title), "bold"), Text(caption, "dim"))


def _table(header: Sequence[str]) -> Table:
    table = Table(
        box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0), border_style="dim"
    )
    for title in header:
        table.add_column(Text(title), overflow="fold")
    return table


def spaced(*blocks: RenderableType | None) -> RenderableType:
    """The blocks that are not None, with a blank line between them."""
    return Group(*[item for block in blocks if block is not None for item in ("", block)][1:])
