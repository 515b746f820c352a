import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diodebench.acquisition.measuring.meters import has_settled
from diodebench.acquisition.points import AT_LIMIT, LOOP_OPEN
from diodebench.instruments.specs import Range
from diodebench.simulators import PARTS, Resistor
from support.benches import GENERIC, simulated, trace

BENCHES = [
    ("basic", {}),
    ("basic", {"series_resistor": 0}),
    ("basic", {"series_resistor": 1000}),
    ("basic", {"source": "rigol-dp832", "ammeter": "siglent-sdm3055", "series_resistor": 0}),
    ("basic", {"source": "siglent-spd3303x", "ammeter": "owon-xdm1041", "series_resistor": 0}),
    ("basic", {"source": "keysight-e36312a", "ammeter": "hp-34401a", "series_resistor": 0}),
    ("kelvin", {}),
    ("shunt", {}),
    ("smu", {}),
]


@pytest.mark.parametrize("part", ["1n4148", "1n5819", "led", "zener"])
@pytest.mark.parametrize("wiring", ["basic", "smu"])
def test_an_adaptive_sweep_is_even_and_wastes_few_readings(wiring, part):
    with simulated(wiring, part, seed=3) as opened:
        swept = trace(opened, current="1uA:20mA", dwell=0)
    assert swept.stop is None
    assert swept.readings <= 1.3 * len(swept.points)
    assert swept.points[-1].current == pytest.approx(0.02, rel=0.13)
    for before, after in pairwise(swept.points):
        forced = after.raw_voltage - before.raw_voltage < 1.5 * swept.circuit.source.voltage_step
        gap = math.log10(after.raw_current / before.raw_current)
        assert 0 < gap <= 2 / 10 or (forced and before.sample.ammeter_range == after.sample.ammeter_range)


@settings(max_examples=40)
@given(
    bench=st.sampled_from(BENCHES),
    part=st.sampled_from(sorted(PARTS)),
    seed=st.integers(0, 1000),
    limit=st.sampled_from([0.01, 0.02, 0.05, 0.2]),
    span=st.sampled_from(
        [
            {"volts": "0.3,0.7,1,2,3,6"},
            {"volts": "6"},
            {"volts": "1,-6,0.2", "up_and_down": True},
            {"current": "10uA:250mA", "points_per_decade": 2},
            {"current": "100uA:8mA", "points_per_decade": 3, "reverse": "9V"},
        ]
    ),
)
def test_the_true_current_never_passes_the_limit(bench, part, seed, limit, span):
    wiring, options = bench
    with simulated(wiring, part, seed, **options) as opened:
        circuit = opened.simulator.circuit
        trace(opened, max_current=limit, dwell=0, model="solar" if part == "solar" else "auto", **span)
        # A lit cell drives its own photocurrent, whatever a supply does.
        assert circuit.peak_current <= max(limit, 0.031 if part == "solar" else 0)
        assert not circuit.output_on


@pytest.mark.parametrize("wiring", ["basic", "smu"])
def test_power_and_voltage_limits_hold(wiring):
    with simulated(wiring, "zener") as opened:
        swept = trace(opened, volts="-1:-12:1", max_power="40mW", dwell=0)
        assert 0.02 < opened.simulator.circuit.peak_power <= 0.04
        assert "power limit of 40 mW" in swept.stop
    with simulated(wiring, "led") as opened:
        swept = trace(opened, volts="1:3:0.1", max_voltage="1.7V", dwell=0)
        assert 1.5 < opened.simulator.circuit.peak_voltage <= 1.7
        assert "voltage limit of 1.7 V" in swept.stop


def test_a_list_stops_before_the_limit_and_keeps_what_it_has():
    with simulated() as opened:
        swept = trace(opened, volts="0.6,0.7,0.8,0.9,1,1.5,2", max_current="30mA")
    assert [point.raw_voltage for point in swept.points] == [0.6, 0.7, 0.8, 0.9, 1]
    assert "Stopped short of 1.5 V, which could pass the current limit of 30 mA" in swept.stop


@pytest.mark.parametrize("models", [{}, GENERIC])
@pytest.mark.parametrize("volts", ["0.6:2:0.1", "0.9:1.4:0.005"])
def test_a_sweep_does_not_run_on_at_the_supplys_limit(models, volts, monkeypatch):
    # As if the supply's own limit were far lower than it was set.
    monkeypatch.setattr(
        "diodebench.acquisition.measuring.electrical.Electrical._supply_limit", lambda *_: 0.02
    )
    with simulated(ideal=True, **models) as opened:
        swept = trace(opened, volts=volts, max_current="50mA")
    assert swept.points[-1].sample.flags == (AT_LIMIT,)
    assert "began to limit the current" in swept.stop
    assert max(np.delete(swept.curve.current, list(swept.curve.flags))) < 0.0199


@pytest.mark.parametrize("limit", [0.002, 0.03])
def test_a_calibrated_meters_own_change_of_range_is_foreseen(limit):
    with simulated(series_resistor=0, **GENERIC) as opened:
        opened.calibrate("short", opened.session())
        opened.simulator.circuit.reset_peaks()
        swept = trace(opened, volts="0.5:1:0.02", max_current=limit)
        assert opened.simulator.circuit.peak_current <= limit
    assert swept.points[-1].good
    assert swept.points[-1].current > 0.3 * limit


@pytest.mark.parametrize("stated", ["47 ohm", "12 kohm"])
@pytest.mark.parametrize("span", [{"volts": "0.5:3:0.1"}, {"current": "100uA:20mA", "points_per_decade": 3}])
def test_a_series_resistor_that_is_not_there_is_found_out(stated, span):
    with simulated() as opened:
        misdescribed = replace(opened, bench=opened.bench.but(wiring={"series_resistor": stated}))
        swept = trace(misdescribed, max_current="25mA", **span)
        assert opened.simulator.circuit.peak_current <= 0.025
    assert "Check series_resistor" in swept.stop


def test_a_blown_fuse_is_not_taken_for_a_reading():
    with simulated() as opened:
        opened.simulator.inject("ammeter", "blown-fuse", after=10)
        swept = trace(opened, volts="0.6:1:0.05", dwell=0)
    assert swept.points[-1].sample.flags == (LOOP_OPEN,)
    assert all(point.current > 1e-4 for point in swept.points[:-1])
    assert "fuse" in swept.stop


@pytest.mark.parametrize(
    ("part", "finding"),
    [("open", "open or reversed"), ("reversed", "open or reversed"), ("short", "shorted")],
)
@pytest.mark.parametrize("span", [{"volts": "0.2:1:0.2"}, {"current": "1uA:20mA", "points_per_decade": 2}])
def test_a_wrong_part_is_named(part, finding, span):
    with simulated(part=part) as opened:
        swept = trace(opened, dwell=0, **span)
    assert finding in (swept.stop or swept.notices)


def test_a_reversed_zener_is_named():
    with simulated(part="zener") as opened:
        opened.simulator.swap_leads(True)
        swept = trace(opened, current="10uA:5mA", points_per_decade=2, max_voltage="10V", dwell=0)
    assert "looks reversed" in swept.notices


@pytest.mark.parametrize("wiring", ["basic", "smu"])
def test_reverse_bias_finds_leakage_and_breakdown(wiring):
    with simulated(wiring, "zener") as opened:
        swept = trace(opened, current="10uA:10mA", points_per_decade=3, reverse="15V", dwell=0)
        assert opened.simulator.swapped == (wiring == "basic")
    reverse = [point for point in swept.points if point.sample.leg == "reverse"]
    assert swept.stop is None
    assert sum(abs(point.current) < 1e-6 for point in reverse) >= 6
    assert reverse[-1].voltage == pytest.approx(-6.4, abs=0.15)
    assert reverse[-1].current == pytest.approx(-0.01, rel=0.35)


def test_the_way_down_retraces_the_way_up():
    with simulated() as opened:
        swept = trace(opened, volts="0.6,0.8,1", up_and_down=True, repeats=4, dwell="5 s")  # to cool
    assert [(p.raw_voltage, p.sample.leg) for p in swept.points[2:]] == [
        (1, "up"),
        (0.8, "down"),
        (0.6, "down"),
    ]
    assert swept.points[-1].current == pytest.approx(swept.points[0].current, rel=0.005)
    assert all(0 < point.sample.scatter < 1e-3 * point.current for point in swept.points)


def test_a_meter_that_steps_up_by_itself_does_not_stall_a_sweep_at_full_scale():
    with simulated("kelvin", Resistor(1009), 5, source="korad-ka3005p", ammeter="siglent-sdm3055") as opened:
        swept = trace(opened, volts="3", max_current="10mA")
    assert swept.points[-1].raw_voltage == 3
    assert swept.points[-1].current == pytest.approx(3 / 1009, rel=0.03)


def test_rests_keep_the_junction_cooler():
    def top(**settings):
        with simulated("smu", errors=False) as opened:
            return trace(opened, volts="0.8", max_current="200mA", **settings).points[0].current

    assert top(rest="3s") < 0.97 * top()


def test_settling_waits_for_a_drift_but_not_for_noise():
    meter = Range(0.1)
    creeping = [1 - 0.1 * 0.8**step for step in range(40)]
    first = next(count for count in range(40) if has_settled(creeping[:count], meter))
    assert creeping[first - 1] == pytest.approx(1, abs=5e-4)
    assert has_settled([1.0, 1.02, 0.99, 1.01, 0.98, 1.02], meter)
