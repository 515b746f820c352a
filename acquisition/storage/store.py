"""Writes a run folder as the run's events come. Each point is on disk before the next is taken."""

import os
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from diodebench.acquisition import events
from diodebench.acquisition.storage import rows
from diodebench.acquisition.storage.metadata import LOG, POINTS, TEMPERATURES, TRAFFIC, Record, write_record
from diodebench.acquisition.storage.traffic import Recorder
from diodebench.extraction.rounding import format_parameter
from diodebench.extraction.text import plain_text

_TAIL = 1 << 20  # bytes; far more than a line


class DiskFault(Exception):
    """The run folder cannot be written."""


class AppendedFile:
    """A file of whole lines, which a failed write or a crash cannot spoil."""

    def __init__(self, path: Path, heading: str = "") -> None:
        self._file = path.open("a+b", buffering=0)
        size = self._file.seek(0, os.SEEK_END)
        start = self._file.seek(max(size - _TAIL, 0))
        whole, end, last = self._file.read().rpartition(b"\n")
        self._size = start + len(whole + end)
        self._file.truncate(self._size)
        if path.name == POINTS and rows.is_whole(row := last.decode(errors="replace")):
            self.append(row + "\n", sync=True)
        if not self._size:
            self.append(heading)

    def append(self, text: str, *, sync: bool = False) -> None:
        data = text.encode(errors="replace")
        try:
            written = 0
            while written < len(data):
                written += self._file.write(data[written:])
            if sync:
                os.fsync(self._file.fileno())
        except OSError:
            with suppress(OSError):
                self._file.truncate(self._size)
            raise
        self._size += len(data)

    def close(self) -> None:
        self._file.close()


class Store:
    """The first subscriber of every run."""

    def __init__(
        self, folder: Path, record: Record, recorder: Recorder | None, now: Callable[[], float]
    ) -> None:
        self.folder, self.record, self._recorder, self._now = folder, record, recorder, now
        self._started = record.started.timestamp()
        self._curve = ""
        self.points = record.segments[-1].points_before
        self._points = AppendedFile(folder / POINTS, rows.line(rows.POINT_COLUMNS))
        self._temperatures = AppendedFile(folder / TEMPERATURES, rows.line(rows.TEMPERATURE_COLUMNS))
        self._traffic = AppendedFile(folder / TRAFFIC)
        self._log = AppendedFile(folder / LOG)
        write_record(folder, record)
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

    def end(self, ending: events.Ending) -> None:
        self._update(ending=ending)

    def close(self) -> None:
        for file in (self._points, self._temperatures, self._traffic, self._log):
            file.close()

    def _store(self, event: events.Event) -> None:
        match event:
            case events.PointTaken(point):
                self._points.append(rows.point_row(self._curve, point, self._started), sync=True)
                self.points += 1
                return
            case events.TemperatureLogged():
                self._temperatures.append(rows.temperature_row(event, self._started))
                return
            case events.CurveStarted(name=name):
                self._curve = name
            case events.CurveEnded(next_index=done):
                self._update(curves_done=done)
        stamp = datetime.fromtimestamp(self._now()).astimezone()
        self._log.append(f"{stamp:%Y-%m-%d %H:%M:%S}  {plain_text(in_words(event))}\n")

    def _update(self, **changes: object) -> None:
        self.record = self.record.model_copy(update=changes)
        write_record(self.folder, self.record)


def in_words(event: events.Event) -> str:
    match event:
        case events.RunStarted(identities=identities):
            return "Started. " + "; ".join(f"{role}: {identity}" for role, identity in identities.items())
        case events.OutputChanged(on):
            return {True: "Output on", False: "Output off, read back", None: "OUTPUT NOT CONFIRMED OFF"}[on]
        case events.CurveStarted(name=name, earlier=earlier):
            return f"Measuring {name}" + (f", from point {len(earlier) + 1}" if earlier else "")
        case events.CurveFitted(fit):
            values = ", ".join(
                f"{name} = {format_parameter(value)}" for name, value in fit.parameters.items()
            )
            return f"Fitted {fit.name} ({fit.model}): {values}"
        case events.Notice(text, warning):
            return f"Warning: {text}" if warning else text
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
            os.fsync(handle)
        finally:
            os.close(handle)
