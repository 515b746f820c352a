"""The conversation with one instrument: locked, paced, recorded, and never a reply behind.

Any failed exchange closes the port, so that a late reply cannot answer the next question.
What is kept about the port is read and written only within the tape's actions, which a replay skips.
"""

import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from diodebench.instruments.advice import explain_failure
from diodebench.instruments.clock import Clock
from diodebench.instruments.errors import LinkError
from diodebench.instruments.framing import Framing
from diodebench.instruments.settings import Settings
from diodebench.instruments.tape import Reply, Tape

if TYPE_CHECKING:
    from diodebench.instruments.port import Port

T = TypeVar("T")

_IDENTIFY = "*IDN?"
_BLANK = "\0\t\n\r "
_IDENTITY = re.compile(r'[^,"]*[A-Za-z]{2}[^,"]*,.+|[A-Za-z].{5,}')
_MOST_STALE = 100  # replies that are passed over before we give up
_PROBE_PATIENCE = 0.01  # s; some instruments drop a reply if the next query overtakes it
_QUIET = 0.05  # s of silence that end a reply with no terminator


class Link(ABC):
    """What both kinds of link share. Any thread may use one."""

    def __init__(
        self, settings: Settings, framing: Framing, clock: Clock, tape: Tape, vet: Callable[[str], None]
    ) -> None:
        self.name = f"The {settings.model} at {settings.resource}"
        self.pacing = framing.pacing
        self._settings = settings
        self._framing = framing
        self._clock = clock
        self._tape = tape
        self._vet = vet
        self._lock = threading.RLock()
        self._port: Port | None = None
        self._ending = framing.write_termination
        self._identity = ""
        self._ready_at = 0.0

    def connect(self) -> str:
        """Open the port unless it is open, get in step, and give the identity."""
        identity = self._exchange(_IDENTIFY, self._identify, opening=True)
        try:
            self._vet(identity)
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

    def ask(self, *commands: str, parse: Callable[[str], T]) -> T:
        """Send commands, the last a query. `parse` raises ValueError if the reply is misshapen."""

        def action(port: "Port") -> str:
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
    def _read_identity(self, port: "Port") -> str: ...

    @abstractmethod
    def _read_reply(self, port: "Port", query: str) -> str: ...

    @abstractmethod
    def _clear_input(self, port: "Port") -> None: ...

    def _pause_after(self, command: str) -> float:
        return self.pacing

    def _exchange(self, request: str, action: Callable[["Port"], Reply], *, opening: bool = False) -> Reply:
        def attempt() -> Reply:
            if self._port is None and not opening:
                raise LinkError(f"{self.name} is not connected. Connect it first.")
            try:
                return action(self._port or self._open())
            except Exception as error:  # the backends raise plain Exception too
                self.close()
                raise LinkError(explain_failure(error, self._settings, self._framing, request)) from error
            except BaseException:
                self.close()
                raise

        with self._lock:
            return self._tape.through(self._settings.resource, request, attempt)

    def _open(self) -> "Port":
        from diodebench.instruments.port import Port

        self._port = Port(self._settings.resource, self._settings.backend, self._framing)
        self._ending = self._framing.write_termination
        self._ready_at = self._clock.now() + self.pacing  # another program may have only just spoken
        return self._port

    def _identify(self, port: "Port") -> str:
        # The tail of an old identity looks like a whole one, so two must agree.
        self._wait_until_ready()
        port.read_waiting()
        previous = None
        for _ in range(5):
            self._write_one(port, _IDENTIFY)
            identity = self._read_identity(port)
            if identity == previous:
                self._identity = identity
                return identity
            previous = identity
        raise OSError("its identity keeps changing")

    def _write(self, port: "Port", *commands: str) -> None:
        self._wait_until_ready()
        self._clear_input(port)
        for command in commands:
            self._write_one(port, command)

    def _write_one(self, port: "Port", command: str) -> None:
        self._wait_until_ready()
        port.write(command + self._ending)
        if pause := self._pause_after(command):
            self._ready_at = self._clock.now() + pause
            if self._framing.pause_before_read:
                self._wait_until_ready()

    def _wait_until_ready(self) -> None:
        if self._ready_at and (left := self._ready_at - self._clock.now()) > 0:
            self._clock.sleep(left)
        self._ready_at = 0.0


class LineLink(Link):
    """A link whose replies are lines, as in SCPI."""

    def __init__(
        self, settings: Settings, framing: Framing, clock: Clock, tape: Tape, vet: Callable[[str], None]
    ) -> None:
        super().__init__(settings, framing, clock, tape, vet)
        self._answered: dict[str, bool] = {}

    def complete(self, *commands: str) -> None:
        """Send commands that cannot be read back, and wait until the instrument has got past them."""
        self.ask(*commands, _IDENTIFY, parse=str)

    def answers(self, query: str, parse: Callable[[str], object]) -> bool:
        """Whether the instrument knows a query that not all do. Found out once, with no time-out."""
        if query not in self._answered:
            # Tried twice, so that one lost reply does not cost a check for the whole run.
            self._answered[query] = any(self._probe(query, parse) for _ in range(2))
        return self._answered[query]

    def _probe(self, query: str, parse: Callable[[str], object]) -> bool:
        reply = self._exchange(f"{query}\n{_IDENTIFY}", lambda port: self._reply_if_any(port, query))
        try:
            parse(reply)
        except ValueError:
            return False
        return True

    def _reply_if_any(self, port: "Port", query: str) -> str:
        self._write(port, query)
        if not port.stream:
            # Here a second query would cancel the first, and silence leaves nothing behind.
            try:
                return self._next_line(port, self._is_reply)
            except TimeoutError:
                return ""
        port.has_input(_PROBE_PATIENCE)
        self._write_one(port, _IDENTIFY)
        reply = self._next_line(port, lambda line: line == self._identity or self._is_reply(line))
        if reply == self._identity:
            return ""
        self._read_reply(port, _IDENTIFY)
        return reply

    def _read_identity(self, port: "Port") -> str:
        return _printable(self._next_line(port, _IDENTITY.fullmatch))

    def _read_reply(self, port: "Port", query: str) -> str:
        if query == _IDENTIFY:
            return self._next_line(port, self._identity.__eq__)
        reply = self._next_line(port, self._is_reply)
        self._clear_input(port)  # with a second reply there, the first may have been an old one
        return reply

    def _clear_input(self, port: "Port") -> None:
        if not port.has_input():
            return
        waiting = port.read_waiting().rstrip("\0")
        if waiting.strip(_BLANK) and waiting[-1] not in "\r\n":
            waiting += port.read_line()
        if any(self._is_reply(line.strip(_BLANK)) for line in waiting.splitlines()):
            raise OSError(f"it sent {waiting.strip(_BLANK)[:60]!a} unasked, so its replies are out of step")

    def _is_reply(self, line: str) -> bool:
        # One Owon firmware says OK to every command. A spare identity is left over from connecting.
        return line not in ("", "OK", self._identity)

    def _next_line(self, port: "Port", wanted: Callable[[str], object]) -> str:
        for _ in range(_MOST_STALE):
            if wanted(line := port.read_line().strip(_BLANK)):
                return line
        raise OSError("it keeps sending what was not asked for")


class BareLink(Link):
    """A link whose replies have a fixed width and perhaps no terminator, as on a Korad."""

    def __init__(
        self, settings: Settings, framing: Framing, clock: Clock, tape: Tape, vet: Callable[[str], None]
    ) -> None:
        super().__init__(settings, framing, clock, tape, vet)
        self.widths: dict[str, tuple[int, int]] = {}  # by query: bytes that count, and that may stray after
        self.pauses: Callable[[str], float] = lambda command: (
            0.0
        )  # where a command needs more than the pacing

    def _pause_after(self, command: str) -> float:
        return max(self.pacing, self.pauses(command))

    def _read_identity(self, port: "Port") -> str:
        if not self._ending and not port.has_input(self._framing.timeout):
            self._ending = "\n"  # some look-alikes wait for one
            self._write_one(port, "")
        text = ""
        for _ in range(_MOST_STALE):
            text += port.read(1)
            self._clock.sleep(_QUIET)
            text += port.read_waiting()
            if match := re.search("[A-Za-z].{5,}", text):
                self._clock.sleep(_QUIET)
                return _printable(match[0] + port.read_waiting())
        raise OSError("it keeps sending what was not asked for")

    def _read_reply(self, port: "Port", query: str) -> str:
        width, strays = self.widths[query]
        reply = port.read(width)
        if len(surplus := port.read_waiting().strip(_BLANK)) > strays:
            raise OSError(f"it sent {(reply + surplus)[:60]!a}, which is too long for an answer")
        return reply

    def _clear_input(self, port: "Port") -> None:
        port.read_waiting()


def _printable(text: str) -> str:
    return re.sub("[^ -~]", "", text).strip()
