"""SCPI as instruments parse it: long and short forms, optional nodes, chains, an error queue.

A header is written as in a manual, `[SOURce#]:VOLTage[:LEVel]?`. `#` is an optional number, and
`{VOLTage|CURRent}` a choice; the handler gets both (in short form) ahead of the parameters.
"""

import functools
import inspect
import math
import re
from collections import deque
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, TypeVar

from diodebench.simulators.devices.base import Place, Talker

Handler = Callable[..., str | None]
H = TypeVar("H", bound=Handler)

_QUEUE_DEPTH = 20
_COMMAND_ERROR, _EXECUTION_ERROR = 32, 16
_COMMANDS = re.compile(r"""(?:"[^"]*"|'[^']*'|[^;])+""")
_PARAMETERS = re.compile(r"""(?:"[^"]*"|'[^']*'|\([^)]*\)|[^,])+""")
_NUMBER = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:E[-+]?\d+)?)\s*(?:([NUMK]?)(?:V|A|S|OHM))?")
_PREFIXES = {"N": 1e-9, "U": 1e-6, "M": 1e-3, "K": 1e3}
_ERRORS = {
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -213: "Init ignored",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data corrupt or stale",
    -285: "Program syntax",
    -286: "Runtime error",
    -350: "Queue overflow",
    -410: "Query INTERRUPTED",
    -420: "Query UNTERMINATED",
    514: "Command allowed only with RS-232",
    550: "Command not allowed in local",
    802: "OUTPUT blocked by interlock",
    803: "Not permitted with OUTPUT off",
    824: "Cannot exceed compliance range",
    1101: "Parameter too big",
}


class Refused(Exception):
    """A command is not carried out; its code goes into the error queue."""

    def __init__(self, code: int) -> None:
        self.code = code


def command(*headers: str) -> Callable[[H], H]:
    """Mark a method as the handler of these headers."""

    def mark(handler: H) -> H:
        handler.__dict__["headers"] = headers
        return handler

    return mark


def number(text: str, low: float = -math.inf, high: float = math.inf, default: float | None = None) -> float:
    """A numeric parameter within its limits, which MIN and MAX name."""
    word = text.upper()
    if word in ("MIN", "MINIMUM", "MAX", "MAXIMUM", "DEF", "DEFAULT"):
        named = {"MIN": low, "MAX": high, "DEF": low if default is None else default}[word[:3]]
        if math.isfinite(named):
            return named
    if not (match := _NUMBER.fullmatch(word)):
        raise Refused(-104)
    value = float(match[1]) * _PREFIXES.get(match[2], 1.0)
    if not (low <= value <= high and math.isfinite(value)):
        raise Refused(-222)
    return value


def boolean(text: str) -> bool:
    return choice(text, "ON", "OFF", "1", "0") in ("ON", "1")


@functools.lru_cache(maxsize=512)
def choice(text: str, *options: str) -> str:
    """The short form of the option that a parameter names, quoted or not."""
    for option in options:
        if _compile(option).fullmatch(":" + text.strip("\"'").upper()):
            return re.sub(r"\[.*?\]|[a-z]", "", option)
    raise Refused(-224)


def flag(state: bool) -> str:
    return "1" if state else "0"


def event_bit(code: int) -> int:
    """The bit of *ESR? that an error sets."""
    return _COMMAND_ERROR if -200 < code <= -100 else _EXECUTION_ERROR


class ScpiDevice(Talker):
    """Parses messages, and calls the methods marked with `command`."""

    # Settings that are accepted and can be read back, but change nothing in the circuit.
    KEPT: ClassVar[dict[str, str]] = {}
    ABANDONS_LINE: ClassVar[bool] = True  # after a command that it cannot parse
    LOCKS_PANEL: ClassVar[bool] = False  # at any command, without being told to
    CLEARED: ClassVar[str | None] = None  # its reply to Ctrl-C, if that is its device clear
    ERROR_FORM: ClassVar[str] = '{:+d},"{}"'

    waiting = False  # for a trigger that never comes, and deaf meanwhile

    def __init__(self, place: Place, identity: str) -> None:
        super().__init__(place)
        self.identity = identity.format(self.serial_number)
        self.error_queue: deque[int] = deque()
        self.kept: dict[str, str] = {}

    def reset(self) -> None:
        self.kept = dict(self.KEPT)

    def clear(self) -> None:
        self.waiting = False

    def leave(self, name: str) -> None:
        self.obey(self.LEFTOVERS[name])

    def answer(self, message: str) -> str | None:
        if self.CLEARED is not None and "\x03" in message:
            self.clear()
            if not (message := message.rpartition("\x03")[2]):
                return self.CLEARED or None
        if self.waiting:
            return None
        self.remote |= bool(message) and (self.LOCKS_PANEL or self.on_gpib)
        return self.obey(message)

    def obey(self, message: str) -> str | None:
        replies = []
        for header, parameters in _commands(message):
            try:
                if (reply := self.execute(header, parameters)) is not None:
                    replies.append(reply)
            except Refused as refusal:
                self.queue_error(refusal.code)
                if event_bit(refusal.code) == _COMMAND_ERROR and self.ABANDONS_LINE:
                    break
        return ";".join(replies) if replies else None

    def queue_error(self, code: int) -> None:
        if len(self.error_queue) < _QUEUE_DEPTH:
            self.error_queue.append(code)
        else:
            self.error_queue[-1] = -350

    def error_text(self, code: int, text: str) -> str:
        return self.ERROR_FORM.format(code, text)

    @command("*IDN?")
    def _identify(self) -> str:
        return self.identity

    def next_error(self) -> str:
        code = self.error_queue.popleft() if self.error_queue else 0
        return self.error_text(code, _ERRORS.get(code, "No error"))

    def execute(self, header: str, parameters: tuple[str, ...]) -> str | None:
        if (found := _find(self.__class__, header)) is None:
            raise Refused(-113)
        entry, captured = found
        arguments = [*captured, *parameters]
        if not entry.fewest <= len(arguments) <= entry.most:
            raise Refused(-109 if len(arguments) < entry.fewest else -108)
        return entry.handler(self, *arguments)


class StandardDevice(ScpiDevice):
    """An instrument that has the common commands of IEEE 488.2, and SCPI's error query."""

    LEFTOVERS: ClassVar[dict[str, str]] = {"old errors": "NO:SUCH:COMMAND"}

    @command("SYSTem:ERRor[:NEXT]?")
    def _next_error(self) -> str:
        return self.next_error()

    @command("*RST")
    def _reset(self) -> None:
        self.reset()

    @command("*CLS")
    def _clear(self) -> None:
        self.error_queue.clear()

    @command("*OPC?")
    def _complete(self) -> str:
        return "1"

    @command("*OPC", "*WAI", "STATus:PRESet")
    def _nothing_to_do(self) -> None:
        pass

    @command("*TST?", "*OPT?")
    def _nothing_to_tell(self) -> str:
        return "0"

    @command("*STB?")
    def _status_byte(self) -> str:
        return "4" if self.error_queue else "0"

    @command("*ESR?")
    def _event_status(self) -> str:
        return str(sum({event_bit(code) for code in self.error_queue}))


class _Entry(NamedTuple):
    header: str
    handler: Handler
    fewest: int
    most: float


@functools.lru_cache(maxsize=512)
def _commands(message: str) -> list[tuple[str, tuple[str, ...]]]:
    """Each command's full header and its parameters. A header goes on from the one before."""
    path, commands = ":", []
    for text in _COMMANDS.findall(message):
        if not (words := text.split(None, 1)):
            continue
        header = words[0].upper()
        if header.startswith("*"):
            header = ":" + header
        else:
            header = header if header.startswith(":") else path + header
            path = header[: header.rindex(":") + 1]
        commands.append((header, tuple(map(str.strip, _PARAMETERS.findall("".join(words[1:]).strip())))))
    return commands


@functools.cache
def _compile(header: str) -> re.Pattern[str]:
    signs = {"[": "(?:", "]": ")?", "{": "(", "}": ")", "#": r"(\d*)", "?": r"\?", "*": r"\*"}

    def translate(token: re.Match[str]) -> str:
        return signs.get(token[0]) or f"{token[1]}(?:{token[2].upper()})?"

    rooted = "[:" + header[1:] if header.startswith("[") else ":" + header
    return re.compile(re.sub(r"([A-Z]+)([a-z]+)|[][{}#?*]", translate, rooted))


@functools.cache
def _table(kind: type[ScpiDevice]) -> list[_Entry]:
    """A subclass's commands come ahead of those that it inherits."""
    marked = [
        (header, getattr(kind, name))
        for ancestor in kind.__mro__
        for name, member in vars(ancestor).items()
        if inspect.isfunction(member)
        for header in member.__dict__.get("headers", ())
    ]
    for header in kind.KEPT:
        marked += _keepers(header)
    return [_Entry(header, handler, *_arity(handler)) for header, handler in marked]


def _keepers(header: str) -> list[tuple[str, Handler]]:
    def keep(device: ScpiDevice, value: str, *rest: str) -> None:
        device.kept[header] = ",".join(({"ON": "1", "OFF": "0"}.get(value.upper(), value), *rest))

    return [(header, keep), (header + "?", lambda device: device.kept[header])]


def _arity(handler: Handler) -> tuple[int, float]:
    spec = inspect.getfullargspec(handler)
    named = len(spec.args) - 1
    return named - len(spec.defaults or ()), math.inf if spec.varargs else named


@functools.lru_cache(maxsize=2048)
def _find(kind: Any, header: str) -> tuple[_Entry, list[str]] | None:
    for entry in _table(kind):
        if match := _compile(entry.header).fullmatch(header):
            return entry, [_shorten(word or "") for word in match.groups()]
    return None


def _shorten(word: str) -> str:
    """SCPI's rule: four letters, or three if the fourth of a longer word is a vowel."""
    return word if len(word) <= 4 else word[: 3 if word[3] in "AEIOU" else 4]
