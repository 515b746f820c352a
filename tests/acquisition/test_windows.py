"""What Windows does otherwise. These run everywhere, and it is under Wine that they bite."""

import errno
from contextlib import ExitStack
from datetime import UTC, datetime

import pytest

from diodebench.acquisition import Plan, Step, open_run, replay, resume, run_plan
from diodebench.acquisition.documents import local_time
from diodebench.acquisition.files import replace_file
from diodebench.instruments import InstrumentError
from support.benches import at_point, simulated
from support.system import WINDOWS, held

pytestmark = pytest.mark.usefixtures("no_report")

THRICE = Plan(step=[Step(volts="0.5:1:0.1", times=3, model="shockley")])


@pytest.mark.parametrize("seconds", [0, 1, 86_399, 1.8e9])
def test_any_moment_has_a_local_time(seconds):
    assert local_time(seconds) == local_time(datetime.fromtimestamp(seconds, UTC))
    assert local_time(seconds).timestamp() == seconds


@pytest.mark.usefixtures("no_fits")
@pytest.mark.parametrize("error", [OSError(errno.EINVAL, "ours"), KeyError("ours")], ids=repr)
def test_an_error_of_ours_in_a_replay_is_not_blamed_on_the_record(tmp_path, monkeypatch, error):
    def fail(*_):
        raise error

    with simulated() as opened:
        run_plan(opened.bench, THRICE, tmp_path, opened.session())
    monkeypatch.setattr("diodebench.acquisition.storage.rows.point_row", fail)
    with pytest.raises(type(error), match="ours"):
        replay(tmp_path)


def test_a_start_that_fails_leaves_no_folder(tmp_path):
    with simulated(timeout="60 ms") as opened:
        opened.simulator.inject("source", "unplugged")
        with pytest.raises(InstrumentError):
            run_plan(opened.bench, THRICE, tmp_path / "run", opened.session())
    assert not (tmp_path / "run").exists()


def test_a_file_that_a_scanner_holds_for_a_moment_is_replaced(tmp_path, monkeypatch):
    (path := tmp_path / "run.json").write_text("old")
    with ExitStack() as scanner:
        scanner.enter_context(held(path))
        monkeypatch.setattr("diodebench.acquisition.files.time.sleep", lambda _: scanner.close())
        replace_file(path, "new")
    assert path.read_text() == "new"


@pytest.mark.usefixtures("no_fits")
def test_a_record_that_is_held_past_the_end_of_a_curve_ends_no_run(tmp_path, monkeypatch):
    monkeypatch.setattr("diodebench.acquisition.files._SHARING_WAITS", ())
    with simulated() as opened, ExitStack() as editor:
        opening = at_point(1, lambda: editor.enter_context(held(tmp_path / "run.json")))
        session = opened.session(subscribers=[opening, at_point(7, editor.close)])
        run_plan(opened.bench, THRICE, tmp_path, session)
    assert (open_run(tmp_path).ending.status, open_run(tmp_path).record.curves_done) == ("done", 3)
    assert ("holds run.json" in (tmp_path / "events.log").read_text("utf-8")) == WINDOWS


@pytest.mark.parametrize("name", ["points.csv", "parameters.csv", "events.log"])
def test_a_file_that_a_spreadsheet_holds_ends_no_run(tmp_path, name):
    with simulated() as opened, ExitStack() as spreadsheet:
        first = opened.session(subscribers=[at_point(8, lambda: first.control.stop())])
        run_plan(opened.bench, THRICE, tmp_path, first)
        spreadsheet.enter_context(held(tmp_path / name))
        session = opened.session(subscribers=[at_point(7, spreadsheet.close)])
        assert resume(tmp_path, session=session).ending.status == "done"
    assert (open_run(tmp_path).ending.status, open_run(tmp_path).point_count()) == ("done", 18)
    assert (tmp_path / "points.csv").read_bytes().count(b"\n") == 1 + 18
    assert (name in (tmp_path / "events.log").read_text("utf-8")) == WINDOWS
    assert replay(tmp_path).ending.status == "done"


@pytest.mark.usefixtures("no_fits")
@pytest.mark.parametrize("freed", [True, False])
def test_a_run_is_resumed_while_its_record_is_held(tmp_path, monkeypatch, freed):
    monkeypatch.setattr("diodebench.acquisition.files._SHARING_WAITS", ())
    with simulated() as opened, ExitStack() as editor:
        first = opened.session(subscribers=[at_point(8, lambda: first.control.stop())])
        run_plan(opened.bench, THRICE, tmp_path, first)
        editor.enter_context(held(tmp_path / "run.json"))
        resume(tmp_path, session=opened.session(subscribers=[at_point(7, editor.close)] * freed))
        run = open_run(tmp_path)
        assert (run.ending.status, run.point_count(), run.record.breaks[0].points_before) == ("done", 18, 8)
        assert replay(tmp_path).ending.status == "done"
    assert ("holds run.json" in (tmp_path / "events.log").read_text("utf-8")) == WINDOWS
    assert (tmp_path / ".run.spare").exists() == (WINDOWS and not freed)
