"""The link for instruments whose replies have a fixed width and perhaps no terminator, as on a Korad."""

import re
from dataclasses import dataclass, field

from diodebench.instruments.links.base import BLANK, IDENTIFY, MOST_STALE, Connection, Link

_QUIET = 0.05  # s of silence that end an identity
_ECHO = re.compile(r".*\*IDN\?([\0\r\n]*)", re.DOTALL)


@dataclass(eq=False)
class BareLink(Link):
    """Stray bytes are usual here, so input is drained before each command."""

    # By query: the bytes that count, and how many more may stray after them.
    widths: dict[str, tuple[int, int]] = field(default_factory=dict)
    # What follows its echo of a command; None if it does not echo.
    _echo_ending: str | None = field(default=None, init=False)

    def _read_identity(self, port: Connection) -> str:
        if not self._ending and not port.has_input(self.framing.timeout):
            self._ending = "\n"  # some look-alikes wait for one
            self._write_one(port, "")
        text = ""
        for _ in range(MOST_STALE):
            text += port.read(1)
            self.clock.sleep(_QUIET)
            text += port.read_waiting()
            echo = _ECHO.match(text)
            if match := re.search("[A-Za-z].{5,}", text[echo.end() if echo else 0 :]):
                self._echo_ending = echo[1] if echo else None
                self.clock.sleep(_QUIET)
                return match[0] + port.read_waiting()
        raise OSError("it keeps sending what was not asked for")

    def _take_echo(self, port: Connection, command: str) -> None:
        if self._echo_ending is None or command in (IDENTIFY, ""):
            return
        if (echo := port.read(len(command + self._echo_ending))) != command + self._echo_ending:
            raise OSError(f"it echoed {command} as {echo!a}")

    def _read_reply(self, port: Connection, query: str) -> str:
        width, strays = self.widths[query]
        reply = port.read(width)
        if len(surplus := port.read_waiting().strip(BLANK)) > strays:
            raise OSError(f"it sent {(reply + surplus)[:60]!a}, which is too long for an answer")
        return reply

    def _clear_input(self, port: Connection) -> None:
        port.read_waiting()
