"""Finding the tables in a sheet: where each begins and ends, and which rows are not part of it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise
from statistics import mode

import numpy as np

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.formats.sheet import Block, Row, Sheet
from diodebench.extraction.reading.limits import MAX_CELLS, check_limit
from diodebench.extraction.reading.notation import vocabulary
from diodebench.extraction.reading.notation.numbers import is_word
from diodebench.extraction.reading.notation.units import ELECTRICAL, fold, parse_unit
from diodebench.extraction.reading.tables.column_names import parse_column_name
from diodebench.extraction.reading.tables.header import Header, find_header, is_damaged_data, quantities_named
from diodebench.extraction.reading.tables.metadata import temperature_in
from diodebench.extraction.reading.tables.table import Column, Gap, Table, left_out
from diodebench.extraction.reading.tables.transposed import is_transposed, transpose

MIN_ROWS = 3  # a run of fewer rows than this may be settings, not data
_SAMPLE = 100  # rows from the top, and as many from the rest, by which a column is judged


@dataclass
class _Draft:
    """A table while its rows are being collected, gaps included."""

    header: Header | None
    preamble: list[Row]
    rows: list[Row | Block]
    numeric: set[int]
    transposed: bool = False
    count: int = 0  # of rows of data, with a block as one
    after: list[Row] = field(default_factory=list)

    @property
    def may_be_settings(self) -> bool:
        """Whether it may be no more than settings that happen to hold two numbers."""
        return self.header is None and self.count < MIN_ROWS and not self.transposed


def find_tables(sheet: Sheet) -> list[Table]:
    """The tables of numbers in a sheet, from the top down, with transposed ones turned into columns."""
    drafts: list[_Draft] = []
    gap: list[Row] = []
    for is_data, group in groupby(sheet.rows, lambda row: isinstance(row, Block) or row.is_data):
        run = list(group)
        if is_data:
            _add_run(drafts, gap, run, sheet.delimiter)
        gap = [] if is_data else _single_rows(run)
    if drafts:
        drafts[-1].after = gap
    return [table for draft in drafts if len(table := _build_table(draft, sheet))]


def _single_rows(rows: Sequence[Row | Block]) -> list[Row]:
    return [row for row in rows if isinstance(row, Row)]


def _data(rows: Sequence[Row | Block]) -> list[Row]:
    return [row for row in _single_rows(rows) if row.is_data]


def _add_run(drafts: list[_Draft], gap: list[Row], run: list[Row | Block], delimiter: str | None) -> None:
    """Carry on the last table with a run of numbers, or begin a new one."""
    sample = _single_rows(run[:_SAMPLE])
    last = drafts[-1] if drafts else None
    header = find_header(gap, sample, delimiter)
    named = header is not None and header.score == 2
    if last and not named and last.may_be_settings and is_transposed([*_data(last.rows), *sample]):
        # An empty row, or one of units, stands between the row of voltages and the parts' rows.
        last.transposed, last.preamble, last.count = True, last.preamble + gap, last.count + len(run)
        last.rows = [*_data(last.rows), *run]
        return
    transposed = not named and is_transposed(sample)
    if not transposed and not named and _begins_with_names(sample) and isinstance(run[1], Row):
        gap, run, sample = [*gap, sample[0]], run[1:], sample[1:]
        header = find_header(gap, sample, delimiter)
    if last and _continues(last, header, gap, sample, transposed):
        repeated = header.rows if header and header.score else ()
        last.rows += [Row(row.line, ()) if row in repeated else row for row in gap] + run
        last.count += len(run)
        return
    if last and last.may_be_settings:
        gap = [*last.preamble, *_single_rows(drafts.pop().rows), *gap]
        header = header and find_header(gap, sample, delimiter)
    drafts.append(_begin(None if transposed else header, gap, run, delimiter, transposed))
    for before in drafts[-2:-1]:
        before.after = [row for row in drafts[-1].preamble if is_damaged_data(row, before.numeric, delimiter)]


def _begin(
    header: Header | None, gap: list[Row], run: list[Row | Block], delimiter: str | None, transposed: bool
) -> _Draft:
    """A new table. Of the rows above it, some are its header and some may be its first, failed, readings."""
    numeric = {index for row in _single_rows(run[:_SAMPLE]) for index in row.readings}
    header_lines = {row.line for row in header.rows} if header else set()
    top = min(header_lines, default=0)
    under = [] if transposed else [row for row in gap if row.line > top and row.line not in header_lines]
    failed = [row for row in under if is_damaged_data(row, numeric, delimiter) or _is_failed(row, header)]
    taken = header_lines.union(row.line for row in failed)
    preamble = [row for row in gap if row.line not in taken]
    return _Draft(header, preamble, [*failed, *run], numeric, transposed, len(run))


def _is_failed(row: Row, header: Header | None) -> bool:
    """Whether a row just above the data is a failed reading, and not a title or a setting."""
    if row.comment:
        return header is not None and len(row.readings) > 1 and not temperature_in(row.words)
    has_reading = bool(row.readings) if header else 0 in row.readings
    return has_reading and not temperature_in(row.words)


def _begins_with_names(sample: list[Row]) -> bool:
    """As in `V,25,50,75`, where some of the names are numbers."""
    return len(sample) > 1 and quantities_named([sample[0][index] for index in sample[1].readings]) > 0


def _continues(
    last: _Draft, header: Header | None, gap: list[Row], sample: list[Row], transposed: bool
) -> bool:
    """Whether the numbers after a gap are more of the last table."""
    if last.transposed:
        text = [row for row in gap if row.filled and not row.comment]
        titled = not all(is_damaged_data(row, last.numeric, None) for row in text)
        return not titled and sample[0].cells != _single_rows(last.rows[:1])[0].cells
    if header is None:
        return not transposed or last.header is not None
    if header.score:
        return last.header is not None and _cells(header) == _cells(last.header)
    if last.may_be_settings:
        return False
    set_apart = any(not row.filled for row in gap)
    return not set_apart or (len(sample) >= MIN_ROWS and set(sample[0].readings) == last.numeric)


def _cells(header: Header) -> list[list[str]]:
    return [row.filled for row in header.rows]


def _build_table(draft: _Draft, sheet: Sheet) -> Table:
    line_word = "line" if sheet.delimiter else "row"
    rows, gaps, notes = _classify_rows(draft, sheet.delimiter, line_word)
    blocks = [block for _, run in groupby(rows, type) for block in _blocks(list(run))]
    plain = _single_rows(rows)
    if not plain:
        return Table((), np.array([], dtype=np.int64))
    sample = plain[:_SAMPLE] + plain[_SAMPLE :: len(plain) // _SAMPLE + 1]
    lines = np.concatenate([block.lines for block in blocks])
    width = max(len(row.cells) for row in sample)
    check_limit(width * len(lines), MAX_CELLS, "cells")
    names = _names(draft.header, sample, width, sheet.delimiter)
    captions = draft.header.captions if draft.header else ()
    columns = []
    for index in range(width):
        cells, above = [row[index] for row in sample], tuple(row[index] for row in captions)
        columns.append(Column(index, parse_column_name(names[index]), blocks, cells, above))
    table = Table(_with_unit_columns(columns), lines, draft.preamble, gaps, notes, line_word, sheet.name)
    return transpose(table) if draft.transposed else table


def _with_unit_columns(columns: list[Column]) -> list[Column]:
    """Tie a column of units, as in a Keithley buffer, to the numbers on its left."""

    def holds_units(column: Column) -> bool:
        units = [parse_unit(cell) for cell in set(column.sample) if cell]
        named = re.match(r"unit|einheit|$", fold(column.name.text))
        return bool(units and all(units) and (named or all(u and u.kind in ELECTRICAL for u in units)))

    return [
        replace(column, units=beside) if column.is_numeric and holds_units(beside) else column
        for column, beside in pairwise(columns)
    ] + columns[-1:]


def _blocks(run: list[Row | Block]) -> list[Block]:
    return [row for row in run if isinstance(row, Block)] or [Block.of(_single_rows(run))]


def _names(header: Header | None, sample: list[Row], width: int, delimiter: str | None) -> list[str]:
    names = list(header.names if header else ())
    used = max(len(row.filled) for row in sample)
    if header and delimiter and used > len(names):
        if delimiter == "," and not any("." in row.text for row in sample):
            raise InputError(
                "Its rows have more cells than its header, as if commas were both decimal marks and "
                "separators. Save it with semicolons between the cells."
            )
        if used == len(names) + 1 and len({row[0] for row in sample}) > 1 and _has_row_numbers(sample):
            names.insert(0, "")
    return names + [""] * (width - len(names))


def _has_row_numbers(sample: list[Row]) -> bool:
    first = [row[0] for row in sample[:10]]
    return any(first == [str(start + n) for n in range(len(first))] for start in (0, 1))


def _classify_rows(
    draft: _Draft, delimiter: str | None, line_word: str
) -> tuple[list[Row | Block], list[Gap], list[str]]:
    """The rows of data, the gaps between them, and notes on the rows that are neither."""
    everything = [*draft.rows, *draft.after]
    data = _data(draft.rows)[draft.transposed :]  # the top row of a transposed table is its header
    if draft.transposed and delimiter == " " and data:  # spaces do not show its empty corner
        top = _data(draft.rows)[0]
        everything[0] = Row(top.line, [""] * (len(data[0].cells) - len(top.cells)) + list(top.cells))
    summaries = set(_summaries(data, draft.transposed))
    misshapen = set(_misshapen([row for row in data if row.line not in summaries], draft.header, delimiter))
    rows: list[Row | Block] = []
    gaps, pending, count = [], [], 0
    for row in everything:
        if isinstance(row, Row):
            if row.line in summaries or row.line in misshapen:
                continue
            if not row.is_data and not is_damaged_data(row, draft.numeric, delimiter):
                pending.append(row)
                continue
        if pending:
            gaps.append(Gap(count, pending))
            pending = []
        rows.append(row)
        count += 1 if isinstance(row, Row) else len(row.lines)
    footer = [row.line for row in pending if row.filled and not row.comment]
    commented = [row.line for row in _single_rows(everything) if _is_commented_data(row, draft.numeric)]
    notes = [
        *left_out(commented, "marked as a comment", line_word),
        *left_out(sorted(misshapen), "with too many or too few cells", line_word),
        *left_out(sorted(summaries), "of totals or statistics", line_word),
        *left_out(footer, "of text below the table", line_word),
    ]
    return rows, gaps, notes


def _is_commented_data(row: Row, numeric: set[int]) -> bool:
    return row.comment and len(row.readings) > 1 and set(row.readings) == numeric


def _summaries(data: list[Row], transposed: bool) -> Iterator[int]:
    """The lines of totals and statistics, whose numbers are not points."""
    firsts = [row.filled[0] for row in data]
    for index, first in enumerate(firsts):
        alone = first not in firsts[max(index - 1, 0) : index] + firsts[index + 1 : index + 2]
        if alone and is_word(first) and _is_summary_word(first):
            yield data[index].line
    # In any language: below rows that begin with a number, rows that each begin with another word.
    if firsts and not is_word(firsts[0]) and not transposed:
        tail = next(n for n, first in enumerate(reversed(firsts)) if not is_word(first))
        if tail and len(set(firsts[-tail:])) == tail:
            yield from (row.line for row in data[-tail:])


def _is_summary_word(cell: str) -> bool:
    words = re.findall(r"\w+", fold(cell))
    return bool(words) and set(words) - {"grand", "dev", "value"} <= vocabulary.SUMMARY


def _misshapen(data: list[Row], header: Header | None, delimiter: str | None) -> Iterator[int]:
    """The lines with too many or too few cells, whose numbers may be in the wrong columns."""
    if delimiter not in (",", " ") or not data:
        return
    usual = mode(len(row.cells) for row in data)
    room = max(usual, len(header.names) if header else 0)
    for row in data:
        if row.readings[-1] >= room or (delimiter == " " and len(row.cells) < usual):
            yield row.line
