"""A plot that follows the theme and stays cheap however many points it is given."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical
from textual.content import Content
from textual.message import Message
from textual.widgets import Static
from textual_plot import HiResMode, PlotWidget

from diodebench.extraction.curve import Array
from diodebench.extraction.text import plain_text
from diodebench.tui.ui.charts import dots
from diodebench.tui.ui.charts.axes import LOG_AMPS, VOLTS, Axis, Ticks
from diodebench.tui.ui.charts.colours import Colour, in_theme

# Each mark is what the legend shows. Any other is drawn as itself, on top, and takes a whole cell.
POINT = "●"
LINE = "━"
FINE = "·"

UNBROKEN = "\N{BRAILLE PATTERN BLANK}"  # Textual breaks lines even at a no-break space

_DOTTED = {LINE: dots.line, FINE: dots.points, POINT: dots.blocks}  # from the bottom up
_UPWARDS = "(reverse current is drawn upwards)"  # a log axis has no place for its sign
_LEFT_MARGIN = 9
_LABEL_WIDTH = 9
_FEW_ROWS = 8  # in a lower plot, labels have no blank row between them
_LEGEND_ENTRIES = 14  # what three lines of a narrow chart hold

Limits = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Trace:
    """Points or a line."""

    x: Array
    y: Array
    label: str = ""
    colour: Colour = "primary"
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


Placed = tuple[Trace, Array, Array]  # with where its points lie along the axes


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
        gap = 1 if rows < _FEW_ROWS else 2
        if limits := self._zoomed:
            across = Ticks(data.x, columns // _LABEL_WIDTH).get_ticks(*limits[:2])
            up = Ticks(data.y, rows // gap).get_ticks(*limits[2:])
        else:
            left, right, across = data.x.on_cells(*data.x.span(bounding[0]), columns, _LABEL_WIDTH)
            bottom, top, up = data.y.on_cells(*data.y.span(bounding[1]), rows, gap)
            limits = left, right, bottom, top
        self.clear()
        self.set_xlimits(*limits[:2])
        self.set_ylimits(*limits[2:])
        self.set_x_formatter(Ticks(data.x, len(across)))
        self.set_y_formatter(Ticks(data.y, len(up)))
        last = limits[1] - 3 * (limits[1] - limits[0]) / columns  # a label beyond this would be cut
        self.set_xticks([tick for tick in across if tick <= last and bounding.size])
        self.set_yticks(up if bounding.size else [])
        self._draw_traces(placed, limits, columns, rows)

    def _draw_traces(self, placed: Sequence[Placed], limits: Limits, columns: int, rows: int) -> None:
        left, right, bottom, top = limits
        shape = (columns * dots.CELL[0], rows * dots.CELL[1])
        wide, high = (right - left) / shape[0], (top - bottom) / shape[1]
        in_dots = [(trace, (x - left) / wide, (y - bottom) / high) for trace, x, y in placed]
        layers = [
            (trace, draw(x, y, shape))
            for mark, draw in _DOTTED.items()
            for trace, x, y in in_dots
            if trace.mark == mark
        ]
        if any(trace.mark == POINT and len(trace.x) > columns / 2 for trace, _ in layers):
            dashes = (np.arange(shape[0]) // dots.CELL[0] % 3 == 0)[:, None]
            layers += [(trace, lit & dashes) for trace, lit in layers if trace.shows_through]
        shown = list(zip((t for t, _ in layers), dots.by_top_layer([lit for _, lit in layers]), strict=True))
        shown += [(trace, dots.points(x, y, shape)) for trace, x, y in in_dots if trace.mark not in _DOTTED]
        for trace, lit in shown:
            x, y = np.add(np.nonzero(lit), 0.5)
            mode = HiResMode.BRAILLE if trace.mark in _DOTTED else None
            self.scatter(
                left + x * wide, bottom + y * high, trace.mark, in_theme(trace.colour, self.app), mode
            )


class Chart(Vertical):
    """A plot under its title and legend."""

    def compose(self) -> ComposeResult:
        yield Static(classes="legend")
        yield Plot()

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _: self.show(self.query_one(Plot).data))

    def show(self, data: ChartData) -> None:
        labelled = [trace for trace in data.traces if trace.label and np.isfinite(trace.y).any()]
        parts = [Content.styled(plain_text(data.title), "bold")] if data.title else []
        parts += [
            Content.assemble(
                (trace.mark, in_theme(trace.colour, self.app)),
                (f" {plain_text(trace.label)}".replace(" ", UNBROKEN), "$foreground-muted"),
            )
            for trace in labelled[:_LEGEND_ENTRIES]
        ]
        if len(labelled) > _LEGEND_ENTRIES:
            parts.append(Content.styled(f"and {len(labelled) - _LEGEND_ENTRIES} more", "$foreground-muted"))
        if data.y == LOG_AMPS and any(np.any((each.x < 0) & (each.y < 0)) for each in data.traces):
            parts.append(Content.styled(_UPWARDS.replace(" ", UNBROKEN), "$foreground-muted"))
        legend, text = self.query_one(".legend", Static), Content("  ").join(parts)
        legend.update(text, layout=text != legend.content)
        self.query_one(Plot).show(data)
