"""The link, against bare servers that know next to nothing."""

import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import pyvisa

from diodebench.instruments import InstrumentError, LinkError, Rack, Settings
from diodebench.instruments.links.raw_socket import RawSocket
from diodebench.instruments.roles import Reading, SourceState
from diodebench.simulators import VirtualClock
from support.instruments import reconnect, retried, rigged, serving

IDENTITY = "ACME,X1,0,1.0"
TIMEOUT = 0.5 if sys.platform == "win32" else 0.1  # s; Wine is slow at a serial port, read byte by byte


def knowing(replies, ending="\n"):
    table = {"*IDN?": IDENTITY} | replies
    return lambda line: table[line] + ending if line in table else ""


@pytest.fixture
def driver():
    made = []

    def make(role, model, resource, **overrides):
        made.append(
            getattr(Rack(VirtualClock()), role)(Settings(model, resource, **{"timeout": TIMEOUT} | overrides))
        )
        return made[-1]

    yield make
    for each in made:
        each.close()


def as_serial(resource):
    return f"ASRLsocket://127.0.0.1:{resource.split('::')[2]}::INSTR"


@pytest.mark.parametrize(("address", "ending"), [(str, "\n"), (as_serial, "\r\n"), (str, "\n\0")])
def test_the_barest_instruments_work(driver, address, ending):
    with serving(knowing({"READ?": "0.00125"}, ending)) as resource:
        ammeter = reconnect(driver("ammeter", "scpi-dmm", address(resource)))
        assert ammeter.read() == Reading(0.00125, None)
        ammeter.close()
        source = reconnect(driver("source", "scpi-supply", address(resource)))
        assert source.set_voltage(0.7) == 0.7
        source.set_output(False)
        assert source.state() == SourceState(None, None)
        source.close()


@pytest.mark.parametrize(
    "stale", ["+1.0E-03\n", 'ON\n-113,"Undefined header"\n', "ME,X1,0,1.0\n", f"{IDENTITY}\n"]
)
def test_old_replies_that_come_after_the_drain_are_passed_over(driver, stale):
    owed = [stale]
    answer = knowing({"READ?": "0.5"})
    with serving(lambda line: (owed.pop() if owed else "") + answer(line)) as resource:
        ammeter = driver("ammeter", "scpi-dmm", resource)
        assert ammeter.connect() == IDENTITY
        assert ammeter.read().value == 0.5
        ammeter.close()


def test_two_replies_to_one_query_are_both_distrusted(driver):
    with serving(knowing({"READ?": "+1.0E-03\n+2.0E-03"})) as resource:
        ammeter = reconnect(driver("ammeter", "keysight-34461a", resource))
        with pytest.raises(LinkError, match="out of step"):
            ammeter.read()


@pytest.mark.parametrize("babble", ["1\n" * 5000, "x" * 20000])
def test_endless_output_ends_in_an_error(driver, babble):
    with serving(lambda line: babble) as resource, pytest.raises(LinkError, match="Cannot talk"):
        driver("ammeter", "scpi-dmm", resource).connect()


def test_a_closed_peer_is_noticed_without_waiting(driver):
    with (
        serving(lambda line: None, in_step=False) as resource,
        pytest.raises(LinkError, match="closed the connection"),
    ):
        driver("ammeter", "scpi-dmm", resource, timeout=600).connect()


@pytest.mark.parametrize("address", [str, as_serial])
def test_silence_is_waited_for_until_the_time_out(driver, address):
    with serving(knowing({}), in_step=False) as resource:
        ammeter = driver("ammeter", "scpi-dmm", address(resource))
        retried(ammeter, ammeter.connect)
        began = time.monotonic()
        with pytest.raises(LinkError, match="No answer"):
            ammeter.read()
        assert time.monotonic() - began > 0.8 * TIMEOUT


def test_control_characters_in_a_reply_stay_out_of_messages(driver):
    with serving(knowing({"*IDN?": "ACME\x1b[2J,X1,0,1\xbc", "READ?": "\x1b[2J"})) as resource:
        ammeter = driver("ammeter", "scpi-dmm", resource)
        assert ammeter.connect() == "ACME[2J,X1,0,1"
        source = driver("source", "scpi-supply", resource)
        with pytest.raises(LinkError, match=r"'\\x1b\[2J'"):
            ammeter.prepare()
        assert reconnect(source).state() == SourceState(None, None)
        source.close()


@pytest.mark.parametrize("address", [str, as_serial])
def test_a_refused_port_is_named(driver, address):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        resource = address(f"TCPIP::127.0.0.1::{unheard.getsockname()[1]}::SOCKET")
        with pytest.raises(LinkError, match=r"refused\. Check that it is switched on"):
            driver("source", "korad-ka3005p", resource, timeout=10).connect()


def test_a_missing_port_or_backend_is_named(driver, tmp_path):
    resource = f"ASRL{tmp_path}/ttyUSB0::INSTR"
    with pytest.raises(LinkError, match="no such port"):
        driver("source", "korad-ka3005p", resource).connect()
    with pytest.raises(LinkError, match="'@nonesuch' is not installed"):
        driver("source", "korad-ka3005p", resource, backend="@nonesuch").connect()


def test_an_interrupted_exchange_does_not_leave_its_reply_for_the_next(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    with rigged(source="scpi-supply") as bench:
        source = bench.power(0.7)
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
            patch.setattr(RawSocket, "read", interrupt)
            source.set_voltage(1.0)
        source.connect()
        source.set_output(False)
        assert not bench.circuit.output_on


def test_threads_on_one_link_each_get_their_own_reply():
    with rigged("thermal") as bench:
        controller = bench.ready("temperature_controller")
        thermometer = bench.rack.thermometer(bench.settings("temperature_controller", heater_range=None))
        with ThreadPoolExecutor() as pool:
            kelvins = pool.map(lambda _: thermometer.temperature(), range(40))
            heaters = pool.map(lambda _: controller.heater_on(), range(40))
            assert list(kelvins) == pytest.approx([295.15] * 40, abs=0.1)
            assert not any(heaters)


@pytest.mark.parametrize("link", ["tcp", "serial"])
def test_queries_are_not_held_back_and_closed_sessions_are_not_kept(link):
    sessions = pyvisa.ResourceManager("@py").visalib.sessions
    before = set(sessions)
    with rigged(link=link) as bench:
        bench.ready("source")
        (interface,) = (sessions[handle].interface for handle in set(sessions) - before)
        assert getattr(interface, "_socket", interface).getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
    assert set(sessions) == before


def test_a_korad_that_waits_for_a_line_feed_is_given_one():
    with rigged(source="korad-ka3005p:ps") as bench:
        source = bench.driver("source", write_termination=None, timeout=0.1)
        assert retried(source, lambda: source.set_voltage(1.25)) == 1.25


@pytest.mark.parametrize(
    ("role", "named", "found"),
    [
        ("ammeter", "hp-34401a", "keysight-34461a"),
        ("source", "scpi-supply", "keysight-34461a"),
        ("source", "rigol-dp832", "keysight-34461a"),
    ],
)
def test_another_known_model_is_refused_by_name(driver, role, named, found):
    with rigged() as bench, pytest.raises(InstrumentError, match=f'write model = "{found}"') as error:
        driver(role, named, bench.sim.resources["ammeter"]).connect()
    assert not isinstance(error.value, LinkError)


def test_a_generic_model_may_be_a_known_one():
    with rigged() as bench:
        assert bench.ready("ammeter", model="scpi-dmm").read() == Reading(0, 1e-4)


class MessageBased:
    """A USB, GPIB or VXI-11 session: a new message cancels a reply that has not been read."""

    visalib = session = None

    def __init__(self, answer):
        self.answer, self.reply = answer, b""

    def write_raw(self, message):
        self.reply = self.answer(message.decode().strip()).encode()

    def read_bytes(self, count, break_on_termchar):
        if not self.reply:
            raise pyvisa.VisaIOError(pyvisa.constants.StatusCode.error_timeout)
        reply, self.reply = self.reply, b""
        return reply

    def close(self):
        self.answer = None


def test_on_a_bus_that_carries_whole_messages_no_query_overtakes_another(driver, monkeypatch):
    session = MessageBased(knowing({"READ?": "+1.25000000E-03", "CURR:DC:RANG?": "+3.00000000E+00"}))
    monkeypatch.setattr(pyvisa.ResourceManager, "open_resource", lambda *_, **__: session)
    ammeter = reconnect(driver("ammeter", "hp-34401a", "GPIB0::22::INSTR"))
    assert ammeter.read() == Reading(1.25e-3, 3.0)
    with pytest.raises(LinkError, match="on the range 3 after being set to 1"):
        ammeter.select(1.0)


class Recorder:
    def __init__(self):
        self.entries = []

    def through(self, channel, request, action):
        self.entries.append((channel, request, action()))
        return self.entries[-1][2]


class Player:
    def __init__(self, entries):
        self.entries = entries

    def through(self, channel, request, action):
        assert self.entries[0][:2] == (channel, request)
        return self.entries.pop(0)[2]


@pytest.mark.parametrize(
    "options",
    [
        {"source": "korad-ka3005p:velleman", "thermometer": "ds18b20"},
        {"source": "scpi-supply", "ammeter": "scpi-dmm", "thermometer": "lakeshore-335"},
        {"bench": "smu", "thermometer": "owon-xdm1041"},
    ],
)
def test_drivers_run_from_a_record_alone(options):
    def measure(rack, settings):
        source, ammeter, thermometer = drivers = [
            getattr(rack, role)(each) for role, each in settings.items()
        ]
        seen = [(driver.connect(), driver.prepare(), driver.spec) for driver in drivers]
        seen += [source.set_current_limit(0.05), source.set_voltage(0.7), source.set_output(True)]
        seen += [ammeter.read(), source.state(), thermometer.temperature()]
        return seen + [driver.close() for driver in drivers]

    recorder = Recorder()
    with rigged(tape=recorder, ideal=False, **options) as bench:
        settings = {role: bench.settings(role) for role in ("source", "ammeter", "thermometer")}
        live = measure(bench.rack, settings)
    assert measure(Rack(VirtualClock(), Player(recorder.entries)), settings) == live
    assert not recorder.entries


def test_listing_the_models_does_not_load_pyvisa():
    code = "import sys; from diodebench.instruments import MODELS, Rack; sys.exit('pyvisa' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
