"""A curve's points with a cursor. Only the rows in view are ever formatted."""

from typing import ClassVar

import numpy as np
from rich.segment import Segment
from textual import events, on
from textual.binding import Binding
from textual.geometry import Region, Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from diodebench.extraction.curve import Curve
from diodebench.extraction.results import Fit
from diodebench.extraction.rounding import format_value
from diodebench.extraction.text import plain_text
from diodebench.tui.ui.charts.contents import residuals

_COLUMNS = " {:>4} {:>9} {:>10} {:>8} {}"


class PointTable(ScrollView, can_focus=True):
    """A table of our own, because DataTable would take seconds over a curve of 100,000 points."""

    COMPONENT_CLASSES: ClassVar = {"point--header", "point--cursor", "point--excluded"}
    BINDINGS: ClassVar = [
        Binding("up", "move(-1)", show=False),
        Binding("down", "move(1)", show=False),
        Binding("pageup", "move(-15)", show=False),
        Binding("pagedown", "move(15)", show=False),
        Binding("home", "move(-1000000000)", show=False),
        Binding("end", "move(1000000000)", show=False),
    ]

    class Moved(Message):
        """The cursor is on another point."""

    def __init__(self) -> None:
        super().__init__()
        self.cursor, self._moved = 0, False
        self.show(Curve(np.empty(0), np.empty(0)), None)

    def show(self, curve: Curve, fit: Fit | None) -> None:
        self._curve = fit.curve if fit else curve
        self._excluded = fit.excluded if fit else curve.flags
        self._residuals = residuals(fit) if fit else np.full(len(curve), np.nan)
        if not self._moved:  # a plot stretches to hold the cursor, and an excluded point may lie far off
            self.cursor = next((at for at in range(len(self._curve)) if at not in self._excluded), 0)
        self.cursor = max(min(self.cursor, len(self._curve) - 1), 0)
        self.virtual_size = Size(0, len(self._curve) + 1)
        self.refresh()

    @property
    def reason(self) -> str:
        """Why the point at the cursor is not fitted, if it is not."""
        return plain_text(self._excluded.get(self.cursor, ""))

    def go_to(self, index: int) -> None:
        self.cursor, self._moved = max(min(index, len(self._curve) - 1), 0), True
        self._follow_cursor()
        self.refresh()
        self.post_message(self.Moved())

    @on(events.Resize)  # it has no height yet when a click on a plot first brings it into view
    def _follow_cursor(self) -> None:
        self.scroll_to_region(Region(0, self.cursor, 1, 2), animate=False)

    def action_move(self, rows: int) -> None:
        self.go_to(self.cursor + rows)

    def on_click(self, event: events.Click) -> None:
        if (offset := event.get_content_offset(self)) and offset.y:
            self.go_to(self.scroll_offset.y + offset.y - 1)

    def render_line(self, y: int) -> Strip:
        index, style, text = self.scroll_offset.y + y - 1, self.rich_style, ""
        if y == 0:
            text = _COLUMNS.format("#", "Voltage", "Current", "Residual", "")
            style = self.get_component_rich_style("point--header")
        elif index < len(self._curve):
            text = self._row(index)
            if index == self.cursor or index in self._excluded:
                component = "point--cursor" if index == self.cursor else "point--excluded"
                style = self.get_component_rich_style(component)
        return Strip([Segment(text, style)]).adjust_cell_length(self.size.width, style)

    def _row(self, index: int) -> str:
        error = self._residuals[index]
        return _COLUMNS.format(
            index + 1,
            format_value(self._curve.voltage[index], "V", 4),
            format_value(self._curve.current[index], "A", 4),
            f"{error:+z.{2 if abs(error) < 10 else 0}f} %" if abs(error) < 1e4 else "",
            "×" if index in self._excluded else "",
        )
