"""One figure in the report's style. No pyplot and no global settings, so any thread may draw."""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axis import Axis as MatplotlibAxis
from matplotlib.axis import XAxis
from matplotlib.figure import Figure
from matplotlib.textpath import TextToPath
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from diodebench.extraction.rounding import format_value
from diodebench.extraction.text import plain_text

# The first six are Okabe and Ito's, which colour-blind readers can tell apart.
COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00",
    "#56b4e9", "#5d3a9b", "#8c6d31", "#333333", "#99aa22",
)  # fmt: skip
INK, FAINT, ALERT = "#30363d", "#a9b1ba", "#c62828"

_WIDTH, _HEIGHT = 4.8, 2.6  # inches, of the figure and of its axes
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.85, 0.25, 0.5, 0.12
_TITLE, _LEGEND_ROW = 0.33, 0.18
_TICK_SIZE, _LEGEND_SIZE = 8.5, 8  # points
_LEGEND_KEY = 26  # points beside each label
_LONGEST_LABEL = 36  # characters; longer ones would crowd the legend
LOG_RATIO = 30  # values that span this factor cover enough decades for a tick at each


@dataclass(frozen=True)
class Axis:
    """What an axis shows. The ticks carry the unit, with a prefix."""

    title: str
    unit: str = ""
    log: bool = False
    whole: bool = False  # ticks only at whole numbers


class Plot:
    """A pair of axes, with the legend below, where it can cover nothing."""

    def __init__(self, x: Axis, y: Axis) -> None:
        self.figure = Figure(facecolor="white")
        self.figure.set_layout_engine("none")  # whatever the user's matplotlibrc says
        self.axes = self.figure.add_axes((0, 0, 1, 1), facecolor="white")
        self.axes.set(xscale="log" if x.log else "linear", yscale="log" if y.log else "linear")
        self.axes.spines[["top", "right"]].set_visible(False)
        self.axes.spines[["left", "bottom"]].set_color(FAINT)
        self.axes.tick_params(color=FAINT, labelcolor=INK, labelsize=_TICK_SIZE, length=3)
        self.axes.grid(color="#e9ecef", linewidth=0.7)
        self.axes.set_axisbelow(True)
        self._axes = ((self.axes.xaxis, x), (self.axes.yaxis, y))
        self.legend: dict[str, Artist] = {}

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, label: str = "", style: str = "-") -> None:
        self._name(label, self.axes.plot(x, y, color=colour, linewidth=1.2, linestyle=style)[0])

    def points(self, x: ArrayLike, y: ArrayLike, colour: str, label: str = "", marker: str = "o") -> None:
        if count := np.size(x):
            size = 6.0 if marker != "o" and count <= 5 else 4.0 if count < 60 else 2.6
            fill = "none" if marker == "o" else colour
            (drawn,) = self.axes.plot(x, y, marker, color=colour, ms=size, mfc=fill, mew=0.9, zorder=3)
            self._name(label, drawn)

    def zero_line(self) -> None:
        self.axes.axhline(0, color=FAINT, linewidth=0.9, zorder=1)

    def hold_limits(self) -> None:
        """Keep the present view, whatever is drawn next."""
        self.axes.set(xlim=self.axes.get_xlim(), ylim=self.axes.get_ylim())

    def render(self, file_format: str) -> bytes:
        """The figure as png, svg or pdf."""
        for axis, shown in self._axes:
            _label(axis, shown)
        ticks = self.axes.yaxis.get_major_formatter().format_ticks(list(self.axes.get_yticks()))
        left = max(_LEFT, _TITLE + _widest(ticks, _TICK_SIZE) / 72)
        bottom = _BOTTOM + self._add_legend() * _LEGEND_ROW
        width, height = _WIDTH, bottom + _HEIGHT + _TOP
        self.figure.set_size_inches(width, height)
        self.axes.set_position((left / width, bottom / height, 1 - (left + _RIGHT) / width, _HEIGHT / height))
        image = io.BytesIO()
        self.figure.savefig(image, format=file_format, dpi=200, facecolor="white")
        return image.getvalue()

    def _name(self, label: str, artist: Artist) -> None:
        if label:
            self.legend.setdefault(label, artist)

    def _add_legend(self) -> int:
        """Draw the legend, and return how many rows it takes."""
        if not self.legend:
            return 0
        labels = [_drawable(label, number) for number, label in enumerate(self.legend, 1)]
        columns = min(len(labels), max(1, int(72 * _WIDTH // (_widest(labels, _LEGEND_SIZE) + _LEGEND_KEY))))
        rows = math.ceil(len(labels) / columns)
        # The labels are set afterwards, since matplotlib drops one that begins with an underscore.
        legend = self.figure.legend(
            self.legend.values(), ["-"] * len(labels), loc="lower center", frameon=False, labelcolor=INK,
            ncols=math.ceil(len(labels) / rows), fontsize=_LEGEND_SIZE,
            borderaxespad=0, handlelength=1.4, handletextpad=0.4, columnspacing=1,
        )  # fmt: skip
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set(text=label, parse_math=False, usetex=False)
        return rows


def _label(axis: MatplotlibAxis, shown: Axis) -> None:
    low, high = sorted(axis.get_view_interval())
    most = 6 if isinstance(axis, XAxis) else 8
    if shown.log and high > LOG_RATIO * low:
        axis.set_major_locator(LogLocator(numticks=most + 1))
    elif shown.log and high > 5 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    else:
        axis.set_major_locator(MaxNLocator(most - 1, steps=[1, 2, 5, 10], integer=shown.whole))
    axis.set_minor_locator(NullLocator())
    size = 0 if shown.log else max(-low, high)  # a linear axis keeps to one prefix

    def tick(at: float, _: int | None) -> str:
        return format_value(at, shown.unit, 6, size).replace("-", "−") if abs(at) > 1e-9 * size else "0"

    axis.set_major_formatter(FuncFormatter(tick))
    axis.set_label_text(shown.title, fontsize=9, color=INK, parse_math=False)


def _widest(texts: Sequence[str], size: float) -> float:
    """The width of the widest text, in points."""
    font = font_manager.FontProperties(size=size)
    measure = TextToPath().get_text_width_height_descent
    return max((measure(text, font, False)[0] for text in texts), default=0)


def _drawable(label: str, number: int) -> str:
    """A label that fits, and is numbered where the font lacks some of its letters."""
    label = plain_text(label)
    known = "".join(letter for letter in label if ord(letter) in _letters())
    label = label if known == label else f"#{number} {known}".strip()
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[:half]}…{label[1 - half :]}"


@cache
def _letters() -> frozenset[int]:
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    return frozenset(font.get_charmap())
