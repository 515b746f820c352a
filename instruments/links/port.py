"""One open VISA session, as bytes. Silence raises TimeoutError.

`clear` and `flush` are never used on a stream: on a socket whose peer has closed they do not return.
A serial port's settings, its time-out among them, are made once: on some adapters, changing one
garbles the bytes that are still leaving.
"""

import contextlib
import threading
import time
from pathlib import Path
from typing import Any

import pyvisa
from pyvisa.constants import ControlFlow, InterfaceType, Parity, RENLineOperation, StatusCode, StopBits

from diodebench.instruments.addresses import is_serial, is_stream, to_resource
from diodebench.instruments.links import pyvisa_py_fixes
from diodebench.instruments.links.framing import Framing
from diodebench.instruments.links.raw_socket import RawSocket

_LONGEST = 1024  # bytes; nothing that we ask has a longer answer
_PARITIES = {"N": Parity.none, "E": Parity.even, "O": Parity.odd}
_POLL = 0.002  # s between looks at a serial port: two bytes at 9600 baud
_BITS_A_BYTE = 11  # at most, with start, parity and stop bits
_MANAGER_LOCK = threading.Lock()  # PyVISA builds its shared manager without one


class Port:
    """An open resource. Not for two threads at once."""

    def __init__(self, resource: str, backend: str, framing: Framing) -> None:
        self._timeout = framing.timeout
        self._ahead = b""
        self._sent_by = 0.0  # when the last byte written will have left a serial port
        with _MANAGER_LOCK:
            manager = pyvisa.ResourceManager(backend)
        name = _name_for(resource, backend)
        opened: Any = pyvisa_py_fixes.open_resource(manager, name, _milliseconds(framing.timeout))
        self._visa = opened
        try:
            # Only the open resource can say what an alias stands for.
            alias = "::" not in name
            self.serial: bool = is_serial(name) or (alias and opened.interface_type == InterfaceType.asrl)
            self.stream: bool = self.serial or is_stream(opened.resource_name if alias else name)
            self._any_ending = self.stream and not framing.read_termination
            self._byte_time = _BITS_A_BYTE / framing.serial.baud if self.serial else 0.0
            connection = pyvisa_py_fixes.tune(self._visa)
            self._socket = connection and RawSocket(connection, framing.read_termination, framing.timeout)
            self._visa.timeout = _milliseconds(framing.timeout)
            if self.stream:
                self._visa.read_termination = framing.read_termination
            if self.serial:
                self._set_up_serial(name, framing)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        if (left := self._sent_by - time.monotonic()) > 0:
            time.sleep(left)  # the next to open the port will change its settings
        with contextlib.suppress(Exception):  # an unplugged port fails in many ways, and is gone anyway
            pyvisa_py_fixes.close(self._visa)

    def write(self, message: str) -> None:
        (self._socket.write if self._socket else self._visa.write_raw)(message.encode("ascii"))
        if self.serial:
            self._sent_by = max(self._sent_by, time.monotonic()) + len(message) * self._byte_time

    def clear_device(self) -> None:
        """On a bus, make the instrument drop what it is waiting for. Its settings and its output stay."""
        with contextlib.suppress(pyvisa.Error, NotImplementedError):  # not every backend can
            self._visa.clear()

    def go_to_local(self) -> None:
        """On a bus, give the front panel back."""
        with contextlib.suppress(pyvisa.Error, NotImplementedError, AttributeError):
            self._visa.control_ren(RENLineOperation.address_gtl)

    def read(self, count: int) -> str:
        """Exactly `count` bytes, each as one character."""
        return self._receive(count, to_line_end=False)

    def read_line(self) -> str:
        """Up to and including the terminator."""
        if self._any_ending and not self._socket:  # VISA stops at only one kind of ending
            line = ""
            while not line.endswith(("\r", "\n")) and len(line) < _LONGEST:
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
        """Whether a byte is there, or comes within `timeout` seconds. Only a stream can tell."""
        if self._ahead:
            return True
        if self._socket:
            return self._socket.has_input(timeout)
        if self.serial:
            deadline = time.monotonic() + timeout
            while not (waiting := self._visa.bytes_in_buffer) and time.monotonic() < deadline:
                time.sleep(_POLL)
            return bool(waiting)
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
        if self._socket:
            return self._socket.read(count, to_line_end=to_line_end).decode("latin-1")
        data, self._ahead = self._ahead, b""
        if len(data) < count and not (to_line_end and data in (b"\r", b"\n")):
            try:
                data += self._visa.read_bytes(count - len(data), break_on_termchar=to_line_end)
            except pyvisa.VisaIOError as error:
                if error.error_code == StatusCode.error_timeout:
                    raise TimeoutError from error
                raise
        self._sent_by = 0.0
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


def _name_for(address: str, backend: str) -> str:
    """A maker's VISA has aliases of its own, in which COM3 need not be ASRL3."""
    has_aliases = not backend.endswith(("@py", "@sim"))
    return address if has_aliases and address.isalnum() else to_resource(address)


def _milliseconds(seconds: float) -> int:
    return max(1, round(seconds * 1000))
