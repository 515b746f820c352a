"""A meter with a lead off, or wired backwards, harms no part and is named."""

import pytest

from diodebench.acquisition import Sweep, check_bench
from diodebench.acquisition.handheld import handheld_bench, typed_readings
from diodebench.extraction import InputError
from diodebench.simulators import FOR_GOOD, Resistor
from support.benches import simulated, trace

SWEEPS = [{"preset": "unknown"}, {"preset": "led"}, {"current": "1uA:10mA"}]


def misread(opened, role, reading):
    meter = opened.simulator.devices[role]
    report = meter.report
    meter.report = lambda value: report(reading(value))


@pytest.mark.parametrize("sweep", SWEEPS)
def test_a_blown_fuse_does_not_lead_the_supply_up_past_the_voltmeter(sweep):
    with simulated("kelvin") as opened:
        opened.simulator.inject("ammeter", "blown-fuse", times=FOR_GOOD)
        swept = trace(opened, **sweep)
    assert "the voltmeter sees none of it. Check the ammeter's fuse" in swept.stop
    assert swept.readings < 6


@pytest.mark.parametrize(
    ("part", "reading", "words"),
    [
        *((part, lambda volts: 0.001, "sees none of it") for part in ("reversed", "led", "1n4148")),
        *((part, lambda volts: -volts, "reads backwards") for part in ("reversed", "led", "1n5819")),
    ],
)
def test_a_voltmeter_that_is_loose_or_backwards_is_named(part, reading, words):
    with simulated("kelvin", part) as opened:
        misread(opened, "voltmeter", reading)
        swept = trace(opened, preset="unknown")
        assert opened.simulator.circuit.peak_voltage < 0.6
    assert words in swept.stop


@pytest.mark.parametrize("sweep", SWEEPS[1:])
@pytest.mark.parametrize("reading", [lambda volts: 0.3, lambda volts: volts / 10])
def test_the_voltage_limit_holds_with_a_voltmeter_that_reads_too_little(sweep, reading):
    with simulated("kelvin", "reversed") as opened:
        misread(opened, "voltmeter", reading)
        swept = trace(opened, **sweep)
        assert opened.simulator.circuit.peak_voltage <= 5.1
    assert "open or reversed" in swept.stop


def test_a_voltmeter_lead_that_falls_off_leaves_no_wrong_point():
    with simulated("kelvin") as opened:
        misread(opened, "voltmeter", lambda volts: 0.0 if 0.62 < volts < 1 else volts)
        swept = trace(opened, current="10uA:10mA", points_per_decade=3)
    assert "has vanished" in swept.stop
    assert [point.good for point in swept.points] == [point.voltage > 0.3 for point in swept.points]


@pytest.mark.parametrize(("part", "ohms"), [("1n4148", 4700), ("1n5819", 4700), ("1n4148", 1e6)])
def test_a_series_resistor_that_was_not_named_stops_nothing(part, ohms):
    with simulated("kelvin", part, series_resistor=ohms) as opened:
        unnamed = type(opened)(opened.bench.but(wiring={}), opened.simulator)
        swept = trace(unnamed, current=(1 / ohms, 10 / ohms), max_current="10mA", points_per_decade=3)
    assert swept.stop is None
    assert swept.points[-1].current > 5 / ohms


@pytest.mark.parametrize(
    ("wiring", "meter", "ohms"),
    [("basic", "ammeter", 12), ("basic", "ammeter", 0), ("kelvin", "ammeter", 0), ("shunt", "voltmeter", 0)],
)
@pytest.mark.parametrize("sweep", [*SWEEPS, {"volts": "1.5,2", "max_current": "12.5mA"}])
def test_a_current_that_reads_backwards_is_named(wiring, meter, ohms, sweep):
    with simulated(wiring, source="rigol-dp832", series_resistor=ohms) as opened:
        misread(opened, meter, lambda value: -value)
        swept = trace(opened, **sweep)
        assert opened.simulator.circuit.peak_current <= 0.0125
    assert f"Swap the {meter}'s two leads" in swept.stop


def test_a_calibration_names_an_ammeter_that_is_backwards():
    with simulated() as opened:
        misread(opened, "ammeter", lambda amps: -amps)
        with pytest.raises(InputError, match="Swap the meter"):
            opened.calibrate("short", opened.session(guardian_timeout=None))


@pytest.mark.parametrize(
    ("meter", "reading", "words"),
    [
        ("ammeter", lambda amps: -amps, "Swap the meter's leads"),
        ("voltmeter", lambda volts: -volts, "Swap the voltmeter's leads"),
        ("voltmeter", lambda volts: 0.0, "the voltmeter is not across it"),
        ("ammeter", None, "does not reach the clips. Check the meter's fuse"),
    ],
)
def test_a_check_names_them_too(meter, reading, words):
    with simulated("kelvin", Resistor(1000.0)) as opened:
        if reading:
            misread(opened, meter, reading)
        else:
            opened.simulator.inject(meter, "blown-fuse", times=FOR_GOOD)
        (failure,) = check_bench(opened.bench, opened.session(guardian_timeout=None)).failures
    assert words in failure.detail


def test_a_typed_current_with_a_minus_sign_is_doubted_and_no_step_rests_on_it():
    bench, sweep = handheld_bench(102, "21 C"), Sweep(current="1uA:9mA")
    typed = typed_readings(bench, sweep, [(0.5, -94e-6)])
    assert "leave the minus sign out" in typed.doubts[0]
    assert typed.next_voltage == typed_readings(bench, sweep, []).next_voltage


@pytest.mark.parametrize("preset", ["led", "unknown"])
def test_a_supply_that_limits_a_current_which_the_meter_does_not_see(preset):
    with simulated("shunt", "led", source="rigol-dp832") as opened:
        misread(opened, "voltmeter", lambda volts: 0.0)
        assert "the meter sees next to no current" in trace(opened, preset=preset).stop


@pytest.mark.parametrize("sweep", SWEEPS)
def test_a_meter_that_overloads_too_soon_does_not_stall_the_sweep(sweep):
    with simulated("basic", "led") as opened:
        misread(opened, "ammeter", lambda amps: amps / 10 if amps < 1e9 else amps)
        swept = trace(opened, **sweep)
    assert "overloads on one range" in swept.stop
    assert swept.readings < 100


def test_a_current_of_the_parts_own_that_drives_the_meter_off_its_range_does_not_stall_the_sweep():
    with simulated("basic", "open", ammeter="siglent-sdm3055") as opened:
        meter = opened.simulator.devices["ammeter"]
        meter.truth = lambda: -1e-3
        swept = trace(opened, current="10uA:5mA")
    assert "Stopped short of 10 µA" in swept.stop
    assert swept.readings < 30


def test_an_smu_that_limits_on_a_short_is_not_taken_for_a_loose_voltmeter():
    with simulated("smu", "short") as opened:
        assert "limit" in (stop := trace(opened, volts="0.5", max_current="1uA").stop)
    assert "voltmeter" not in stop
