"""Off means seen to be off, on the right instrument."""

from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import pytest

from diodebench.instruments import InstrumentError, LinkError, Rack, Settings
from diodebench.instruments.moved_ports import PortNote, find_moved, is_same_port, note_port
from diodebench.instruments.switching import OutputState, switch_heater_off, switch_output_off
from diodebench.simulators import VirtualClock
from support.instruments import OLD_LAKE_SHORES, retried, rigged, serving, simulated, with_model
from support.serial_ports import name_that_moves


@pytest.mark.parametrize("echo", [False, True])
@pytest.mark.parametrize("model", simulated("source"))
def test_a_stuck_output_is_on_and_taken_to_zero_volts(model, echo):
    with with_model("source", model) as bench:
        for fault in ("live", "off-ignored", *["echo"] * echo):
            bench.sim.inject("source", fault)
        source = bench.driver("source")
        source.connect()
        assert switch_output_off(source) is OutputState.ON
        bench.sim.clock.sleep(2)
        assert bench.circuit.current < 1e-9
        bench.sim.devices["source"].faults._armed.pop("off-ignored")
        assert switch_output_off(source) is OutputState.OFF
        assert not bench.circuit.output_on


@pytest.mark.parametrize("echo", [False, True])
def test_a_supply_that_cannot_say_is_unconfirmed(echo):
    with rigged(source="scpi-supply") as bench:
        for fault in ("live", "off-ignored", "no-output-query", *["echo"] * echo):
            bench.sim.inject("source", fault)
        source = bench.driver("source", timeout=0.1)
        assert retried(source, lambda: switch_output_off(source)) is OutputState.UNCONFIRMED


def test_a_named_supply_that_does_not_say_is_a_fault():
    with rigged(source="rigol-dp832") as bench:
        bench.sim.inject("source", "no-output-query")
        source = bench.driver("source", timeout=0.1)
        with pytest.raises(LinkError, match="No answer"):
            retried(source, source.connect), switch_output_off(source)


def test_an_echo_of_off_is_no_read_back():
    def answer(line):
        return f"{line}\r\n" + ("ACME,PS,1,1.0\r\n" if line == "*IDN?" else "")

    with serving(answer) as resource:
        source = Rack(VirtualClock()).source(Settings("scpi-supply", resource, timeout=0.1))
        with closing(source):
            assert retried(source, lambda: switch_output_off(source)) is OutputState.UNCONFIRMED


@pytest.mark.parametrize("model", simulated("temperature_controller") + OLD_LAKE_SHORES)
def test_a_heater_goes_off_or_is_seen_to_be_on(model):
    with with_model("temperature_controller", model) as bench:
        controller = bench.driver("temperature_controller")
        bench.sim.inject("temperature_controller", "live")
        controller.off_blind()
        bench.sim.clock.sleep(1)
        assert not bench.circuit.heater_on
        for fault in ("live", "off-ignored"):
            bench.sim.inject("temperature_controller", fault)
        controller.connect()
        assert switch_heater_off(controller) is OutputState.ON
        bench.sim.mend()
        assert switch_heater_off(controller) is OutputState.OFF
        assert not bench.circuit.heater_on


@pytest.mark.parametrize("model", OLD_LAKE_SHORES)
def test_an_older_lake_shore_is_read_but_never_heated(model):
    with with_model("temperature_controller", model) as bench:
        controller = bench.driver("temperature_controller")
        controller.connect()
        assert controller.temperature() == pytest.approx(295.15)
        for action in (controller.prepare, lambda: controller.set_heater(True)):
            with pytest.raises(InstrumentError, match="does not take the heater commands"):
                action()
        assert not bench.circuit.heater_on


def test_the_advice_ends_an_emulation():
    with with_model("temperature_controller", "lakeshore-335:emulating") as bench:
        bench.ready("temperature_controller", opening_commands=("EMUL 0,0",)).set_heater(True)
        assert bench.circuit.heater_on


@pytest.mark.parametrize(
    ("model", "told_apart"), [("korad-ka3005p:nul", True), ("keithley-2400", True), ("korad-ka3005p", False)]
)
def test_a_supply_that_traded_ports_is_found_only_if_that_is_certain(model, told_apart):
    with (
        with_model("source", model, link="pty") as ours,
        with_model("source", model, link="pty", seed=1) as theirs,
    ):
        settings, other = ours.settings("source", timeout=1), theirs.sim.resources["source"]
        source = ours.driver("source")
        identity, note = source.connect(), note_port(settings.resource)
        source.close()
        ours.sim.trade_ports("source", theirs.sim)
        assert find_moved(settings, identity, note, also=[other], is_free=lambda each: False) is None
        found = find_moved(settings, identity, note, also=[other], clock=VirtualClock())
        # Twins with no serial number that swap cables cannot be told apart by anyone.
        assert found == (replace(settings, resource=other) if told_apart else settings)


def test_a_twin_is_known_by_the_device_that_its_name_led_to(tmp_path):
    with rigged(link="pty") as ours, rigged(link="pty") as theirs:
        name, move = name_that_moves(tmp_path, ours.sim, theirs.sim)
        settings, note = ours.settings("source", resource=name), note_port(name)
        move()
        assert not is_same_port(name, note)
        found = find_moved(settings, "KORADKA3005PV2.0", note, also=[name], clock=VirtualClock())
        assert found.resource == ours.sim.resources["source"]


def test_only_ports_of_the_same_make_are_asked(monkeypatch):
    ports = [
        SimpleNamespace(device="COM4", vid=0x0416, pid=0x5011, serial_number="B"),
        SimpleNamespace(device="COM5", vid=0x2341, pid=0x0043, serial_number="a printer"),
        SimpleNamespace(device="COM1", vid=None, pid=None, serial_number=None),
    ]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    offered, note = [], PortNote("COM3", (0x0416, 0x5011), "A")
    find_moved(Settings("korad-ka3005p", "COM3"), "KORAD KA3005P SN:1", note, is_free=offered.append)
    assert offered == ["ASRL3::INSTR", "ASRL4::INSTR"]


def test_a_thermometers_file_is_not_taken_for_a_port(tmp_path):
    (file := tmp_path / "w1_slave").write_text("23125")
    assert note_port(str(file)) is note_port(str(tmp_path)) is None
    offered, settings = [], Settings("korad-ka3005p", "COM3")
    find_moved(settings, "KORAD KA3005P SN:1", PortNote("COM3"), also=[str(file)], is_free=offered.append)
    assert offered == ["ASRL3::INSTR"]
