import pytest

from diodebench.simulators import Resistor
from support.wire import power, wired


def test_the_korad_takes_commands_run_together_or_in_pieces():
    with wired() as sim:
        assert sim.source("VSET1:1.234ISET1:0.125\nOUT1VSE") == ""
        assert sim.source("T1?ISET1?") == "01.230.125"
        assert sim.source("VSET1:32.00", "VOLT?", "VSET1?") == "01.23"
        assert sim.circuit.output_on


@pytest.mark.parametrize(
    ("variant", "after"), [("", "K"), (":tenma", "7"), (":lf", "\n"), (":nul", "\0"), (":ps", "\n")]
)
def test_korad_variants_end_a_reply_in_their_own_way(variant, after):
    with wired(source=f"korad-ka3005p{variant}") as sim:
        assert sim.source("ISET1:0.200", "ISET1?").rstrip("\0") == "0.200"
        sim.source("*IDN?")
        assert sim.source.raw("ISET1?") == f"0.200{after}"
        assert sim.settings["source"]["model"] == "korad-ka3005p"


def test_the_korad_shows_its_mode_and_a_flattering_voltage():
    with wired(part=Resistor(87), ideal=True) as sim:
        assert ord(sim.source.raw("STATUS?")) & 0x41 == 0x01
        power(sim, 5.1, amps=0.05)
        assert ord(sim.source.raw("STATUS?")) & 0x41 == 0x40
        assert [sim.source("VOUT1?"), sim.source("IOUT1?")] == ["05.10", "0.050"]
        power(sim, 6, amps=0.05)
        assert sim.source("VOUT1?") == "05.00"
        sim.source("OCP1")
        sim.clock.sleep(0.1)
        assert not sim.circuit.output_on


@pytest.mark.parametrize(
    ("model", "setting", "query", "too_soon", "enough"),
    [
        ("korad-ka3005p:velleman", "VSET1:01.00", "VSET1?", 0.2, 0.33),
        ("siglent-spd3303x", "CH1:VOLT 1", "CH1:VOLT?", 0.005, 0.005),
    ],
)
def test_a_slow_supply_drops_a_command_that_comes_too_soon(model, setting, query, too_soon, enough):
    with wired(source=model) as sim:
        sim.source(setting)
        sim.clock.sleep(too_soon)
        assert sim.source(query) == ""
        sim.clock.sleep(enough)
        assert sim.source.number(query) == 1


@pytest.mark.parametrize(
    ("model", "channel", "commands", "mode_query", "modes"),
    [
        ("scpi-supply", 1, ["VOLT 1", "CURR 0.02", "OUTP ON"], "STAT:QUES:INST:ISUM1:COND?", ["2", "1"]),
        ("rigol-dp832", 3, [":APPL CH3,1,0.02", ":OUTP CH3,ON"], ":OUTP:MODE? CH3", ["CV", "CC"]),
        (
            "keysight-e36312a",
            2,
            ["VOLT 1,(@2)", "CURR 0.02, (@2)", "OUTP 1,(@2)"],
            "STAT:QUES:INST:ISUM2:COND?",
            ["2", "1"],
        ),
        (
            "siglent-spd3303x",
            2,
            ["CH2:VOLT 1", "CH2:CURR 0.02", "OUTP CH2,ON"],
            "SYST:STAT?",
            ["0x0024", "0x0026"],
        ),
    ],
)
def test_a_scpi_supply_drives_the_channel_that_is_wired(model, channel, commands, mode_query, modes):
    with wired(part=Resistor(987), source=model, channel=channel, ideal=True, timing=False) as sim:
        sim.source(*commands)
        assert sim.circuit.current == pytest.approx(1e-3, rel=1e-3)
        assert sim.source(mode_query) == modes[0]
        sim.connect("short")
        assert sim.circuit.current == pytest.approx(0.02)
        assert sim.source(mode_query) == modes[1]


def test_the_dp832_acts_late_and_falls_slowly():
    with wired(part="open", source="rigol-dp832", ideal=True) as sim:
        assert sim.source("CURR?") == "3.000"
        sim.source("VOLT 10", "OUTP ON")
        seen = []
        for command, wait in [("", 0.07), ("", 0.098), ("VOLT 0", 0.15), ("", 0.37)]:
            sim.source(command)
            sim.clock.sleep(wait)
            seen.append(sim.circuit.voltage)
    assert seen == pytest.approx([0, 10, 1.74, 0], abs=0.01)


def test_a_trip_of_the_dp832_survives_a_reset():
    with wired(part="short", source="rigol-dp832") as sim:
        sim.source("OUTP:OCP:VAL CH1,0.1", "OUTP:OCP CH1,ON", "VOLT 5", "OUTP CH1,ON")
        sim.clock.sleep(1)
        assert sim.source("*RST", "OUTP CH1,ON", "OUTP? CH1") == "OFF"
        assert sim.source("OUTP:OCP:CLEAR CH1", "OUTP CH1,ON", "OUTP? CH1") == "ON"


@pytest.mark.parametrize(
    ("model", "command", "error"),
    [
        ("rigol-dp832", "VOLTS 1", '-113,"Undefined header; keyword cannot be found"'),
        ("keysight-e36312a", "CURR 0", '-222,"Data out of range"'),
        ("siglent-spd3303x", "*OPC?", "-113 Undefined Header"),
        ("siglent-spd3303x", "CH1:VOLT 1\r", "-113 Undefined Header"),
        ("siglent-spd3303x", "CH1:VOLT 1", "0 No Error"),
    ],
)
def test_each_supply_words_its_errors_its_own_way(model, command, error):
    with wired(source=model, timing=False) as sim:
        assert sim.source(command) == ""
        assert sim.source("SYST:ERR?") == error


def fields(reply):
    return [float(each) for each in reply.split(",")]


def test_the_2400_reports_its_setting_unless_it_senses_the_voltage():
    with wired("smu", ideal=True) as sim:
        smu = sim.source
        assert smu(":READ?") == ""
        assert smu("SYST:ERR?").startswith("803")
        volts, amps, ohms, _, status = fields(smu(":SOUR:VOLT 1", ":OUTP 1", ":READ?"))
        assert (volts, amps, ohms) == (1, 105e-6, 9.91e37)
        assert int(status) & 8
        volts, _ = fields(smu(':SENS:FUNC "VOLT"', ":FORM:ELEM CURR,VOLT", ":READ?"))
        assert volts == pytest.approx(sim.circuit.voltage, abs=1e-3)
        assert sim.circuit.peak_current == pytest.approx(105e-6)


def test_a_held_range_of_the_2400_clamps_and_cannot_exceed_the_compliance():
    with wired("smu", ideal=True) as sim:
        smu = sim.source
        smu(":SENS:CURR:PROT 0.01", ":SENS:CURR:RANG 1e-3", ":SOUR:VOLT 1", ":OUTP 1")
        _, amps, _, _, status = fields(smu(":READ?"))
        assert amps == pytest.approx(1.05e-3)
        assert int(status) & (8 | 65536) == 65536
        assert smu(":SENS:CURR:RANG 0.1", "SYST:ERR?").startswith("824")


@pytest.mark.parametrize(("sense", "leads"), [("OFF", 0.3), ("ON", 0.0)])
def test_four_wires_take_the_leads_out(sense, leads):
    with wired("smu", part=Resistor(10), source="keithley-2450", ideal=True) as sim:
        smu = sim.source
        smu(f":SENS:CURR:RSEN {sense}", ":SOUR:VOLT:ILIM 0.1", ":SOUR:VOLT -0.5", ":OUTP 1")
        assert fields(smu(':READ? "defbuffer1",SOUR,READ')) == pytest.approx([-0.5, -0.5 / (10 + leads)])
        assert smu(":SOUR:VOLT:ILIM:TRIP?") == "0"
        assert smu(":SOUR:VOLT -5", ":SOUR:VOLT:ILIM:TRIP?") == "1"


def test_an_smu_sources_current_up_to_its_voltage_limit():
    with wired("smu", source="keithley-2450", part=Resistor(999.7), ideal=True) as sim:
        smu = sim.source
        smu(":SOUR:FUNC CURR", ":SOUR:CURR:VLIM 2", ":SOUR:CURR 1e-3", ':SENS:FUNC "VOLT"', ":OUTP 1")
        assert [smu.number(":READ?"), smu(":SOUR:CURR:VLIM:TRIP?")] == [1, "0"]
        assert [smu.number(":SOUR:CURR 5e-3", ":READ?"), smu(":SOUR:CURR:VLIM:TRIP?")] == [2, "1"]


def test_a_2450_set_to_tsp_knows_no_scpi():
    with wired("smu", source="keithley-2450:tsp") as sim:
        assert [sim.source("*LANG?"), sim.source(":OUTP?")] == ["TSP", ""]
