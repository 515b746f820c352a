"""A table of plain text, which the terminal and the report each lay out in their own way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Grid:
    """A table whose first column names its rows."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    @property
    def widths(self) -> list[int]:
        """The letters that each column takes, with the gap after it."""
        return [max(map(len, column)) + 2 for column in zip(self.header, *self.rows, strict=True)]

    def split(self, room: int, first: int) -> list["Grid"]:
        """Grids no wider than `room`, each led by the first column, which is given `first` letters."""
        groups, widths = [[0]], [first, *self.widths[1:]]
        for column in range(1, len(widths)):
            if len(groups[-1]) > 1 and sum(widths[at] for at in groups[-1]) + widths[column] > room:
                groups.append([0])
            groups[-1].append(column)
        return [self._select(group) for group in groups]

    def _select(self, columns: Sequence[int]) -> "Grid":
        rows = [[row[at] for at in columns] for row in self.rows]
        return Grid([self.header[at] for at in columns], [row for row in rows if any(row[1:])])


def grid_of(columns: Mapping[str, Sequence[str]]) -> Grid:
    """A grid from its columns, by their headings."""
    return Grid(list(columns), list(zip(*columns.values(), strict=True)))
