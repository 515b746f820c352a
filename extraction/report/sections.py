"""The pieces of which a report is made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from diodebench.extraction.presentation.grid import Grid
from diodebench.extraction.report.plot import Plot

_PHONE, _HALF_PAGE, _WHOLE_PAGE, _LONGEST_NAME = 36, 60, 108, 34  # letters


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
    def is_narrow(self) -> bool:
        return sum(self.grid.widths) <= _HALF_PAGE

    @property
    def fits_a_phone(self) -> bool:
        return sum(self.grid.widths) <= _PHONE

    @property
    def pieces(self) -> list[Grid]:
        """The grid, in as many pieces as it takes to fit a printed page."""
        return self.grid.split(_WHOLE_PAGE, min(self.grid.widths[0], _LONGEST_NAME))


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it: the verdict, the warnings, the blocks, then other remarks."""

    title: str
    caption: str = ""
    blocks: Sequence[Table | Picture] = ()
    remarks: Sequence[tuple[str, str]] = ()  # each with its kind
    facts: Mapping[str, str] = field(default_factory=dict)
    verdict: Sequence[str] = ()
