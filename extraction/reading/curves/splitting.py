"""Splitting a table's rows into curves: by label, by gap, by temperature, or where the sweep restarts."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.reading.curves.column_roles import find_columns
from diodebench.extraction.reading.formats.sheet import Integers, Row
from diodebench.extraction.reading.limits import MAX_CURVES, check_limit
from diodebench.extraction.reading.notation.units import Kind
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.reading.tables.header import is_units
from diodebench.extraction.reading.tables.table import Column, Gap, Table
from diodebench.extraction.text import clean_name
from diodebench.extraction.units import format_temperature

_MIN_POINTS = 3  # fewer points show no direction, so are no sweep
_TEMPERATURE_STEP = 2.0  # K between sweeps; a smaller step may be the room's drift
_MIN_OVERLAP = 0.3  # of the narrower voltage range; consecutive stretches of one sweep share next to none
_RESTART_JUMP = 0.5  # of the voltage range; noise and a return sweep go back in smaller steps
_GAP_JUMP = 0.3  # the same after a gap in the table, which is itself a sign of a new sweep
_GAP_STEPS = 1.5  # mean steps; a sweep that only turns round at the gap goes back by one


@dataclass(frozen=True)
class Group:
    """The rows of a table that make one curve."""

    rows: Integers
    label: str = ""
    titles: Sequence[Row] = ()  # the text above its stretch of the table
    step: str = ""  # what tells it from others of the same label and title


def by_label(table: Table, taken: Collection[Column], voltage: Array, options: ReadOptions) -> list[Group]:
    """A group for each label, in the order of the file; one for all if there are no labels."""
    if options.label_column is not None:
        columns = find_columns(table, options.label_column, "--label-column")
        return _split_by(columns) if columns else [Group(np.arange(len(table)))]
    free = [c for c in table.columns if c not in taken and any(c.sample) and not _differs_by_row(c)]
    named = [column for column in free if column.name.is_label]
    own = [column for column in named if column.name.text == "curve"]
    varying = [column for column in named if len(set(column.sample) - {""}) > 1]
    groups = _split_by(own or varying or named[:1]) if named else [Group(np.arange(len(table)))]
    if own:
        return groups
    # Any other column will do, such as Light, if it holds still while the voltage is swept.
    for column in free:
        if column not in named and column.kind != Kind.TEMPERATURE and len(set(column.sample)) > 1:
            finer = _split_by([*varying, column])
            whole = all(group.rows[-1] - group.rows[0] < len(group.rows) for group in finer)
            if len(finer) > len(groups) and whole and _are_sweeps([voltage[group.rows] for group in finer]):
                return finer
    return groups


def by_gaps(groups: list[Group], gaps: Sequence[Gap], voltage: Array) -> list[Group]:
    """Split where text or an empty row interrupts the table and the sweep starts over."""
    if len(groups) > 1:  # labels say more than empty rows do
        gaps = [gap for gap in gaps if any(row.filled for row in gap.rows)]
    befores = np.array([gap.before for gap in gaps], dtype=np.int64)
    parts = []
    for group in groups:
        within = slice(*np.searchsorted(befores, group.rows[[0, -1]], "right"))
        inner: dict[int, list[Row]] = {}
        indices = np.searchsorted(group.rows, befores[within]).tolist()
        for index, gap in zip(indices, gaps[within], strict=True):
            inner.setdefault(index, []).extend(gap.rows)
        starts = _starts(voltage[group.rows], inner) if inner else []
        for start, rows in zip([0, *starts], np.split(group.rows, starts), strict=True):
            parts.append(replace(group, rows=rows, titles=inner.get(start, ())))
    return parts


def _starts(swept: Array, gaps: dict[int, list[Row]]) -> list[int]:
    """The gaps at which a new sweep begins."""
    starts = [0]
    for index, end in pairwise([*gaps, len(swept)]):
        before = swept[starts[-1] : index]
        titled = any(row.filled for row in gaps[index]) and end - index >= _MIN_POINTS
        again = titled and _are_sweeps([before[-10_000:], swept[index:end]])
        if again or (len(swept) - index >= _MIN_POINTS and _starts_over(before, swept[index:])):
            starts.append(index)
    return starts[1:]


def by_temperature(group: Group, voltage: Array, kelvin: Array) -> list[Group]:
    """Split sweeps that were taken at clearly different temperatures."""
    own = kelvin[group.rows]
    known = np.flatnonzero(np.isfinite(own))
    if not len(known) or np.ptp(own[known]) < _TEMPERATURE_STEP:
        return [group]
    own = own[known[np.maximum(np.searchsorted(known, np.arange(len(own)), "right") - 1, 0)]]
    levels = np.unique(own)
    codes = np.searchsorted(levels[1:][np.diff(levels) >= _TEMPERATURE_STEP], own, "right")
    parts = sorted(_rows_of_each(codes), key=lambda rows: rows[0])
    if len(parts) < 2 or not _are_sweeps([voltage[group.rows[rows]] for rows in parts]):
        return [group]
    steps = {format_temperature(own[rows].mean()): rows for rows in parts}
    return [replace(group, rows=group.rows[rows], step=step) for step, rows in steps.items()]


def by_restart(group: Group, voltage: Array) -> list[Group]:
    """Split wherever the voltage jumps back across most of its range."""
    swept = voltage[group.rows]
    steps = np.diff(swept)
    if len(steps) < 2 * _MIN_POINTS - 1:
        return [group]
    forwards = 1 if np.count_nonzero(steps > 0) >= np.count_nonzero(steps < 0) else -1
    span = np.fmax.reduce(swept) - np.fmin.reduce(swept)
    jumps = np.flatnonzero(steps * forwards < -_RESTART_JUMP * span) + 1
    if np.diff(jumps, prepend=0, append=len(swept)).min() < _MIN_POINTS:
        return [group]
    return [replace(group, rows=rows) for rows in np.split(group.rows, jumps)]


def unreadable_lines(gaps: Sequence[Gap], groups: Sequence[Group]) -> list[int]:
    """The lines of text within a table that are neither comments nor the titles of curves."""
    titles = {row.line for group in groups for row in group.titles}
    text = [row for gap in gaps for row in gap.rows if row.filled and not row.comment]
    return [row.line for row in text if row.line not in titles and not is_units(row)]


def _differs_by_row(column: Column) -> bool:
    return len(column.sample) > 1 and len(set(column.sample) - {""}) == len(column.sample)


def _split_by(columns: Sequence[Column]) -> list[Group]:
    labels = [_labels(column) for column in columns]
    codes = labels[0][1]
    for names, column_codes in labels[1:]:
        codes = codes * len(names) + column_codes
    parts = sorted(_rows_of_each(codes), key=lambda rows: rows[0])

    def label(row: int) -> str:
        words = [names[column_codes[row]] for names, column_codes in labels]
        numbered = [column.is_numeric and column.name.text != "curve" for column in columns]
        return " ".join(
            clean_name(f"{column.name.text} {word}") if is_number else word
            for column, word, is_number in zip(columns, words, numbered, strict=True)
        )

    return [Group(rows, label(rows[0])) for rows in parts]


def _labels(column: Column) -> tuple[list[str], Integers]:
    """The different labels, and which of them each row has. An empty cell repeats the one above."""
    cells = column.cells()
    starts = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
    names = {"": 0}
    written = cells[starts].tolist()
    code_of = {cell: names.setdefault(clean_name(cell), len(names)) for cell in dict.fromkeys(written)}
    codes = np.fromiter(map(code_of.__getitem__, written), np.int64, len(written))
    codes = codes[np.maximum.accumulate(np.where(codes > 0, np.arange(len(codes)), 0))]
    return list(names), np.repeat(codes, np.diff(starts, append=len(cells)))


def _rows_of_each(codes: Integers) -> list[Integers]:
    in_order = np.all(codes[1:] >= codes[:-1])
    order = np.arange(len(codes)) if in_order else np.argsort(codes, kind="stable")
    ordered = codes if in_order else codes[order]
    edges = np.flatnonzero(ordered[1:] != ordered[:-1]) + 1
    check_limit(len(edges) + 1, MAX_CURVES, "curves")
    return np.split(order, edges)


def _are_sweeps(voltages: Sequence[Array]) -> bool:
    """Whether these cover much the same voltages, and so are not just stretches of one sweep."""
    finite = [voltage[np.isfinite(voltage)] for voltage in voltages]
    if min(map(len, finite)) < _MIN_POINTS:
        return False
    lows, highs = np.array([(voltage.min(), voltage.max()) for voltage in finite]).T
    shared = np.minimum(highs[1:], highs[:-1]) - np.maximum(lows[1:], lows[:-1])
    return bool(np.all(shared > _MIN_OVERLAP * np.minimum((highs - lows)[1:], (highs - lows)[:-1])))


def _starts_over(before: Array, after: Array) -> bool:
    if len(before) < _MIN_POINTS:
        return False
    first, last, following = (
        next(iter(ends[np.isfinite(ends)]), np.nan) for ends in (before[:5], before[:-6:-1], after[:5])
    )
    usual_step = abs(last - first) / (len(before) - 1)
    back = (last - following) * np.sign(last - first)
    out_and_back = last == first == following != before[len(before) // 2]
    return bool(out_and_back or back > max(_GAP_JUMP * abs(last - first), _GAP_STEPS * usual_step))
