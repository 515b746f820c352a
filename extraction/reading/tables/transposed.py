"""Transposed tables: a row for each part, or a row of volts over a row of amps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diodebench.extraction.reading.formats.sheet import Block, Row
from diodebench.extraction.reading.limits import MAX_CURVES, check_limit
from diodebench.extraction.reading.notation.numbers import Number, is_word, parse_number
from diodebench.extraction.reading.notation.units import ELECTRICAL, Kind
from diodebench.extraction.reading.tables.column_names import ColumnName, parse_column_name
from diodebench.extraction.reading.tables.header import quantities_named
from diodebench.extraction.reading.tables.table import Column, Table


def is_transposed(rows: Sequence[Row]) -> bool:
    """Whether rows of numbers that have no header above them are series, not points."""
    if len(rows) < 2 or len(rows[0].readings) < 3:
        return False
    top, second = rows[:2]
    if quantities_named([_name(row) for row in rows]) == 2 and _name(top) != _name(second):
        return True
    steps = np.diff([n.value * 10.0 ** (n.unit.exponent if n.unit else n.prefix) for n in _numbers(top)])
    if not (all(steps > 0) or all(steps < 0)):
        return False
    kinds = _kinds(top)
    if len(kinds) == 1 and kinds <= set(ELECTRICAL):
        return kinds != _kinds(second)
    corner = parse_column_name(_name(top))
    if not corner.text:
        return not top[0] and is_word(second[0])
    if corner.is_label:
        return _name(second) != corner.text
    return corner.kind in ELECTRICAL and is_word(_name(second))


def transpose(table: Table) -> Table:
    """The table with its rows as columns."""
    check_limit(len(table), MAX_CURVES, "curves")
    cells = [[cell.strip() for cell in column.cells()] for column in table.columns]
    points = [index for index, column in enumerate(cells) if parse_number(column[0])]
    beside = cells[: points[0]] or cells[points[-1] + 1 :][:1] or [[""] * len(table)]
    names = [" ".join(filter(None, row)) for row in zip(*beside, strict=True)]
    parsed = [parse_column_name(name) for name in names]
    each = None
    if quantities_named(names) < 2:
        kinds = _kinds(Row(0, [cells[index][0] for index in points])) or {parsed[0].kind}
        swept, each = ELECTRICAL[::-1] if kinds == {Kind.CURRENT} else ELECTRICAL
        # A corner such as `Current (mA)` over voltages is about the body of the table.
        body_unit = parsed[0].unit if parsed[0].kind == each else None
        top = parsed[0] if parsed[0].kind == swept else ColumnName(swept.value, swept)
        parsed = [top, *(_as_part(name, each) for name in parsed[1:])]
        parsed[1:] = [replace(name, unit=name.unit or body_unit) for name in parsed[1:]]
    blocks = [Block(np.array(points) + 1, lambda row: [cells[index][row] for index in points])]
    columns = [Column(row, name, blocks, list(blocks[0].cells(row))) for row, name in enumerate(parsed)]
    return Table(columns, blocks[0].lines, table.preamble, (), table.notes, "column", table.sheet, each)


def _as_part(name: ColumnName, kind: Kind) -> ColumnName:
    # The A of `Diode A` is not a unit.
    in_brackets = name.kind == kind and name.text.endswith((")", "]"))
    return ColumnName(name.text, kind, name.unit if in_brackets else None)


def _name(row: Row) -> str:
    return " ".join(filter(None, row.cells[: row.readings[0]]))


def _kinds(row: Row) -> set[Kind | None]:
    return {number.unit.kind for number in _numbers(row) if number.unit}


def _numbers(row: Row) -> list[Number]:
    return [number for index in row.readings if (number := parse_number(row[index]))]
