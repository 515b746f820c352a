"""What source-measure units, picoammeters and the E3631A need beyond the contracts."""

from dataclasses import replace

import pytest

from diodebench.extraction import FitOptions, fit
from diodebench.instruments import InstrumentError, LinkError, Rack, Settings, check_meter, check_source
from diodebench.instruments.switching import OutputState, hand_back, switch_output_off
from diodebench.simulators import Resistor, VirtualClock
from support import benches
from support.instruments import ADDRESS, PICOAMMETERS, SISTERS, UNITS, rigged, scripted, with_model


@pytest.mark.parametrize(
    ("name", "models"),
    [
        *(("smu", {"source": model}) for model in [*UNITS[2:], *SISTERS, "keithley-6487"]),
        ("kelvin", {"source": "hp-e3631a", "ammeter": "keithley-dmm6500", "voltmeter": "keithley-dmm6500"}),
        *(("kelvin", {"ammeter": model}) for model in PICOAMMETERS),
    ],
    ids=str,
)
def test_a_sweep_gives_the_ideality_factor(name, models):
    top = "1.5mA" if models.get("source") == "keithley-6487" else "10mA"
    with benches.simulated(name, **models) as opened:
        opened.simulator.leave_state(1)
        swept = benches.trace(opened, current=f"10uA:{top}", max_current="15mA", points_per_decade=4)
    assert swept.stop is None
    assert fit(swept.curve, FitOptions(model="shockley")).parameters["n"].value == pytest.approx(
        1.752, abs=0.02
    )


@pytest.mark.parametrize(
    ("name", "models"),
    [
        ("smu", {"source": "keithley-6487"}),
        *(("basic", {"source": "keithley-2400", "ammeter": model}) for model in PICOAMMETERS),
    ],
    ids=str,
)
def test_a_picoammeter_measures_leakage(name, models):
    with benches.simulated(name, **models) as opened:
        curve = benches.trace(opened, volts="-8:-2:2", max_current="1mA").curve
        leakage = opened.simulator.part.at(opened.simulator.circuit.temperature).Is
    assert sorted(curve.voltage) == pytest.approx([-8, -6, -4, -2], abs=0.02)
    assert curve.current == pytest.approx(-leakage, rel=0.02)


@pytest.mark.parametrize(
    ("model", "asked", "limits"),
    [
        ("keithley-2401", {"max_voltage": 200}, (21, 1.05)),
        ("keithley-2410", {"max_voltage": 2000}, (1100, 0.021)),
        ("keithley-2460", {}, (21, 4.2)),
        ("keithley-2460", {"max_current": 7}, (7.35, 7)),
        ("keithley-2470", {"max_voltage": 200}, (200, 0.105)),
        ("keithley-2470", {"max_voltage": 1100}, (1100, 0.0105)),
        ("keithley-2470", {"model": "keithley-2450", "max_voltage": 500}, (500, 0.0105)),
        ("keithley-2600", {"max_voltage": 500}, (202, 0.1)),
        ("keithley-2600:2601b", {"max_voltage": 500}, (40.4, 1)),
        ("keithley-2600:2601b", {"max_voltage": 5}, (5, 3)),
        ("keysight-b2900", {}, (21, 1.515)),
    ],
)
def test_a_unit_has_the_limits_of_the_sister_that_it_is_and_reaches_them(model, asked, limits):
    volts, amps = limits
    with with_model("source", model, part=Resistor(volts / amps / 0.95)) as bench:
        source = bench.ready("source", **asked)
        assert (source.spec.max_voltage, source.spec.max_current) == limits
        source.set_current_limit(100)
        source.set_voltage(-volts)
        source.set_output(True)
        assert source.ammeter.read().value == pytest.approx(-0.95 * amps, rel=1e-3)
        assert source.voltmeter.read().value == pytest.approx(-volts, rel=1e-3)


@pytest.mark.parametrize("model", UNITS)
def test_a_setpoint_at_the_edge_of_a_range_is_read(model):
    with rigged("smu", source=model, part="open", ideal=False) as bench:
        source = bench.power(0.0)
        for volts in (2.1, -2.1, 2.1099, -2.1099):
            source.set_voltage(volts)
            assert source.voltmeter.read().value == pytest.approx(volts, abs=0.01)


def high_voltage(bench):
    source = bench.ready("source", max_voltage=100)
    source.set_current_limit(1e-3)
    source.set_voltage(10)
    source.set_output(True)
    return source


@pytest.mark.parametrize(
    "model", [*UNITS, "keithley-2410", "keithley-2460", "keithley-2470", "keithley-6487"]
)
def test_an_open_interlock_is_an_error_and_off_still_works(model):
    with rigged("smu", source=model, part=Resistor(1e7)) as bench:
        if model in ("keithley-2400", "keithley-2410"):
            bench.sim.devices["source"].answer("OUTP:INT:STAT ON")  # which a reset would undo
        source = high_voltage(bench)
        source.set_voltage(-80)
        assert source.ammeter.read().value == pytest.approx(-8e-6, rel=1e-3)
        bench.sim.inject("source", "interlock-open")
        for action in (source.ammeter.read, lambda: source.set_voltage(90), lambda: source.set_output(True)):
            with pytest.raises(InstrumentError, match="has its interlock open") as raised:
                action()
            assert not isinstance(raised.value, LinkError)  # trying again would not help
        assert switch_output_off(source) is OutputState.OFF


@pytest.mark.parametrize(("model", "name"), [("keithley-2400", "INT"), ("keithley-2401", "ENAB")])
@pytest.mark.parametrize("by_the_bench_file", [False, True])
def test_an_enabled_interlock_counts_at_low_voltages_too(model, name, by_the_bench_file):
    with with_model("source", model) as bench:
        enable = f":OUTP:{name}:STAT ON"
        if not by_the_bench_file:
            bench.sim.devices["source"].answer(enable)
        bench.sim.inject("source", "interlock-open")
        source = bench.ready("source", opening_commands=(enable,) * by_the_bench_file)
        with pytest.raises(InstrumentError, match="has its interlock open"):
            source.set_voltage(0.5)
        assert bench.sim.devices["source"].blocked()


@pytest.mark.parametrize("model", UNITS)
def test_low_voltages_need_no_interlock(model):
    with rigged("smu", source=model, part=Resistor(1e7)) as bench:
        bench.sim.inject("source", "interlock-open")
        assert high_voltage(bench).voltmeter.read().value == pytest.approx(10)


def test_a_voltage_that_is_held_down_unannounced_is_an_error():
    with rigged("smu", source="keithley-2450", part=Resistor(1e7)) as bench:
        source, device = high_voltage(bench), bench.sim.devices["source"]
        bench.sim.inject("source", "interlock-open")
        obey = device.obey
        device.obey = lambda message: "1" if "INT:TRIP" in message else obey(message)
        source.set_voltage(80)
        with pytest.raises(InstrumentError, match="gives 37 V for 80 V"):
            source.ammeter.read()


@pytest.mark.parametrize(("model", "channel"), [("keithley-2600", "b"), ("keysight-b2900", "2")])
def test_the_other_channel_is_left_alone(model, channel):
    with with_model("source", model) as bench:
        bench.sim.inject("source", "live")
        other = bench.ready("source", channel=channel)
        other.set_voltage(5)
        other.set_output(True)
        assert other.voltmeter.read().value == 5
        assert switch_output_off(other) is OutputState.OFF
        assert bench.circuit.voltage == pytest.approx(0.6, abs=1e-3)


@pytest.mark.parametrize("model", ["keithley-2600:2601b", "keysight-b2900:b2911a"])
def test_a_channel_that_a_sister_lacks_is_refused(model):
    with with_model("source", model) as bench, pytest.raises(InstrumentError, match="only one channel"):
        bench.driver("source", channel="2").connect()


def test_reading_does_not_switch_a_tripped_b2900_on_again():
    with with_model("source", "keysight-b2900") as bench:
        source = bench.power(0.6)
        bench.sim.inject("source", "tripped")
        assert source.ammeter.read().value is None
        assert not bench.circuit.output_on


@pytest.mark.parametrize("model", UNITS)
def test_a_unit_reads_fast_on_a_held_range_and_goes_back(model):
    with with_model("source", model) as bench:
        source, clock = bench.power(0.7), bench.sim.clock
        scale = source.ammeter.read().full_scale
        source.set_fast(True)
        source.set_voltage(0.5)
        before = clock.now()
        assert source.ammeter.read().full_scale == scale
        assert clock.now() - before < 0.01
        source.set_fast(False)
        assert source.ammeter.read().full_scale < scale


def test_the_6487_keeps_the_contracts_as_a_source():
    with rigged("smu", source="keithley-6487", part=Resistor(1000)) as bench:
        for name in (device := bench.sim.devices["source"]).LEFTOVERS:
            device.leave(name)
        source, current = bench.driver("source"), lambda: bench.circuit.current
        check_source(source, bench.sim.clock, current, limits=(2.5e-3, 2.5e-4), ideal=True)
        bench.power(1.0)
        check_meter(bench.driver("ammeter"), current, lambda: source.set_voltage(-0.5))
        assert [source.set_current_limit(amps) for amps in (1, 1e-3, 1e-6)] == [2.5e-3, 2.5e-4, 2.5e-5]
        assert source.voltmeter.read().value is None  # at its limit, the voltage set is not the one given
        assert not device.error_queue


@pytest.mark.parametrize("model", PICOAMMETERS)
def test_zero_check_never_passes_for_a_reading_and_is_left_on(model):
    with rigged(ammeter=model) as bench:
        bench.power(0.7)
        meter, device = bench.ready("ammeter"), bench.sim.devices["ammeter"]
        device.answer("SYST:ZCH ON")
        with pytest.raises(LinkError, match="zero check on again"):
            meter.read()
        assert bench.ready("ammeter").read().value == pytest.approx(bench.circuit.current, rel=1e-3)
        hand_back(meter)
        assert device.zero_check


def test_a_sweep_keeps_within_what_a_picoammeter_takes():
    with benches.simulated(ammeter="keithley-6485") as opened:
        benches.trace(opened, current="1mA:100mA", points_per_decade=3)
        assert 0.01 < opened.simulator.circuit.peak_current < 0.021


def test_an_e3631a_brings_its_other_outputs_on_at_zero_volts_unless_told():
    with rigged(source="hp-e3631a") as bench:
        (device := bench.sim.devices["source"]).leave("other outputs")
        bench.ready("source", opening_commands=("APPL N25V,-12,0.1",)).set_voltage(0.5)
        assert [output.volts for output in device.outputs] == pytest.approx([0.5, 0, 12])


def test_a_dmm6500_set_to_tsp_is_refused():
    with rigged(ammeter="keithley-dmm6500:tsp") as bench, pytest.raises(InstrumentError, match="set TSP"):
        bench.ready("ammeter")


def test_a_6487_is_the_sources_own_ammeter_only_at_the_sources_address():
    settings, rack = Settings("keithley-6487", ADDRESS), Rack(VirtualClock())
    source = rack.source(settings)
    assert rack.ammeter(settings) is source.ammeter
    assert rack.ammeter(replace(settings, resource="ASRL1::INSTR")).spec.fuse == 0.02


@pytest.mark.parametrize(
    ("model", "query", "reply"),
    [
        ("keithley-2600", "print(smua.measure.iv())", "1.00000e-03\t6.00000e-01"),
        ("keithley-2600", "print(smua.measure.iv())", "0.001, 0.6"),
        ("keysight-b2900", ":MEAS?", "+6.000000E-01,+1.000000E-03"),
        ("keysight-b2900", ":MEAS?", "+6.000000E-01,+1.000000E-03,+9.910000E+37,+1.5E+00,+0.0E+00,+6.0E-01"),
    ],
)
def test_a_units_reading_is_understood_in_each_form(model, query, reply):
    source, _ = scripted("source", model, {query: reply})
    assert (source.ammeter.read().value, source.voltmeter.read().value) == (1e-3, 0.6)


@pytest.mark.parametrize(
    ("reply", "amps"),
    [
        ("-1.040560E-09", -1.04056e-9),
        ("-1.040560E-09A,+2.236299E+02,+1.380000E+02", -1.04056e-9),
        ("+9.9E37A", None),
    ],
)
def test_a_picoammeters_reading_is_understood_in_each_form(reply, amps):
    assert scripted("ammeter", "keithley-6485", {"READ?": reply})[0].read().value == amps
