"""A GPIB instrument behind a Prologix adapter, on USB or on the network.

pyvisa-py's own support waits only 50 ms for a reply, and ties an adapter to a board number for the whole
process. The protocol is a few lines, so it is spoken here over the adapter's plain port.
"""

import math
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from diodebench.instruments.addresses import gpib_address, to_resource
from diodebench.instruments.links.framing import Framing, SerialFormat
from diodebench.instruments.links.port import Port
from diodebench.instruments.settings import Settings

_FRAMING = Framing(SerialFormat(115200))
_SET_UP = (
    "++savecfg 0",  # or every change of address wears its EEPROM
    "++mode 1",  # controller
    "++auto 0",  # or each command that has no reply queues an error in the instrument
    "++eoi 1",
    "++eos 2",  # LF after each command
    "++eot_enable 0",
)
_LONGEST_READ = 3.0  # s; the most that the adapter can be told to wait
_TRAVEL = 0.1  # s more, for a reply that came at the last moment to reach us


@dataclass
class _Adapter:
    """It takes one client, so all the instruments on its bus share one port."""

    port: Port
    users: int = 0
    broken: bool = False
    settings: dict[str, str] = field(default_factory=dict)
    lock: threading.Lock = field(default_factory=threading.Lock)

    def set(self, name: str, value: str) -> None:
        if self.settings.get(name) != value:
            self.port.write(f"++{name} {value}\n")
            self.settings[name] = value


_adapters: dict[str, _Adapter] = {}
_adapters_lock = threading.Lock()


class GpibPort:
    """One address on an adapter's bus, with the methods of a `Port`. It carries whole messages."""

    stream = serial = False

    def __init__(self, settings: Settings, framing: Framing) -> None:
        self._name = to_resource(settings.adapter or "")
        self._address = gpib_address(settings.resource) or ""
        self._timeout = framing.timeout
        with _adapters_lock:
            adapter = _adapters.get(self._name)
            if adapter is None or adapter.broken:
                adapter = _adapters[self._name] = _open(self._name, settings)
            adapter.users += 1
        self._adapter = adapter

    def close(self) -> None:
        with _adapters_lock:
            self._adapter.users -= 1
            if not self._adapter.users:
                self._adapter.broken = True
                self._adapter.port.close()

    def write(self, message: str) -> None:
        self._send(re.sub("([+\x1b])", "\x1b\\1", message.rstrip("\r\n")))

    def read_line(self) -> str:
        reads = math.ceil(self._timeout / _LONGEST_READ)
        seconds = self._timeout / reads
        with self._addressed() as port:
            self._adapter.set("read_tmo_ms", f"{max(seconds * 1000, 1):.0f}")
            for _ in range(reads):
                port.read_waiting()  # the rest of a reply that was given up on, perhaps another instrument's
                port.write("++read eoi\n")
                if port.has_input(seconds + _TRAVEL):
                    return port.read_line()
        raise TimeoutError

    def read(self, count: int) -> str:
        return self.read_line()[:count]

    def read_waiting(self) -> str:
        return ""

    def has_input(self, timeout: float = 0.0) -> bool:
        return False

    def has_surplus(self) -> bool:
        return False

    def clear_device(self) -> None:
        self._send("++clr")

    def go_to_local(self) -> None:
        self._send("++loc")

    def _send(self, line: str) -> None:
        with self._addressed() as port:
            port.write(line + "\n")

    @contextmanager
    def _addressed(self) -> Iterator[Port]:
        adapter = self._adapter
        with adapter.lock:
            if adapter.broken:
                raise OSError("the connection to its adapter was lost")
            try:
                adapter.set("addr", self._address)
                yield adapter.port
            except BaseException:
                adapter.broken = True
                adapter.port.close()
                raise


def _open(resource: str, settings: Settings) -> _Adapter:
    own = Settings("adapter", resource, timeout=settings.timeout, serial=settings.serial)
    port = Port(resource, settings.backend, _FRAMING.adjusted(own))
    try:
        for command in _SET_UP:
            port.write(command + "\n")
    except BaseException:
        port.close()
        raise
    return _Adapter(port)
