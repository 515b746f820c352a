"""Writes a run folder as the run's events come. Each point is on disk before the next is taken."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from diodebench.acquisition import events
from diodebench.acquisition.documents import local_time
from diodebench.acquisition.files import sync_file
from diodebench.acquisition.points import TAKEN_BACK
from diodebench.acquisition.states import SEEN_BY
from diodebench.acquisition.storage import rows
from diodebench.acquisition.storage.appended import AppendedFile, spare_of
from diodebench.acquisition.storage.metadata import (
    LOG,
    POINTS,
    RECORD,
    TEMPERATURES,
    TRAFFIC,
    Record,
    write_record,
)
from diodebench.acquisition.storage.resaved import recover
from diodebench.acquisition.storage.traffic import Recorder
from diodebench.extraction.rounding import format_parameter
from diodebench.extraction.text import plain_text


class DiskFault(Exception):
    """The run folder cannot be written."""


class Store:
    """The first subscriber of every run. `take_warnings` gives what it has to say of its files."""

    def __init__(
        self, folder: Path, record: Record, recorder: Recorder | None, now: Callable[[], float]
    ) -> None:
        self.folder, self.record, self._recorder, self._now = folder, record, recorder, now
        self._started = record.started.timestamp()
        self._curve = ""
        self._warnings: deque[str] = deque()
        self._record_is_held = False
        self.points = record.segments[-1].points_before  # rows
        self.taken_back = 0  # points, since this start
        self._update()  # first, so that a run killed from here on can be resumed
        with ExitStack() as opened:
            warn = self._warnings.append
            self._files = [opened.enter_context(closing(each)) for each in _open_files(folder, warn)]
            self._points, self._temperatures, self._traffic, self._log = self._files
            if any(step.measures_heating for step in record.plan.step):
                table = AppendedFile(folder / rows.HEATING, rows.line(rows.HEATING_COLUMNS), warn)
                self._heating = opened.enter_context(closing(table))
                self._files.append(table)
            self.close = opened.pop_all().close
        _sync_folder(folder)

    def __call__(self, event: events.Event) -> None:
        try:
            # The traffic first, so that a replay has all that led to a point.
            if self._recorder:
                self._traffic.append(self._recorder.take_lines())
            self._store(event)
        except OSError as error:
            raise DiskFault(
                f"Cannot write to {self.folder}: {error.strerror}. The points so far are safe. "
                "Make room, then resume the run."
            ) from error

    def take_warnings(self) -> Iterator[events.Notice]:
        while self._warnings:
            yield events.Notice(self._warnings.popleft(), warning=True)

    def check_files(self) -> None:
        """Undo what another program has done to a file since it was last written."""
        with suppress(OSError):  # a full disk has been reported already
            for file in self._files:
                file.check()
            if self._record_is_held:
                self._update()

    def end(self, ending: events.Ending) -> None:
        with suppress(OSError):
            self._update(ending=ending)
        self.check_files()

    def _store(self, event: events.Event) -> None:
        match event:
            case events.PointTaken(point):
                self._points.append(rows.point_row(self._curve, point, self._started), sync=True)
                self.points += 1
                self.taken_back += TAKEN_BACK in point.sample.flags
                return
            case events.TemperatureLogged():
                self._temperatures.append(rows.temperature_row(event, self._started))
                return
            case events.StepsWatched(readings):
                self._heating.append("".join(rows.step_rows(self._curve, readings)), sync=True)
            case events.CurveStarted(name=name):
                self._curve = name
            case events.CurveEnded(next_index=done):
                self._points.sync_spare()
                self._update(curves_done=done)
        stamp = local_time(self._now())
        self._log.append(f"{stamp:%Y-%m-%d %H:%M:%S}  {plain_text(in_words(event))}\n")

    def _update(self, **changes: object) -> None:
        self.record = self.record.model_copy(update=changes)
        was_held, self._record_is_held = self._record_is_held, not write_record(self.folder, self.record)
        if self._record_is_held and not was_held:
            self._warnings.append(
                f"Another program holds {RECORD}, so it is not up to date. Nothing is lost: diodebench "
                f"goes by {spare_of(self.folder / RECORD).name} beside it. Keep the two together."
            )


def mend_tables(folder: Path, started: float) -> list[events.Notice]:
    """Before a run goes on: undo what other programs have done to its tables, and say so."""
    recovered = (
        recover(folder / POINTS, rows.POINT_COLUMNS, rows.read_samples, started),
        recover(folder / TEMPERATURES, rows.TEMPERATURE_COLUMNS, rows.read_temperature_log, started),
    )
    warnings = [text for text in recovered if text]
    for file in _open_files(folder, warnings.append):
        file.close()
    return [events.Notice(text, warning=True) for text in warnings]


def _open_files(folder: Path, warn: Callable[[str], None]) -> Iterator[AppendedFile]:
    yield AppendedFile(folder / POINTS, rows.line(rows.POINT_COLUMNS), warn, rows.is_whole)
    yield AppendedFile(folder / TEMPERATURES, rows.line(rows.TEMPERATURE_COLUMNS), warn)
    yield AppendedFile(folder / TRAFFIC, warn=warn)
    yield AppendedFile(folder / LOG, warn=warn)


def in_words(event: events.Event) -> str:
    match event:
        case events.RunStarted(identities=identities):
            return "Started. " + "; ".join(f"{role}: {identity}" for role, identity in identities.items())
        case events.OutputChanged(on, seen_by):
            told_off = {True: "OUTPUT STILL ON", False: "Output off", None: "OUTPUT NOT CONFIRMED OFF"}
            return "Output on" if on and not seen_by else told_off[on] + SEEN_BY[seen_by]
        case events.CurveStarted(name=name, earlier=earlier):
            return f"Measuring {name}" + (f", from point {len(earlier) + 1}" if earlier else "")
        case events.CurveFitted(fit):
            values = ", ".join(
                f"{name} = {format_parameter(value)}" for name, value in fit.parameters.items()
            )
            return f"Fitted {fit.name} ({fit.model}): {values}"
        case events.Notice(text, warning):
            return f"Warning: {text}" if warning else text
        case events.StepsWatched(readings):
            return f"Took {len(readings)} readings of the drift after steps of current"
        case events.Waiting(reason):
            return reason
        case events.RunEnded(ending, summary):
            return " ".join(filter(None, (f"Ended: {ending.status}.", ending.message, summary)))
        case events.CurveEnded(name):
            return f"Finished {name}"
    return ""


def _sync_folder(folder: Path) -> None:
    """So that the new files' names survive a power cut too. Windows has no such call."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            sync_file(handle)
        finally:
            os.close(handle)
