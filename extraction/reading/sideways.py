"""Tables that run along their rows: a row for each part, or a row of volts over a row of amps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from diodebench.extraction.reading.cells import Number, is_word, parse_number
from diodebench.extraction.reading.columns import Column, Table
from diodebench.extraction.reading.header import quantities_named
from diodebench.extraction.reading.headings import Heading, parse_heading
from diodebench.extraction.reading.limits import MAX_CURVES, check_limit
from diodebench.extraction.reading.quantities import ELECTRICAL, Kind
from diodebench.extraction.reading.rows import Block, Row


def lies_sideways(rows: Sequence[Row]) -> bool:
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
    corner = parse_heading(_name(top))
    if not corner.text:
        return not top[0] and is_word(second[0])
    if corner.is_label:
        return _name(second) != corner.text
    return corner.kind in ELECTRICAL and is_word(_name(second))


def turn_upright(table: Table) -> Table:
    """The table with its rows as columns."""
    check_limit(len(table), MAX_CURVES, "curves")
    cells = [[cell.strip() for cell in column.cells()] for column in table.columns]
    points = [place for place, column in enumerate(cells) if parse_number(column[0])]
    beside = cells[: points[0]] or cells[points[-1] + 1 :][:1] or [[""] * len(table)]
    names = [" ".join(filter(None, row)) for row in zip(*beside, strict=True)]
    headings = [parse_heading(name) for name in names]
    each = None
    if quantities_named(names) < 2:
        kinds = _kinds(Row(0, [cells[place][0] for place in points])) or {headings[0].kind}
        swept, each = ELECTRICAL[::-1] if kinds == {Kind.CURRENT} else ELECTRICAL
        # A corner such as `Current (mA)` over voltages is about the body of the table.
        body_unit = headings[0].unit if headings[0].kind == each else None
        top = headings[0] if headings[0].kind == swept else Heading(swept.value, swept)
        headings = [top, *(_as_part(heading, each) for heading in headings[1:])]
        headings[1:] = [replace(heading, unit=heading.unit or body_unit) for heading in headings[1:]]
    blocks = [Block(np.array(points) + 1, lambda row: [cells[place][row] for place in points])]
    columns = [
        Column(row, heading, blocks, list(blocks[0].cells(row))) for row, heading in enumerate(headings)
    ]
    return Table(columns, blocks[0].lines, table.preamble, (), table.notes, "column", table.sheet, each)


def _as_part(heading: Heading, kind: Kind) -> Heading:
    # The A of `Diode A` is not a unit.
    in_brackets = heading.kind == kind and heading.text.endswith((")", "]"))
    return Heading(heading.text, kind, heading.unit if in_brackets else None)


def _name(row: Row) -> str:
    return " ".join(filter(None, row.cells[: row.readings[0]]))


def _kinds(row: Row) -> set[Kind | None]:
    return {number.unit.kind for number in _numbers(row) if number.unit}


def _numbers(row: Row) -> list[Number]:
    return [number for place in row.readings if (number := parse_number(row[place]))]
