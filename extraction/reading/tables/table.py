"""A table, as columns whose cells are parsed when they are asked for."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from diodebench.extraction.reading.formats.sheet import Block, Integers, Row, Texts
from diodebench.extraction.reading.notation.numbers import Number, is_word, parse_number
from diodebench.extraction.reading.notation.units import Kind, Unit, parse_unit
from diodebench.extraction.reading.tables.column_names import ColumnName


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table. Its type and unit are judged from a sample of its cells."""

    index: int  # from 0
    name: ColumnName
    blocks: Sequence[Block]
    sample: Sequence[str]  # cells from all along it
    captions: tuple[str, ...] = ()  # text above or below the name
    units: "Column | None" = None  # the next column, where that gives each row's unit

    def __str__(self) -> str:
        return f"column {self.index + 1}" + (f" {self.name.text[:40]!r}" if self.name.text else "")

    @cached_property
    def numbers(self) -> list[Number]:
        """The numbers in the sample."""
        return [number for cell in self.sample if (number := parse_number(cell))]

    @cached_property
    def is_numeric(self) -> bool:
        return bool(self.numbers) and len(self.numbers) >= sum(map(is_word, self.sample))

    @cached_property
    def cell_unit(self) -> Unit | None:
        """The unit written with the numbers, unless only a few cells have it and the name disagrees."""
        beside = map(parse_unit, self.units.sample) if self.units else (n.unit for n in self.numbers)
        for unit, count in Counter(filter(None, beside)).most_common(1):
            if 2 * count >= len(self.numbers) or self.name.kind in (None, unit.kind):
                return unit
        return None

    @cached_property
    def kind(self) -> Kind | None:
        if self.name.kind == Kind.OTHER and not self.units:
            return Kind.OTHER
        if self.cell_unit:
            return self.cell_unit.kind
        bare_label = self.name.is_label and not self.name.unit
        if bare_label and all(number.value.is_integer() for number in self.numbers):
            return Kind.OTHER  # ID may be a diode's current, or its number
        return self.name.kind

    @property
    def counts_rows(self) -> bool:
        """Whether it is a row counter: 0, 1, 2... or 1, 2, 3..."""
        values = [number.value for number in self.numbers[:10]]
        return len(values) > 2 and values[0] in (0, 1) and all(np.diff(values) == 1)

    def cells(self) -> Texts:
        return np.concatenate([np.asarray(block.cells(self.index), dtype=object) for block in self.blocks])


@dataclass(frozen=True)
class Gap:
    """Rows that interrupt the data: empty ones, comments, or the title of the next curve."""

    before: int  # the row of the table that follows
    rows: Sequence[Row]


@dataclass(frozen=True)
class Table:
    """Rows of numbers, by column, with the text above them (`preamble`) and among them (`gaps`)."""

    columns: Sequence[Column]
    lines: Integers  # where each row is in the file
    preamble: Sequence[Row] = ()
    gaps: Sequence[Gap] = ()
    notes: Sequence[str] = ()
    line_word: str = "line"  # what `lines` counts
    sheet: str = ""
    one_curve_each: Kind | None = None  # every column of this kind is a part of its own

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def where(self) -> str:
        return f"{self.line_word} {self.lines[0]}" + (f" of sheet {self.sheet!r}" if self.sheet else "")

    @cached_property
    def numeric(self) -> list[Column]:
        return [column for column in self.columns if column.is_numeric]

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The marks that are, beyond doubt, in use as decimal marks."""
        return {n.mark for column in self.numeric for n in column.numbers if n.mark and not n.ambiguous}


def left_out(lines: Sequence[int] | Integers, why: str, line_word: str = "line") -> list[str]:
    """A note that counts rows and says where they are; none if there are none."""
    if not len(lines):
        return []
    many = "s" * (len(lines) > 1)
    where = ", ".join(map(str, lines[:5])) + (", ..." if len(lines) > 5 else "")
    what = "point" if line_word == "column" else "row"
    return [f"Left out {len(lines)} {what}{many} {why} ({line_word}{many} {where})."]
