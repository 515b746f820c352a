"""Fits and lots as Rich renderables, for the commands and the UI."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich import box
from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.table import Table
from rich.text import Text

from diodebench.extraction.lots.grouping import lots_among
from diodebench.extraction.lots.statistics import Lot, lot_statistics
from diodebench.extraction.presentation import tabulation
from diodebench.extraction.presentation.export import Unfitted, results_as_dict
from diodebench.extraction.presentation.export import as_json as json_text
from diodebench.extraction.presentation.remarks import remarks
from diodebench.extraction.presentation.tabulation import Grid
from diodebench.extraction.results import Fit
from diodebench.extraction.spice import Card
from diodebench.extraction.text import plain_text
from diodebench.extraction.units import format_temperature
from diodebench.tui.output.messages import stdout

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
) -> None:
    """Print results on standard output. With `each`, a lot's fits are shown in full, one by one."""
    if as_json:
        sys.stdout.write(json_text(results_as_dict(fits, against=against, unfitted=unfitted)) + "\n")
        return
    for number, view in enumerate(_views(fits, against, each)):
        for line in stdout.render_lines(Group("", view) if number else view, pad=False):
            text = Text.assemble(*((segment.text, segment.style or "") for segment in line))
            text.rstrip()  # Rich pads its tables, which shows in a file or a pasted message
            stdout.print(text, soft_wrap=True)


def fit_view(fit: Fit) -> RenderableType:
    """One fit in full: its parameters, uncertainty budget and remarks."""
    return spaced(
        heading(fit.name, tabulation.fit_caption(fit)),
        parameter_table(fit) if fit.parameters else None,
        budget_table(fit) if len(tabulation.budget_grid(fit).rows) > 1 else None,
        _remarks([fit], with_notes=True),
    )


def fits_view(fits: Sequence[Fit]) -> RenderableType:
    """Many fits, a row each."""
    hidden = len(fits) - _MAX_ROWS
    return spaced(
        heading(f"{len(fits)} curves", f"{tabulation.fits_caption(fits)} · values ± 1σ"),
        GridTable(tabulation.fits_grid(fits[:_MAX_ROWS])),
        Text(f"… and {hidden} more, which --json and --csv list.", "dim") if hidden > 0 else None,
        _remarks(fits, with_notes=False),
    )


def lot_view(lot: Lot) -> RenderableType:
    """A lot's mean and spread, and each part's deviation."""
    spread = tabulation.spread_grid(lot)
    return spaced(
        heading(f"Lot of {len(lot.parts)}", format_temperature(lot.temperature)),
        Group(GridTable(spread), Text(tabulation.SPREAD_LEGEND, "dim")) if spread.rows else None,
        _deviations(lot),
        labelled([("Note", plain_text(note)) for note in lot.notes]),
    )


def parameter_table(fit: Fit) -> RenderableType:
    grid = tabulation.parameter_grid(fit)
    table = _table(grid.header)
    table.columns[1].no_wrap = True
    for name, value, meaning in grid.rows:
        table.add_row(Text(name), Text(value, "bold"), Text(meaning, "dim"))
    return table


def budget_table(fit: Fit) -> RenderableType:
    return GridTable(tabulation.budget_grid(fit))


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


def _views(fits: Sequence[Fit], against: Card | None, each: bool) -> Iterator[RenderableType]:
    curves = [fit for fit in fits if not fit.series]
    if each or len(curves) == 1:
        yield from map(fit_view, curves)
    elif curves:
        yield fits_view(curves)
    yield from (fit_view(fit) for fit in fits if fit.series)
    lots = lots_among(fits)
    yield from (lot_view(lot_statistics(members, against)) for members in lots)
    in_a_lot = {fit for members in lots for fit in members}
    if against and (alone := [fit for fit in curves if fit not in in_a_lot]):
        yield GridTable(tabulation.against_grid(alone[:_MAX_ROWS], against))


def _deviations(lot: Lot) -> RenderableType:
    shown = _MAX_ROWS if len(lot.parts) <= _MAX_ROWS else _ROWS_OF_A_LARGE_LOT
    legend = Text(tabulation.deviation_legend(lot, shown), "dim")
    return Group(GridTable(tabulation.deviation_grid(lot, shown)), legend)


def _remarks(fits: Sequence[Fit], with_notes: bool) -> RenderableType | None:
    return labelled(remarks(fits, with_notes, MAX_REMARKS))


def labelled(lines: Sequence[tuple[str, str]]) -> RenderableType | None:
    table = Table.grid(padding=(0, _GAP))
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for kind, text in lines:
        table.add_row(Text(kind, _STYLES[kind]), Text(text))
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
