"""Rows and cells of text: what every format is parsed into, before any table is looked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from diodebench.extraction.curve import Array
from diodebench.extraction.reading.limits import MAX_COLUMNS, check_limit
from diodebench.extraction.reading.notation.numbers import is_reading

Integers = NDArray[np.int64]
Texts = NDArray[np.object_]


@dataclass(slots=True)
class Row:
    """One line of a text file or one row of a worksheet. `line` counts from 1."""

    line: int
    cells: Sequence[str]
    text: str = ""  # the line as it was written, without a comment sign
    comment: bool = False
    readings: tuple[int, ...] = field(init=False)  # which cells hold numbers

    def __post_init__(self) -> None:
        check_limit(len(self.cells), MAX_COLUMNS, "columns")
        self.readings = tuple([index for index, cell in enumerate(self.cells) if is_reading(cell)])

    def __getitem__(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def is_data(self) -> bool:
        return len(self.readings) > 1 and not self.comment

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def words(self) -> str:
        """The row as one line of text."""
        return " ".join(self.filled)


@dataclass(frozen=True)
class Block:
    """Many rows of data, held by column."""

    lines: Integers
    cells: Callable[[int], Sequence[str] | Texts]
    floats: Mapping[int, Array] = field(default_factory=dict)  # the columns that are plain numbers

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Block":
        return cls(np.array([row.line for row in rows]), lambda index: [row[index] for row in rows])


@dataclass(frozen=True)
class Sheet:
    """A text file or a worksheet. In `rows`, a Block always follows a Row of the same form."""

    rows: Sequence[Row | Block]
    delimiter: str | None = None  # a space for any white space; None for a worksheet or a DataFrame
    name: str = ""


@dataclass(frozen=True)
class Conventions:
    """What is known of the program that wrote a file."""

    si_units: bool = False  # the program writes volts and amps, without saying so
    stepped: bool = False  # each time that the sweep starts over, a new curve begins
    json: bool = False  # its sheets are the objects of a JSON file
    # The columns that the program's own layout calls for, unless the user chooses others.
    voltage_column: str | None = None
    current_column: str | None = None
    label_column: str | None = None
    notes: Sequence[str] = ()  # on that choice


@dataclass(frozen=True)
class Document:
    """All the cells of a file, and what was learnt while parsing it."""

    sheets: Sequence[Sheet]
    conventions: Conventions = field(default_factory=Conventions)
    notes: Sequence[str] = ()
    likely_cause: str = ""  # said first if no curve can be read, with its cure
