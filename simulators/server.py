"""One thread that serves all of a bench's instruments, on loopback sockets and ptys."""

import contextlib
import math
import selectors
import socket
import sys
import threading

from diodebench.simulators.clock import VirtualClock, WallClock
from diodebench.simulators.devices.base import Device, Talker
from diodebench.simulators.lines import Line, PtyLine, SocketLine

HOST = "127.0.0.1"
_TICK = 0.1  # s between looks at instruments that act by themselves, on a real clock


class Port:
    """An instrument's TCP port. While unplugged it stays reserved, and refuses."""

    def __init__(self, device: Talker) -> None:
        self.device = device
        self.socket = _reserve(0)
        self.number: int = self.socket.getsockname()[1]
        self.listening = False

    def stop_listening(self) -> None:
        self.socket.close()
        self.socket, self.listening = _reserve(self.number), False


class Server:
    """Everything happens under one lock, which any thread may take to serve waiting input."""

    def __init__(self, clock: VirtualClock | WallClock) -> None:
        self.lock = threading.RLock()
        self.devices: list[Device] = []
        self._clock = clock
        self._virtual = isinstance(clock, VirtualClock)
        self._ports: list[Port] = []
        self._lines: list[Line] = []
        self._ptys: list[PtyLine] = []
        self._running = self._serving = False

    def start(self) -> None:
        self._selector = selectors.DefaultSelector()
        self._bell, self._bell_push = socket.socketpair()
        self._bell.setblocking(False)
        self._bell_push.setblocking(False)
        self._selector.register(self._bell, selectors.EVENT_READ)
        self._running = True
        self._thread = threading.Thread(target=self._run, name="simulated bench", daemon=True)
        self._thread.start()
        if isinstance(self._clock, VirtualClock):
            self._clock.followers = [*self._clock.followers, self]

    def stop(self) -> None:
        with self.lock:
            if not self._running:
                return
            self.catch_up()
            self._running = False
            self._wake()
        self._thread.join()
        if isinstance(self._clock, VirtualClock):
            self._clock.followers = [other for other in self._clock.followers if other is not self]
        for line in self._lines:
            line.close()
        for each in (self._bell, self._bell_push, *(port.socket for port in self._ports)):
            each.close()
        self._selector.close()
        self._ports, self._lines, self._ptys = [], [], []

    def open_port(self, device: Talker) -> int:
        with self.lock:
            self._ports.append(port := Port(device))
            self._listen(port)
            return port.number

    def open_pty(self, device: Talker) -> str:
        with self.lock:
            self._add(line := PtyLine(device))
            line.greet()
            return line.path

    def unplug(self, device: Talker) -> list[Port | Line]:
        """Take an instrument's port from it, for `plug`. A serial line stays open, as a cable's would."""
        with self.lock:
            self.catch_up()
            for line in self._lines:
                if line.device is device and not (device.HAS_RS232 and device.place.rs232):
                    line.hang_up()
            self._sweep_up()
            ends: list[Port | Line] = [
                *(each for each in self._ports if each.device is device),
                *(each for each in self._lines if each.device is device and not each.ended),
            ]
            for key in list(self._selector.get_map().values()):
                if key.data in ends:
                    self._selector.unregister(key.fileobj)
            self._ports = [each for each in self._ports if each not in ends]
            self._lines = [each for each in self._lines if each not in ends]
            self._ptys = [each for each in self._ptys if each not in ends]
            return ends

    def plug(self, ends: list[Port | Line], device: Talker) -> None:
        with self.lock:
            for end in ends:
                end.device = device
                if isinstance(end, Port):
                    self._ports.append(end)
                    self._listen(end)
                else:
                    self._add(end)

    def now(self) -> float:
        """The time, once all that was sent before it has been obeyed."""
        if not self._virtual:
            self.catch_up()
        return self._clock.now()

    def catch_up(self) -> None:
        with self.lock:
            while self._running and not self._serving and (ready := self._ready()):
                self._serve(ready)

    def stops(self, end: float) -> list[float]:
        return [device.last_act_by(end) for device in self.devices]

    def tick(self) -> None:
        with self.lock:
            for device in self.devices:
                device.tick()

    def strike_now(self, device: Device) -> None:
        """Let those faults act that need no command to show."""
        device.suffer()
        if isinstance(device, Talker) and device.faults.strikes("leftovers"):
            device.leave_state(device.faults.chance)
        if isinstance(device, Talker) and self._running:
            self._break_links(device)
            for line in self._ptys_of(device):
                line.greet()  # nothing tells a pty that it has been opened

    def mend(self, device: Device) -> None:
        device.mend()
        for port in self._ports:
            if port.device is device and not port.listening:
                self._listen(port)
        for line in self._ptys_of(device):
            line.unplugged = False

    def _ptys_of(self, device: Device) -> list[PtyLine]:
        return [line for line in self._ptys if line.device is device]

    def _run(self) -> None:
        wait = None if self._virtual else 0.0
        while self._running:
            with contextlib.suppress(OSError):  # select() minds a socket that another thread closed
                self._selector.select(wait)
            with self.lock:
                with contextlib.suppress(BlockingIOError):
                    self._bell.recv(4096)
                self.catch_up()
                if not self._virtual:
                    self.tick()
                    now = self._clock.now()
                    wait = min([_TICK, *(line.flush(now) for line in self._lines)])
                    self._sweep_up()

    def _ready(self) -> list[Line | Port]:
        for pty in self._ptys:
            pty.deliver()
        return [key.data for key, _ in self._selector.select(0) if key.data]  # the bell is for the thread

    def _serve(self, ready: list[Line | Port]) -> None:
        self._serving = True
        try:
            lines = [line for line in ready if isinstance(line, Line)]
            for line in lines:
                line.receive()
            if len(lines) > 1:  # a client waits for each reply, so whatever asks nothing was sent first
                lines.sort(key=lambda line: line.device.asks(line.received))
            for line in lines:
                self._obey(line)
            self._sweep_up()
            for port in ready:
                if isinstance(port, Port) and port.listening:
                    self._accept(port)
        finally:
            self._serving = False

    def _obey(self, line: Line) -> None:
        for message in line.messages():
            if line.ended or self._break_links(line.device):
                break
            line.obey(message)
        if math.isfinite(line.flush(self._clock.now())):
            self._wake()

    def _break_links(self, device: Talker) -> bool:
        unplugged = device.faults.strikes("unplugged")
        if not unplugged:
            if not device.faults.strikes("restart"):
                return False
            device.power_on()
        for line in self._lines:
            if line.device is device:
                line.hang_up(unplugged)
        for port in self._ports:
            if unplugged and port.device is device and port.listening:
                self._selector.unregister(port.socket)
                port.stop_listening()
        self._sweep_up()
        return True

    def _listen(self, port: Port) -> None:
        port.socket.listen(64)
        port.listening = True
        self._selector.register(port.socket, selectors.EVENT_READ, port)
        self._wake()

    def _accept(self, port: Port) -> None:
        try:
            connection, _ = port.socket.accept()
        except OSError:
            return  # the client gave up first
        self._add(line := SocketLine(port.device, connection, acknowledge_at_once=self._virtual))
        line.greet()

    def _add(self, line: Line) -> None:
        self._lines.append(line)
        if isinstance(line, PtyLine):
            self._ptys.append(line)
        self._selector.register(line, selectors.EVENT_READ, line)
        self._wake()

    def _sweep_up(self) -> None:
        for line in [line for line in self._lines if line.ended]:
            if line in self._selector.get_map():
                self._selector.unregister(line)
            if not line.owes_reply:  # a client may close its sending half and still listen
                self._lines.remove(line)
                line.close()

    def _wake(self) -> None:
        with contextlib.suppress(BlockingIOError):
            self._bell_push.send(b"!")


def _reserve(number: int) -> socket.socket:
    reserved = socket.socket()
    if sys.platform != "win32":  # where the option would let others share the port
        reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    reserved.bind((HOST, number))
    reserved.setblocking(False)
    return reserved
