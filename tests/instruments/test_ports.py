"""Addresses, serial ports, adapters and backends."""

import os
import select
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from types import SimpleNamespace

import pytest
import pyvisa

from diodebench.instruments import LinkError, Rack, RealClock, Settings, identify
from diodebench.instruments.addresses import serial_device, to_resource
from diodebench.instruments.links.port import Port
from diodebench.simulators import SimulatedBench, VirtualClock
from support.instruments import reconnect, rigged, with_model
from support.outside import need_module
from support.serial_ports import simulated_bench
from support.wire import port_of, wired


@pytest.mark.parametrize(
    ("address", "resource"),
    [
        ("127.0.0.1:5025", "TCPIP::127.0.0.1::5025::SOCKET"),
        ("com3", "ASRL3::INSTR"),
        (r"\\.\COM12", "ASRL12::INSTR"),
        ("/dev/serial/by-path/pci-0:2:1.0", "ASRL/dev/serial/by-path/pci-0:2:1.0::INSTR"),
        ("PRLGX-TCPIP::127.0.0.1::INTFC", "TCPIP::127.0.0.1::1234::SOCKET"),
        ("PRLGX-ASRL::/dev/ttyUSB0::INTFC", "ASRL/dev/ttyUSB0::INSTR"),
        ("GPIB0::22::INSTR", "GPIB0::22::INSTR"),
    ],
)
def test_an_address_becomes_a_resource(address, resource):
    assert to_resource(address) == resource


def test_short_addresses_reach_their_instruments():
    with rigged(link="pty") as bench:
        path, port = serial_device(bench.sim.resources["source"]), port_of(bench.sim.resources["ammeter"])
        assert bench.ready("source", resource=path).set_voltage(0.5) == 0.5
        assert bench.ready("ammeter", resource=f"127.0.0.1:{port}").read().value == 0


def test_a_simulated_serial_port_takes_its_time_and_loses_an_overtaken_reply():
    with wired(ammeter="hp-34401a", link="serial") as sim:
        before = sim.clock.now()
        assert sim.ammeter("FUNC?") == '"VOLT"'
        assert sim.clock.now() - before == pytest.approx(14 * 10 / 9600, abs=1e-5)
        assert sim.ammeter("FUNC?\n*OPC?") == "1"
        assert sim.ammeter("SYST:ERR?").startswith("-410")


@pytest.mark.parametrize(
    ("simulated", "named"), [("hp-34401a", "scpi-dmm"), ("keithley-2000", "keithley-2000")]
)
def test_no_reply_is_overtaken_at_9600_baud_in_real_time(simulated, named):
    with SimulatedBench(ammeter=simulated, link="serial", ideal=True) as sim:
        with closing(Rack(RealClock()).ammeter(Settings(named, sim.resources["ammeter"]))) as meter:
            assert reconnect(meter).read().full_scale
        assert not sim.devices["ammeter"].overtaken


@pytest.mark.parametrize("model", ["korad-ka3005p", "rigol-dp832", "scpi-supply:local", "keithley-2400"])
def test_one_command_goes_in_each_write_and_no_setting_changes_after_the_first(model, monkeypatch):
    log, write, visa = [], Port.write, pyvisa.resources.Resource
    setter = visa.set_visa_attribute
    monkeypatch.setattr(Port, "write", lambda port, text: log.append(text) or write(port, text))
    monkeypatch.setattr(visa, "set_visa_attribute", lambda *given: log.append(None) or setter(*given))
    with with_model("source", model, link="serial") as bench:
        bench.power(0.5).state()
    sent = log[log.index(next(filter(None, log))) :]
    assert all(text and len(text.splitlines()) == 1 for text in sent)


def test_a_makers_alias_is_set_up_as_a_serial_port(monkeypatch):
    sent = []
    session = SimpleNamespace(
        visalib=None,
        session=None,
        interface_type=pyvisa.constants.InterfaceType.asrl,
        bytes_in_buffer=0,
        write_raw=sent.append,
        read_bytes=lambda *_, **__: b"RIGOL TECHNOLOGIES,DP832,1,1\n",
    )
    manager = SimpleNamespace(open_resource=lambda name, **_: sent.append(name) or session)
    monkeypatch.setattr(pyvisa, "ResourceManager", lambda backend: manager)
    for alias in ("COM3", "supply"):
        Rack(VirtualClock()).source(Settings("rigol-dp832", alias, backend="@ivi", serial="19200")).connect()
        assert (sent[-3:], vars(session).pop("baud_rate")) == ([alias, b"*IDN?\r\n", b"*IDN?\r\n"], 19200)


@pytest.mark.skipif(sys.platform != "linux", reason="only a pty shows its baud rate")
def test_a_keithley_2000_is_found_at_its_factory_rate():
    import termios
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    with ThreadPoolExecutor() as pool:
        found = pool.submit(identify, os.ttyname(theirs), timeout=0.1, clock=VirtualClock())
        while not found.done():
            asked = select.select([ours], [], [], 0.02)[0] and b"*IDN?" in os.read(ours, 99)
            if asked and termios.tcgetattr(theirs)[4] == termios.B4800:
                os.write(ours, b"KEITHLEY INSTRUMENTS INC.,MODEL 2000,1,A17  /A02  \r")
    os.close(ours), os.close(theirs)
    assert (found.result().model.name, found.result().serial) == ("keithley-2000", "4800 8N1")


def test_an_sdm3055_is_left_alone_between_connections():
    with rigged(ammeter="siglent-sdm3055") as bench:
        meter = bench.ready("ammeter")
        before = bench.sim.clock.now()
        reconnect(meter)
        assert bench.sim.clock.now() - before >= 2.99


def test_a_usb_instrument_that_cannot_be_seen_gets_advice(monkeypatch):
    def refuse(*_, **__):
        raise ValueError("No device found.")

    monkeypatch.setattr(pyvisa.ResourceManager, "open_resource", refuse)
    with pytest.raises(LinkError, match="udev rule"):
        Rack(VirtualClock()).ammeter(Settings("rigol-dm3058", "USB0::1::2::A::INSTR")).connect()


def test_threads_share_an_adapter_and_a_silent_address_harms_no_other():
    with rigged("kelvin", source="scpi-supply", link="prologix") as bench:
        bench.power(1.0)
        meters = [bench.ready("ammeter"), bench.ready("voltmeter")]
        with pytest.raises(LinkError, match=r"No answer .* through the adapter"):
            bench.driver("ammeter", resource="GPIB0::3::INSTR", timeout=0.02).connect()
        with ThreadPoolExecutor() as pool:
            amps, volts = pool.map(lambda meter: [meter.read().value for _ in range(5)], meters)
        assert amps == pytest.approx([bench.circuit.current] * 5, rel=1e-3)
        assert volts == pytest.approx([bench.circuit.voltage] * 5, rel=1e-3)


def test_a_fresh_process_switches_off_through_an_adapter():
    code = """import sys
from diodebench.instruments import Rack, RealClock, Settings, switching
source = Rack(RealClock()).source(Settings("keithley-2400", sys.argv[1], adapter=sys.argv[2]))
source.connect()
print(switching.switch_output_off(source))"""
    with simulated_bench("smu", link="prologix-pty") as sim:
        sim.inject("source", "live")
        command = [sys.executable, "-c", code, sim.resources["source"], sim.adapter]
        assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "off\n"
        assert not sim.circuit.output_on


def test_pyvisa_pys_own_prologix_client_drives_the_simulated_adapter():
    with SimulatedBench("smu", link="prologix", timing=False) as sim:
        manager = pyvisa.ResourceManager("@py")
        with (
            manager.open_resource(f"PRLGX-TCPIP::127.0.0.1::{port_of(sim.adapter)}::INTFC"),
            manager.open_resource(sim.resources["source"]) as unit,
        ):
            unit.write(":SOUR:VOLT +1.5E+0")
            assert float(unit.query(":SOUR:VOLT?")) == 1.5


SUPPLY = """
spec: "1.1"
devices:
  supply:
    eom: {ASRL INSTR: {q: "\\n", r: "\\n"}, TCPIP SOCKET: {q: "\\n", r: "\\n"}}
    error: ERROR
    dialogues: [{q: "*IDN?", r: "ACME,PS,1,1.0"}]
    properties:
      volts: {default: 0.0, getter: {q: "VOLT?", r: "{:.3f}"}, setter: {q: "VOLT {}"}, specs: {type: float}}
      output: {default: "OFF", getter: {q: "OUTP?", r: "{}"}, setter: {q: "OUTP {}"}}
resources: {"ASRL3::INSTR": {device: supply}, "TCPIP::127.0.0.1::9::SOCKET": {device: supply}}
"""


@pytest.mark.parametrize("address", ["COM3", "127.0.0.1:9"])
def test_a_pyvisa_sim_supply_that_says_error_to_all_else(address, tmp_path):
    need_module("pyvisa_sim")
    (tmp_path / "supply.yaml").write_text(SUPPLY)
    settings = Settings("scpi-supply", address, backend=f"{tmp_path / 'supply.yaml'}@sim", timeout=0.2)
    with closing(reconnect(Rack(VirtualClock()).source(settings))) as source:
        assert source.set_voltage(0.7) == 0.7
        source.set_output(True)
        assert source.state().output_on


def test_the_clock_counts_a_sleep_of_the_computer_and_never_goes_back(monkeypatch):
    clock, wall = RealClock(), time.time
    start = clock.now()
    for shift in (3600, -50):
        monkeypatch.setattr(time, "time", lambda shift=shift: wall() + shift)
        assert clock.now() - start == pytest.approx(3600, abs=30)
