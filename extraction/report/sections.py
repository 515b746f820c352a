"""The pieces of which a report is made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from diodebench.extraction.report.plot import Plot
from diodebench.extraction.tabulation import Grid

_HALF_PAGE, _WHOLE_PAGE = 60, 115  # letters


@dataclass(frozen=True)
class Picture:
    """A figure, with the name of its file."""

    name: str
    caption: str
    plot: Plot


@dataclass(frozen=True)
class Table:
    """A grid, with a line that explains it."""

    grid: Grid
    legend: str = ""

    @property
    def size(self) -> str:
        """How much of the page's width it needs."""
        letters = sum(
            max(map(len, column)) + 2 for column in zip(self.grid.header, *self.grid.rows, strict=True)
        )
        return "half" if letters <= _HALF_PAGE else "whole" if letters <= _WHOLE_PAGE else "crowded"


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. Warnings go above the blocks, and other remarks below."""

    title: str
    caption: str = ""
    blocks: Sequence[Table | Picture] = ()
    remarks: Sequence[tuple[str, str]] = ()  # each with its kind
    facts: Mapping[str, str] = field(default_factory=dict)
