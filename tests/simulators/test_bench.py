import os
import socket
import sys
import threading
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import pyvisa
import serial

from diodebench.simulators import BENCHES, SimulatedBench, SimulationError, VirtualClock
from support.wire import Wire, port_of, power, wired


def readings(**options):
    with wired(**options) as sim:
        sim.ammeter("CONF:CURR:DC")
        taken = []
        for volts in (0.5, 0.8, 2.0):
            power(sim, volts, wait=0.1)
            taken += [sim.ammeter("READ?"), Path(sim.resources["thermometer"]).read_text(encoding="ascii")]
        return taken


def test_the_seed_decides_every_reading():
    assert readings(seed=3) == readings(seed=3) != readings(seed=4)
    assert readings(seed=3, ideal=True) == readings(seed=4, ideal=True)


def test_errors_fill_their_limits_whatever_else_is_switched():
    benches = [SimulatedBench(seed=seed) for seed in range(60)]
    limits = {
        "source.voltage.gain": 0.005,
        "source.voltage.offset": 0.02,
        "ammeter.amps.0.01.gain": 5e-4,
        "ammeter.amps.0.01.offset": 2e-6,
        "ammeter.amps.0.01.burden": 0.3,
        "thermometer.offset": 0.5,
        "wiring.series_resistor": 0.01,
    }
    for name, limit in limits.items():
        drawn = [bench.circuit.errors[name] / limit for bench in benches]
        assert -1 <= min(drawn) < -0.8 < 0.8 < max(drawn) <= 1, name
    assert SimulatedBench(ideal=True, errors=True).circuit.errors == benches[0].circuit.errors
    assert not any(SimulatedBench(errors=False).circuit.errors.values())


def test_the_listed_errors_are_those_in_the_readings():
    with wired(part="short", noise=False, seed=5) as sim:
        error = sim.circuit.errors
        power(sim, 1)
        reading = sim.ammeter.number("CONF:CURR:DC 0.1", "READ?")
    volts = 1 + error["source.voltage.gain"] + error["source.voltage.offset"]
    ohms = 12 * (1 + error["wiring.series_resistor"]) + 0.3 * (1 + error["wiring.lead_resistance"])
    ohms += 5 * (1 + error["ammeter.amps.0.01.burden"])  # the two ranges share a shunt
    expected = volts / ohms * (1 + error["ammeter.amps.0.1.gain"]) + error["ammeter.amps.0.1.offset"]
    assert reading == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", BENCHES)
def test_the_bench_file_hides_the_errors(name):
    with SimulatedBench(name, seed=1) as sim, SimulatedBench(f"sim:{name}", seed=2) as other:
        tables = tomllib.loads(sim.bench_toml)
        assert tables == sim.settings
        assert tables["wiring"] == other.settings["wiring"]
        assert ("ambient" in tables) == (name == "smu")
        assert ("shunt" in tables["wiring"]) == (name == "shunt")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "basik"}, "Did you mean 'basic'"),
        ({"part": "1n4149"}, "Did you mean '1n4148'"),
        ({"ammeter": "rigol-dp832"}, "no simulated ammeter 'rigol-dp832'"),
        ({"amperemeter": "hp-34401a"}, "Did you mean 'ammeter'"),
        ({"source": "rigol-dp832", "channel": 4}, "no channel 4"),
        ({"thermometer": "keysight-34461a", "sensor": "thermocouple"}, "no thermocouple"),
        ({"lead_resistance": -1}, "negative"),
        ({"ambient": 22}, "100 to 500 K"),
    ],
)
def test_a_wrong_set_up_names_its_cure(options, message):
    with pytest.raises(SimulationError, match=message):
        SimulatedBench(**options)


def test_leaving_removes_the_files_and_ends_the_thread():
    threads = set(threading.enumerate())
    with wired() as sim:
        probe = Path(sim.resources["thermometer"])
        assert probe.exists()
    sim.clock.sleep(5)
    assert not probe.parent.parent.exists()
    assert set(threading.enumerate()) <= threads


def test_state_outlives_a_client_and_is_shared_by_all():
    with wired() as sim:
        sim.source("VSET1:01.23", "OUT1")
        second = Wire(sim, "source", "")
        sim.source.socket.close()
        with second.socket:
            assert second("VSET1?") == "01.23"
        assert sim.circuit.output_on


def test_threads_can_share_a_bench():
    def poll(role):
        with socket.create_connection(("127.0.0.1", port_of(sim.resources[role])), timeout=20) as client:
            replies = set()
            for _ in range(50):
                client.sendall(b"READ?\n")
                replies.add(len(client.recv(100)))
                sim.clock.sleep(0.1)
                sim.swap_leads()
            return replies

    with wired("kelvin") as sim, ThreadPoolExecutor() as pool:
        assert list(pool.map(poll, ["ammeter", "voltmeter", "ammeter"])) == [{16}] * 3


@pytest.mark.parametrize(
    "link",
    [
        "tcp",
        pytest.param(
            "serial",
            marks=pytest.mark.skipif(sys.platform == "win32", reason="bare pyvisa-py puts COM before a URL"),
        ),
        pytest.param("pty", marks=pytest.mark.skipif(sys.platform == "win32", reason="no ptys")),
    ],
)
def test_pyvisa_reaches_the_korad_on_each_link(link):
    with SimulatedBench(link=link) as sim:
        resource = sim.resources["source"]
        assert resource.startswith("TCPIP" if link == "tcp" else "ASRL")
        with pyvisa.ResourceManager("@py").open_resource(
            resource, write_termination="", timeout=20000
        ) as supply:
            supply.write("VSET1:01.50")
            supply.write("VSET1?")
            assert supply.read_bytes(5) == b"01.50"


def test_in_real_time_a_slow_reading_holds_up_only_its_own_instrument():
    with SimulatedBench() as sim:
        meter, supply = (
            socket.create_connection(("127.0.0.1", port_of(sim.resources[role])), timeout=20)
            for role in ("ammeter", "source")
        )
        with meter, supply:
            start = time.monotonic()
            meter.sendall(b"VOLT:NPLC 1;:READ?\nVOLT:NPLC 100;:SAMP:COUN 100;:READ?\n")
            assert len(meter.recv(100)) == 16
            assert time.monotonic() - start >= 0.04
            supply.sendall(b"VSET1?")
            assert supply.recv(100) == b"00.00"
            meter.setblocking(False)
            with pytest.raises(BlockingIOError):
                meter.recv(100)


def test_a_client_that_has_finished_sending_still_gets_its_reply():
    with SimulatedBench(ideal=True) as sim:
        address = "127.0.0.1", port_of(sim.resources["ammeter"])
        with socket.create_connection(address, timeout=20) as client:
            client.sendall(b"VOLT:NPLC 1;:READ?\n")
            client.shutdown(socket.SHUT_WR)
            assert [client.recv(100), client.recv(100)] == [b"+0.00000000E+00\n", b""]


@pytest.mark.parametrize(("timing", "seconds"), [(True, 0.4), (False, 0.0)])
def test_a_reading_takes_virtual_time(timing, seconds):
    with wired(timing=timing) as sim:
        start = sim.clock.now()
        sim.ammeter("CONF:VOLT:DC 10", "READ?")
        assert sim.clock.now() - start == pytest.approx(seconds, abs=1e-5)


def test_a_write_is_obeyed_before_the_sleep_that_follows_it():
    with wired(part="short", ideal=True) as sim:
        sim.source("OUT1")
        for step in range(1, 100):
            sim.source.socket.sendall(f"VSET1:{step / 100:05.2f}".encode())
            sim.clock.sleep(1)
            assert sim.circuit.current == pytest.approx(step / 100 / (12.3 + 2 / 3), rel=1e-6)


@pytest.mark.skipif(sys.platform == "win32", reason="no ptys")
def test_so_is_a_write_to_a_pty():
    with SimulatedBench(clock=VirtualClock(), link="pty") as sim:
        path = sim.resources["source"].removeprefix("ASRL").removesuffix("::INSTR")
        with serial.Serial(path) as port:
            for step in range(300):
                os.write(port.fileno(), b"OUT%d" % (step % 2))
                assert sim.circuit.output_on == step % 2


def test_a_clock_with_a_speed_really_waits_and_can_be_interrupted():
    clock, began = VirtualClock(speed=1000), time.monotonic()
    start = clock.now()
    clock.sleep(50)
    assert time.monotonic() - began >= 0.045
    clock.sleep(1e6, until=lambda: clock.now() - start > 75)
    assert 75 < clock.now() - start <= 95


def test_background_work_on_a_virtual_clock_is_done_at_once():
    assert VirtualClock().in_background(lambda: 7).result(timeout=0) == 7
    assert isinstance(VirtualClock().in_background(lambda: 1 / 0).exception(timeout=0), ZeroDivisionError)
