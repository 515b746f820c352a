"""The link for instruments whose replies are lines, as in SCPI."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar

from diodebench.instruments.links.base import BLANK, IDENTIFY, MOST_STALE, Link

if TYPE_CHECKING:
    from diodebench.instruments.links.port import Port

T = TypeVar("T")

_IDENTITY = re.compile(r'[^,"]*[A-Za-z]{2}[^,"]*,.+|[A-Za-z].{5,}')  # unlike any reading, state or error
_PROBE_WAIT = 0.01  # s; some instruments drop a reply if the next query overtakes it


@dataclass(eq=False)
class LineLink(Link):
    """Input that was not asked for is a fault, since it shows that replies are out of step."""

    _answered: dict[str, bool] = field(default_factory=dict, init=False)

    def complete(self, *commands: str) -> None:
        """Send commands that cannot be read back, and wait until the instrument has got past them."""
        self.ask(*commands, IDENTIFY, parse=str)

    def answers(self, query: str, parse: Callable[[str], object]) -> bool:
        """Whether the instrument knows a query that not all do. Found out once, with no time-out."""
        if query not in self._answered:
            # Tried twice, so that one lost reply does not cost a check for the whole run.
            self._answered[query] = any(self._probe(query, parse) for _ in range(2))
        return self._answered[query]

    def ask_if_known(self, *commands: str, parse: Callable[[str], T]) -> T | None:
        """As `ask`, but sends nothing and gives None if the instrument does not know the query."""
        return self.ask(*commands, parse=parse) if self.answers(commands[-1], parse) else None

    def _probe(self, query: str, parse: Callable[[str], object]) -> bool:
        reply = self._exchange(f"{query}\n{IDENTIFY}", lambda port: self._reply_if_any(port, query))
        try:
            parse(reply)
        except ValueError:
            return False
        return True

    def _reply_if_any(self, port: Port, query: str) -> str:
        self._write(port, query)
        if not port.stream:
            # Here a second query would cancel the first, and silence leaves nothing behind.
            try:
                return self._next_line(port, self._is_reply)
            except TimeoutError:
                return ""
        port.has_input(_PROBE_WAIT)
        self._write_one(port, IDENTIFY)
        reply = self._next_line(port, lambda line: line == self._identity or self._is_reply(line))
        if reply == self._identity:
            return ""
        self._read_reply(port, IDENTIFY)
        return reply

    def _read_identity(self, port: Port) -> str:
        return self._next_line(port, _IDENTITY.fullmatch)

    def _read_reply(self, port: Port, query: str) -> str:
        if query == IDENTIFY:
            return self._next_line(port, self._identity.__eq__)
        reply = self._next_line(port, self._is_reply)
        if port.has_surplus():
            self._clear_input(port)  # with a second reply there, the first may have been an old one
        return reply

    def _clear_input(self, port: Port) -> None:
        if not port.has_input():
            return
        waiting = port.read_waiting().rstrip("\0")
        if waiting.strip(BLANK) and waiting[-1] not in "\r\n":
            waiting += port.read_line()
        if any(self._is_reply(line.strip(BLANK)) for line in waiting.splitlines()):
            raise OSError(f"it sent {waiting.strip(BLANK)[:60]!a} unasked, so its replies are out of step")

    def _is_reply(self, line: str) -> bool:
        # One Owon firmware says OK to every command. A spare identity is left over from connecting.
        return line not in ("", "OK", self._identity)

    def _next_line(self, port: Port, wanted: Callable[[str], object]) -> str:
        for _ in range(MOST_STALE):
            if wanted(line := port.read_line().strip(BLANK)):
                return line
        raise OSError("it keeps sending what was not asked for")
