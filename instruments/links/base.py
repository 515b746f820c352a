"""The conversation with one instrument: locked, paced, recorded, and never a reply behind.

Any failed exchange closes the port, so that a late reply cannot answer the next question.
What is kept about the port is read and written only within the tape's actions, which a replay skips.
"""

from __future__ import annotations

import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from diodebench.instruments.clock import Clock
from diodebench.instruments.errors import LinkError
from diodebench.instruments.links.advice import explain_failure
from diodebench.instruments.links.framing import Framing
from diodebench.instruments.settings import Settings
from diodebench.instruments.tape import Reply, Tape

if TYPE_CHECKING:
    from diodebench.instruments.links.port import Port

T = TypeVar("T")

IDENTIFY = "*IDN?"
BLANK = "\0\t\n\r "
MOST_STALE = 100  # old replies skipped before an instrument is taken to be sending without end


@dataclass(eq=False)
class Link(ABC):
    """What both kinds of link share. Any thread may use one."""

    settings: Settings
    framing: Framing
    clock: Clock
    tape: Tape
    check_identity: Callable[[str], object] = str  # raises if the identity will not do

    def __post_init__(self) -> None:
        self.name = f"The {self.settings.model} at {self.settings.resource}"
        self.pacing = self.framing.pacing
        self._lock = threading.RLock()
        self._port: Port | None = None
        self._ending = self.framing.write_termination
        self._identity = ""  # as it was sent
        self._ready_at = 0.0

    def connect(self) -> str:
        """Open the port unless it is open, get in step, and give the identity."""
        identity = self._exchange(IDENTIFY, self._identify, opening=True)
        try:
            self.check_identity(identity)
        except BaseException:
            self.close()
            raise
        return identity

    def close(self) -> None:
        with self._lock:
            if port := self._port:
                self._port = None
                try:
                    self._wait_until_ready()  # for the sake of whoever speaks to it next
                finally:
                    port.close()

    def send(self, *commands: str) -> None:
        """Send commands that have no reply."""
        self._exchange("\n".join(commands), lambda port: self._write(port, *commands))

    def send_blind(self, *commands: str) -> None:
        """Open the port, send, and close it, with no identity asked and no reply awaited."""
        try:
            self._exchange("\n".join(commands), lambda port: self._write_each(port, commands), opening=True)
        finally:
            self.close()

    def ask(self, *commands: str, parse: Callable[[str], T]) -> T:
        """Send commands, the last a query. `parse` raises ValueError if the reply is misshapen."""

        def action(port: Port) -> str:
            self._write(port, *commands)
            return self._read_reply(port, commands[-1])

        with self._lock:
            reply = self._exchange("\n".join(commands), action)
            try:
                return parse(reply)
            except ValueError:
                self.close()
                raise LinkError(
                    f"{self.name} answered {commands[-1]} with {reply[:60]!a}, which is no proper answer. "
                    "Check the cable and the model."
                ) from None

    @abstractmethod
    def _read_identity(self, port: Port) -> str: ...

    @abstractmethod
    def _read_reply(self, port: Port, query: str) -> str: ...

    @abstractmethod
    def _clear_input(self, port: Port) -> None: ...

    def _pause_after(self, command: str) -> float:
        return self.pacing

    def _exchange(self, request: str, action: Callable[[Port], Reply], *, opening: bool = False) -> Reply:
        def attempt() -> Reply:
            if self._port is None and not opening:
                raise LinkError(f"{self.name} is not connected. Connect it first.")
            try:
                return action(self._port or self._open())
            except Exception as error:  # the backends raise plain Exception too
                self.close()
                raise LinkError(explain_failure(error, self.settings, self.framing, request)) from error
            except BaseException:
                self.close()
                raise

        with self._lock:
            return self.tape.through(self.settings.resource, request, attempt)

    def _open(self) -> Port:
        from diodebench.instruments.links.port import Port

        self._port = Port(self.settings.resource, self.settings.backend, self.framing)
        self._ending = self.framing.write_termination
        self._ready_at = self.clock.now() + self.pacing  # another program may have only just spoken
        return self._port

    def _identify(self, port: Port) -> str:
        # The tail of an old identity looks like a whole one, so two must agree.
        self._wait_until_ready()
        port.read_waiting()
        previous = None
        for _ in range(5):
            self._write_one(port, IDENTIFY)
            self._identity = self._read_identity(port)
            identity = re.sub("[^ -~]", "", self._identity).strip()
            if identity == previous:
                return identity
            previous = identity
        raise OSError("its identity keeps changing")

    def _write(self, port: Port, *commands: str) -> None:
        self._wait_until_ready()
        self._clear_input(port)
        if port.stream and self._ending and self.framing.lines and not self.pacing:
            commands = (self._ending.join(commands),)  # one packet, so the instrument wakes once
        self._write_each(port, commands)

    def _write_each(self, port: Port, commands: tuple[str, ...]) -> None:
        for command in commands:
            self._write_one(port, command)

    def _write_one(self, port: Port, command: str) -> None:
        self._wait_until_ready()
        port.write(command + self._ending)
        if pause := self._pause_after(command):
            self._ready_at = self.clock.now() + pause
            if self.framing.pause_before_read:
                self._wait_until_ready()

    def _wait_until_ready(self) -> None:
        if self._ready_at and (left := self._ready_at - self.clock.now()) > 0:
            self.clock.sleep(left)
        self._ready_at = 0.0
