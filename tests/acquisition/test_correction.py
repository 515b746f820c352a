import math
from dataclasses import replace

import numpy as np
import pytest

from diodebench.acquisition import Sweep
from diodebench.acquisition.corrections.correction import corrections
from diodebench.acquisition.handheld import handheld_bench, typed_readings
from diodebench.extraction import FitOptions, fit
from support.benches import simulated, trace
from support.by_hand import PARTS, current

PLAIN = FitOptions(model="shockley", thermal_resistance=0)


def errors(curve, sim):
    fitted = fit(curve, PLAIN)
    truth = sim.part.at(295.15)
    return {name: abs(fitted.parameters[name].value / getattr(truth, name) - 1) for name in ("Is", "n", "Rs")}


@pytest.mark.parametrize("wiring", ["basic", "kelvin", "shunt", "smu"])
def test_an_ideal_bench_gives_the_circuits_own_diode(wiring):
    with simulated(wiring, ideal=True, ambient=295.15, four_wire=False) as opened:
        swept = trace(opened, current="1uA:90mA", points_per_decade=4)
        assert max(errors(swept.curve, opened.simulator).values()) < 1e-3
    if wiring == "basic":
        assert len({point.sample.ammeter_range for point in swept.points}) >= 3


def test_without_the_correction_it_does_not():
    with simulated(ideal=True) as opened:
        swept = trace(opened, current="1uA:90mA", points_per_decade=4)
        raw = replace(
            swept.curve, voltage=np.array([point.raw_voltage for point in swept.points]), loop_resistance=0.0
        )
        assert min(errors(raw, opened.simulator).values()) > 1e-3
        assert errors(raw, opened.simulator)["Rs"] > 10


def test_the_voltmeters_input_current_is_taken_off():
    with simulated("kelvin", "open", ideal=True, voltmeter="siglent-sdm3055") as opened:
        (point,) = trace(opened, volts="5").points
    assert point.raw_current == pytest.approx(5e-7, rel=0.02)
    assert abs(point.current) < 1e-8


def test_the_corrections_add_up_to_the_difference():
    with simulated() as opened:
        for step in ("short", "open"):
            opened.calibrate(step, opened.session())
        swept = trace(opened, volts="-1,0.6,1")
    sizes = corrections(swept.points, swept.circuit)
    assert set(sizes) == {"meter zero", "resistance in series", "supply offset", "leakage"}
    assert sum(volts for volts, _ in sizes.values()) == pytest.approx(
        [p.voltage - p.raw_voltage for p in swept.points]
    )
    assert sum(amps for _, amps in sizes.values()) == pytest.approx(
        [p.current - p.raw_current for p in swept.points]
    )


@pytest.mark.parametrize(
    ("part", "ohms"), [("silicon", 100), ("red", 470), ("schottky", 1000), ("silicon", 5)]
)
def test_a_resistor_that_was_not_told_is_warned_of_and_within_the_intervals(part, ohms):
    lowest = {"red": 1.5, "silicon": 0.45, "schottky": 0.12}[part]
    supplies = lowest + np.geomspace(0.01, 0.3 + 0.01 * ohms, 12)
    rows = [(volts, current(part, volts, ohms)) for volts in supplies]
    found = fit(typed_readings(handheld_bench(None, "25 C"), Sweep(current="1uA:20mA"), rows).curve)
    vf = next(each for each in found.figures if each.name == "Vf" and each.at_current == 1e-3)
    saturation, slope, own, _ = PARTS[part]
    assert abs(vf.value - slope * math.log(1e-3 / saturation) - own * 1e-3) < 1.96 * vf.uncertainty
    assert abs(found.parameters["Rs"].value - own) < 1.96 * found.parameters["Rs"].uncertainty
    assert any("in series with the part" in each for each in found.warnings)
