"""A Prologix GPIB adapter, with instruments on its bus."""

import math
import re

from diodebench.simulators.devices.base import Place, Talker
from diodebench.simulators.lines import Line

_MESSAGE = re.compile(r"((?:\x1b.|[^\x1b\r\n])*)[\r\n]", re.DOTALL)


class _BusLine(Line):
    """An instrument on a bus keeps its reply until it is told to talk, and drops it at the next message."""

    waiting = ""

    def fileno(self) -> int:
        return -1

    def close(self) -> None:
        self.waiting = ""

    def _read(self) -> bytes:
        return b""

    def _write(self, data: bytes) -> None:
        self.waiting += data.decode("latin-1")


class Prologix(Talker):
    """Comes as another program may leave it: reading after every command, whether that asks or not."""

    HAS_RS232 = True
    BAUD = math.inf  # its USB port only looks like a serial one

    def __init__(self, place: Place, instruments: dict[int, Talker]) -> None:
        super().__init__(place)
        self._bus = {str(address): _BusLine(device) for address, device in instruments.items()}
        self.reset()

    def reset(self) -> None:
        self._settings = {"mode": "1", "auto": "1", "addr": "0", "read_tmo_ms": "500"}

    @property
    def reply_end(self) -> str:
        return ""

    def split(self, received: str) -> tuple[list[str], str]:
        messages, start = [], 0
        while match := _MESSAGE.match(received, start):
            messages.append(match[1])
            start = match.end()
        return list(filter(None, messages)), received[start:]

    def answer(self, message: str) -> str | None:
        line = self._bus.get(self._settings["addr"]) if self._settings["mode"] == "1" else None
        if message.startswith("++"):
            name, _, value = message[2:].partition(" ")
            return self._command(name, value, line)
        if line is None:
            return None
        if line.waiting:
            line.waiting = ""
            line.device.overtake()
        if line.device.faults.strikes("restart"):
            line.device.power_on()
        line.obey(re.sub(r"\x1b(.)|\+", r"\1", message, flags=re.DOTALL))  # a bare + is dropped
        line.flush(math.inf)
        return self._talk(line) if self._settings["auto"] == "1" else None

    def _command(self, name: str, value: str, line: _BusLine | None) -> str | None:
        match name:
            case "ver":
                return "Prologix GPIB-ETHERNET Controller version 01.06.06.00\r\n"
            case "read" if line:
                return self._talk(line)
            case "clr" if line:
                line.waiting = ""
                line.device.clear()
            case "loc" if line:
                line.device.remote = False
            case "read_tmo_ms" if value and not re.fullmatch("[0-9]{1,4}", value):
                return "Unrecognized command\r\n"
            case _ if value:
                self._settings[name] = value
            case _ if name in self._settings:
                return f"{self._settings[name]}\r\n"
        return None

    def _talk(self, line: _BusLine) -> str | None:
        patience = int(self._settings["read_tmo_ms"]) / 1000
        if line.device.busy_until > self.place.clock.now() + patience:
            return None
        self.busy_until = line.device.busy_until
        reply, line.waiting = line.waiting, ""
        if not reply:
            line.device.queue_error(-420)
        return reply or None
