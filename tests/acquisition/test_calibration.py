import pytest

from diodebench.acquisition import Sweep, calibrate, load_calibration, open_run, recorrect, run_sweep
from diodebench.acquisition.calibrating import judge_calibration
from diodebench.acquisition.corrections.calibration import Estimate, calibration_path, on_range
from diodebench.extraction import FitOptions, InputError, fit
from diodebench.simulators import Resistor
from support.benches import GENERIC, simulated, trace


def calibrated(opened):
    opened.calibrate("short", opened.session())
    return opened.calibrate("open", opened.session())


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("series_resistor", [0, 12])
def test_a_short_finds_the_supplys_offset(seed, series_resistor):
    with simulated(seed=seed, series_resistor=series_resistor) as opened:
        short = opened.calibrate("short", opened.session()).short
        assert short.supply_offset.value == pytest.approx(
            opened.simulator.circuit.errors["source.voltage.offset"], abs=3e-4
        )
        assert opened.simulator.circuit.peak_current <= 0.1
    assert on_range(short.loop, 0.1).value == pytest.approx(5.3 + series_resistor, abs=1.7)
    assert on_range(short.loop, 1e-3).value == pytest.approx(110 + series_resistor, rel=0.31)


@pytest.mark.parametrize(
    ("wiring", "options"),
    [
        ("basic", {}),
        ("basic", GENERIC),
        ("kelvin", {}),
        ("shunt", {}),
        ("smu", {}),
        ("smu", {"four_wire": False}),
    ],
)
def test_a_calibrated_bench_finds_the_diode(wiring, options):
    with simulated(wiring, seed=5, self_heating=False, drift=False, **options) as opened:
        assert judge_calibration(calibrated(opened), opened.bench)[0]
        curve = trace(opened, current="2uA:80mA", points_per_decade=4).curve
        found = fit(curve, FitOptions(model="shockley", thermal_resistance=0)).parameters
        truth = opened.simulator.part.at(295.15)
    assert found["Is"].value == pytest.approx(truth.Is, rel=0.02)
    assert found["n"].value == pytest.approx(truth.n, rel=0.008)
    assert found["Rs"].value == pytest.approx(truth.Rs, rel=0.03)


def test_a_range_out_of_the_supplys_reach_keeps_its_nominal_burden():
    with simulated(series_resistor=0, ideal=True) as opened:
        short = opened.calibrate("short", opened.session()).short
        circuit = trace(opened, volts="0.3").circuit
    assert on_range(short.loop, 1e-4) is None
    assert circuit.loop(1e-4).ohms == pytest.approx(110.3, rel=1e-3)
    assert circuit.loop(1e-4).own_uncertainty > 100 * circuit.loop(1e-3).own_uncertainty


@pytest.mark.parametrize("part", ["1n4148", "1n5819", "led", "reversed", "open", "solar"])
@pytest.mark.parametrize("wiring", ["basic", "shunt", "smu"])
def test_a_short_that_is_a_diode_is_refused_unharmed(wiring, part):
    with simulated(wiring, part) as opened:
        with pytest.raises(InputError, match="not a short"):
            calibrate(opened.bench, "short", opened.session())
        assert opened.simulator.circuit.peak_current < (0.1 if part == "solar" else 0.02)
        assert not opened.simulator.circuit.output_on
        assert not calibration_path(opened.bench).exists()


@pytest.mark.parametrize("part", ["1n4148", "led", "short"])
def test_an_open_that_conducts_is_refused(part):
    with simulated(part=part) as opened, pytest.raises(InputError, match="not an open"):
        calibrate(opened.bench, "open", opened.session())


@pytest.mark.parametrize(
    ("wiring", "true", "stated", "advice"),
    [
        ("basic", {"series_resistor": 10}, {"series_resistor": 0}, "loose clip"),
        ("basic", {"series_resistor": 10}, {"series_resistor": 47}, "is wired in"),
        ("shunt", {"lead_resistance": 6}, {"lead_resistance": 0.3}, "loose clip"),
    ],
)
def test_a_loop_unlike_the_bench_files_does_not_look_right(wiring, true, stated, advice):
    with simulated(wiring, **true) as opened:
        bench = opened.bench.but(wiring=opened.bench.wiring.written() | stated)
        opened.simulator.connect("short")
        right, words = judge_calibration(calibrate(bench, "short", opened.session()), bench)
    assert not right
    assert advice in words


@pytest.mark.parametrize(
    ("step", "part", "advice"),
    [("short", Resistor(2), "The short itself measures 2"), ("open", Resistor(1e7), "resistor of 10 MΩ")],
)
def test_a_poor_short_or_a_leaky_open_does_not_look_right(step, part, advice):
    with simulated("smu", part) as opened:
        right, words = judge_calibration(calibrate(opened.bench, step, opened.session()), opened.bench)
    assert not right
    assert advice in words


def test_offsets_far_beyond_the_data_sheets_do_not_look_right():
    with simulated() as opened:
        good = calibrated(opened)
    short = good.short.model_copy(update={"supply_offset": Estimate(value=0.08, uncertainty=1e-3)})
    zeros = tuple(each.model_copy(update={"value": 1e-3}) for each in good.open.zero)
    poor = good.model_copy(update={"short": short, "open": good.open.model_copy(update={"zero": zeros})})
    words = judge_calibration(poor, opened.bench)[1]
    assert "The supply is off by 80 mV" in words
    assert words.count("The meter shows 1 mA") == 1


def test_an_old_or_foreign_calibration_is_doubted_and_other_wiring_is_not_used():
    with simulated() as opened:
        calibration = calibrated(opened)
        assert load_calibration(opened.bench) == calibration
    identities, taken = calibration.short.identities, calibration.short.taken.timestamp()
    assert calibration.doubts(identities, taken) == []
    assert "90 days old" in calibration.doubts(identities, taken + 90 * 86400)[0]
    assert "another ammeter" in calibration.doubts({**identities, "ammeter": "other"}, taken)[0]
    assert calibration.for_instruments({**identities, "source": "other"}).steps == {}
    assert calibration.for_wiring(opened.bench.but(wiring={"series_resistor": 47})).steps == {}


@pytest.mark.usefixtures("no_report")
def test_an_old_run_is_corrected_again_and_its_readings_stay(tmp_path):
    with simulated(self_heating=False) as opened:
        sweep = Sweep(current="2uA:80mA", points_per_decade=4, model="shockley", thermal_resistance=0)
        before = run_sweep(opened.bench, sweep, tmp_path / "old", opened.session())
        raw = (tmp_path / "old" / "points.csv").read_bytes()
        after = recorrect(tmp_path / "old", calibrated(opened), tmp_path / "new")
        truth = opened.simulator.part.at(before.fits[0].temperature).Is
    old, new = open_run(tmp_path / "old").table(), open_run(tmp_path / "new").table()
    assert (tmp_path / "old" / "points.csv").read_bytes() == raw
    assert new[["supply_V", "ammeter_A"]].equals(old[["supply_V", "ammeter_A"]])
    assert (
        abs(after.fits[0].parameters["Is"].value / truth - 1)
        < 0.06
        < abs(before.fits[0].parameters["Is"].value / truth - 1)
    )


def test_a_result_within_its_error_of_zero_is_said_to_be_too_small():
    assert Estimate(value=-2e-5, uncertainty=5e-3).text("ohm") == "too small to measure (under 10 mΩ)"
    assert Estimate(value=5.3123, uncertainty=0.012).text("ohm") == "5.312 ± 0.012 Ω"
