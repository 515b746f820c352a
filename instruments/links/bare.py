"""The link for instruments whose replies have a fixed width and perhaps no terminator, as on a Korad."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from diodebench.instruments.links.base import BLANK, MOST_STALE, Link

if TYPE_CHECKING:
    from diodebench.instruments.links.port import Port

_QUIET = 0.05  # s of silence that end an identity


@dataclass(eq=False)
class BareLink(Link):
    """Stray bytes are usual here, so input is drained before each command."""

    # By query: the bytes that count, and how many more may stray after them.
    widths: dict[str, tuple[int, int]] = field(default_factory=dict)
    pauses: Callable[[str], float] = lambda command: 0.0  # where a command needs more than the pacing

    def _pause_after(self, command: str) -> float:
        return max(self.pacing, self.pauses(command))

    def _read_identity(self, port: Port) -> str:
        if not self._ending and not port.has_input(self.framing.timeout):
            self._ending = "\n"  # some look-alikes wait for one
            self._write_one(port, "")
        text = ""
        for _ in range(MOST_STALE):
            text += port.read(1)
            self.clock.sleep(_QUIET)
            text += port.read_waiting()
            if match := re.search("[A-Za-z].{5,}", text):
                self.clock.sleep(_QUIET)
                return match[0] + port.read_waiting()
        raise OSError("it keeps sending what was not asked for")

    def _read_reply(self, port: Port, query: str) -> str:
        width, strays = self.widths[query]
        reply = port.read(width)
        if len(surplus := port.read_waiting().strip(BLANK)) > strays:
            raise OSError(f"it sent {(reply + surplus)[:60]!a}, which is too long for an answer")
        return reply

    def _clear_input(self, port: Port) -> None:
        port.read_waiting()
