from dataclasses import replace

import pytest

from diodebench.acquisition import Sweep, open_run, recorrect, replay, resume, run_sweep
from diodebench.acquisition.events import Notice, OutputChanged, StepsWatched, Waiting
from diodebench.acquisition.replaying import replay as replaying
from diodebench.extraction import fit
from diodebench.simulators.parts import CATALOGUE
from support.benches import at_point, simulated, trace

pytestmark = pytest.mark.usefixtures("no_report")

DIODE = CATALOGUE["1n4148"][0]
SHORT = {"current": "100uA:50mA", "points_per_decade": 5, "thermal_resistance": "measure"}
SWEEP = Sweep(**SHORT, model="shockley", dwell="0.3s")


def results(result):
    return result.parameters, result.derived


def during_the_steps(opened, action, after=3.0):
    """A subscriber that has something happen once, that many seconds into the steps."""
    clock = opened.simulator.clock
    sleep, due = clock.sleep, []

    def watched(*arguments):
        sleep(*arguments)
        if due and clock.now() > due[0]:
            clock.sleep = sleep
            action()

    def hear(event):
        if isinstance(event, Notice) and event.text.startswith("Measuring the self-heating"):
            due.append(clock.now() + after)

    clock.sleep = watched
    return hear


@pytest.mark.parametrize("layers", [((0.3, 0.01), (0.7, 1.0)), ((0.2, 0.003), (0.3, 0.3), (0.5, 12.0))])
def test_an_smu_finds_rs_and_the_thermal_resistance(layers):
    with simulated("smu") as opened:
        opened.simulator.circuit.set_layers(layers)
        result = fit(trace(opened, **SHORT).curve)
    assert result.parameters["Rs"].value == pytest.approx(DIODE.Rs, rel=0.08)
    assert result.derived["Rth"].value == pytest.approx(DIODE.Rth, rel=0.2)
    assert not result.excluded


def test_a_quick_sweep_is_corrected_for_the_readings_between_its_points_too(tmp_path):
    rises, sweep = [], Sweep(volts="0.4,0.5,0.6,0.65,0.7,0.78", dwell="0.3s", thermal_resistance="measure")
    with simulated("smu") as opened:
        circuit = opened.simulator.circuit
        note = at_point(6, lambda: rises.append(circuit.junction_temperature - circuit.temperature))
        (result,) = run_sweep(opened.bench, sweep, tmp_path, opened.session(None, [note])).fits
    assert result.derived["heating"].value == pytest.approx(rises[0], rel=0.12)


def test_a_supply_that_is_still_moving_is_not_taken_for_heating():
    with simulated(part=replace(DIODE, Rth=0)) as opened:
        result = fit(trace(opened, **SHORT).curve)
    assert "Rth" not in result.derived
    assert any("lost in the bench's noise" in warning for warning in result.warnings)


@pytest.mark.parametrize("bench", ["smu", "kelvin"])
@pytest.mark.parametrize(("amps", "watts"), [(0.052, 1.0), (0.1, 0.042)])
def test_a_part_that_runs_away_after_a_quick_sweep_keeps_within_the_limits(bench, amps, watts):
    with simulated(bench, replace(DIODE, Rth=1500)) as opened:
        circuit = opened.simulator.circuit
        circuit.set_layers([(1.0, 5.0)])
        swept = trace(opened, **SHORT, dwell=0, max_current=amps, max_power=watts)
        assert circuit.peak_current <= amps
        assert circuit.peak_power <= watts
    assert fit(swept.curve).derived["Rth"].value == pytest.approx(1500, rel=0.35)


def test_the_folder_gives_the_same_result_in_every_way(tmp_path, monkeypatch):
    folder = tmp_path / "run"
    with simulated("kelvin") as opened:
        opened.calibrate("short", opened.session())
        calibration = opened.calibrate("open", opened.session())
        (live,) = run_sweep(opened.bench, SWEEP, folder, opened.session()).fits
    assert live.derived["Rth"].status == "measured"
    again = [
        fit(open_run(folder).curves()[0], SWEEP.fit_options),
        *recorrect(folder, calibration, tmp_path / "recorrected").fits,
        *replay(folder, out=tmp_path / "traffic").fits,
    ]
    monkeypatch.setattr(replaying, "_why_not_from_traffic", lambda *_: "It is another version's.")
    again += replay(folder, out=tmp_path / "readings").fits
    assert [results(each) for each in again] == [results(live)] * 4
    for copy in ("recorrected", "traffic", "readings"):
        assert (tmp_path / copy / "heating.csv").read_bytes() == (folder / "heating.csv").read_bytes()


@pytest.mark.parametrize("in_reverse", [False, True])
def test_a_run_that_is_stopped_during_the_steps_or_after_them_resumes(tmp_path, in_reverse):
    events = []
    with simulated("smu") as opened:
        session = opened.session()
        stop = session.control.stop
        session = replace(
            session,
            subscribers=[events.append, at_point(18, stop) if in_reverse else during_the_steps(opened, stop)],
        )
        assert run_sweep(opened.bench, SWEEP.but(reverse="2V"), tmp_path, session).ending.status == "stopped"
        assert not opened.simulator.circuit.output_on
        (result,) = resume(tmp_path, session=opened.session(None, [events.append])).fits
    assert sum(isinstance(each, StepsWatched) for each in events) == 1
    assert result.derived["Rth"].value == pytest.approx(DIODE.Rth, rel=0.15)
    assert results(replay(tmp_path).fits[0]) == results(result)


def test_a_pause_switches_off_and_the_steps_are_taken_again(tmp_path):
    live_while_paused = []
    with simulated("smu") as opened:
        session = opened.session()

        def go_on(event):
            if isinstance(event, Waiting):
                live_while_paused.append(opened.simulator.circuit.output_on)
                session.control.proceed()

        session = replace(session, subscribers=[during_the_steps(opened, session.control.pause), go_on])
        (result,) = run_sweep(opened.bench, SWEEP, tmp_path, session).fits
    assert live_while_paused == [False]
    assert result.derived["Rth"].value == pytest.approx(DIODE.Rth, rel=0.15)


@pytest.mark.parametrize(("part", "why"), [("open", "the current stopped"), ("short", "passed a limit")])
def test_a_clip_that_slips_ends_the_steps_and_the_sweep_stands(tmp_path, part, why):
    events = []
    with simulated("kelvin") as opened:
        slips = during_the_steps(opened, lambda: opened.simulator.connect(part), after=12)
        outcome = run_sweep(opened.bench, SWEEP, tmp_path, opened.session(None, [slips, events.append]))
    notice = next(k for k, each in enumerate(events) if isinstance(each, Notice) and why in each.text)
    assert events[notice - 1] == OutputChanged(False)
    assert any("took no steps" in warning for warning in outcome.fits[0].warnings)


def test_each_part_of_a_lot_is_measured_and_the_smu_reads_as_before(tmp_path):
    with simulated("smu") as opened:
        fits = run_sweep(opened.bench, SWEEP.but(parts=2), tmp_path, opened.session()).fits
    one, other = (each.derived["Rth"].value for each in fits)
    assert one != other
    assert (one, other) == pytest.approx((DIODE.Rth, DIODE.Rth), rel=0.15)
    table = open_run(tmp_path).table()
    assert list(table.groupby("curve").ammeter_range_A.nunique()) == [3, 3]


def test_a_run_that_does_not_ask_for_it_has_no_file(tmp_path):
    with simulated() as opened:
        run_sweep(opened.bench, Sweep(volts="0.5:1:0.1"), tmp_path, opened.session())
    assert not (tmp_path / "heating.csv").exists()


def test_the_steps_are_taken_again_after_a_link_fault(tmp_path):
    with simulated("smu") as opened:
        fails = during_the_steps(opened, lambda: opened.simulator.inject("source", "disconnect"))
        (result,) = run_sweep(opened.bench, SWEEP, tmp_path, opened.session(None, [fails])).fits
    assert "Trying again" in (tmp_path / "events.log").read_text()
    assert result.derived["Rth"].value == pytest.approx(DIODE.Rth, rel=0.15)
