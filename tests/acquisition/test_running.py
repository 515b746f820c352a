import errno
import json
import os
from dataclasses import replace

import pandas as pd
import pytest

from diodebench.acquisition import (
    Plan,
    Session,
    Step,
    Sweep,
    check_connections,
    events,
    find_runs,
    open_run,
    parse_bench,
    run_plan,
    run_sweep,
    switch_off,
)
from diodebench.extraction import InputError
from diodebench.instruments import InstrumentError
from diodebench.simulators import FOR_GOOD, SimulatedBench, VirtualClock
from support.benches import GENERIC, at_point, bench_text, simulated

pytestmark = pytest.mark.usefixtures("no_report")

VOLTS = Sweep(volts="0.5:1:0.1", model="shockley")


def run(opened, folder, *subscribers, plan=VOLTS):
    start = run_sweep if isinstance(plan, Sweep) else run_plan
    return start(opened.bench, plan, folder, opened.session(subscribers=subscribers))


def test_each_point_is_on_disk_before_anyone_hears_of_it(tmp_path, monkeypatch):
    synced, fsync, heard = [], os.fsync, []
    monkeypatch.setattr(os, "fsync", lambda file: (synced.append(os.fstat(file)), fsync(file)))

    def check(event):
        heard.append(type(event))
        if isinstance(event, events.PointTaken):
            on_disk = (tmp_path / "points.csv").stat()
            assert (synced[-1].st_ino, synced[-1].st_size) == (on_disk.st_ino, on_disk.st_size)
            assert len(pd.read_csv(tmp_path / "points.csv")) == event.count

    with simulated() as opened:
        outcome = run(opened, tmp_path, check)
        assert not opened.simulator.circuit.output_on
    assert (heard[0], heard[-1], heard.count(events.PointTaken)) == (events.RunStarted, events.RunEnded, 6)
    assert outcome.ending == events.Ending("done")
    table = pd.read_csv(tmp_path / "points.csv")
    assert table.temperature_K.between(294, 297).all()
    assert list(open_run(tmp_path).curves()[0].voltage) == list(outcome.fits[0].curve.voltage)
    record = json.loads((tmp_path / "run.json").read_text())
    assert (record["format"], record["ending"]["status"]) == (1, "done")
    assert record["identities"]["source"].startswith("KORAD")
    assert [each.folder for each in find_runs(tmp_path.parent) if each.folder == tmp_path]


def test_the_supplys_limit_is_set_before_its_output_goes_on(tmp_path):
    with simulated() as opened:
        run(opened, tmp_path, plan=VOLTS.but(max_current="25mA"))
    traffic = (tmp_path / "traffic.jsonl").read_text()
    assert traffic.index("ISET1:0.025") < traffic.index("OUT1")


def test_no_run_is_overwritten_and_none_is_left_that_never_started(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with simulated() as opened:
        with pytest.raises(InputError, match="exists already"):
            run(opened, tmp_path)
        opened.simulator.inject("source", "live")
        opened.simulator.inject("ammeter", "unplugged")
        with pytest.raises(InstrumentError, match="Ammeter"):
            run(opened, tmp_path / "new")
        assert not opened.simulator.circuit.output_on
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_an_output_left_live_is_reported_and_identifying_leaves_it_so(tmp_path):
    with simulated() as opened:
        opened.simulator.inject("source", "live")
        assert check_connections(opened.bench, opened.session())["source"].output_on
        assert opened.simulator.circuit.output_on
        run(opened, tmp_path)
    assert "The output was on already" in (tmp_path / "events.log").read_text()


@pytest.mark.usefixtures("no_fits")
@pytest.mark.parametrize("role", ["source", "ammeter"])
@pytest.mark.parametrize(
    "fault", ["late", "cut", "dropped", "garbled", "disconnect", "behind", "ignored", "restart", "overload"]
)
def test_no_fault_stores_a_wrong_number_as_good(tmp_path, role, fault):
    if fault == "overload" and role == "source":
        fault, role = "negative-overload", "ammeter"
    sweep = VOLTS.but(dwell=0)
    once = {
        "behind": {},
        "ignored": {"after": 3},
        "overload": {"after": 5},
        "negative-overload": {"after": 5},
    }
    with simulated(ideal=True, timeout="50 ms") as opened:
        sim = opened.simulator
        sim.inject(role, fault, **once.get(fault, {"after": 3, "rate": 0.2, "times": 3}))
        wrong = []

        def check(event):
            if isinstance(event, events.PointTaken) and event.point.good:
                truth = (sim.circuit.voltage, sim.circuit.current)
                if (event.point.voltage, event.point.current) != pytest.approx(truth, rel=1e-3):
                    wrong.append((event.point, truth))

        outcome = run(opened, tmp_path, check, plan=sweep)
        assert sim.struck()
        assert not sim.circuit.output_on
    assert wrong == []
    # A supply that restarts may be found with its output off, and that is not overruled.
    if (role, fault) != ("source", "restart"):
        assert outcome.ending.status == "done"
        assert list(open_run(tmp_path).table().supply_V) == list(sweep.volts)


def test_a_meter_that_changes_range_by_itself_is_corrected_for_the_range_it_used(tmp_path):
    with simulated(ideal=True) as opened:
        opened.simulator.inject("ammeter", "range-change", after=4, rate=0.1)
        (curve,) = open_run(run(opened, tmp_path).folder).curves()
        assert opened.simulator.struck()
    with simulated(ideal=True) as opened:
        (clean,) = run(opened, tmp_path / "clean").fits
    assert curve.current == pytest.approx(clean.predict(curve.voltage), rel=2e-3)


def test_a_meter_that_stays_silent_ends_the_run_safely(tmp_path):
    with simulated(timeout="30 ms") as opened:
        mute = at_point(3, lambda: opened.simulator.inject("ammeter", "mute"))
        outcome = run(opened, tmp_path, mute, plan=Plan.of(VOLTS).but(retries=2))
        assert not opened.simulator.circuit.output_on
    assert (outcome.ending.status, outcome.ending.safe) == ("instrument fault", True)
    assert "Gave up after 3 tries" in outcome.ending.message
    assert open_run(tmp_path).resumable
    assert open_run(tmp_path).point_count() == 3


@pytest.mark.parametrize("models", [{}, GENERIC])
def test_a_supply_that_listens_but_does_not_answer_is_still_told_off(models):
    with simulated(timeout="20 ms", **models) as opened:
        opened.simulator.inject("source", "live")
        opened.simulator.inject("source", "dropped", times=FOR_GOOD)
        with pytest.raises(InstrumentError, match="MAY STILL BE ON"):
            switch_off(opened.bench, opened.session())
        assert not opened.simulator.circuit.output_on


def test_the_output_stays_off_while_the_meter_is_dead(tmp_path):
    with simulated(timeout="20 ms", **GENERIC) as opened:
        mute = at_point(2, lambda: opened.simulator.inject("ammeter", "mute"))
        run(opened, tmp_path, mute, plan=Plan.of(VOLTS).but(retries=2))
    assert (tmp_path / "events.log").read_text(encoding="utf-8").count("Output on") == 1


def test_a_heater_left_on_goes_off_although_the_plan_cannot_start(tmp_path):
    with simulated("thermal") as opened:
        opened.simulator.inject("temperature_controller", "live")
        opened.simulator.inject("ammeter", "unplugged")
        with pytest.raises(InstrumentError, match="Ammeter"):
            run(opened, tmp_path, plan=SERIES)
        assert not opened.simulator.circuit.heater_on


def test_an_off_that_is_not_confirmed_is_said_loudly(tmp_path):
    with simulated() as opened:
        outcome = run(opened, tmp_path, at_point(1, lambda: opened.simulator.inject("source", "off-ignored")))
    assert not outcome.ending.safe
    assert "THE OUTPUT MAY STILL BE ON" in outcome.ending.message


@pytest.mark.parametrize("models", [{}, GENERIC])
def test_an_output_that_tripped_is_not_switched_on_again(tmp_path, models):
    plan = Plan(step=[Step(volts="0.5:1:0.1")] * 2, on_failure="skip")
    with simulated(**models) as opened:
        outcome = run(
            opened, tmp_path, at_point(2, lambda: opened.simulator.inject("source", "tripped")), plan=plan
        )
    assert (outcome.ending.status, open_run(tmp_path).point_count()) == ("limit", 2)


def test_a_bug_in_a_subscriber_still_ends_with_the_output_off(tmp_path):
    with simulated() as opened:
        with pytest.raises(ZeroDivisionError):
            run(opened, tmp_path, at_point(2, lambda: 1 / 0))
        assert not opened.simulator.circuit.output_on
    assert (open_run(tmp_path).ending.status, open_run(tmp_path).point_count()) == ("error", 2)


def test_a_full_disk_stops_the_run_and_what_was_written_opens(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with simulated() as opened:
        outcome = run(opened, tmp_path, at_point(4, lambda: monkeypatch.setattr(os, "fsync", full)))
        assert not opened.simulator.circuit.output_on
    assert outcome.ending.status == "disk fault"
    with (tmp_path / "points.csv").open("a") as file:
        file.write("diode,2026-01-01T00:00:00+00:00,9,0.7,0.01")
    assert len(open_run(tmp_path).curves()[0]) == len(open_run(tmp_path).table()) == 4


def test_a_pause_switches_off_and_goes_on(tmp_path):
    with simulated() as opened:
        session, states = opened.session(), []

        def proceed(event):
            if isinstance(event, events.Waiting):
                states.append(opened.simulator.circuit.output_on)
                session.control.proceed()

        session = replace(session, subscribers=[at_point(2, session.control.pause), proceed])
        run_sweep(opened.bench, VOLTS, tmp_path, session)
    assert (states, open_run(tmp_path).point_count()) == ([False], 6)


def test_two_runs_cannot_hold_one_instrument(tmp_path):
    def second():
        other_spelling = parse_bench(
            bench_text(opened.simulator).replace("TCPIP::127.0.0.1", "TCPIP0::localhost")
        )
        with pytest.raises(InstrumentError, match="Another run is using"):
            run_sweep(other_spelling, VOLTS, tmp_path / "second", opened.session())

    with simulated() as opened:
        assert run(opened, tmp_path / "first", at_point(1, second)).ending.status == "done"


def test_a_lot_needs_a_person_and_is_measured_part_after_part(tmp_path):
    with simulated() as opened:
        with pytest.raises(InputError, match="needs a person"):
            run_sweep(opened.bench, VOLTS.but(parts=3), tmp_path, Session(opened.simulator.clock))
        outcome = run(opened, tmp_path, plan=VOLTS.but(parts=3, name="=D"))
    assert [fit.name for fit in outcome.fits] == ["=D 1", "=D 2", "=D 3"]
    assert len({round(fit.curve.current[0], 7) for fit in outcome.fits}) == 3
    assert "\n=" not in (tmp_path / "points.csv").read_text()


@pytest.mark.usefixtures("no_fits")
@pytest.mark.parametrize(("on_failure", "status", "curves"), [("stop", "limit", 1), ("skip", "done", 2)])
def test_a_failed_step_stops_the_plan_or_is_skipped(tmp_path, on_failure, status, curves):
    steps = [
        Step(name="a", volts="0.6,0.7,3", max_current="10mA", times=2),
        Step(name="b", volts="0.5:1:0.1"),
    ]
    with simulated() as opened:
        outcome = run(opened, tmp_path, plan=Plan(step=steps, on_failure=on_failure))
    assert (outcome.ending.status, len(open_run(tmp_path).curves())) == (status, curves)
    assert ("skipped" in outcome.summary) == (on_failure == "skip")


@pytest.mark.usefixtures("no_fits")
def test_repeats_keep_their_interval_and_the_temperature_is_logged_between_them(tmp_path):
    with simulated() as opened:
        run(opened, tmp_path, plan=Plan(step=[Step(volts="0.5:1:0.1", times=3, every="2 min")]))
    starts = open_run(tmp_path).table().groupby("curve").elapsed_s.min()
    assert list(starts.diff()[1:]) == pytest.approx([120, 120], abs=2)
    seconds, _ = open_run(tmp_path).temperatures()
    assert seconds[-1] > 240
    assert max(seconds[1:] - seconds[:-1]) < 5


def test_a_stuck_thermometer_leaves_a_gap(tmp_path):
    with simulated() as opened:
        stuck = at_point(2, lambda: opened.simulator.inject("thermometer", "stuck-85", times=FOR_GOOD))
        outcome = run(opened, tmp_path, stuck, plan=VOLTS.but(dwell="3s"))
    kelvin = open_run(tmp_path).table().temperature_K
    assert kelvin.max() < 300
    assert kelvin.isna().iloc[-1]
    assert outcome.fits


SERIES = Plan(step=[Step(current="10uA:10mA", points_per_decade=3, temperatures=["25C", "55C", "85C"])])


def test_a_temperature_series_waits_for_the_part_and_is_fitted_jointly(tmp_path):
    with simulated("thermal", errors=False, self_heating=False) as opened:
        outcome = run(opened, tmp_path, plan=SERIES)
        assert not opened.simulator.circuit.heater_on
    *each, joint = outcome.fits
    assert [fit.temperature for fit in each] == pytest.approx([298.15, 328.15, 358.15], abs=0.2)
    assert joint.parameters["EG"].value == pytest.approx(1.11, abs=0.03)


@pytest.mark.parametrize("trouble", ["dead sensor", "too hot", "never stable"])
def test_a_heater_goes_off_when_the_temperature_is_in_doubt(tmp_path, trouble):
    plan = {
        "dead sensor": SERIES,
        "too hot": Plan(step=[Step(volts="0.6", temperatures=["30C"])], max_temperature="35C"),
        "never stable": Plan(step=[Step(volts="0.6", temperatures=["90C"], stable_timeout="1 min")]),
    }[trouble]
    with simulated("thermal", ambient=313.15 if trouble == "too hot" else 295.15) as opened:
        kill = at_point(1, lambda: opened.simulator.inject("temperature_controller", "dead-sensor"))
        outcome = run(opened, tmp_path, kill, plan=plan)
        assert not opened.simulator.circuit.heater_on
    expected = {
        "dead sensor": "has been dead",
        "too hot": "the limit is 35.0 °C",
        "never stable": "not stable",
    }
    assert outcome.ending.status == "limit"
    assert expected[trouble] in outcome.ending.message


class Forgetful:
    """Says the first time that it is done when it is not."""

    def __init__(self, forget):
        self.forget, self.questions = forget, []

    def do(self, task, text):
        self.forget(task, bool(self.questions))

    def agrees(self, text):
        self.questions.append(text)
        return True


@pytest.mark.usefixtures("no_fits")
def test_a_part_that_was_not_turned_round_is_noticed_before_anything_is_kept(tmp_path):
    with simulated() as opened:
        person = Forgetful(lambda task, asked: opened.simulator.swap_leads(asked and task == "turn-reverse"))
        session = Session(opened.simulator.clock, person, guardian_timeout=None)
        run_sweep(opened.bench, VOLTS.but(volts="0.5:1:0.1,-1,-2"), tmp_path, session)
    assert len(person.questions) == 1
    assert open_run(tmp_path).table().query("voltage_V < 0").current_A.abs().max() < 1e-7


def test_a_reversed_part_of_a_lot_is_asked_for_again(tmp_path):
    with simulated() as opened:
        person = Forgetful(lambda task, asked: opened.simulator.swap_leads(not asked))
        session = Session(opened.simulator.clock, person, guardian_timeout=None)
        outcome = run_sweep(
            opened.bench, Sweep(current="0.1mA:9mA", points_per_decade=3, parts=2), tmp_path, session
        )
    assert "open or reversed" in person.questions[0]
    assert (outcome.ending.status, len(outcome.fits)) == ("done", 2)


class Blogger:
    """Reads a handheld meter, and once swaps two digits."""

    def __init__(self, circuit):
        self.circuit, self.slipped, self.questions = circuit, False, []

    def number(self, text, unit):
        amps = round(self.circuit.current, 5)
        if amps > 0.09 and not self.slipped:
            self.slipped = True
            return 0.0397
        return amps

    def agrees(self, text):
        self.questions.append(text)
        return True

    def do(self, task, text):
        raise AssertionError(text)


def test_a_typed_reading_far_off_the_curve_is_taken_again(tmp_path):
    with SimulatedBench(clock=VirtualClock(), ideal=True, series_resistor=17, ammeter=None) as sim:
        bench = parse_bench(
            f'[source]\nmodel = "korad-ka3005p"\nresource = "{sim.resources["source"]}"\n'
            '[ammeter]\nmodel = "manual"\n[wiring]\nlead_resistance = "17.3 ohm"\n'
            '[ambient]\ntemperature = "22C"'
        )
        person = Blogger(sim.circuit)
        sweep = Sweep(volts="0.6:1:0.1,1.5:3:0.5", max_current="150mA", model="shockley")
        outcome = run_sweep(bench, sweep, tmp_path, Session(sim.clock, person, guardian_timeout=None))
    assert len(person.questions) == 1
    assert "39.7 mA is far off the curve" in person.questions[0]
    assert outcome.fits[0].parameters["n"].value == pytest.approx(1.752, rel=0.01)
    assert (len(outcome.fits[0].curve), outcome.fits[0].excluded) == (9, {})
