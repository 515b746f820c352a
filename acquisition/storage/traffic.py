"""traffic.jsonl: every exchange of a run and every reading of the clock, so that it can be replayed.

Each segment starts with a heading line, whose key in format 1 is `sitting`.
"""

import json
import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from json.encoder import encode_basestring_ascii as _quoted
from pathlib import Path
from typing import Any, TypeVar, cast

from diodebench.acquisition.session import SafetyStop, Session, Stopped, pace_replay
from diodebench.instruments.clock import Clock
from diodebench.instruments.errors import InstrumentError, LinkError, ReplayDiverged
from diodebench.instruments.tape import RUNNER, Reply

T = TypeVar("T")

_FAULTS: dict[str, type[Exception]] = {
    "link": LinkError,
    "instrument": InstrumentError,
    "safety": SafetyStop,
    "stop": Stopped,
}


class RecordEnded(ReplayDiverged):
    """The record stops here, as it does where a run was killed."""


class Recorder:
    """A tape that holds lines until the store takes them, so that a full disk cannot fail an exchange."""

    def __init__(self, clock: Clock, segment: int = 0) -> None:
        self._clock = clock
        self._entries: deque[tuple[float, str, str, str, object]] = deque()
        self._heading = _heading(segment)

    def through(self, channel: str, request: str, action: Callable[[], Reply]) -> Reply:
        try:
            reply = action()
        except (InstrumentError, Stopped) as error:
            kind = next(name for name, fault in _FAULTS.items() if isinstance(error, fault))
            self._entries.append((self._clock.now(), channel, request, "fault", [kind, str(error)]))
            raise
        self._entries.append((self._clock.now(), channel, request, "reply", reply))
        return reply

    def take_lines(self) -> str:
        lines, self._heading = [self._heading], ""
        while self._entries:
            time, channel, request, key, answer = self._entries.popleft()
            lines.append(
                f'{{"time": {time:.4f}, "to": {_quoted(channel)}, "sent": {_quoted(request)}, '
                f'"{key}": {_as_json(answer)}}}\n'
            )
        return "".join(lines)


class Player:
    """A tape that answers from one segment of a record, and the clock that goes with it. Runs no action."""

    def __init__(self, path: Path, segment: int, session: Session, speed: float | None) -> None:
        self._path, self._session, self._speed = path, session, speed
        self._entries = _entries(path, segment)
        self._waiting: dict[str, deque[tuple[int, dict[str, Any]]]] = defaultdict(deque)
        self._time: float | None = None
        self._failure: ReplayDiverged | None = None

    def through(self, channel: str, request: str, action: Callable[[], Reply]) -> Reply:
        if self._failure:
            raise self._failure  # and so no shut-down hides where they first parted
        line, entry = self._next(channel, request)
        if entry.get("sent") != request:
            self._failure = ReplayDiverged(
                f"The replay parted from the record at line {line} of {self._path}: {channel} was asked "
                f"{request!r}, where the record has {entry.get('sent')!r}. Restore the run's files "
                "from a copy."
            )
            raise self._failure
        if channel == RUNNER:
            pace_replay(self._session, entry["time"] - (self._time or entry["time"]), self._speed)
            self._time = entry["time"]
        if "fault" in entry:
            kind, message = entry["fault"]
            raise _FAULTS.get(kind, InstrumentError)(message)
        return cast(Reply, entry.get("reply"))

    def now(self) -> float:
        return self._time or 0.0

    def sleep(self, seconds: float, until: Callable[[], bool] | None = None) -> None:
        """The record's own times set the pace."""

    def in_background(self, work: Callable[[], T]) -> Future[T]:
        future: Future[T] = Future()
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)
        return future

    def _next(self, channel: str, request: str) -> tuple[int, dict[str, Any]]:
        control = self._session.control
        while not self._waiting[channel] and (found := next(self._entries, None)):
            self._waiting[found[1]["to"]].append(found)
        if control.stopping or not self._waiting[channel]:
            raise RecordEnded(f"The record in {self._path} ends before {channel} was asked {request!r}.")
        return self._waiting[channel].popleft()


def _heading(segment: int) -> str:
    return json.dumps({"sitting": segment}) + "\n"


def _as_json(answer: object) -> str:
    """As `json.dumps`, but quicker for what a point records: texts, times and a no."""
    if isinstance(answer, str):
        return _quoted(answer)
    if type(answer) is float and math.isfinite(answer):
        return repr(answer)
    return "false" if answer is False else json.dumps(answer)


def _entries(path: Path, segment: int) -> Iterator[tuple[int, dict[str, Any]]]:
    inside = False
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            if line.startswith(b'{"sitting"') and line.endswith(b"\n"):
                inside = line.strip() == _heading(segment).strip().encode()
            elif inside and line.endswith(b"\n"):  # else it is torn
                try:
                    entry = json.loads(line)
                    entry["to"], entry["time"] = str(entry["to"]), float(entry["time"])
                except (ValueError, KeyError, TypeError):
                    raise ReplayDiverged(
                        f"Line {number} of {path} is damaged. Restore it from a copy."
                    ) from None
                yield number, entry
