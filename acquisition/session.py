"""What a program gives a run: a clock, subscribers to its events, and the means to stop it."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field

from diodebench.acquisition import windows
from diodebench.acquisition.events import Event
from diodebench.instruments.clock import Clock, RealClock
from diodebench.instruments.roles import Operator

Subscriber = Callable[[Event], None]

GUARDIAN_TIMEOUT = 20.0  # s of silence that count as a hang: several times a link's usual time-out
_PAUSE_POLL = 0.05  # s; too short for a person to notice
_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]


class Stopped(Exception):
    """The run was told to stop, or must stop whatever its plan says of failures."""


class SafetyStop(Stopped):
    """Something other than a sweep's own limits makes it unsafe to go on."""


class Control:
    """Stops or pauses a run. Takes no lock, so any thread or signal handler may call it."""

    def __init__(self) -> None:
        self.stopping = False
        self.paused = False
        self.signal: int | None = None
        self.on_stop: Callable[[], None] | None = None

    def stop(self, signal: int | None = None) -> None:
        self.signal = self.signal or signal
        self.stopping = True
        if self.on_stop:
            self.on_stop()

    def pause(self) -> None:
        """Switch the output off before the next reading, until `proceed`."""
        self.paused = True

    def proceed(self) -> None:
        self.paused = False


@dataclass(frozen=True)
class Session:
    """The surroundings of one run. Make a new one each time: a stopped control stays stopped.

    Parameters
    ----------
    clock : Clock
        Real time by default.
    operator : Operator, optional
        The person at the bench. Without one, work that needs a person is refused.
    control : Control
        Stops or pauses the run from another thread.
    subscribers : sequence of callables
        Each is called with every event, on the measuring thread.
    guardian_timeout : float or None
        Silence after which the guardian switches off [s]. None runs without a guardian.
    """

    clock: Clock = field(default_factory=RealClock)
    operator: Operator | None = None  # None refuses work that needs a person
    control: Control = field(default_factory=Control)
    subscribers: Sequence[Subscriber] = ()
    guardian_timeout: float | None = GUARDIAN_TIMEOUT


def pace_replay(session: Session, seconds: float, speed: float | None) -> None:
    """Let `seconds` of a record pass at `speed` (None: at once), then wait for as long as it is paused."""
    control = session.control
    if speed and seconds > 0:
        session.clock.sleep(seconds / speed, lambda: control.stopping)
    while control.paused and not control.stopping:
        session.clock.sleep(_PAUSE_POLL)


@dataclass
class EventBus:
    """Passes each event to the run's own `keepers`, and then to every one of the program's `subscribers`.

    While `shielded`, no error is raised, so that none gets in the way of switching off. A subscriber's first
    is kept in `failure`, for whoever ends the run to raise.
    """

    subscribers: list[Subscriber] = field(default_factory=list)
    keepers: list[Subscriber] = field(default_factory=list)
    shielded: bool = False
    failure: Exception | None = None

    def __call__(self, event: Event) -> None:
        for keeper in self.keepers:
            with suppress(Exception) if self.shielded else nullcontext():
                keeper(event)
        errors = [error for subscriber in self.subscribers if (error := _error_of(subscriber, event))]
        self.failure = self.failure or next((each for each in errors if not isinstance(each, Stopped)), None)
        if errors and not self.shielded:
            raise errors[0]


def _error_of(subscriber: Subscriber, event: Event) -> Exception | None:
    try:
        subscriber(event)
    except Exception as error:
        return error
    return None


@contextmanager
def on_signals(handler: Callable[[int], None]) -> Iterator[None]:
    """Call `handler` with the number of each signal that asks the program to end, and do nothing else.

    These are Ctrl-C, SIGTERM and SIGHUP; on Windows, Ctrl-C, Ctrl-Break and a closed console.
    """
    with ExitStack() as restore:
        for each in _SIGNALS:
            # An ignored SIGHUP stays ignored: that is what nohup is for.
            if each.name != "SIGHUP" or signal.getsignal(each) != signal.SIG_IGN:
                before = signal.signal(each, lambda number, _: handler(number))
                restore.callback(signal.signal, each, before or signal.SIG_DFL)
        if sys.platform == "win32":
            restore.enter_context(windows.console_events(handler))
        yield


@contextmanager
def stop_on_signals(control: Control, *, pass_on: bool = False) -> Iterator[None]:
    """Turn the signals of `on_signals` into a request to stop, however often they come.

    Nothing is raised, so no exchange and no shut-down is cut short. With `pass_on`, the signal has its
    usual effect once the block has ended.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    try:
        with on_signals(control.stop):
            yield
    finally:
        if pass_on and control.signal:
            signal.raise_signal(control.signal)
