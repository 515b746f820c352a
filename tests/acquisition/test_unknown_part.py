from dataclasses import replace

import pytest

from diodebench.acquisition import Sweep, check_plan, open_run, replay, resume, run_sweep
from diodebench.acquisition.setpoints import part_checks
from diodebench.extraction import InputError
from support.benches import at_point, simulated, trace
from support.cli import diodebench
from support.unknown_parts import MOST_AMPS, MOST_VOLTS, PARTS, try_unknown

pytestmark = pytest.mark.usefixtures("no_report")

QUICK = {"points_per_decade": 3, "dwell": 0}


@pytest.mark.parametrize(
    ("bench", "part", "turned", "turns"),
    [
        ("basic", "1n4148", False, 0),
        ("basic", "led", False, 0),
        ("kelvin", "1n5819", True, 1),
        ("shunt", "zener-3v3", True, 1),
        ("basic", "solar", False, 0),
        ("basic", "solar", True, 0),
        ("generic, 100 ohm", "solar", False, 0),
        ("basic", "open", False, 1),
        ("shunt", "100 ohm", False, 0),
        ("generic, 100 ohm", "100 ohm", False, 0),
        ("smu", "blue LED", True, 0),
        ("smu", "solar", True, 0),
        ("smu", "short", False, 0),
    ],
)
def test_it_is_named_within_the_limits_and_turned_only_if_need_be(bench, part, turned, turns):
    trial = try_unknown(bench, part, turned, **QUICK)
    assert (trial.named, trial.turns) == (PARTS[part][1], turns)
    assert trial.amps <= MOST_AMPS
    assert trial.volts <= MOST_VOLTS


@pytest.mark.parametrize(("part", "seed"), [("infrared LED", 24), ("zener-3v3", 10), ("short", 14)])
def test_a_large_series_resistor_does_not_turn_the_meters_zero_into_volts(part, seed):
    assert try_unknown("1 kohm in series", part, False, seed, **QUICK).named == PARTS[part][1]


def test_a_part_that_blocks_one_way_is_no_resistor_however_little_it_drops_the_other():
    assert try_unknown("basic", "power Schottky", True, 23, **QUICK).named == "schottky"


def test_a_part_that_made_the_supply_limit_is_not_called_open():
    trial = try_unknown("1 kohm in series", "power Schottky", True, 23, **QUICK)
    assert trial.named == "schottky" or "large Schottky diode" in trial.swept.stop


@pytest.mark.parametrize(
    ("wiring", "part", "preset", "headline"),
    [
        ("basic", "led", "rectifier", part_checks.LOOKS_LIKE["led"]),
        ("smu", "led", "zener", part_checks.LOOKS_LIKE["led"]),
        ("basic", "1n4148", "led", part_checks.LOOKS_LIKE["silicon"]),
        ("smu", "reversed", "small-signal", part_checks.REVERSED),
        ("basic", "reversed", "small-signal", part_checks.OPEN_OR_REVERSED),
    ],
)
def test_a_preset_stops_for_the_wrong_part_before_harm(wiring, part, preset, headline):
    with simulated(wiring, part) as opened:
        swept, circuit = trace(opened, preset=preset, **QUICK), opened.simulator.circuit
        assert circuit.peak_current <= MOST_AMPS
        assert circuit.peak_voltage <= MOST_VOLTS
    assert (part_checks.headline_of(swept.stop), swept.points) == (headline, [])


def test_the_zener_preset_asks_for_a_low_voltage_one_to_be_turned_round():
    with simulated(part="zener-3v3") as opened:
        opened.simulator.swap_leads(True)
        assert part_checks.headline_of(trace(opened, preset="zener", **QUICK).stop) == part_checks.REVERSED


def test_a_simulated_bench_says_when_it_turns_the_part_round(tmp_path):
    result = diodebench(
        "sweep", "--bench", "sim:basic:reversed", "--preset", "unknown", "--out", tmp_path / "a"
    )
    assert "Turn the part round in its clips. (The simulator does that for you.)" in result.err


def test_with_no_one_to_ask_it_starts_and_says_what_it_saw(tmp_path):
    with simulated(part="reversed") as opened:
        alone = replace(opened.session(), operator=None)
        outcome = run_sweep(opened.bench, Sweep(preset="unknown", **QUICK), tmp_path / "run", alone)
    assert part_checks.headline_of(outcome.ending.message) == part_checks.OPEN_OR_REVERSED
    assert replay(tmp_path / "run").ending.message == outcome.ending.message


def test_it_resumes_with_the_part_lying_the_other_way_and_replays(tmp_path):
    folder = tmp_path / "run"
    with simulated(part="zener-3v3") as opened:
        session = opened.session(subscribers=[at_point(5, lambda: session.control.stop())])
        run_sweep(opened.bench, Sweep(preset="unknown", **QUICK), folder, session)
        opened.simulator.swap_leads()
        outcome = resume(folder, opened.bench, opened.session())
    volts = open_run(folder).curves()[0].voltage
    assert (outcome.ending.status, outcome.fits[0].kind) == ("done", "zener")
    assert (volts.max(), volts.min()) == pytest.approx((0.78, -3.4), abs=0.15)
    assert "came out as recorded" in replay(folder).summary


@pytest.mark.parametrize(
    "span",
    [{"volts": "1,-50"}, {"current": "1uA:1mA", "reverse": 50}, {"current": "1uA:1mA", "max_voltage": 50}],
)
def test_more_than_42_volts_needs_the_say_so(span):
    with simulated("smu") as opened:
        bench = opened.bench.but(source={**opened.bench.source.written(), "max_voltage": "200 V"})
    with pytest.raises(InputError, match="--high-voltage"):
        check_plan(bench, Sweep(**span))
    assert "Touch nothing" in " ".join(check_plan(bench, Sweep(**span, high_voltage=True)).warnings)


def test_a_short_is_never_called_open():
    assert (
        try_unknown("smu", "short", True, 2 * list(PARTS).index("short") + 1, **QUICK).named
        == PARTS["short"][1]
    )


def test_the_command_names_it_offers_a_preset_and_remembers_the_bench(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    quick = ("--points-per-decade", 3, "--dwell", 0)
    first = diodebench(
        *("sweep", "--bench", "sim:smu:zener", "--preset", "unknown", *quick),
        *("--at", "2mA", "--temperature", "25C", "--json"),
    )
    (fit,) = first.json["fits"]
    assert (first.code, fit["kind"], fit["temperature_K"]) == (0, "silicon", pytest.approx(298.15))
    assert 0.002 in [figure.get("at_A") for figure in fit["figures"]]
    assert "A Zener diode above 5 V would look" in first.err
    second = diodebench("sweep", "--preset", "led", *quick)
    assert second.code == 4
    assert "Using sim:smu:zener, the last bench used." in second.err
    assert "--bench sim:smu:zener --preset small-signal" in second.err
    assert "no real bench was used before" in diodebench("off").err
