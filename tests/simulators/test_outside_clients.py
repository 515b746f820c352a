"""Clients that others wrote drive the simulators, and read what the circuit truly does."""

import contextlib
import re
import subprocess
import sys

import pytest

from diodebench.simulators import Resistor, SimulatedBench, VirtualClock
from support.outside import need_module, need_program
from support.wire import port_of, power, wired

LINES = {"read_termination": "\n", "write_termination": "\n", "timeout": 20000}

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")


@contextlib.contextmanager
def bench(role, model, name="basic", **options):
    """100 ohm in all, but for the ammeter's burden. No command may have been refused at the end."""
    part = Resistor(100 if name == "smu" else 87.7)
    with wired(name, part=part, ideal=True, timing=False, **{role: model}, **options) as sim:
        yield sim
        sim.clock.now()
        assert not sim.devices[role].error_queue


def pymeasure(maker, model, resource):
    need_module("pymeasure")  # first, or looking for its subpackage would raise
    driver = getattr(need_module(f"pymeasure.instruments.{maker}"), model)
    adapter = need_module("pymeasure.adapters").VISAAdapter(resource, visa_library="@py", **LINES)
    return contextlib.closing(adapter), driver(adapter)


def qcodes(maker, model, resource, **options):
    need_module("qcodes")
    driver = getattr(need_module(f"qcodes.instrument_drivers.{maker}"), model)
    return contextlib.closing(driver("simulated", resource, visalib="@py", timeout=20, **options))


@pytest.mark.parametrize("number", [2400, 2401, 2410])
def test_pymeasure_keithley_2400(number):
    with bench("source", f"keithley-{number}", "smu") as sim:
        closing, smu = pymeasure("keithley", "Keithley2400", sim.resources["source"])
        with closing:
            smu.source_mode = "voltage"
            smu.compliance_current = 0.01
            smu.source_voltage = 0.5
            smu.current_nplc = 1
            smu.source_enabled = True
            assert smu.current == pytest.approx(0.5 / 100.3)
            smu.wires = 4
            smu.source_enabled = True
            assert smu.current == pytest.approx(0.005)
            smu.source_enabled = False
            assert not sim.circuit.output_on


@pytest.mark.parametrize("number", [2450, 2460, 2470])
def test_pymeasure_keithley_2450(number):
    with bench("source", f"keithley-{number}", "smu") as sim:
        closing, smu = pymeasure("keithley", "Keithley2450", sim.resources["source"])
        with closing:
            smu.apply_voltage(compliance_current=0.01)
            smu.source_voltage = 0.5
            smu.enable_source()
            smu.measure_current()
            assert smu.current == pytest.approx(0.5 / 100.3)


def test_pymeasure_34401a():
    with bench("ammeter", "hp-34401a") as sim:
        closing, meter = pymeasure("hp", "HP34401A", sim.resources["ammeter"])
        with closing:
            power(sim, 1.05)
            meter.remote_control_enabled = True
            meter.function_ = "DCI"
            meter.range_ = 0.1
            meter.nplc = 10
            meter.auto_input_impedance_enabled = True
            assert meter.reading == pytest.approx(0.01)
            assert meter.check_errors() == []


def test_pymeasure_keithley_2000():
    with bench("voltmeter", "keithley-2000") as sim:
        closing, meter = pymeasure("keithley", "Keithley2000", sim.resources["voltmeter"])
        with closing:
            power(sim, 1)
            meter.measure_voltage(10)
            assert meter.voltage == pytest.approx(sim.circuit.voltage)


@pytest.mark.parametrize(
    ("model", "maker", "driver"),
    [
        ("keysight-e36312a", "keysight", "KeysightE36312A"),
        ("scpi-supply", "keysight", "KeysightE3631A"),
        ("hp-e3631a", "keysight", "KeysightE3631A"),
    ],
)
def test_pymeasure_keysight_supplies(model, maker, driver):
    with bench("source", model) as sim:
        closing, supply = pymeasure(maker, driver, sim.resources["source"])
        with closing:
            supply.ch_1.voltage_setpoint = 1
            supply.ch_1.current_limit = 0.1
            (supply if driver == "KeysightE3631A" else supply.ch_1).output_enabled = True
            assert supply.ch_1.voltage == pytest.approx(1)
            assert supply.ch_1.current == pytest.approx(1 / (100 + 2 / 3))


def test_pymeasure_siglent_supply():
    with bench("source", "siglent-spd3303x") as sim:
        closing, supply = pymeasure("siglenttechnologies", "SPD1305X", sim.resources["source"])
        with closing:
            supply.ch_1.voltage_setpoint = 5
            supply.ch_1.current_limit = 0.02
            supply.ch_1.enable_output()
            assert supply.ch_1.current == 0.02
            assert sim.circuit.current == pytest.approx(0.02)


def test_pymeasure_lake_shore():
    with bench("temperature_controller", "lakeshore-335", "thermal") as sim:
        closing, controller = pymeasure("lakeshore", "LakeShore3xx", sim.resources["temperature_controller"])
        with closing:
            controller.output_1.setpoint = 310
            controller.output_1.range = "high"
            sim.clock.sleep(900)
            assert controller.input_A.kelvin == 310
            assert controller.input_A.celsius == 36.85


def test_qcodes_dp832():
    with (
        bench("source", "rigol-dp832") as sim,
        qcodes("rigol", "RigolDP832", sim.resources["source"], terminator="\n") as supply,
    ):
        supply.ch1.set_voltage(5)
        supply.ch1.set_current(0.02)
        supply.ch1.state("on")
        assert supply.ch1.current() == 0.02
        assert supply.ch1.voltage() == pytest.approx(2.013)
        assert supply.ch1.mode() == "ConstantCurrent"


@pytest.mark.parametrize("model", ["34461A", "34465A"])
def test_qcodes_truevolt(model):
    with (
        bench("voltmeter", f"keysight-{model.lower()}") as sim,
        qcodes("Keysight", f"Keysight{model}", sim.resources["voltmeter"], silent=True) as meter,
    ):
        power(sim, 1)
        meter.range(10)
        meter.NPLC(10)
        assert meter.volt() == pytest.approx(sim.circuit.voltage)


def test_qcodes_34401a():
    with (
        bench("voltmeter", "hp-34401a") as sim,
        qcodes("agilent", "Agilent34401A", sim.resources["voltmeter"]) as meter,
    ):
        power(sim, 1)
        meter.NPLC(10)
        assert meter.volt() == pytest.approx(sim.circuit.voltage)


@pytest.mark.parametrize("number", [2400, 2401, 2410])
def test_qcodes_keithley_2400(number):
    with (
        bench("source", f"keithley-{number}", "smu") as sim,
        qcodes("Keithley", "Keithley2400", sim.resources["source"]) as smu,
    ):
        smu.mode("VOLT")
        smu.compliancei(0.01)
        smu.volt(0.5)
        smu.output(1)
        assert smu.curr() == pytest.approx(0.5 / 100.3)


@pytest.mark.parametrize("number", [2450, 2460, 2470])
def test_qcodes_keithley_2450(number):
    with (
        bench("source", f"keithley-{number}", "smu") as sim,
        qcodes("Keithley", "Keithley2450", sim.resources["source"]) as smu,
    ):
        smu.source.function("voltage")
        smu.source.limit(0.002)
        smu.source.voltage(0.5)
        smu.output_enabled(True)
        assert smu.sense.current() == pytest.approx(0.002)
        assert smu.source.limit_tripped()


def test_pymeasure_keithley_2600():
    with bench("source", "keithley-2600", "smu", channel=2) as sim:
        closing, smu = pymeasure("keithley", "Keithley2600", sim.resources["source"])
        with closing:
            smu.ChB.apply_voltage(compliance_current=0.01)
            smu.ChB.source_voltage = 0.5
            smu.ChB.measure_current()
            smu.ChB.source_output = "ON"
            assert smu.ChB.current == pytest.approx(0.5 / 100.3, rel=1e-5)
            assert smu.ChA.source_output == "OFF"
            assert smu.next_error == (0, "Queue Is Empty")


@pytest.mark.parametrize("model", ["keithley-2600", "keithley-2600:2601b", "keithley-2600:2636b"])
def test_qcodes_keithley_2600(model):
    with (
        bench("source", model, "smu") as sim,
        qcodes("Keithley", "Keithley2600", sim.resources["source"]) as smu,
    ):
        smu.smua.mode("voltage")
        smu.smua.limiti(0.002)
        smu.smua.volt(0.5)
        smu.smua.output("on")
        assert smu.smua.curr() == pytest.approx(0.002)
        assert smu.smua.curr.measurement_status == "Reached current compliance limit."


def test_qcodes_b2900():
    with (
        bench("source", "keysight-b2900", "smu", channel=2) as sim,
        qcodes("Keysight", "KeysightB2962A", sim.resources["source"]) as smu,
    ):
        smu.ch2.source_mode("voltage")
        smu.ch2.current_limit(0.01)
        smu.ch2.source_voltage(0.5)
        smu.ch2.remote_sensing(True)
        smu.ch2.enable(True)
        assert smu.ch2.current() == pytest.approx(0.005)
        assert not smu.ch1.enable()


def test_pymeasure_dmm6500():
    with bench("ammeter", "keithley-dmm6500") as sim:
        closing, meter = pymeasure("keithley", "KeithleyDMM6500", sim.resources["ammeter"])
        with closing:
            power(sim, 1.1)
            meter.measure_current(0.01)
            assert meter.mode == "current"
            assert meter.current == pytest.approx(0.01)


def test_qcodes_dmm6500():
    with (
        bench("voltmeter", "keithley-dmm6500") as sim,
        qcodes("Keithley", "Keithley6500", sim.resources["voltmeter"]) as meter,
    ):
        power(sim, 1)
        meter.mode("dc voltage")
        meter.range(10)
        meter.nplc(5)
        assert meter.amplitude() == pytest.approx(sim.circuit.voltage)


@pytest.mark.skipif(sys.platform == "win32", reason="no ptys")
def test_koradctl():
    need_module("koradctl")
    with SimulatedBench(
        part=Resistor(87), ideal=True, timing=False, link="pty", source="korad-ka3005p:nul"
    ) as sim:
        pty = sim.resources["source"].removeprefix("ASRL").removesuffix("::INSTR")
        port = need_module("koradctl.port").get_port(pty)
        with port:
            supply = need_module("koradctl.psu").PowerSupply(port)
            assert supply.is_tested()
            supply.set_voltage_setpoint(1.5)
            supply.set_current_setpoint(0.1)
            supply.set_output_state(True)
            assert supply.get_output_state()
            assert [reading.value for reading in supply.get_output_readings()[:2]] == [1.5, 0.015]


def test_lake_shores_own_package():
    lakeshore = need_module("lakeshore")
    with SimulatedBench("thermal", clock=VirtualClock(), ideal=True) as sim:
        port = port_of(sim.resources["temperature_controller"])
        with lakeshore.Model336(ip_address="127.0.0.1", tcp_port=port, timeout=20) as controller:
            controller.set_control_setpoint(1, 320)
            controller.set_heater_range(1, controller.HeaterRange.HIGH)
            sim.clock.sleep(900)
            assert controller.get_kelvin_reading("A") == 320
            assert not controller.get_input_reading_status("A").invalid_reading
            with pytest.raises(lakeshore.InstrumentException, match="Command Error"):
                controller.command("WARM 1")


def sigrok(driver, resource, *arguments):
    # With both a driver and conn=, sigrok-cli looks at nothing else.
    device = f"{driver}:conn=tcp-raw/127.0.0.1/{port_of(resource)}"
    command = [need_program("sigrok-cli"), "-d", device, *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=60, check=True).stdout


def test_sigrok_dp832():
    with bench("source", "rigol-dp832") as sim:
        supply = sim.resources["source"]
        sigrok("scpi-pps", supply, "-g", "1", "--config", "voltage_target=1.5", "--set")
        sigrok("scpi-pps", supply, "-g", "1", "--config", "enabled=on", "--set")
        assert float(sigrok("scpi-pps", supply, "-g", "1", "--get", "voltage")) == 1.5
        assert sim.circuit.current == pytest.approx(1.5 / (100 + 2 / 3))


@pytest.mark.parametrize("model", ["hp-34401a", "keysight-34465a"])
def test_sigrok_meters(model):
    with wired(voltmeter=model, part="open", ideal=True) as sim:
        power(sim, 2.5)
        printed = sigrok("scpi-dmm", sim.resources["voltmeter"], "--samples", "1")
    assert float(re.search(r"([\d.]+) V", printed)[1]) == pytest.approx(2.5, rel=1e-4)
