"""The bench in use, and the one job at a time that may hold its instruments."""

import asyncio
import os
import threading
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from diodebench.acquisition.events import Event, OutputChanged, RunEnded, TemperatureLogged, Waiting
from diodebench.acquisition.outside_runs import Connection, NotOff, check_connections, switch_off
from diodebench.acquisition.session import Control, Session
from diodebench.acquisition.states import in_sentences
from diodebench.extraction.errors import InputError
from diodebench.instruments.clock import in_thread
from diodebench.instruments.roles import Role
from diodebench.tui.benches import OpenBench, open_bench
from diodebench.tui.ui.state.keyboard_operator import KeyboardOperator

T = TypeVar("T")
Opener = Callable[[str], AbstractContextManager[OpenBench]]

_SPEED = 3  # times real time: a sweep takes some seconds
_THERMAL_SPEED = 20  # a stage takes minutes to warm up


def open_at_viewing_speed(name: str) -> AbstractContextManager[OpenBench]:
    """Open a bench. A simulated one runs faster than real time, but slowly enough to be watched."""
    return open_bench(name, speed=_THERMAL_SPEED if name.startswith("sim:thermal") else _SPEED)


@dataclass(frozen=True)
class Job:
    """Blocking work on a thread of its own."""

    title: str
    control: Control
    future: Future[Any]


class BenchController:
    """Runs one job at a time on the bench in use, and keeps the last known state of its output.

    `on_change` is called, from any thread, when something should be shown at once.
    """

    def __init__(self, opener: Opener, on_change: Callable[[], object]) -> None:
        self._opener, self._on_change = opener, on_change
        self._open = ExitStack()
        self._closing = threading.Lock()
        self.closed = False
        self.name = ""
        self.opened: OpenBench | None = None
        self.output: bool | None = None
        self.heating = False  # from when the heater is set, or found on, until it is seen to be off
        self.heating_to: float | None = None  # K, if a run set it
        self.alarm = ""  # why off could not be confirmed, until the user has seen that
        self._runs_ended = 0
        self.connections: Mapping[Role, Connection] | None = None
        self.job: Job | None = None
        self.operator = KeyboardOperator(on_change)
        # Queued here, because the off key would wait behind thousands of Textual messages.
        self.events: deque[Event] = deque()

    @property
    def simulated(self) -> bool:
        return self.opened is not None and self.opened.simulator is not None

    @property
    def title(self) -> str:
        return self.name if self.simulated else Path(self.name).name

    @property
    def faults(self) -> list[str]:
        """What the last test of the connections found wrong."""
        return [each.error for each in (self.connections or {}).values() if each.error]

    @property
    def paused(self) -> bool:
        return self.job is not None and self.job.control.paused

    def is_using(self, name: str) -> bool:
        return self.opened is not None and self.opened.bench.origin in (name, os.path.realpath(name))

    def require_bench(self) -> OpenBench:
        if self.opened is None:
            raise InputError("No bench is in use. Choose one on the Bench page.")
        return self.opened

    def require_idle(self) -> None:
        if self.job:
            raise InputError(f"The bench is busy: {self.job.title}. Wait for that, or stop it with ctrl+o.")

    async def use(self, name: str) -> None:
        """Open a bench. The one before stays in use if that fails."""

        def change() -> None:
            with ExitStack() as fresh:
                opened = fresh.enter_context(self._opener(name))
                self._open.close()
                self._open = fresh.pop_all()
            self.name = name if opened.simulator else opened.bench.origin
            self.opened, self.output, self.connections = opened, None, None
            self._note_heater(False)

        await self._run_job("opening the bench", Control(), change)

    async def run_on_bench(self, title: str, work: Callable[[Session], T]) -> T:
        """Do work on the instruments."""
        session = self.require_bench().session(
            operator=self.operator,
            subscribers=[self._track_output, self.operator.prompts.follow, self.events.append],
        )
        return await self._run_job(title, session.control, lambda: work(session))

    async def test(self) -> None:
        """Ask each instrument who it is, and whether the output or the heater is on."""
        check = partial(check_connections, self.require_bench().bench)
        self.connections = await self.run_on_bench("testing the connections", check)
        self.output = self.connections["source"].output_on
        if (stage := self.connections.get("temperature_controller")) and stage.output_on is not None:
            self._note_heater(stage.output_on)
        self._on_change()

    async def switch_off(self) -> str:
        """End the job; switch off, unless that was a run which saw the output go off; say what was seen."""
        ended, heated = self._runs_ended, self.heating
        await self.stop_and_wait()
        if self._runs_ended > ended and self.output is False and not (self.alarm or self.heating):
            return "The output and the heater are off." if heated else "The output is off."
        bench, self.output = self.require_bench().bench, None
        try:
            offs = await self.run_on_bench("switching off", partial(switch_off, bench))
            self.output, self.alarm = False, ""
            self._note_heater(False)
        except NotOff as error:
            self.output = next((off.on for off in error.offs if off.what == "output"), None)
            raise
        finally:
            self._on_change()
        return in_sentences(offs)

    async def run_without_bench(self, title: str, work: Callable[[Session], T]) -> T:
        """Do work that does not use this bench, such as a replay."""
        session = Session(subscribers=[self.events.append])
        return await self._run_job(title, session.control, lambda: work(session))

    def pause(self, paused: bool) -> None:
        if self.job:
            (self.job.control.pause if paused else self.job.control.proceed)()
        self._on_change()

    def stop(self, signal: int | None = None) -> None:
        """Ask the job to end. Takes no lock, so a signal handler may call it."""
        if job := self.job:
            job.control.stop(signal)

    async def stop_and_wait(self) -> None:
        """Stop the job, and wait until it has ended."""
        while self.job:
            self.stop()
            await asyncio.sleep(0.005)

    def close(self) -> None:
        """Stop the job, block until it has switched off, and release the bench."""
        with self._closing:
            self.closed = True
            if job := self.job:
                job.control.stop()
                wait([job.future])
            self.operator.cancel_question()
            self._open.close()

    async def _run_job(self, title: str, control: Control, work: Callable[[], T]) -> T:
        self.require_idle()
        if self.closed:
            raise InputError("diodebench is closing.")
        future = in_thread(work)
        self.job = Job(title, control, future)
        self._on_change()
        try:
            return await asyncio.to_thread(future.result)
        finally:
            if future.done():
                self.job = None
                self.operator.cancel_question()
                self._on_change()
            else:  # cancelled, as the app ends or crashes; `close` waits for the job
                control.stop()

    def _note_heater(self, on: bool, kelvin: float | None = None) -> None:
        self.heating, self.heating_to = on, (kelvin or self.heating_to) if on else None

    def _track_output(self, event: Event) -> None:
        if isinstance(event, OutputChanged):
            self.output = event.on
            self._on_change()
        elif isinstance(event, TemperatureLogged | Waiting) and event.setpoint:
            self._note_heater(True, event.setpoint)
        elif isinstance(event, TemperatureLogged) and self.heating_to:  # the run has switched it off
            self._note_heater(False)
        elif isinstance(event, RunEnded):
            if event.ending.heater:  # else it was left as it was
                self._note_heater(event.ending.heater != "off")
            self.output = {"off": False, "on": True}.get(event.ending.output or "")
            self.alarm = "" if event.ending.safe else event.ending.message
            self._runs_ended += 1
            if event.ending.status == "instrument fault" or not event.ending.safe:
                self.connections = None  # the last test's results no longer hold
