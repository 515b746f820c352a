"""One open VISA session, as bytes. Silence raises TimeoutError.

`clear` and `flush` are never used: on a socket whose peer has closed they do not return.
"""

import contextlib
import threading
from pathlib import Path
from typing import Any

import pyvisa
from pyvisa.constants import ControlFlow, Parity, StatusCode, StopBits

from diodebench.instruments.addresses import is_serial, is_stream
from diodebench.instruments.links import pyvisa_py_fixes
from diodebench.instruments.links.framing import Framing

_LONGEST = 1024  # bytes; nothing that we ask has a longer answer
_PARITIES = {"N": Parity.none, "E": Parity.even, "O": Parity.odd}
_MANAGER_LOCK = threading.Lock()  # PyVISA builds its shared manager without one


class Port:
    """An open resource. Not for two threads at once."""

    def __init__(self, resource: str, backend: str, framing: Framing) -> None:
        self.stream = is_stream(resource)
        self._serial = is_serial(resource)
        self._timeout = framing.timeout
        self._any_ending = self.stream and not framing.read_termination
        self._ahead = b""
        with _MANAGER_LOCK:
            manager = pyvisa.ResourceManager(backend)
        opened: Any = manager.open_resource(resource, open_timeout=_milliseconds(framing.timeout))
        self._visa = opened
        try:
            self._socket = pyvisa_py_fixes.tune(self._visa)
            self._visa.timeout = _milliseconds(framing.timeout)
            if self.stream:
                self._visa.read_termination = framing.read_termination
            if self._serial:
                self._set_up_serial(resource, framing)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        with contextlib.suppress(Exception):  # an unplugged port fails in many ways, and is gone anyway
            pyvisa_py_fixes.close(self._visa)

    def write(self, message: str) -> None:
        self._visa.write_raw(message.encode("ascii"))

    def read(self, count: int) -> str:
        """Exactly `count` bytes, each as one character."""
        return self._receive(count, to_line_end=False)

    def read_line(self) -> str:
        """Up to and including the terminator."""
        if self._any_ending:
            line = self.read(1)
            while line[-1] not in "\r\n" and len(line) < _LONGEST:
                line += self.read(1)
        else:
            line = self._receive(_LONGEST, to_line_end=True)
        if len(line) >= _LONGEST:
            raise OSError("it sends without end")
        return line

    def read_waiting(self) -> str:
        """Whatever has already arrived."""
        text = ""
        while self.has_input():
            text += self.read(1)
            if len(text) >= 8 * _LONGEST:
                raise OSError("it sends without end")
        return text

    def has_input(self, timeout: float = 0.0) -> bool:
        """Whether a byte is there, or comes within `patience` seconds. Only a stream can tell."""
        if self._ahead:
            return True
        if self._socket:
            return self._socket.has_input(timeout)
        if self._serial and not timeout:
            return bool(self._visa.bytes_in_buffer)
        if self.stream:
            self._visa.timeout = _milliseconds(timeout)
            with contextlib.suppress(TimeoutError):
                self._ahead = self.read(1).encode("latin-1")
            self._visa.timeout = _milliseconds(self._timeout)
        return bool(self._ahead)

    def has_surplus(self) -> bool:
        """Whether more came with the reply just read."""
        return self._socket.holds_input() if self._socket else self.has_input()

    def _receive(self, count: int, *, to_line_end: bool) -> str:
        data, self._ahead = self._ahead, b""
        if len(data) < count and not (to_line_end and data in (b"\r", b"\n")):
            if self._socket and not self._socket.has_input(self._timeout):
                raise TimeoutError
            try:
                data += self._visa.read_bytes(count - len(data), break_on_termchar=to_line_end)
            except pyvisa.VisaIOError as error:
                if error.error_code == StatusCode.error_timeout:
                    raise TimeoutError from error
                raise
        return data.decode("latin-1")

    def _set_up_serial(self, resource: str, framing: Framing) -> None:
        self._visa.baud_rate = framing.serial.baud
        self._visa.stop_bits = StopBits.two if framing.serial.stop_bits == 2 else StopBits.one
        if framing.handshake:
            self._visa.flow_control = ControlFlow.dtr_dsr
        # A pseudo-terminal, as a network bridge offers, has no line and refuses these two.
        if Path(resource[4:].rpartition("::")[0]).resolve().parent != Path("/dev/pts"):
            self._visa.data_bits = framing.serial.data_bits
            self._visa.parity = _PARITIES[framing.serial.parity]


def _milliseconds(seconds: float) -> int:
    return max(1, round(seconds * 1000))
