"""Three things to test a driver against: a simulated bench, a script, and a bare server."""

import contextlib
import select
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

from diodebench.instruments import MODELS, LinkError, Rack, Settings
from diodebench.simulators import VirtualClock
from diodebench.simulators.models import MODELS as SIMULATED
from support.in_step import bench_in_step, ports_that_call

ADDRESS = "TCPIP::127.0.0.1::9::SOCKET"  # for drivers that never open it
UNITS = ["keithley-2400", "keithley-2450", "keithley-2600", "keysight-b2900"]
# These differ from a unit above only in their tables, and so meet each contract once.
SISTERS = [
    *(f"keithley-{number}" for number in (2401, 2410, 2460, 2470)),
    *("keithley-2600:2601b", "keithley-2600:2636b", "keysight-b2900:b2911a"),
]
PICOAMMETERS = ["keithley-6485", "keithley-6487"]
OLD_LAKE_SHORES = [f"lakeshore-335:{each}" for each in ("331", "332", "340", "emulating")]
REFUSED = {"keithley-2450:tsp", "keithley-dmm6500:tsp", *OLD_LAKE_SHORES}


def simulated(role):
    """Every simulated model and variant that the drivers offer for a role, but for `SISTERS`.

    Nor the 6487 as a source, which cannot give the currents that these tests ask for.
    """
    return [
        name
        for name in SIMULATED
        if role in MODELS[name.partition(":")[0]].roles
        and role in SIMULATED[name].roles
        and name not in (*REFUSED, *SISTERS)
        and (name, role) != ("keithley-6487", "source")
    ]


def with_model(role, model, **options):
    """A rigged bench that has this model in this role."""
    benches = {"voltmeter": "kelvin", "temperature_controller": "thermal"}
    if model in UNITS + SISTERS:
        return rigged("smu", source=model, **options)
    return rigged(benches.get(role, "basic"), **{role: model}, **options)


class DriverBench:
    """Drivers for a simulated bench."""

    def __init__(self, sim, tape, cleanup):
        self.sim, self.circuit = sim, sim.circuit
        self.rack = Rack(sim.clock, tape)
        self._cleanup = cleanup
        self.tables = sim.settings

    def settings(self, role, **overrides):
        table = self.tables.get(role) or self.tables["source"]
        if "r25" in table:
            table["r25"] = 1e4
        return Settings(**table | overrides)

    def driver(self, role, **overrides):
        driver = getattr(self.rack, role)(self.settings(role, **overrides))
        self._cleanup.callback(driver.close)
        return driver

    def ready(self, role, **overrides):
        return reconnect(self.driver(role, **overrides))

    def power(self, volts, limit=0.1):
        source = self.ready("source")
        source.set_current_limit(limit)
        source.set_voltage(volts)
        source.set_output(True)
        self.sim.clock.sleep(2)
        return source


@contextlib.contextmanager
def rigged(bench="basic", tape=None, **options):
    """Ideal, and with no thermometer unless one is named: making a DS18B20's files takes time."""
    with contextlib.ExitStack() as cleanup:
        sim = cleanup.enter_context(bench_in_step(bench, **{"ideal": True, "thermometer": None} | options))
        yield DriverBench(sim, tape, cleanup)


def reconnect(driver):
    driver.close()
    driver.connect()
    driver.prepare()
    return driver


def retried(driver, action):
    """As the runner does it."""
    for attempt in range(40):
        with contextlib.suppress(LinkError):
            if attempt:
                reconnect(driver)
            return action()
    raise AssertionError("the driver did not recover")


def asks(command):
    return "?" in command or command.startswith("print(")


class Script:
    """A tape that answers from command-and-reply pairs, and notes what was sent.

    A list gives successive replies. A probe of a query that has no pair goes unanswered.
    """

    def __init__(self, replies):
        self.replies = dict(replies)
        self.sent = []

    def through(self, channel, request, action):
        *commands, last = request.split("\n")
        if last == "*IDN?" and commands and asks(commands[-1]):
            reply = self.replies.get(commands[-1], "")
            return reply[0] if isinstance(reply, list) else reply
        self.sent += [*commands, last]
        reply = self.replies[last] if asks(last) else None
        return reply.pop(0) if isinstance(reply, list) else reply

    def take(self):
        sent, self.sent = self.sent, []
        return [command for command in sent if command != "*IDN?"]


def scripted(role, model, replies, **overrides):
    script = Script({"*IDN?": "Maker,Model,1,1.0"} | replies)
    driver = getattr(Rack(VirtualClock(), script), role)(Settings(model, ADDRESS, **overrides))
    return reconnect(driver), script


class _BareServer:
    def __init__(self, listener, answer):
        self._listener, self._answer = listener, answer
        self.unread = {}  # by connection

    def serve(self, patience=0.0):
        """Answer all that has come, or comes within `patience` seconds."""
        while ready := select.select([self._listener, *self.unread], [], [], patience)[0]:
            for each in ready:
                if each is self._listener:
                    connection, _ = each.accept()
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self.unread[connection] = b""
                elif not self._stays_open(each):
                    del self.unread[each]
                    each.close()

    def _stays_open(self, connection):
        with contextlib.suppress(OSError):
            data = connection.recv(4096)
            *lines, self.unread[connection] = (self.unread[connection] + data).split(b"\n")
            for line in lines:
                if (reply := self._answer(line.decode().strip())) is None:
                    return False
                connection.sendall(reply.encode("latin-1"))
            return bool(data)
        return False


@contextlib.contextmanager
def serving(answer, in_step=True):
    """The resource of a server that sends `answer(line)` for each line, and hangs up if that is None.

    In step, as `support.in_step` has it, its silence costs no time-out. Otherwise it has a thread.
    """

    def serve_until_over():
        while not over.is_set():
            server.serve(0.01)

    with socket.create_server(("127.0.0.1", 0)) as listener, contextlib.ExitStack() as stack:
        server, over = _BareServer(listener, answer), threading.Event()
        stack.callback(lambda: [connection.close() for connection in server.unread])
        if in_step:
            stack.enter_context(ports_that_call(server.serve))
        else:
            stack.enter_context(ThreadPoolExecutor()).submit(serve_until_over)
            stack.callback(over.set)
        yield f"TCPIP::127.0.0.1::{listener.getsockname()[1]}::SOCKET"
