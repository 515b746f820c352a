import statistics

import pytest

from diodebench.simulators import Resistor
from support.wire import power, wired


@pytest.mark.parametrize(
    ("model", "setting", "query", "burden"),
    [
        ("hp-34401a", "CONF:CURR:DC 0.01", "READ?", 5),
        ("keysight-34461a", "CONF:CURR:DC 0.01", "READ?", 5),
        ("keysight-34465a", "CONF:CURR:DC 0.01", "READ?", 2.7),
        ("scpi-dmm", "", "MEAS:CURR:DC?", 5),
        ("siglent-sdm3055", "CONF:CURR:DC 0.02", "READ?", 2.5),
        ("keithley-2000", ":CONF:CURR:DC;:SENS:CURR:RANG 0.01", ":READ?", 10),
        ("rigol-dm3058", ":FUNC:CURR:DC;:MEAS:CURR:DC 2", ":MEAS:CURR:DC?", 2.5),
        ("owon-xdm1041", "CONF:CURR:DC 5E-3", "MEAS?", 100),
    ],
)
def test_each_meter_reads_the_loop_through_its_own_shunt(model, setting, query, burden):
    with wired(part=Resistor(187.7), ammeter=model, ideal=True) as sim:
        sim.ammeter(setting)
        power(sim, 1, wait=2)
        assert sim.ammeter.number(query) == pytest.approx(1 / (200 + burden), rel=1e-6)


@pytest.mark.parametrize(
    ("model", "query", "reply"),
    [("keysight-34461a", "READ?", "+9.90000000E+37"), ("owon-xdm1041", "MEAS?", "1.000000E+09")],
)
def test_an_overload_is_a_marker(model, query, reply):
    with wired(ammeter=model) as sim:
        sim.ammeter("CONF:CURR:DC 1E-4")
        power(sim, 2, wait=2)
        assert sim.ammeter(query) == reply


def test_the_sdm3055_leaves_a_held_range_on_overload():
    with wired(ammeter="siglent-sdm3055") as sim:
        sim.ammeter("CONF:CURR:DC 0.002")
        power(sim, 0.9)
        assert sim.ammeter.number("READ?") == pytest.approx(sim.circuit.current, rel=0.01)
        assert sim.ammeter.number("CURR:RANG?") == 0.02


def test_configuring_undoes_the_integration_time_and_the_input_resistance():
    with wired("kelvin") as sim:
        meter = sim.voltmeter
        assert meter("VOLT:NPLC 0.5", "VOLT:IMP:AUTO ON", "VOLT:NPLC?;IMP:AUTO?") == "+1.00000000E+00;1"
        assert meter("CONF:VOLT:DC 10", "VOLT:NPLC?;IMP:AUTO?") == "+1.00000000E+01;0"
        assert meter("CONF?") == '"VOLT +1.000000E+01,+1.000000E-05"'


def test_longer_integration_is_quieter():
    with wired() as sim:
        sim.ammeter("CONF:CURR:DC 0.01", "SAMP:COUN 200")
        fast, slow = (
            statistics.stdev(map(float, sim.ammeter(f"CURR:NPLC {cycles}", "READ?").split(",")))
            for cycles in (1, 100)
        )
    assert fast / slow == pytest.approx(10, rel=0.25)


def test_on_rs232_the_34401a_must_be_put_in_remote():
    with wired(ammeter="hp-34401a", link="serial") as sim:
        assert sim.ammeter.raw("*IDN?").endswith("11-5-2\r\n")
        assert sim.ammeter("READ?") == ""
        assert sim.ammeter("SYST:ERR?") == '+550,"Command not allowed in local"'
        assert sim.ammeter.number("SYST:REM", "READ?") == pytest.approx(0, abs=1e-4)
        assert sim.ammeter("CONF:TEMP", "SYST:ERR?").startswith("-113")


def test_the_keithley_2000_runs_free_from_power_on():
    with wired(ammeter="keithley-2000", link="serial") as sim:
        assert sim.ammeter.raw(":FUNC?") == '"VOLT:DC"\r'
        assert sim.ammeter(":READ?", "SYST:ERR?") == '-213,"Init ignored"'
        assert sim.ammeter("INIT:CONT OFF", ":READ?", "SYST:ERR?") == '0,"No error"'


def test_the_dm3058_has_its_own_language_and_a_usb_header():
    with wired(ammeter="rigol-dm3058:agilent") as sim:
        assert [sim.ammeter("CMDSET?"), sim.ammeter(":FUNC?")] == ["AGILENT", ""]
        assert sim.ammeter("CMDSET RIGOL", ":FUNC:CURR:DC", ":FUNC?") == "DCI"
        assert sim.ammeter("READ?") == ""
    with wired(ammeter="rigol-dm3058:usb", ideal=True) as sim:
        assert sim.ammeter(":MEAS:CURR:DC?") == "#9000000015 0.00000000e+00"


def test_the_owon_repeats_a_stale_reading():
    with wired(ammeter="owon-xdm1041", ideal=True) as sim:
        sim.ammeter("CONF:CURR:DC 0.5")
        power(sim, 1, wait=1.06)
        before = sim.ammeter("MEAS?")
        power(sim, 2, wait=0.3)
        assert sim.ammeter("MEAS?") == before
        sim.clock.sleep(0.1)
        assert sim.ammeter.number("MEAS?") == pytest.approx(sim.circuit.current, rel=1e-5)


def test_the_owons_other_quirks():
    with wired(ammeter="owon-xdm1041:ok", ideal=True, timing=False) as sim:
        meter = sim.ammeter
        power(sim, 1)
        assert meter("hello world") == "OK\nOK\nOK"
        assert [meter(query) for query in ("SYST:ERR?", "CONF?", "MEAS:VOLT:DC?", "*OPC?")] == [""] * 4
        assert meter("CONF:CURR:DC", "RANGE1?") == "5 A"
        assert meter.number("MEAS?") == 0  # the lead is in the other socket
        meter("RANGE 1")
        assert meter.raw("RANGE?") == "500 \xa6\xccA\r\n"


def test_with_a_thermocouple_the_owon_stalls_every_ten_minutes():
    with wired(thermometer="owon-xdm1041", sensor="thermocouple", ideal=True) as sim:
        start = sim.clock.now()
        sim.thermometer("CONF:TEMP:RTD KITS90")
        sim.clock.sleep(598)
        assert sim.thermometer.number("MEAS?") == 22
        assert sim.clock.now() - start == pytest.approx(600)


def test_too_much_current_blows_the_fuse():
    with wired(part="short", ammeter="owon-xdm1041") as sim:
        power(sim, 20, amps=2)
        assert sim.circuit.current < 1e-9
        sim.mend()
        assert sim.circuit.current > 1


@pytest.mark.parametrize(
    ("model", "sensor", "commands", "expected"),
    [
        ("hp-34401a", "pt100", ["CONF:FRES", "READ?"], 109.735),
        ("keithley-2000", "pt1000", ["CONF:RES", "READ?"], 1097.35),
        ("rigol-dm3058", "thermistor", [":MEAS:RES?"], 10000),
        ("keysight-34461a", "pt100", ["CONF:TEMP FRTD", "UNIT:TEMP K", "READ?"], 298.15),
        ("keysight-34465a", "thermocouple", ["CONF:TEMP TC,K", "READ?"], 25),
        (
            "keysight-34465a",
            "thermistor",
            ["CONF:TEMP THER", "READ?"],
            9.96,
        ),  # the wrong curve for this probe
        ("siglent-sdm3055", "thermocouple", ["CONF:TEMP THER,KITS90", "READ?"], 25),
        ("owon-xdm1041", "pt100", ["CONF:TEMP:RTD PT100", "MEAS?"], 25),
    ],
)
def test_a_meter_reads_its_probe(model, sensor, commands, expected):
    with wired(thermometer=model, sensor=sensor, ambient=298.15, ideal=True, timing=False) as sim:
        assert sim.thermometer.number(*commands) == pytest.approx(expected, abs=0.005)
        assert sim.settings["thermometer"]["sensor"] == sensor
