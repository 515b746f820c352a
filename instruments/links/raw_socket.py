"""The socket beneath a SOCKET resource that pyvisa-py has opened.

VISA cannot ask it whether input waits, and pyvisa-py's read from a closed peer spins until the time-out.
"""

import re
import select
import socket
import time


class RawSocket:
    """A line ends with the last character of `termination`, as in VISA; with none, at CR or LF."""

    def __init__(self, connection: socket.socket, termination: str, timeout: float) -> None:
        self._connection, self._timeout = connection, timeout
        self._line_end = re.compile(termination[-1:].encode() or rb"[\r\n]")
        self._held = b""

    def write(self, data: bytes) -> None:
        self._connection.sendall(data)

    def read(self, count: int, *, to_line_end: bool) -> bytes:
        """`count` bytes, or fewer if a line is wanted and ends sooner. Raises TimeoutError."""
        deadline = time.monotonic() + self._timeout
        while True:
            ending = self._line_end.search(self._held, 0, count) if to_line_end else None
            if ending or len(self._held) >= count:
                size = ending.end() if ending else count
                data, self._held = self._held[:size], self._held[size:]
                return data
            if not self._take_in(max(deadline - time.monotonic(), 0.0)):
                self._held = b""  # or it would pass for the start of the next reply
                raise TimeoutError

    def holds_input(self) -> bool:
        """Whether more was taken in than has been read. Costs no system call."""
        return bool(self._held)

    def has_input(self, timeout: float) -> bool:
        return bool(self._held) or self._take_in(timeout)

    def _take_in(self, timeout: float) -> bool:
        if not select.select([self._connection], [], [], timeout)[0]:
            return False
        if not (data := self._connection.recv(4096)):
            raise ConnectionResetError("the other end closed the connection")
        self._held += data
        return True
