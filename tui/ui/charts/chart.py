"""A plot that follows the theme and stays cheap however many points it is given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.color import Color
from textual.containers import Vertical
from textual.content import Content
from textual.message import Message
from textual.widgets import Static
from textual_plot import HiResMode, PlotWidget

from diodebench.extraction.curve import Array
from diodebench.extraction.text import plain_text
from diodebench.tui.ui.charts.axes import LOG_AMPS, VOLTS, Axis, Ticks

COLOURS = (
    "primary",
    "accent",
    "success",
    "secondary",
    "error",
    "warning",
    "foreground",
    "foreground-disabled",
)
POINT = "•"
LINE = "─"
FINE = "·"  # single braille dots

_LAYERS = {LINE: 0, FINE: 1, POINT: 1}  # other marks lie on top
_LEFT_MARGIN = 9
_LEGEND_ENTRIES = len(COLOURS)  # beyond this the colours repeat
_DOTS = (2, 4)  # across and down one cell

Limits = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Trace:
    """Points or a line. The colour is the name of one of the theme's."""

    x: Array
    y: Array
    label: str = ""
    colour: str = "primary"
    mark: str = POINT
    sets_limits: bool = True  # the axes stretch to hold it
    shows_through: bool = False  # a line that crowded points would hide is drawn over them, in dashes


@dataclass(frozen=True)
class ChartData:
    """All that a chart shows. Later traces cover earlier ones."""

    title: str = ""
    x: Axis = VOLTS
    y: Axis = LOG_AMPS
    traces: Sequence[Trace] = ()
    pickable: tuple[Array, Array] | None = None  # the points among which a click chooses


def thin_to_grid(x: Array, y: Array, limits: Limits, columns: int, rows: int) -> NDArray[np.intp]:
    """The indices, in order, of one point for each place of a grid that has any."""
    left, right, bottom, top = limits
    inside = np.flatnonzero((x >= left) & (x <= right) & (y >= bottom) & (y <= top))
    column = ((x[inside] - left) / (right - left) * columns).astype(np.intp)
    row = ((top - y[inside]) / (top - bottom) * rows).astype(np.intp)
    return inside[np.sort(np.unique(column * (rows + 1) + row, return_index=True)[1])]


def _crowded(trace: Trace, columns: int) -> bool:
    """Whether the points would touch if each took a whole cell."""
    return trace.mark == POINT and len(trace.x) > columns / 2


def _dashes(trace: Trace, x: Array, y: Array, limits: Limits, columns: int) -> tuple[Trace, Array, Array]:
    kept = np.floor((x - limits[0]) / (limits[1] - limits[0]) * columns) % 3 == 0
    return replace(trace, mark=FINE), x[kept], y[kept]


class Plot(PlotWidget, inherit_bindings=False):
    """The axes and what lies between them."""

    KEYS = (("+ -", "Zoom, as does the wheel"), ("arrows", "Pan, as does dragging"), ("0", "Show everything"))
    BINDINGS: ClassVar = [
        Binding("plus,equals_sign", "zoom_in", "Zoom in", show=False),
        Binding("minus", "zoom_out", "Zoom out", show=False),
        Binding("0", "reset_scales", "Show everything", show=False),
        *(Binding(way, f"pan_{way}", f"Pan {way}", show=False) for way in ("left", "right", "up", "down")),
    ]

    @dataclass
    class Picked(Message):
        """A click, with the nearest of the chart's pickable points."""

        index: int

    def __init__(self) -> None:
        super().__init__()
        self.data = ChartData()
        self._zoomed: Limits | None = None

    def on_mount(self) -> None:
        self.margin_top, self.margin_bottom, self.margin_left = 0, 1, _LEFT_MARGIN
        self.app.theme_changed_signal.subscribe(self, lambda _: self._draw())

    def show(self, data: ChartData) -> None:
        if (data.x, data.y, data.title) != (self.data.x, self.data.y, self.data.title):
            self._zoomed = None
        self.data = data
        self._draw()

    def on_resize(self) -> None:
        self._draw()
        self.refresh(layout=True)

    def on_plot_widget_scale_changed(self, event: PlotWidget.ScaleChanged) -> None:
        self._zoomed = (event.x_min, event.x_max, event.y_min, event.y_max)
        self._draw()

    def action_reset_scales(self) -> None:
        self._zoomed = None
        self._draw()

    def on_click(self, event: events.Click) -> None:
        if (points := self.data.pickable) is None or not len(points[0]):
            return
        column, row = event.screen_offset - self.content_region.offset - (_LEFT_MARGIN, 0)
        x, y = self.get_coordinate_from_pixel(column, row)
        beside, above = self.get_coordinate_from_pixel(column + 2, row - 1)  # a cell is twice as tall as wide
        across = (self.data.x.place(points[0]) - x) / (beside - x)
        down = (self.data.y.place(points[1]) - y) / (above - y)
        self.post_message(self.Picked(int(np.argmin(np.nan_to_num(np.hypot(across, down), nan=np.inf)))))

    def _draw(self) -> None:
        columns, rows = self.size.width - _LEFT_MARGIN - 2, self.size.height - 3
        if columns < 1 or rows < 1:
            return
        data = self.data
        placed = [(trace, data.x.place(trace.x), data.y.place(trace.y)) for trace in data.traces]
        bounding = np.hstack([np.empty((2, 0)), *([x, y] for trace, x, y in placed if trace.sets_limits)])
        bounding = bounding[:, np.isfinite(bounding).all(axis=0)]
        limits = self._zoomed or (*data.x.span(bounding[0]), *data.y.span(bounding[1]))
        self.clear()
        self.set_xlimits(*limits[:2])
        self.set_ylimits(*limits[2:])
        across = Ticks(data.x, columns // 8)
        last = limits[1] - 2 * (limits[1] - limits[0]) / columns  # a label beyond this would be cut
        self.set_x_formatter(across)
        self.set_y_formatter(Ticks(data.y, (rows + 1) // 2))
        self.set_xticks([tick for tick in across.get_ticks(*limits[:2]) if tick <= last and bounding.size])
        self.set_yticks(None if bounding.size or data.y == LOG_AMPS else [])
        if any(_crowded(trace, columns) for trace in data.traces):
            placed += [_dashes(*entry, limits, columns) for entry in placed if entry[0].shows_through]
        for trace, x, y in sorted(placed, key=lambda entry: _LAYERS.get(entry[0].mark, len(_LAYERS))):
            self._draw_trace(trace, x, y, limits, columns, rows)

    def _draw_trace(self, trace: Trace, x: Array, y: Array, limits: Limits, columns: int, rows: int) -> None:
        themed = Color.parse(self.app.theme_variables[trace.colour])
        colour = (self.background_colors[1] + themed).rich_color.name  # it may be translucent
        if _crowded(trace, columns):
            # Whole cells would make a staircase of so many, so each is a block of four dots.
            kept = thin_to_grid(x, y, limits, columns * _DOTS[0], rows * _DOTS[1])
            wide = (limits[1] - limits[0]) / (columns * _DOTS[0]) * np.array([-0.5, 0.5, -0.5, 0.5])
            high = (limits[3] - limits[2]) / (rows * _DOTS[1]) * np.array([-0.5, -0.5, 0.5, 0.5])
            x, y = (x[kept, None] + wide).ravel(), (y[kept, None] + high).ravel()
        elif trace.mark not in (LINE, FINE):
            kept = thin_to_grid(x, y, limits, columns, rows)
            self.scatter(x[kept], y[kept], trace.mark, colour)
            return
        kept = thin_to_grid(x, y, limits, columns * _DOTS[0], rows * _DOTS[1])
        if trace.mark == LINE and len(kept) > 1:
            self.plot(x[kept], y[kept], colour, HiResMode.BRAILLE)
        else:
            self.scatter(x[kept], y[kept], marker_style=colour, hires_mode=HiResMode.BRAILLE)


class Chart(Vertical):
    """A plot under one line that holds its title and legend."""

    def compose(self) -> ComposeResult:
        yield Static(classes="legend")
        yield Plot()

    def show(self, data: ChartData) -> None:
        labelled = [trace for trace in data.traces if trace.label and len(trace.x)]
        parts = [Content.styled(plain_text(data.title), "bold")] if data.title else []
        parts += [
            Content.assemble(
                (trace.mark, f"${trace.colour}"),
                "\N{BRAILLE PATTERN BLANK}",  # Textual breaks lines even at a no-break space
                (plain_text(trace.label), "$foreground-muted"),
            )
            for trace in labelled[:_LEGEND_ENTRIES]
        ]
        if len(labelled) > _LEGEND_ENTRIES:
            parts.append(Content.styled(f"and {len(labelled) - _LEGEND_ENTRIES} more", "$foreground-muted"))
        self.query_one(".legend", Static).update(Content("  ").join(parts), layout=False)
        self.query_one(Plot).show(data)
