from pathlib import Path

import pytest

from diodebench.simulators import FOR_GOOD
from support.instruments import rigged
from support.wire import wired


def shown(sim):
    path = Path(sim.resources["thermometer"])
    return path.read_text(encoding="ascii") if path.exists() else None


@pytest.mark.parametrize(
    ("celsius", "start", "end"),
    [(23.125, "72 01 4b 46 7f ff 0e 10 57 : crc=57 YES\n", "t=23125\n"), (-10.125, "5e ff", "t=-10125\n")],
)
def test_the_ds18b20_writes_what_linux_does(celsius, start, end):
    with wired(ambient=273.15 + celsius, ideal=True) as sim:
        assert shown(sim).startswith(start)
        assert shown(sim).endswith(end)


@pytest.mark.parametrize(
    ("fault", "looks_right"),
    [
        ("stuck-85", lambda text: text.endswith("50 05 4b 46 7f ff 0c 10 1c t=85000\n")),
        ("bad-crc", lambda text: "NO\n" in text and text.endswith("t=22000\n")),
        ("zeros", lambda text: text.startswith("00 " * 9 + ": crc=00 YES")),
        ("empty", lambda text: text == ""),
        ("vanished", lambda text: text is None),
    ],
)
def test_ds18b20_faults(fault, looks_right):
    with wired(ideal=True) as sim:
        good = shown(sim)
        sim.inject("thermometer", fault, times=FOR_GOOD)
        assert looks_right(shown(sim))
        sim.clock.sleep(10)
        assert looks_right(shown(sim))
        sim.mend()
        assert shown(sim) == good


def test_the_part_trails_the_stage_and_both_return_to_the_room():
    with wired("thermal", ideal=True) as sim:
        stage = sim.temperature_controller
        stage("SETP 1,330;RANGE 1,3")
        sim.clock.sleep(30)
        assert 295.15 < sim.circuit.temperature < stage.number("KRDG? A") - 3 < 325
        sim.clock.sleep(600)
        assert stage.raw("KRDG? A;RDGST? A") == "+330.000;000\r\n"
        assert sim.circuit.junction_temperature == pytest.approx(330, abs=1e-3)
        assert stage.number("HTR? 1") == pytest.approx(11.6)
        stage("RANGE 1,0")
        assert not sim.circuit.heater_on
        sim.clock.sleep(3600)
        assert sim.circuit.temperature == pytest.approx(295.15, abs=1e-3)


def test_a_low_heater_range_falls_short():
    with wired("thermal", ideal=True) as sim:
        sim.temperature_controller("SETP 1,400;RANGE 1,2")
        sim.clock.sleep(3600)
        assert sim.temperature_controller("CRDG? A;HTR? 1") == "+052.000;+100.0"


def test_a_ramp_moves_the_setpoint_at_its_rate():
    with wired("thermal", temperature_controller="lakeshore-336:celsius", ideal=True) as sim:
        sim.temperature_controller("RAMP 1,1,2", "SETP 1,50", "RANGE 1,3")
        sim.clock.sleep(300)
        assert sim.temperature_controller("SETP? 1;RAMPST? 1") == "+032.000;1"


def test_the_lake_shore_flags_errors_and_a_dead_sensor():
    with wired("thermal", temperature_controller="lakeshore-335") as sim:
        stage = sim.temperature_controller
        assert [stage(wrong, "*ESR?") for wrong in ("SYST:ERR?", "RANGE 1,4", "")] == ["032", "016", "000"]
        sim.inject("temperature_controller", "dead-sensor", times=2)
        assert stage("KRDG? A;RDGST? A") == "+000.000;001"
        assert stage("RDGST? A;KRDG? A") == "001;+000.000"
        assert stage("RDGST? A") == "000"


@pytest.mark.parametrize("model", ["ds18b20", "keysight-34461a", "lakeshore-336"])
def test_a_lone_jump_passes_for_a_reading(model):
    with rigged(thermometer=model) as bench:
        thermometer = bench.ready("thermometer")
        bench.sim.inject("thermometer", "jump")
        assert thermometer.temperature() == pytest.approx(288.15, abs=0.1)
        bench.sim.clock.sleep(1)
        assert thermometer.temperature() == pytest.approx(295.15, abs=0.1)
