"""A run in progress: its readings, how far it is, and what it has said."""

import math
from collections.abc import Iterator

from textual.app import ComposeResult
from textual.containers import HorizontalGroup, VerticalGroup
from textual.content import Content
from textual.widgets import Digits, Static

from diodebench.acquisition.events import Notice
from diodebench.extraction.text import plain_text
from diodebench.extraction.units import format_quantity, format_temperature
from diodebench.tui.ui.field_names import flags_to_fields
from diodebench.tui.ui.state.live_run import LiveRun
from diodebench.tui.ui.widgets.results import Panel, lines, muted

_LABELS = ("Voltage", "Current", "Temperature", "Range")
_STYLES = {True: "bold", False: "$foreground-disabled"}


def _readings(run: LiveRun | None) -> Iterator[str]:
    point = run.curve.latest if run else None
    for value, unit in ((point.voltage, "V"), (point.current, "A")) if point else ((None, ""),) * 2:
        yield "–" if value is None else format_quantity(value, unit) if math.isfinite(value) else "overload"
    yield format_temperature(run.kelvin) if run and run.kelvin else "–"
    if point and point.sample.ammeter_range:
        yield format_quantity(point.sample.ammeter_range, "A")
    elif point and point.sample.voltmeter_range:
        yield format_quantity(point.sample.voltmeter_range, "V")
    else:
        yield "–"


class Readout(VerticalGroup):
    """The latest point: one line on a small screen, large figures on a large one."""

    _shown: object = None

    def compose(self) -> ComposeResult:
        yield Static(id="readings")
        with HorizontalGroup(id="dials"):
            for label in _LABELS:
                with HorizontalGroup(id=f"{label.lower()}-dial", classes="dial") as dial:
                    dial.border_title = label
                    yield Digits("-")
                    yield Static(classes="unit")

    def show(self, run: LiveRun | None, paused: bool) -> None:
        """What is no longer being read is dimmed. While a run waits, it still reads the temperature."""
        readings = list(_readings(run))
        electrical, thermal = bool(run and run.reading and not paused), bool(run and not run.ending)
        live = (electrical, electrical, thermal, electrical)
        if (readings, live) == self._shown:
            return
        self._shown = readings, live
        parts = [
            Content.assemble(
                (f"{label} ", "$foreground-muted"), (text.ljust(9 if at < 2 else 8), _STYLES[live[at]])
            )
            for at, (label, text) in enumerate(zip(("V", "I", "T", "range"), readings, strict=True))
        ]
        self.query_one("#readings", Static).update(Content(" ").join(parts).rstrip(), layout=False)
        for dial, text, is_live in zip(self.query(".dial"), readings, live, strict=True):
            dial.set_class(not is_live, "-stale")
            figures, _, unit = text.partition(" ") if " " in text else ("-", "", text.strip("–"))
            dial.query_one(Digits).update(figures)
            dial.query_one(Static).update(unit, layout=False)


class RunProgress(Static):
    """A bar, followed by the count of points and the time left."""

    _fraction = 0.0
    _text = ""

    def show(self, fraction: float, text: str) -> None:
        self._fraction, self._text = fraction, plain_text(text)
        self.refresh()

    def render(self) -> Content:
        width = max(self.size.width - max(len(self._text), 26) - 1, 0)
        done = round(width * self._fraction)
        return Content.assemble(
            ("━" * done, "$primary"), ("━" * (width - done), "$panel"), " " * bool(width), self._text
        )


class RunLog(Panel):
    """The run's notices, newest last."""

    _newest: Notice | None = None

    def __init__(self) -> None:
        super().__init__("Log", Static(muted("Nothing has run yet.")))

    def show(self, run: LiveRun | None) -> None:
        if run is None or not run.log or run.log[-1] is self._newest:
            return
        self._newest = run.log[-1]
        styled = (
            Content.styled(flags_to_fields(plain_text(each.text)), "$text-warning" * each.warning)
            for each in run.log
        )
        self.query_one(Static).update(lines(styled))
        self.scroll_end(animate=False)

    def watch_virtual_size(self) -> None:
        self.scroll_end(animate=False)  # under a dialog, the new lines are laid out only later
