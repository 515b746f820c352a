"""One connection to an instrument, and what can go wrong on it."""

import contextlib
import math
import os
import re
import select
import socket
import sys
from abc import ABC, abstractmethod
from collections import deque

from diodebench.simulators.devices.base import Talker
from diodebench.simulators.errors import SimulationError
from diodebench.simulators.faults import REPLY_FAULTS

_INPUT_BUFFER = 65536  # bytes; a longer message is lost, as on a real instrument
_JUNK = "\xff\xfe\xa6#~"  # never a digit: no program could notice that
_OUTPUT_QUERY = re.compile(
    r":?(?:OUTP(?:UT)?\d?(?::STATE?)?|(?:SYST(?:EM)?:|SOUR:VOLT:)?STAT(?:US)?)\?|print\(smu.\.source\.output\)",
    re.IGNORECASE,
)


class Line(ABC):
    """Turns the bytes that come into commands, and replies into bytes."""

    def __init__(self, device: Talker) -> None:
        self.device = device
        self.received = ""
        self.ended = False
        self._held = ""  # what a fault keeps back until the next command
        self._asked = False  # the last message was a query
        self._outgoing: deque[tuple[float, str]] = deque()

    @abstractmethod
    def fileno(self) -> int: ...

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _read(self) -> bytes: ...

    @abstractmethod
    def _write(self, data: bytes) -> None: ...

    def hang_up(self, unplugged: bool = False) -> None:
        self.ended = True

    @property
    def owes_reply(self) -> bool:
        return bool(self._outgoing)

    def greet(self) -> None:
        if self.device.faults.strikes("behind"):
            self._send(self.device.OLD_REPLY + self.device.reply_end)

    def receive(self) -> None:
        self.received += self._read().decode("latin-1")

    def messages(self) -> list[str]:
        messages, rest = self.device.split(self.received)
        self.received = rest if len(rest) <= _INPUT_BUFFER else ""
        return messages

    def obey(self, message: str) -> None:
        device, faults = self.device, self.device.faults
        if faults.strikes("mute") or (message and not device.asks(message) and faults.strikes("ignored")):
            return
        device.suffer()
        if faults.strikes("leftovers"):
            device.leave_state(faults.chance)
        if message:
            self._hear(message)
        if _OUTPUT_QUERY.match(message) and faults.strikes("no-output-query"):
            device.queue_error(-113)
            return
        text, self._held = self._held, ""
        if (reply := device.answer(message)) is not None:
            text += self._spoil(reply)
        if text:
            device.spend(len(text) * device.byte_time)
            self._outgoing.append((device.busy_until, text))

    def flush(self, now: float) -> float:
        """Send the replies that are due. Returns the seconds until the next one is."""
        while self._outgoing and self._outgoing[0][0] <= now:
            self._send(self._outgoing.popleft()[1])
        return self._outgoing[0][0] - now if self._outgoing else math.inf

    def _hear(self, message: str) -> None:
        device = self.device
        if device.byte_time and self._asked and self._outgoing:
            self._outgoing.clear()
            device.overtake()
        self._asked = device.asks(message)
        device.spend((len(message) + 1) * device.byte_time)
        if device.faults.strikes("echo"):
            self._send(message + device.reply_end)

    def _send(self, text: str) -> None:
        with contextlib.suppress(OSError):  # a client that is gone or never reads loses its replies
            self._write(text.encode("latin-1"))

    def _spoil(self, reply: str) -> str:
        """What is sent of a reply now."""
        faults, whole = self.device.faults, reply + self.device.reply_end
        any_one = faults.strikes("link")
        match faults.chance.choice(list(REPLY_FAULTS)) if any_one else faults.first_of(REPLY_FAULTS):
            case None:
                return whole
            case "late":
                self._held = whole
            case "cut":
                self._held = whole[len(reply) // 2 :]
                return whole[: len(reply) // 2]
            case "garbled":
                at = faults.chance.randrange(len(reply) or 1)
                return whole[:at] + faults.chance.choice(_JUNK) + whole[at + 1 :]
            case "disconnect":
                self.hang_up()
        return ""


class SocketLine(Line):
    """A TCP connection."""

    def __init__(self, device: Talker, connection: socket.socket, acknowledge_at_once: bool) -> None:
        super().__init__(device)
        connection.setblocking(False)
        with contextlib.suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket = connection
        self._acknowledge_at_once = acknowledge_at_once

    def fileno(self) -> int:
        return self._socket.fileno()

    def close(self) -> None:
        self._socket.close()

    def _read(self) -> bytes:
        try:
            data = self._socket.recv(_INPUT_BUFFER)
            if sys.platform == "linux" and self._acknowledge_at_once:
                # Or a client's second write would wait 40 ms of real time, and miss its virtual one.
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
        except BlockingIOError:
            return b""
        except OSError:
            data = b""
        self.ended = not data
        return data

    def _write(self, data: bytes) -> None:
        self._socket.send(data)


class PtyLine(Line):
    """A pseudo-terminal. Like a serial cable, it stays whoever opens or closes it."""

    def __init__(self, device: Talker) -> None:
        super().__init__(device)
        if sys.platform == "win32":
            raise SimulationError("Windows has no ptys. Use the TCP ports, which are the default.")
        import tty

        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.path = os.ttyname(self._theirs)
        self.unplugged = False

    def fileno(self) -> int:
        return self._ours

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)

    def hang_up(self, unplugged: bool = False) -> None:
        self.unplugged |= unplugged

    def deliver(self) -> None:
        """Hurry the bytes on their way to either end: neither epoll nor `in_waiting` sees them."""
        select.select([self._ours, self._theirs], [], [], 0)

    def _read(self) -> bytes:
        with contextlib.suppress(BlockingIOError):
            data = os.read(self._ours, _INPUT_BUFFER)
            return b"" if self.unplugged else data
        return b""

    def _write(self, data: bytes) -> None:
        os.write(self._ours, data)
