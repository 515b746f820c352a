"""An editable table of a voltage and a current in each line."""

from collections.abc import Sequence

from textual.app import ComposeResult
from textual.containers import HorizontalGroup, VerticalGroup
from textual.widgets import Input, Label, Static


class Line(HorizontalGroup):
    """A label, and the two cells as they were typed."""

    def __init__(self, label: str, texts: Sequence[str] = ("", ""), hints: Sequence[str] = ("", "")) -> None:
        super().__init__()
        self.label = label
        self.volts, self.amps = (
            Input(text, placeholder=hint, compact=True) for text, hint in zip(texts, hints, strict=True)
        )

    def compose(self) -> ComposeResult:
        yield Label(self.label)
        yield self.volts
        yield self.amps

    @property
    def texts(self) -> tuple[str, str]:
        return self.volts.value.strip(), self.amps.value.strip()


class Cells(VerticalGroup):
    """Lines under a heading. Up and down keep to a column."""

    def __init__(self, heading: Sequence[str], lines: Sequence[Line]) -> None:
        super().__init__()
        self._heading, self.lines = heading, list(lines)

    def compose(self) -> ComposeResult:
        with HorizontalGroup(classes="heading"):
            yield Label("")
            yield from map(Static, self._heading)
        yield from self.lines

    async def add(self, line: Line) -> None:
        self.lines.append(line)
        await self.mount(line)

    def step(self, by: int) -> bool:
        """Move the focus up or down its column. False if it is not in the table, or at its end."""
        for column in ([line.volts for line in self.lines], [line.amps for line in self.lines]):
            focused = self.screen.focused
            if isinstance(focused, Input) and focused in column:
                if not 0 <= (at := column.index(focused) + by) < len(column):
                    return False
                self.screen.set_focus(column[at])
                return True
        return False
