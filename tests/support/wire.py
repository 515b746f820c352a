"""Talk to a simulated instrument byte by byte, with no driver in between."""

import contextlib
import re
import socket

from diodebench.simulators import SimulatedBench, VirtualClock


def port_of(resource):
    return int(re.search(r"127\.0\.0\.1::?(\d+)", resource)[1])


class Wire:
    """A connection to a bench on a virtual clock, where a reply is either there or never comes."""

    def __init__(self, sim, role, end="\n"):
        self.sim, self.end = sim, end
        self.socket = socket.create_connection(("127.0.0.1", port_of(sim.resources[role])), timeout=10)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.setblocking(False)

    def raw(self, text):
        """Send a message. Returns all that came back, or None if the connection was closed."""
        self.socket.sendall((text + self.end).encode("latin-1"))
        return self.waiting()

    def waiting(self):
        self.sim.clock.now()
        try:
            return self.socket.recv(65536).decode("latin-1") or None
        except BlockingIOError:
            return ""
        except ConnectionError:
            return None

    def __call__(self, *messages):
        """Send messages. Returns the last one's reply without its ending."""
        return [self.raw(message) for message in messages][-1].rstrip("\r\n")

    def number(self, *messages):
        return float(self(*messages))


@contextlib.contextmanager
def wired(name="basic", **options):
    """A bench on a virtual clock, and a `Wire` to each instrument as `sim.source` and so on."""
    with SimulatedBench(name, clock=VirtualClock(), **options) as sim, contextlib.ExitStack() as stack:
        for role, model in sim.models.items():
            if model != "ds18b20":
                bare = model.startswith("korad") and not model.endswith(":ps")
                setattr(sim, role, wire := Wire(sim, role, "" if bare else "\n"))
                stack.enter_context(wire.socket)
        yield sim


def power(sim, volts, amps=1.0, wait=1.0):
    """Set the Korad, switch it on and let it arrive."""
    sim.source(f"ISET1:{amps:.3f}", f"VSET1:{volts:05.2f}", "OUT1")
    sim.clock.sleep(wait)
