"""The link for instruments whose replies are lines, as in SCPI."""

import re
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TypeVar

from diodebench.instruments.links.base import BLANK, IDENTIFY, MOST_STALE, Connection, Link

T = TypeVar("T")

_IDENTITY = re.compile(r'[^,"]*[A-Za-z]{2}[^,"]*,.+|[A-Za-z].{5,}')  # unlike any reading, state or error
# One Owon firmware says OK to every command, a Keithley says DCL to an interrupt, and a 2600 may prompt.
_CHATTER = ("", "OK", "DCL", "TSP?")
_PROMPT = re.compile(r"^\w*> *")
_LONGEST_PROBE = 5.0  # s; a longer time-out is meant for readings, and no setting takes so long to tell
_ECHO_WAIT = 0.2  # s; the longest command needs a tenth of that at 9600 baud
_ECHOES_DUE = 8  # more commands than are ever sent between two replies


@dataclass(eq=False)
class LineLink(Link):
    """Input that was not asked for is a fault, since it shows that replies are out of step."""

    _answered: dict[str, bool] = field(default_factory=dict, init=False)
    _sent: deque[str] = field(default_factory=lambda: deque(maxlen=_ECHOES_DUE), init=False)
    _echoes: bool = field(default=False, init=False)

    def complete(self, *commands: str) -> None:
        """Send commands that cannot be read back, and wait until the instrument has got past them."""
        self.ask(*commands, IDENTIFY, parse=str)

    def ask_for(self, *commands: str, shape: re.Pattern[str]) -> re.Match[str]:
        """As `ask`, but passes over lines of another shape, such as a complaint about a command."""

        def action(port: Connection) -> str:
            self._write(port, *commands)
            return self._next_line(port, shape.fullmatch)

        match = shape.fullmatch(self._exchange("\n".join(commands), action))
        assert match
        return match

    def answers(self, query: str, parse: Callable[[str], object], within: float = _LONGEST_PROBE) -> bool:
        """Whether the instrument knows a query that not all do. Found out once: silence takes a time-out."""
        if query not in self._answered:
            # Tried again, more briefly, so that a lost reply does not cost a check for the whole run.
            wait = min(self.framing.timeout, within)
            waits = [wait, *[wait / 3] * (3 if self.recognised else 1)]
            self._answered[query] = any(self._probe(query, parse, each) for each in waits)
        return self._answered[query]

    def ask_if_known(self, *commands: str, parse: Callable[[str], T]) -> T | None:
        """As `ask`, but sends nothing and gives None if the instrument does not know the query."""
        return self.ask(*commands, parse=parse) if self.answers(commands[-1], parse) else None

    def _probe(self, query: str, parse: Callable[[str], object], wait: float) -> bool:
        reply = self._exchange(f"{query}\n{IDENTIFY}", lambda port: self._reply_if_any(port, query, wait))
        try:
            parse(reply)
        except ValueError:
            return False
        return True

    def _reply_if_any(self, port: Connection, query: str, wait: float) -> str:
        self._write(port, query)
        reply = ""
        with suppress(TimeoutError):
            if not port.stream or port.has_input(wait):
                reply = self._next_line(port, self._is_reply)
        if port.stream:
            # The identity shows that silence was not a dead link, and that no late reply is still to come.
            self._write_one(port, IDENTIFY)
            line = self._next_line(port, lambda line: line == self._identity or self._is_reply(line))
            if line != self._identity:
                reply = reply or line
                self._read_reply(port, IDENTIFY)
        return reply

    def _read_identity(self, port: Connection) -> str:
        return self._next_line(port, _IDENTITY.fullmatch)

    def _read_reply(self, port: Connection, query: str) -> str:
        if query == IDENTIFY:
            return self._next_line(port, self._identity.__eq__)
        reply = self._next_line(port, self._is_reply)
        if port.has_surplus():
            self._clear_input(port)  # with a second reply there, the first may have been an old one
        return reply

    def _take_echo(self, port: Connection, command: str) -> None:
        self._sent.append(command)
        # A query's echo is passed over on the way to its reply.
        if self._echoes and "?" not in command and port.has_input(_ECHO_WAIT):
            self._next_line(port, lambda line: True)

    def _clear_input(self, port: Connection) -> None:
        if not port.has_input():
            return
        waiting = port.read_waiting().rstrip("\0")
        if self._without_echo(re.split("[\r\n]", waiting)[-1]):
            waiting += port.read_line()
        if any(self._is_reply(self._without_echo(line)) for line in waiting.splitlines()):
            raise OSError(f"it sent {waiting.strip(BLANK)[:60]!a} unasked, so its replies are out of step")

    def _is_reply(self, line: str) -> bool:
        return line not in _CHATTER and line != self._identity  # a spare one is left over from connecting

    def _next_line(self, port: Connection, wanted: Callable[[str], object]) -> str:
        for _ in range(MOST_STALE):
            if wanted(line := self._without_echo(port.read_line())):
                return line
        raise OSError("it keeps sending what was not asked for")

    def _without_echo(self, line: str) -> str:
        """What is left of a line once a prompt, and our own words at its start, are taken off."""
        line = line.strip(BLANK)
        if line[:1] in "+-0123456789":
            return line
        line = _PROMPT.sub("", line)
        for command in sorted(self._sent, key=len, reverse=True):
            echoed = line.upper().startswith(command.upper()) and (
                "?" in command or len(line) == len(command)
            )
            if command and echoed:
                self._echoes = True
                return line[len(command) :].strip(BLANK)
        return line
