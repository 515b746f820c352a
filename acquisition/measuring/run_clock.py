"""A run's time and waiting. Each tick also checks for a stop and sends the guardian a heartbeat."""

import math
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from typing import TypeVar

from diodebench.acquisition.events import Notice
from diodebench.acquisition.safety.guardian import Guardian
from diodebench.acquisition.session import SafetyStop, Session, Stopped, Subscriber
from diodebench.extraction.errors import InputError
from diodebench.extraction.units import format_duration
from diodebench.instruments.clock import in_thread
from diodebench.instruments.roles import Operator, Task
from diodebench.instruments.tape import RUNNER, Tape

T = TypeVar("T")

_SLICE = 1.0  # s between ticks while waiting, which keeps the heartbeat and the temperature log going
_POLL = 0.05  # s between checks for a stop; too short for a person to notice
_LONGEST_WORK = 600  # slices; a fit takes a second or so, and one that never ends must not hold up a night
_ASLEEP = 20.0  # s between two looks at the clock; the slowest point that has no fault takes half of this


class RunClock:
    """Ticks, waits and prompts, all of which a stop can cut short.

    The time and the stop pass through the tape, so that a replay decides as the run did.
    """

    def __init__(self, session: Session, tape: Tape) -> None:
        self.session, self.tape = session, tape
        self.guardian: Guardian | None = None
        self.stop_files: Sequence[str] = ()
        self.on_tick: list[Callable[[float], None]] = []  # each is called with the time
        self.time = 0.0  # of the latest tick
        self.emit: Subscriber | None = None
        self._looked_at = math.inf  # the clock, unless a long wait has been expected since
        self._missed = 0.0
        self._stop_checked_at = -math.inf
        self._outside_stop: Stopped | None = None

    def tick(self) -> float:
        """The time. Raises `Stopped` if the run is to end."""
        self.now()
        missed, self._missed = self._missed, 0.0
        if missed and self.emit:
            text = f"Nothing was watched for {format_duration(missed)}: the computer slept, or was held up."
            self.emit(Notice(f"{text} An output or heater that was on stayed on.", warning=True))
        for callback in self.on_tick:
            callback(self.time)
        return self.time

    def now(self) -> float:
        """As `tick`, but nothing else is attended to, so that an exchange can be timed."""
        self.time = self.tape.through(RUNNER, "time", self._time_or_stop)
        return self.time

    def wait(self, seconds: float) -> None:
        while seconds > 0:
            self.session.clock.sleep(min(seconds, _SLICE), self._told_to_stop)
            seconds -= _SLICE
            self.tick()

    def paused(self) -> bool:
        return self.tape.through(RUNNER, "paused?", lambda: self.session.control.paused)

    def expect_gap(self) -> None:
        """The time until the next tick is accounted for, and is no sleep of the computer."""
        self._looked_at = math.inf

    def heartbeat(self) -> None:
        if self.guardian:
            self.guardian.heartbeat()

    def suspend_heartbeat(self) -> None:
        """Tell the guardian to expect no heartbeat until the next one comes."""
        if self.guardian:
            self.guardian.suspend_heartbeat()

    def in_background(self, work: Callable[[], T]) -> T:
        """Do slow work that touches no instrument, while ticking and checking for a stop.

        Raises `TimeoutError`, and leaves the work to itself, if it seems never to end.
        """
        result = in_thread(work)
        for _ in range(_LONGEST_WORK):
            if self.tape.through(RUNNER, "work done?", lambda: self._wait_for(result, _SLICE)):
                return result.result()
            self.tick()
        raise TimeoutError(f"It was given up after {format_duration(_LONGEST_WORK * _SLICE)}.")

    # As an Operator: the person's answer is waited for in a way that a stop can cut short.

    def do(self, task: Task, text: str) -> None:
        self._await(lambda operator: operator.do(task, text))

    def number(self, text: str, unit: str) -> float:
        return self._await(lambda operator: operator.number(text, unit))

    def agrees(self, text: str) -> bool:
        return self._await(lambda operator: operator.agrees(text))

    def _await(self, question: Callable[[Operator], T]) -> T:
        operator = self.session.operator
        if operator is None:
            raise InputError("This needs a person at the bench. Run it in a terminal.")
        self._time_or_stop()
        self.suspend_heartbeat()
        answer = in_thread(lambda: question(operator))
        self._wait_for(answer, math.inf)
        self.expect_gap()
        self._time_or_stop()
        return answer.result()

    def _wait_for(self, future: Future[T], seconds: float) -> bool:
        """In real time, whatever the session's clock."""
        while seconds > 0 and not self._told_to_stop() and not wait([future], timeout=_POLL).done:
            seconds -= _POLL
        return future.done()

    def _told_to_stop(self) -> bool:
        return self._why_stop() is not None

    def _why_stop(self) -> Stopped | None:
        if self.session.control.stopping:
            return Stopped("Stopped on request.")
        # Each of these is a system call, which a fast sweep need not make at every point.
        if not self._outside_stop and (now := time.monotonic()) - self._stop_checked_at > _POLL:
            self._stop_checked_at = now
            if any(map(os.path.exists, self.stop_files)):
                self._outside_stop = Stopped("Stopped by `diodebench off`.")
            elif self.guardian and not self.guardian.alive:
                self._outside_stop = SafetyStop(
                    "The guardian has ended, as it does after switching off for a frozen or suspended run."
                )
        return self._outside_stop

    def _time_or_stop(self) -> float:
        if stop := self._why_stop():
            raise stop
        self.heartbeat()
        before, self._looked_at = self._looked_at, self.session.clock.now()
        if self._looked_at - before > _ASLEEP:
            self._missed += self._looked_at - before
        return self._looked_at
