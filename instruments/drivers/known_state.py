"""Bringing a SCPI instrument from whatever its last user left to a known state."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from diodebench.instruments.errors import InstrumentError
from diodebench.instruments.links.base import Link
from diodebench.instruments.links.lines import LineLink
from diodebench.instruments.replies import matching, switch

ERROR_QUERY = "SYST:ERR?"

_ERROR_ENTRY = re.compile(
    r"[-+]?0+|([-+]?\d+(?:\.\d+)?(?:E[-+]\d\d)?)\s*[,\s].*|\"?no errors?\"?", re.IGNORECASE
)
_DEEPEST_QUEUE = 40  # entries; the manuals give 10 to 32
# SCPI's execution errors: the command was understood, and refused. TSP gives the two for an unknown one.
_NOT_CARRIED_OUT = set(range(-299, -199)) - {-285, -286}
_GROUP = 6  # commands; they fit the input buffer of a serial port that has no flow control
_TRIES = 3  # as for any setting that is read back

command_set = matching(r"TSP|SCPI\w*")


@dataclass(frozen=True)
class Flag:
    """A query whose answer is yes or no."""

    query: str
    parse: Callable[[str], bool] = switch


@dataclass(frozen=True)
class Leftover:
    """A state that would harm the part or falsify every reading, and so is read back once cleared."""

    what: str  # completes "The supply at ... still ..."
    is_there: Flag
    cure: str


class SetUp:
    """Sends a few commands at a time, and looks in the error queue after each group.

    `select` goes ahead of each group and query. Without an `error_query`, commands are only awaited.
    """

    def __init__(
        self, link: LineLink, error_query: str | None = ERROR_QUERY, select: tuple[str, ...] = ()
    ) -> None:
        self._link = link
        self._error_query = error_query
        self._select = select
        self._drained = False

    def drain(self) -> None:
        """Empty the error queue of what is not ours."""
        query = self._error_query
        usable = query and self._link.answers(query, matching(_ERROR_ENTRY.pattern))
        if not usable or len(self._errors()) == _DEEPEST_QUEUE:
            self._error_query = None
        self._drained = True

    def clear(self, *commands: str) -> None:
        """Switch features off. An instrument that does not know a command has no such feature to clear."""
        for group in _groups(commands):
            for code, entry in self._send(*group):
                if code in _NOT_CARRIED_OUT and self._link.recognised:
                    raise self._refusal(" or ".join(group), entry)

    def remove(self, *leftovers: Leftover) -> None:
        """Cure each that is there, or that cannot be asked about. Some cures disturb other outputs."""
        for leftover in leftovers:
            for _ in range(_TRIES):
                if (there := self._is_there(leftover)) is False:
                    break
                self.clear(leftover.cure)
                if there is None:
                    break
            else:
                if self._is_there(leftover):
                    raise InstrumentError(
                        f"{self._link.name} still {leftover.what} after {leftover.cure}. "
                        "Change that on its front panel."
                    )

    def send_opening_commands(self) -> None:
        for command in self._link.settings.opening_commands:
            for _, entry in self._send(command):
                raise self._refusal(command, entry, "Correct opening_commands in the bench file.")

    def require(self, *commands: str) -> None:
        """Send commands without which the readings would be wrong."""
        for group in _groups(commands):
            for _, entry in self._send(*group):
                raise self._refusal(" or ".join(group), entry)

    def _is_there(self, leftover: Leftover) -> bool | None:
        flag = leftover.is_there
        there = self._link.ask_if_known(*self._select, flag.query, parse=flag.parse)
        self._drained &= there is not None  # an unknown query leaves an error
        return there

    def _send(self, *commands: str) -> list[tuple[int, str]]:
        if not self._drained:
            self.drain()
        if self._error_query:
            return self._errors(*self._select, *commands)
        self._link.complete(*self._select, *commands)
        return []

    def _errors(self, *commands: str) -> list[tuple[int, str]]:
        assert self._error_query
        errors: list[tuple[int, str]] = []
        while len(errors) < _DEEPEST_QUEUE:
            entry = self._link.ask_for(*commands, self._error_query, shape=_ERROR_ENTRY)
            if not (code := int(float(entry[1] or 0))):
                break
            errors.append((code, entry[0]))
            commands = ()
        return errors

    def _refusal(
        self, command: str, entry: str, cure: str = "Check the model, or switch it off and on again."
    ) -> InstrumentError:
        return InstrumentError(f"{self._link.name} refused {command} with the error {entry[:80]!a}. {cure}")


def require_scpi(link: Link, language: str | None) -> None:
    """Refuse a touchscreen Keithley whose answer to `*LANG?` is another command set."""
    if language not in (None, "SCPI"):
        link.close()
        raise InstrumentError(
            f"{link.name} is set to the command set {language}. "
            "Choose SCPI under Menu, Settings, Command Set, and let it restart."
        )


def _groups(commands: tuple[str, ...]) -> list[tuple[str, ...]]:
    return [commands[start : start + _GROUP] for start in range(0, len(commands), _GROUP)]
