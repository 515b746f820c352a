"""What 0.1.0 stored opens, fits, resumes and replays, whatever the drivers now send."""

import shutil
from importlib.metadata import version

import pytest

from diodebench.acquisition import Session, events, open_run, replay
from diodebench.extraction.methods import load_network, save_network
from diodebench.instruments import ReplayDiverged
from diodebench.simulators import VirtualClock
from support.benches import at_point
from support.cli import diodebench
from support.surface import RUNS

pytestmark = pytest.mark.usefixtures("no_report")

POINTS = {"adaptive": 11, "smu": 10, "series": 12, "killed": 6, "resumed": 14}
FROM_READINGS = "replayed from the recorded readings"


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8", newline="")


def parted(name, tmp_path, how="diverges"):
    """A copy whose traffic goes wrong half-way."""
    folder = shutil.copytree(RUNS / name, tmp_path / name)
    lines = (folder / "traffic.jsonl").read_text("utf-8").splitlines(keepends=True)
    head, tail = "".join(lines[: len(lines) // 2]), "".join(lines[len(lines) // 2 :])
    tails = {
        "diverges": tail.replace('"sent": "', '"sent": "?'),
        "ends": "",
        "raises": tail.replace('"reply": ', '"fault": 0, "was": '),
    }
    (folder / "traffic.jsonl").write_text(head + tails[how], "utf-8")
    return folder


def only(kind, heard):
    return [event for event in heard if isinstance(event, kind)]


@pytest.mark.parametrize("name", POINTS)
def test_a_run_opens_whole_fits_and_replays(name):
    run = open_run(RUNS / name)
    volts = [volts for curve in run.curves() for volts in curve.voltage]
    assert len(volts) == POINTS[name]
    assert volts == pytest.approx(list(run.table().voltage_V), rel=1e-12)
    for command in ("fit", "replay"):
        result = diodebench(command, run.folder, "--json")
        # As in 0.1.0, a replay that follows a killed run's traffic ends as stopped.
        stopped = (command, name) == ("replay", "killed") and FROM_READINGS not in result.err
        assert (result.code, result.json["unfitted"]) == (4 if stopped else 0, [])


@pytest.mark.parametrize(
    ("name", "how"), [*((name, "diverges") for name in POINTS), ("smu", "ends"), ("smu", "raises")]
)
def test_traffic_that_no_longer_matches_gives_way_to_the_readings(tmp_path, name, how):
    folder, out, heard = parted(name, tmp_path, how), tmp_path / "out", []
    outcome = replay(folder, Session(subscribers=[heard.append]), out=out)
    assert FROM_READINGS in outcome.summary
    assert "0.1.0" in outcome.summary
    run = open_run(folder)
    assert [each.point.current for each in only(events.PointTaken, heard)] == [
        point.current for curve in run.measured() for point in curve.points
    ]
    assert [each.kelvin for each in only(events.TemperatureLogged, heard)] == list(run.temperatures()[1])
    assert only(events.RunEnded, heard) == heard[-1:]
    assert only(events.CurveFitted, heard)
    assert open_run(out).record == run.record
    assert open_run(out).table().drop(columns="elapsed_s").equals(run.table().drop(columns="elapsed_s"))
    assert (out / "fit.json").exists()


def test_a_killed_run_resumes_and_each_sitting_answers_to_its_own_version(tmp_path):
    folder = parted("killed", tmp_path)
    assert diodebench("resume", folder).code == 0
    run = open_run(folder)
    assert run.ending.status == "done"
    assert run.table().current_A.max() == pytest.approx(0.01, rel=0.2)
    result = diodebench("replay", folder)
    assert result.code == 0
    assert f"6 of {run.point_count()} points were {FROM_READINGS}" in result.err
    edit(folder / "traffic.jsonl", '"sent": "', '"sent": "?')
    assert diodebench("replay", folder).code == 2


def test_a_replay_from_readings_exits_with_0_however_the_run_ended(tmp_path):
    folder = parted("smu", tmp_path)
    edit(folder / "run.json", '"status": "done"', '"status": "limit"')
    assert diodebench("replay", folder).code == 0


def test_this_versions_own_run_may_not_part_from_its_record(tmp_path):
    folder = parted("smu", tmp_path)
    edit(folder / "run.json", '"diodebench": "0.1.0"', f'"diodebench": "{version("diodebench")}"')
    with pytest.raises(ReplayDiverged):
        replay(folder)


def test_readings_keep_the_pace_and_can_be_paused_and_stopped(tmp_path):
    folder, clock, heard = parted("smu", tmp_path), VirtualClock(), []
    start = clock.now()
    replay(folder, Session(clock), speed=2)
    assert clock.now() - start == pytest.approx(open_run(folder).table().elapsed_s.max() / 2, rel=0.1)

    session = Session(clock, subscribers=[heard.append])
    session.subscribers.append(at_point(3, session.control.pause))
    clock.sleep = lambda *_: session.control.stop()  # with no speed, only a pause sleeps
    assert replay(folder, session).ending.status == "stopped"
    assert len(only(events.PointTaken, heard)) == 3


@pytest.mark.parametrize(("old", "new"), [(",up,", "\n"), ("diode at 40", "other"), ("supply_V", "x")])
def test_damaged_readings_are_refused(tmp_path, old, new):
    folder = parted("series", tmp_path)
    edit(folder / "points.csv", old, new)
    result = diodebench("replay", folder)
    assert result.code == 2
    assert "points.csv" in result.err


def test_a_saved_network_opens_whole(tmp_path):
    save_network(load_network(RUNS / "network.json"), tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (RUNS / "network.json").read_text()
