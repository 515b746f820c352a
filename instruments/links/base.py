"""The conversation with one instrument: locked, paced, recorded, and never a reply behind.

Any failed exchange closes the port, so that a late reply cannot answer the next question.
What is kept about the port is read and written only within the tape's actions, which a replay skips.
"""

import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

from diodebench.instruments.addresses import is_stream
from diodebench.instruments.clock import Clock
from diodebench.instruments.errors import LinkError, OtherInstrument
from diodebench.instruments.links.advice import explain_failure
from diodebench.instruments.links.framing import Framing
from diodebench.instruments.settings import Settings
from diodebench.instruments.tape import Reply, Tape

T = TypeVar("T")

IDENTIFY = "*IDN?"
BLANK = "\0\t\n\r "
MOST_STALE = 100  # old replies skipped before an instrument is taken to be sending without end
_SET_UP_TRIES = 3  # it takes a dozen exchanges, so on a poor link it fails long before a point would
_INTERRUPTED = 0.1  # s that an instrument gets to drop what it was doing, and to say so


class Connection(Protocol):
    """What a link needs of an open port. `port.Port` says what each method does."""

    stream: bool
    serial: bool

    def close(self) -> None: ...
    def write(self, message: str) -> None: ...
    def read(self, count: int) -> str: ...
    def read_line(self) -> str: ...
    def read_waiting(self) -> str: ...
    def has_input(self, timeout: float = 0.0) -> bool: ...
    def has_surplus(self) -> bool: ...
    def clear_device(self) -> None: ...
    def go_to_local(self) -> None: ...


@dataclass(eq=False)
class Link(ABC):
    """What both kinds of link share. Any thread may use one."""

    settings: Settings
    framing: Framing
    clock: Clock
    tape: Tape
    # Raises if the identity will not do. True if it is that of the very model named.
    check_identity: Callable[[str], bool] = lambda identity: False
    pauses: Callable[[str], float] = lambda command: 0.0  # where a command needs more than the pacing

    def __post_init__(self) -> None:
        self.name = f"The {self.settings.model} at {self.settings.resource}"
        self.pacing = self.framing.pacing
        self.recognised = False
        self._lock = threading.RLock()
        self._port: Connection | None = None
        self._ending = self.framing.write_termination
        self._identity = ""  # as it was sent
        self._ready_at = self._reopen_at = 0.0
        # An alias may be a serial port.
        on_a_bus = "::" in self.settings.resource and not is_stream(self.settings.resource)
        self._remote = (self.framing.remote,) if self.framing.remote and not on_a_bus else ()
        self._connected_to: str | None = None  # the identity, while connected
        self._in_use = False  # has been sent more than *IDN? on this connection

    @property
    def connected(self) -> bool:
        return self._connected_to is not None

    def connect(self) -> str:
        """Open the port unless it is open, get in step, and give the identity. Sends only `*IDN?`."""
        with self._lock:
            identity = self._recorded(IDENTIFY, self._identify, opening=True)
            try:
                self.recognised = self.check_identity(identity)
            except BaseException:
                self.close()
                raise
            self._connected_to = identity
        return identity

    def persist(self, set_up: Callable[[], None]) -> None:
        """Set up, from the start again after a link fault, as long as the same instrument answers."""
        before = self._connected_to
        for _ in range(_SET_UP_TRIES - 1):
            try:
                return set_up()
            except LinkError:
                if before is None:
                    raise
            self.close()
            if (identity := self.connect()) != before:
                self.close()
                raise OtherInstrument(
                    f"{identity!r} answers where {before!r} was. Check the cables and the ports."
                )
        return set_up()

    def hand_back(self, *first: str) -> None:
        """Send these and the closing commands, and give the panel back, if this connection took it."""
        with self._lock:
            if not self._in_use:
                return
            for command in (*first, *self.settings.closing_commands):
                self.complete(command)
            self._exchange(self.framing.local or "go to local", self._go_to_local)
            self._in_use = False

    def close(self) -> None:
        with self._lock:
            self._connected_to, self._in_use = None, False
            if port := self._port:
                self._port = None
                try:
                    self._wait_until_ready()  # for the sake of whoever speaks to it next
                finally:
                    port.close()
                if self.framing.reopen_pause:
                    self._reopen_at = self.clock.now() + self.framing.reopen_pause

    def send(self, *commands: str) -> None:
        """Send commands that have no reply."""
        self._exchange("\n".join(commands), lambda port: self._write(port, *commands))

    def complete(self, *commands: str) -> None:
        """Send commands that cannot be read back, and leave the instrument time to get past them."""
        self.send(*commands)

    def send_blind(self, *commands: str) -> None:
        """Open the port, send, and close it, with no identity asked and no reply awaited."""
        commands = (*self._remote, *commands)

        def action(port: Connection) -> None:
            if self.framing.interrupt:
                self._interrupt(port)
            self._write_each(port, commands)

        try:
            self._recorded("\n".join(commands), action, opening=True)
        finally:
            self.close()

    def ask(self, *commands: str, parse: Callable[[str], T]) -> T:
        """Send commands, the last a query. `parse` raises ValueError if the reply is misshapen."""

        def action(port: Connection) -> str:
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
    def _read_identity(self, port: Connection) -> str: ...

    @abstractmethod
    def _read_reply(self, port: Connection, query: str) -> str: ...

    @abstractmethod
    def _take_echo(self, port: Connection, command: str) -> None:
        """Some instruments, and some serial servers, repeat each command."""

    @abstractmethod
    def _clear_input(self, port: Connection) -> None: ...

    def _exchange(self, request: str, action: Callable[[Connection], Reply]) -> Reply:
        with self._lock:
            # Not in `connect`, since the caller may yet find that this is not its instrument.
            if self._connected_to is not None and not self._in_use:
                self._in_use = True
                if self._remote:
                    self.complete(*self._remote)
            return self._recorded(request, action)

    def _recorded(
        self, request: str, action: Callable[[Connection], Reply], *, opening: bool = False
    ) -> Reply:
        def attempt() -> Reply:
            if self._port is None and not opening:
                raise LinkError(f"{self.name} is not connected. Connect it first.")
            try:
                return action(self._port or self._open())
            except Exception as error:  # the backends raise plain Exception too
                raise LinkError(explain_failure(error, self.settings, self.framing, request)) from error

        with self._lock:
            try:
                return self.tape.through(self.settings.resource, request, attempt)
            except BaseException:
                self.close()
                raise

    def _open(self) -> Connection:
        from diodebench.instruments.links.port import Port
        from diodebench.instruments.links.prologix import GpibPort

        settings, framing = self.settings, self.framing
        if self._reopen_at:
            self.clock.sleep(self._reopen_at - self.clock.now())
        port: Connection
        if settings.adapter:
            port = self._port = GpibPort(settings, framing)
        else:
            port = self._port = Port(settings.resource, settings.backend, framing)
        self._ending = (framing.serial_write_termination if port.serial else "") or framing.write_termination
        self._ready_at = self.clock.now() + self.pacing  # another program may have only just spoken
        return port

    def _interrupt(self, port: Connection) -> None:
        if port.stream:
            port.write(self.framing.interrupt + self._ending)
            port.has_input(_INTERRUPTED)
        else:
            port.clear_device()

    def _go_to_local(self, port: Connection) -> None:
        if not port.stream:
            port.go_to_local()
        elif self.framing.local:
            self._write(port, self.framing.local)

    def _identify(self, port: Connection) -> str:
        try:
            return self._agreed_identity(port)
        except TimeoutError:
            if not self.framing.interrupt:
                raise
        self._interrupt(port)
        return self._agreed_identity(port)

    def _agreed_identity(self, port: Connection) -> str:
        # The tail of an old identity looks like a whole one, so two must agree.
        self._wait_until_ready()
        port.read_waiting()
        previous = self._connected_to  # still in step, so one answer will do
        for _ in range(5):
            self._write_one(port, IDENTIFY)
            self._identity = self._read_identity(port)
            identity = re.sub("[^ -~]", "", self._identity).strip()
            if identity == previous:
                return identity
            previous = identity
        raise OSError("its identity keeps changing")

    def _write(self, port: Connection, *commands: str) -> None:
        self._wait_until_ready()
        self._clear_input(port)
        self._write_each(port, commands)

    def _write_each(self, port: Connection, commands: tuple[str, ...]) -> None:
        for command in commands:  # some instruments drop the connection at two in one packet
            self._write_one(port, command)

    def _write_one(self, port: Connection, command: str) -> None:
        self._wait_until_ready()
        port.write(command + self._ending)
        self._take_echo(port, command)
        if pause := max(self.pacing, self.pauses(command)):
            self._ready_at = self.clock.now() + pause
            if self.framing.pause_before_read:
                self._wait_until_ready()

    def _wait_until_ready(self) -> None:
        if self._ready_at and (left := self._ready_at - self.clock.now()) > 0:
            self.clock.sleep(left)
        self._ready_at = 0.0
