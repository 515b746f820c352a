"""A run's events so far, gathered for the pages to draw."""

import math
from array import array
from collections import deque
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from diodebench.acquisition import events
from diodebench.acquisition.plan import Plan
from diodebench.acquisition.points import TAKEN_BACK, Point
from diodebench.acquisition.setpoints.part_checks import headline_of
from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.options import FitOptions
from diodebench.extraction.results import Fit
from diodebench.extraction.units import format_duration
from diodebench.tui.ui.state.analysis import Source

Kind = Literal["sweep", "plan", "replay"]

_ANODE = "The part's anode is"
_LOG_LINES = 200  # the log is redrawn whole
_FITS_KEPT = 40  # as many earlier curves as a chart draws
_PREVIEW_POINTS = 100  # enough for rough values, and quick to fit


class Columns:
    """A table of numbers that grows a row at a time and is cheap to read whole. None becomes NaN."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._values = array("d")

    def __len__(self) -> int:
        return len(self._values) // self._count

    def add(self, *row: float | None) -> None:
        self._values.extend(math.nan if value is None else value for value in row)

    def pop(self) -> None:
        del self._values[-self._count :]

    def read(self) -> Array:
        return np.array(self._values).reshape(-1, self._count).T


@dataclass
class LiveCurve:
    """The curve being taken."""

    name: str = ""
    index: int = 0
    expected: int = 0
    time_left: float | None = None
    latest: Point | None = None
    points: Columns = field(default_factory=lambda: Columns(5))
    flags: dict[int, str] = field(default_factory=dict)
    ranges: set[float | None] = field(default_factory=set)  # the ammeter's
    kelvin: float | None = None  # as it began, which stands until a point has its own
    fit: Fit | None = None
    final: bool = False  # the fit is the run's own, and no longer a preview

    def add(self, point: Point) -> None:
        if TAKEN_BACK in point.sample.flags:
            self.points.pop()
            self.flags.pop(len(self.points), None)
            return
        if not point.good:
            self.flags[len(self.points)] = ", ".join(point.sample.flags)
        self.points.add(
            point.voltage, point.current, point.sample.temperature, point.raw_voltage, point.raw_current
        )
        self.ranges.add(point.sample.ammeter_range)
        self.latest = point

    def corrected(self) -> Curve:
        voltage, current, kelvin, *_ = self.points.read()
        known = kelvin if np.isfinite(kelvin).any() else self.kelvin
        return Curve(voltage, current, known, self.name, flags=dict(self.flags))

    def sample(self) -> Curve:
        """Enough of the good points for a preview, whose cost should not grow with the sweep."""
        whole = self.corrected()
        good = np.delete(np.arange(len(whole)), list(whole.flags))
        kept = good[:: -math.ceil(len(good) / _PREVIEW_POINTS) or -1]
        return Curve(whole.voltage[kept], whole.current[kept], whole.mean_temperature)

    def raw(self) -> Curve:
        *_, voltage, current = self.points.read()
        return Curve(voltage, current)


@dataclass
class LiveRun:
    """One sweep, plan or replay, from before its first event until the next run replaces it."""

    kind: Kind = "sweep"
    options: FitOptions = field(default_factory=FitOptions)
    folder: Path | None = None
    started: float = 0.0
    curve_count: int = 1
    curve: LiveCurve = field(default_factory=LiveCurve)
    fits: list[Fit] = field(default_factory=list)
    temperatures: Columns = field(default_factory=lambda: Columns(3))  # s from the start, K, setpoint
    kelvin: float | None = None
    heated: bool = False
    anode: str = ""  # which lead it is, where the sweep found that out
    waiting: str = ""
    log: deque[events.Notice] = field(default_factory=lambda: deque(maxlen=_LOG_LINES))
    ending: events.Ending | None = None
    points: int = 0  # of all curves, and from before a break too
    resumed: Plan | None = None  # the plan, if the run was begun before
    sources: tuple[Source, ...] = ()  # once it has ended: its curves, or those of its whole lot

    def apply(self, event: events.Event) -> None:
        match event:
            case events.RunStarted():
                self.folder, self.curve_count = event.folder, event.curves
                self.started = self.started or event.time  # a replay starts again after each break
            case events.CurveStarted():
                self._begin(event)
            case events.PointTaken():
                self.curve.add(event.point)
                self.points += -1 if TAKEN_BACK in event.point.sample.flags else 1
                self.curve.expected, self.curve.time_left = event.expected, event.time_left
                self.kelvin = event.point.sample.temperature or self.kelvin
                self.waiting = ""
            case events.TemperatureLogged():
                self.temperatures.add(event.time - self.started, event.kelvin, event.setpoint)
                self.kelvin, self.heated = event.kelvin, self.heated or event.setpoint is not None
            case events.Waiting():
                self.waiting = event.reason
                self.log.append(events.Notice(event.reason))
            case events.Notice():
                self.log.append(event)
                self.anode = event.text if event.text.startswith(_ANODE) else self.anode
            case events.CurveFitted():
                self._keep(event.fit)
            case events.RunEnded():
                self._end(event.ending)

    @property
    def preview_options(self) -> FitOptions:
        """Previews use one model: choosing among them is slow, and the choice would keep changing."""
        return replace(self.options, model="shockley") if self.options.model == "auto" else self.options

    @property
    def left_backwards(self) -> bool:
        return "−" in self.anode

    @property
    def reading(self) -> bool:
        """Whether the latest point is still what the instruments show."""
        return not (self.ending or self.waiting or self.curve.final)

    @property
    def fraction(self) -> float:
        """How much of the curve is done."""
        if self.curve.final or (self.ending and self.ending.status == "done"):
            return 1.0
        return min(len(self.curve.points) / max(self.curve.expected, 1), 1.0)

    @property
    def progress(self) -> str:
        curve, count = self.curve, len(self.curve.points)
        if self.ending:
            status = self.ending.status.capitalize()
            if self.ending.status == "limit":  # which is also how a run ends for a shorted or an open part
                status = "Stopped" if headline_of(self.ending.message) else "Stopped at a limit"
            return f"{status} · {self.points} point{'s' * (self.points != 1)}"
        which = f"Curve {curve.index + 1}/{self.curve_count} · " * (self.curve_count > 1 and bool(curve.name))
        if self.waiting or not count:
            return self.waiting or f"{which}Starting"
        left = "" if curve.time_left is None else f" · {format_duration(curve.time_left)} left"
        return f"{which}{count}/{max(curve.expected, count)} points{left}"

    def _begin(self, event: events.CurveStarted) -> None:
        self.curve = LiveCurve(event.name, event.index, event.expected, kelvin=self.kelvin)
        for point in event.earlier:
            self.curve.add(point)
        self.waiting = ""
        self.log.append(events.Notice(f"Measuring {event.name}"))

    def _end(self, ending: events.Ending) -> None:
        self.ending = ending
        if not self.curve.final:
            self.curve.fit = None  # a preview is no result
        if self.kind != "replay":
            self.log.append(events.Notice(f"Saved in {self.folder}"))
        self.log.append(
            events.Notice(
                ending.message or "Done.", not ending.safe or ending.status not in ("done", "stopped")
            )
        )

    def _keep(self, fit: Fit) -> None:
        self.fits = [*self.fits[-_FITS_KEPT:], fit]
        if fit.name == self.curve.name and not fit.series:
            self.curve.fit, self.curve.final = fit, True
