import json
import math
import shutil
import socket
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from unittest import mock

import pytest

from diodebench.acquisition import (
    Plan,
    Session,
    Step,
    Sweep,
    load_bench,
    load_calibration,
    load_plan,
    open_run,
    replay,
    resume,
    run_plan,
    run_sweep,
)
from diodebench.acquisition.documents import FORMAT
from diodebench.extraction import InputError, fit
from diodebench.instruments.errors import ReplayDiverged
from diodebench.simulators import VirtualClock
from support.benches import at_point, simulated

pytestmark = pytest.mark.usefixtures("no_report")

FORMATS = Path(__file__).parent / "formats"
LIST = Plan(step=[Step(volts="0.5:1:0.1", up_and_down=True, times=2, model="shockley")])
ADAPTIVE = Plan(step=[Step(current="10uA:10mA", points_per_decade=4, reverse="9V", model="shockley")])


def broken_off(opened, plan, folder, after):
    session = opened.session()
    session = replace(session, subscribers=[at_point(after, session.control.stop)])
    assert run_plan(opened.bench, plan, folder, session).ending.status == "stopped"


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def assert_replays(folder, outcome, monkeypatch):
    before, copy = files(folder), folder.with_name("copy")
    with monkeypatch.context() as patch:
        patch.setattr(socket, "socket", None)
        again = replay(folder, out=copy)
    assert files(folder) == before
    assert (copy / "points.csv").read_bytes() == before["points.csv"]
    assert again.ending.status == outcome.ending.status
    assert [each.parameters for each in again.fits] == [each.parameters for each in outcome.fits]


@pytest.mark.parametrize("after", [1, 6, 8, 11, 21])
def test_a_list_resumes_with_no_point_missing_or_doubled(tmp_path, monkeypatch, after):
    folder = tmp_path / "run"
    with simulated() as opened:
        broken_off(opened, LIST, folder, after)
        outcome = resume(folder, session=opened.session())
        with pytest.raises(InputError, match="nothing to resume"):
            resume(folder, session=opened.session())
    table = open_run(folder).table()
    assert list(table.supply_V) == [0.5, 0.6, 0.7, 0.8, 0.9, 1, 0.9, 0.8, 0.7, 0.6, 0.5] * 2
    assert list(table.index[table.remarks == "resumed"]) == [after]
    assert [each.name for each in outcome.fits] == ["diode #1", "diode #2"]
    assert_replays(folder, outcome, monkeypatch)


@pytest.mark.parametrize("after", [5, 13, 18, 32])
def test_an_adaptive_sweep_resumes_evenly(tmp_path, monkeypatch, after):
    folder = tmp_path / "run"
    with simulated(part="zener") as opened:
        broken_off(opened, ADAPTIVE, folder, after)
        outcome = resume(folder, session=opened.session())
    table = open_run(folder).table()
    for leg, sign in (("up", 1), ("reverse", -1)):
        rows = table[table.leg == leg]
        assert (sign * rows.voltage_V).is_monotonic_increasing
        amps = [each for each in sign * rows.current_A if each > 7e-6]
        assert (amps[0], amps[-1]) == pytest.approx((1e-5, 1e-2), rel=0.8)
        assert all(0.07 < math.log10(b / a) < 0.5 for a, b in pairwise(amps))
    assert_replays(folder, outcome, monkeypatch)


@pytest.mark.usefixtures("no_fits")
def test_the_point_at_which_a_clip_fell_off_is_taken_on_resuming(tmp_path):
    plan = Plan(step=[Step(volts="0.5:1:0.1")])
    with simulated() as opened:
        falls_off = at_point(3, lambda: opened.simulator.connect("open"))
        assert (
            run_plan(opened.bench, plan, tmp_path, opened.session(None, [falls_off])).ending.status == "limit"
        )
        opened.simulator.connect("1n4148")
        resume(tmp_path, session=opened.session())
    table = open_run(tmp_path).table()
    assert list(table[table["flags"].isna()].supply_V) == list(plan.step[0].volts)


@pytest.mark.usefixtures("no_fits")
@pytest.mark.parametrize(("cut", "kept"), [(1, 3), (9, 2)])
def test_a_last_row_with_no_line_end_counts_only_if_it_is_whole(tmp_path, cut, kept):
    with simulated() as opened:
        broken_off(opened, LIST, tmp_path, 3)
        (tmp_path / "points.csv").write_bytes((tmp_path / "points.csv").read_bytes()[:-cut])
        assert len(open_run(tmp_path).curves()[0]) == kept
        resume(tmp_path, session=opened.session())
    assert list(open_run(tmp_path).table().supply_V[:4]) == [0.5, 0.6, 0.7, 0.8]


@pytest.mark.usefixtures("no_fits")
def test_other_instruments_are_refused_unless_told(tmp_path):
    with simulated(seed=1) as opened:
        broken_off(opened, LIST, tmp_path, 3)
    with simulated(seed=2) as other:
        with pytest.raises(InputError, match=r"The ammeter was .* --other-instruments"):
            resume(tmp_path, other.bench, other.session())
        assert resume(tmp_path, other.bench, other.session(), other_instruments=True).ending.status == "done"
    assert open_run(tmp_path).record.breaks[0].points_before == 3


@pytest.mark.usefixtures("no_fits")
def test_one_folder_is_not_resumed_twice_at_once(tmp_path):
    def second():
        with pytest.raises(InputError, match="Another run is writing"):
            resume(tmp_path, session=opened.session())

    with simulated() as opened:
        session = opened.session(subscribers=[at_point(1, second)])
        assert run_plan(opened.bench, LIST, tmp_path, session).ending.status == "done"


@pytest.mark.parametrize("wiring", ["kelvin", "shunt", "smu", "thermal"])
def test_a_replay_meets_the_same_faults(tmp_path, monkeypatch, wiring):
    temperatures = {"temperatures": ["30C", "50C"], "stable_for": "10s"} if wiring == "thermal" else {}
    plan = Plan(step=[Step(current="10uA:10mA", points_per_decade=3, **temperatures)])
    with simulated(wiring, timeout="40 ms") as opened:
        for role in opened.simulator.models.keys() - {"thermometer"}:
            opened.simulator.inject(role, "link", after=30, rate=0.03, times=3)
        outcome = run_plan(opened.bench, plan, tmp_path / "run", opened.session())
    assert "Trying again" in (tmp_path / "run" / "events.log").read_text()
    assert outcome.ending.status == "done"
    assert_replays(tmp_path / "run", outcome, monkeypatch)


@pytest.fixture
def finished(tmp_path):
    with simulated() as opened:
        run_plan(opened.bench, Plan(step=[Step(volts="0.5:1:0.1")]), tmp_path, opened.session())
    return tmp_path


@pytest.mark.usefixtures("no_fits")
def test_a_replay_keeps_the_chosen_pace(finished):
    clock = VirtualClock()
    start = clock.now()
    replay(finished, Session(clock), speed=2)
    assert clock.now() - start == pytest.approx(open_run(finished).table().elapsed_s.max() / 2, rel=0.15)


@pytest.mark.usefixtures("no_fits")
@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("run.json", "0.7,", "0.75,", r"parted from the record at line \d+ .*00\.75.* has .*00\.70"),
        ("points.csv", ",0.7,", ",0.75,", "parted from the run at line 4"),
        ("traffic.jsonl", '"to"', "to", "damaged"),
    ],
)
def test_a_replay_says_where_it_parted(finished, name, old, new, message):
    (finished / name).write_text((finished / name).read_text().replace(old, new))
    with pytest.raises(ReplayDiverged, match=message):
        replay(finished)


@pytest.mark.usefixtures("no_fits")
def test_a_record_cut_short_is_not_passed_as_whole(finished):
    traffic = (finished / "traffic.jsonl").read_bytes()
    (finished / "traffic.jsonl").write_bytes(traffic[: len(traffic) // 2])
    with pytest.raises(ReplayDiverged, match="cut short"):
        replay(finished)


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_what_each_format_stored_still_opens(version):
    folder = FORMATS / str(version)
    bench = load_bench(folder / "bench.toml")
    assert load_calibration(bench).short.loop
    assert load_plan(folder / "plan.toml").curve_count == 2
    run = open_run(folder / "resumed")
    first, second = run.curves()
    assert [*first.voltage, *second.voltage] == pytest.approx(list(run.table().voltage_V), rel=1e-12)
    assert fit(first).parameters["n"].value == pytest.approx(1.752, rel=0.02)
    assert (len(run.record.breaks), run.ending.status) == (1, "done")


def test_a_newer_run_is_refused(tmp_path):
    shutil.copytree(FORMATS / "1" / "resumed", tmp_path, dirs_exist_ok=True)
    record = json.loads((tmp_path / "run.json").read_text(encoding="utf-8"))
    (tmp_path / "run.json").write_text(json.dumps({**record, "format": FORMAT + 1, "novel": 1}))
    with pytest.raises(InputError, match="Upgrade diodebench"):
        open_run(tmp_path)


@pytest.mark.parametrize("killed_in", ["metadata.move_onto", "store.AppendedFile", "store._sync_folder"])
def test_a_run_killed_as_it_makes_its_files_can_be_resumed_or_started_again(tmp_path, killed_in):
    folder, sweep = tmp_path / "run", Sweep(volts="0.6,0.7")
    with simulated() as opened:
        killed = mock.patch(f"diodebench.acquisition.storage.{killed_in}", side_effect=SystemExit)
        with killed, pytest.raises(SystemExit):
            run_sweep(opened.bench, sweep, folder, opened.session())
        if (folder / "run.json").exists():
            assert open_run(folder).point_count() == 0
            resume(folder, opened.bench, opened.session())
        else:
            run_sweep(opened.bench, sweep, folder, opened.session())
    assert list(open_run(folder).table()["supply_V"]) == [0.6, 0.7]
