"""Time, injected so that a night's run can take seconds."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol, TypeVar

T = TypeVar("T")

_POLL = 0.02  # s; how soon a sleeper notices that it is wanted
_SLEPT = 2.0  # s; the counter stands still during a sleep, and routine corrections of the time are smaller


class Clock(Protocol):
    """Where all waiting and all time stamps come from."""

    def now(self) -> float:
        """Seconds since 1970. Never goes back."""

    def sleep(self, seconds: float, until: Callable[[], bool] | None = None) -> None:
        """Let time pass, ending early once `until()` is true."""

    def in_background(self, work: Callable[[], T]) -> Future[T]:
        """Start work that the caller need not wait for."""


class RealClock:
    """The computer's clock. It counts a sleep of the computer, and ignores being set back."""

    def __init__(self) -> None:
        self._epoch = time.time() - time.perf_counter()

    def now(self) -> float:
        wall, counted = time.time(), time.perf_counter()
        if wall - counted > self._epoch + _SLEPT:
            self._epoch = wall - counted
        return self._epoch + counted

    def sleep(self, seconds: float, until: Callable[[], bool] | None = None) -> None:
        # Polled rather than woken, since a signal handler may take no lock.
        deadline = self.now() + seconds
        while (left := deadline - self.now()) > 0 and not (until and until()):
            time.sleep(min(left, _POLL))

    def in_background(self, work: Callable[[], T]) -> Future[T]:
        return in_thread(work)


def in_thread(work: Callable[[], T]) -> Future[T]:
    """Run work on a thread that cannot keep the program from ending."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
