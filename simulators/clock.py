"""Time for a simulated bench: the computer's own, or one that jumps."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol, TypeVar

from diodebench.simulators.errors import SimulationError

T = TypeVar("T")

_SLICE = 0.02  # s of real waiting between looks at `until`


class Follower(Protocol):
    """What must keep in step with a virtual clock."""

    def catch_up(self) -> None:
        """Serve all input that has been sent already."""

    def stops(self, end: float) -> list[float]:
        """The times up to `end` at which it needs a tick."""

    def tick(self) -> None:
        """Notice that time has passed."""


class VirtualClock:
    """Time that passes only when someone sleeps or an instrument works.

    With `speed`, a sleep also takes 1/speed of its length in real time, so that it can be watched.
    All that was written before a sleep is obeyed before it. That rests on loopback delivering at once.
    """

    def __init__(self, speed: float | None = None) -> None:
        if speed is not None and not speed > 0:
            raise SimulationError(f"A clock's speed must be above 0, not {speed}.")
        self.speed = speed
        self.followers: list[Follower] = []
        self._now = float(int(time.time()))  # whole, so that intervals round alike in every run
        self._lock = threading.Lock()

    def now(self) -> float:
        for follower in self.followers:
            follower.catch_up()
        return self._now

    def sleep(self, seconds: float, until: Callable[[], bool] | None = None) -> None:
        self.now()  # what was written before the sleep happens before it
        while seconds > 0 and not (until and until()):
            step = seconds
            if self.speed:
                step = min(seconds, _SLICE * self.speed)
                time.sleep(step / self.speed)
            self.advance(step)
            seconds -= step

    def advance(self, seconds: float) -> None:
        """Jump forward, by at least the least that a time stamp can show."""
        end = max(self._now + seconds, math.nextafter(self._now, math.inf))
        stops = {end}
        for follower in self.followers:
            stops.update(follower.stops(end))
        for stop in sorted(stops):
            with self._lock:
                self._now = max(self._now, stop)
            for follower in self.followers:
                follower.tick()

    def in_background(self, work: Callable[[], T]) -> Future[T]:
        """Does the work at once, so that a run goes the same way each time."""
        outcome: Future[T] = Future()
        _fulfil(outcome, work)
        return outcome


class WallClock:
    """Real time, with the methods of a `VirtualClock`."""

    def __init__(self) -> None:
        self._offset = time.time() - time.perf_counter()

    def now(self) -> float:
        return time.perf_counter() + self._offset

    def sleep(self, seconds: float, until: Callable[[], bool] | None = None) -> None:
        end = self.now() + seconds
        while self.now() < end and not (until and until()):
            time.sleep(max(0.0, min(end - self.now(), _SLICE)))

    def in_background(self, work: Callable[[], T]) -> Future[T]:
        outcome: Future[T] = Future()
        threading.Thread(target=_fulfil, args=(outcome, work), daemon=True).start()
        return outcome


def _fulfil(outcome: Future[T], work: Callable[[], T]) -> None:
    try:
        outcome.set_result(work())
    except Exception as error:
        outcome.set_exception(error)
