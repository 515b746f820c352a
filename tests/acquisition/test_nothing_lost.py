"""Other programs, errors in the analysis, and a computer that sleeps: none of them costs a point."""

import errno
import json
import os
import sys
import threading
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from diodebench.acquisition import Plan, Step, events, open_run, recorrect, replay, resume, run_plan
from diodebench.acquisition.storage import analysis
from diodebench.acquisition.storage import run as stored_run
from diodebench.extraction import InputError
from diodebench.instruments.drivers.ds18b20 import Ds18b20
from support.benches import at_point, simulated
from support.system import WINDOWS

pytestmark = pytest.mark.usefixtures("no_report")

TEN = Plan(step=[Step(volts="0.55:1:0.05", dwell="1s", model="shockley")])
THRICE = Plan(step=[Step(volts="0.5:1:0.1", times=3, model="shockley")])
FILES = ("points.csv", "temperature.csv", "events.log", "traffic.jsonl")


def run(opened, folder, *subscribers, plan=TEN):
    return run_plan(opened.bench, plan, folder, opened.session(subscribers=subscribers))


def stopped(opened, folder, plan, after):
    session = opened.session()
    run_plan(
        opened.bench, plan, folder, replace(session, subscribers=[at_point(after, session.control.stop)])
    )


def log(folder):
    return (folder / "events.log").read_text(encoding="utf-8")


def table(path):
    return pd.read_csv(
        path, converters=dict.fromkeys(("current_A", "temperature_K"), lambda x: float(x or "nan"))
    )


def currents(heard):
    return [event.point.current for event in heard if isinstance(event, events.PointTaken)]


def replaced(path):
    path.with_name("new").write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    path.with_name("new").replace(path)


def same_size(path):
    before = path.stat()
    path.write_bytes(path.read_bytes().replace(b"2", b"3"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


DEEDS = {
    "replaced": replaced,
    "rewritten": lambda path: path.write_bytes(path.read_bytes().replace(b",", b";") + b"mine\n"),
    "of the same size and time": same_size,
    "truncated": lambda path: os.truncate(path, path.stat().st_size // 2),
    "emptied": lambda path: os.truncate(path, 0),
    "deleted": Path.unlink,
}


@pytest.mark.usefixtures("no_fits")
@pytest.mark.parametrize("after", [3, 10])
@pytest.mark.parametrize("deed", DEEDS)
def test_files_changed_during_a_run_lose_nothing(tmp_path, deed, after):
    heard, theirs = [], {}

    def meddle():
        for path in (tmp_path / name for name in FILES):
            with suppress(PermissionError):  # Windows lets no open file be replaced or deleted
                DEEDS[deed](path)
                theirs[path] = path.read_bytes() if path.exists() else b""

    with simulated() as opened:
        outcome = run(opened, tmp_path, heard.append, at_point(after, meddle))
    assert outcome.ending.status == "done"
    assert list(table(tmp_path / "points.csv").current_A) == currents(heard)
    assert len(currents(heard)) == 10
    logged = [event.kelvin for event in heard if isinstance(event, events.TemperatureLogged)]
    assert list(table(tmp_path / "temperature.csv").temperature_K) == logged
    assert all(words in log(tmp_path) for words in ("Started.", "Ended: done"))
    assert ("points.csv" in log(tmp_path)) == bool(theirs)
    assert theirs or WINDOWS
    assert replay(tmp_path).ending.status == "done"
    if deed not in ("truncated", "deleted", "emptied"):
        for path, contents in theirs.items():
            assert path.with_stem(f"{path.stem}-edited").read_bytes().startswith(contents)


def test_a_stale_copy_saved_after_the_run_is_not_taken_for_it(tmp_path):
    with simulated() as opened:
        run(opened, tmp_path)
    whole = list(open_run(tmp_path).curves()[0].current)
    table(tmp_path / "points.csv").head(3).round(4).to_csv(tmp_path / "points.csv", index=False)
    (curve,) = open_run(tmp_path).curves()
    assert list(curve.current) == whole
    assert "not as the run wrote it" in curve.notes[-1]


def lock(monkeypatch, *names, times=float("inf")):
    """As Windows does to a file that a spreadsheet has open. Returns the names, for the test to clear."""
    locked, refusals = set(names), []

    def refuse(path):
        if Path(path).name in locked and len(refusals) < times:
            refusals.append(path)
            raise PermissionError(errno.EACCES, "Permission denied")

    def opening(path, mode="r", *arguments, **options):
        if mode not in ("r", "rb"):
            refuse(path)
        return plain_open(path, mode, *arguments, **options)

    plain_open, plain_replace = Path.open, Path.replace
    monkeypatch.setattr(Path, "open", opening)
    monkeypatch.setattr(Path, "replace", lambda draft, path: refuse(path) or plain_replace(draft, path))
    return locked


def test_locked_tables_catch_up_once_they_are_free(tmp_path, monkeypatch):
    heard = []
    with simulated() as opened:
        stopped(opened, tmp_path, THRICE, 8)
        locked = lock(monkeypatch, "points.csv", "parameters.csv")
        outcome = resume(tmp_path, session=opened.session(None, [heard.append, at_point(7, locked.clear)]))
    assert outcome.ending.status == "done"
    assert list(table(tmp_path / "points.csv").current_A[8:]) == currents(heard)
    assert list(table(tmp_path / "parameters.csv").curve.unique()) == ["diode #1", "diode #2", "diode #3"]
    assert "points.csv is locked" in log(tmp_path)
    assert not list(tmp_path.glob("*edited*"))


def test_a_record_that_is_held_for_a_moment_is_written_when_it_is_free(tmp_path, monkeypatch):
    with simulated() as opened:
        outcome = run(opened, tmp_path, at_point(10, lambda: lock(monkeypatch, "run.json", times=2)))
    assert outcome.ending == open_run(tmp_path).ending == events.Ending("done")
    assert "Warning" not in log(tmp_path)


@pytest.mark.usefixtures("no_fits")
@pytest.mark.parametrize("spare", [True, False])
def test_a_record_that_is_held_for_good_doubles_no_curve(tmp_path, monkeypatch, spare):
    monkeypatch.setattr("diodebench.acquisition.files._SHARING_WAITS", ())
    with simulated() as opened:
        hold = at_point(1, lambda: lock(monkeypatch, "run.json"))
        first = opened.session(subscribers=[hold, at_point(14, lambda: first.control.stop())])
        run_plan(opened.bench, THRICE, tmp_path, first)
        if not spare:  # as in a copy that left out the hidden files
            (tmp_path / ".run.spare").unlink()
        assert open_run(tmp_path).record.curves_done == 2 * spare
        resume(tmp_path, session=opened.session())
    assert (open_run(tmp_path).ending.status, open_run(tmp_path).point_count()) == ("done", 18)
    assert log(tmp_path).count("holds run.json") == 2
    assert replay(tmp_path).ending.status == "done"


SAVED_AS = {
    "a column added": lambda rows: (
        rows.assign(mine=1).iloc[:, [-1, *range(rows.shape[1])]].to_csv(index=False)
    ),
    "reordered": lambda rows: rows.iloc[::-1, ::-1].to_csv(index=False),
    "German": lambda rows: rows.assign(time="20.12.2026 06:00").to_csv(
        index=False, sep=";", decimal=",", float_format="%.4E", lineterminator="\r\n"
    ),
}


@pytest.mark.usefixtures("no_fits")
@pytest.mark.parametrize("spare", [True, False])
@pytest.mark.parametrize("how", SAVED_AS)
def test_a_table_saved_by_a_spreadsheet_is_resumed(tmp_path, how, spare):
    path = tmp_path / "points.csv"
    with simulated() as opened:
        stopped(opened, tmp_path, TEN, 4)
        before, theirs = table(path), SAVED_AS[how](table(path)).encode()
        path.write_bytes(theirs)
        for each in () if spare else list(tmp_path.glob(".*.spare")):  # as version 0.1 left a run
            each.unlink()
        assert resume(tmp_path, session=opened.session()).ending.status == "done"
    after = table(path)
    assert (list(after), list(after.supply_V)) == (list(before), list(TEN.step[0].volts))
    assert list(after.ammeter_A[:4]) == pytest.approx(list(before.ammeter_A), rel=0 if spare else 1e-4, abs=0)
    assert (tmp_path / "points-edited.csv").read_bytes() == theirs
    assert ("digits that it dropped" in log(tmp_path)) != spare


def test_a_table_beyond_recovery_is_left_as_it_is(tmp_path):
    with simulated() as opened:
        stopped(opened, tmp_path, TEN, 4)
        (tmp_path / ".points.spare").unlink()
        (tmp_path / "points.csv").write_text("V,I\n0.6,0.001\n")
        with pytest.raises(InputError, match="no column curve"):
            resume(tmp_path, session=opened.session())
    assert (tmp_path / "points.csv").read_text() == "V,I\n0.6,0.001\n"


@pytest.mark.usefixtures("no_fits")
def test_a_spare_that_a_power_cut_left_behind_costs_no_point(tmp_path):
    with simulated() as opened:
        stopped(opened, tmp_path, TEN, 6)
        before, spare = table(tmp_path / "points.csv"), tmp_path / ".points.spare"
        spare.write_bytes(spare.read_bytes()[:500] + bytes(300))
        resume(tmp_path, session=opened.session())
    assert list(table(tmp_path / "points.csv").time[:6]) == list(before.time)
    assert spare.read_bytes() == (tmp_path / "points.csv").read_bytes()


@pytest.mark.parametrize(
    "place",
    [
        "extraction.lots.batch.fit_many",
        "acquisition.storage.run.to_curve",
        "extraction.spice.spice_library",
        "extraction.report.write_report",
    ],
)
def test_an_error_in_the_analysis_ends_nothing(tmp_path, monkeypatch, place):
    monkeypatch.setattr(f"diodebench.{place}", lambda *_, **__: {}["bug"])
    with simulated() as opened:
        stopped(opened, tmp_path, THRICE, 8)
        assert resume(tmp_path, session=opened.session()).ending.status == "done"
    assert open_run(tmp_path).point_count() == 18
    assert "KeyError" in log(tmp_path)


def test_a_fit_that_never_ends_is_given_up(tmp_path, monkeypatch):
    over = threading.Event()
    monkeypatch.setattr("diodebench.extraction.lots.batch.fit_many", lambda *_: over.wait())
    monkeypatch.setattr("diodebench.acquisition.measuring.run_clock._LONGEST_WORK", 0)
    with simulated() as opened:
        outcome = run(opened, tmp_path, plan=THRICE)
    over.set()
    assert (outcome.ending.status, len(outcome.unfitted)) == ("done", 3)


@pytest.mark.parametrize("kind", [events.PointTaken, events.CurveFitted, events.RunEnded])
def test_a_subscribers_error_is_raised_and_is_no_disk_fault(tmp_path, kind):
    def broken(event):
        if isinstance(event, kind):
            raise ConnectionRefusedError("my dashboard")

    heard = []
    with simulated() as opened:
        with pytest.raises(ConnectionRefusedError, match="my dashboard"):
            run(opened, tmp_path, broken, heard.append)
        assert not opened.simulator.circuit.output_on
    assert open_run(tmp_path).ending.status == ("done" if kind is events.RunEnded else "error")
    assert isinstance(heard[-1], events.RunEnded)


def test_every_part_of_a_lot_counts_but_not_every_repeat(tmp_path, monkeypatch):
    monkeypatch.setattr(analysis, "KEPT", 2)
    step = Step(volts="0.5:1:0.1", dwell=0, model="shockley")
    plan = Plan(step=[step.but(name="D", parts=7), step.but(name="R", times=5)])
    names = [*(f"D {number}" for number in range(1, 8)), "R #4", "R #5"]
    with simulated() as opened:
        stopped(opened, tmp_path / "run", plan, 20)
        outcome = resume(tmp_path / "run", session=opened.session())
        again = recorrect(tmp_path / "run", opened.calibrate("open", opened.session()), tmp_path / "again")
    assert [fit.name for fit in outcome.fits] == [fit.name for fit in again.fits] == names
    assert len(json.loads((tmp_path / "run" / "fit.json").read_text(encoding="utf-8"))["fits"]) == 9
    assert table(tmp_path / "again" / "parameters.csv").curve.nunique() == 12
    assert "9 of 12 fits" in log(tmp_path / "run")


SERIES = Plan(
    step=[
        Step(current="10uA:10mA", points_per_decade=3, temperatures=["25C", "55C", "85C"], stable_for="20s")
    ]
)


def test_a_series_is_finished_without_reading_the_run(tmp_path, monkeypatch):
    readers, read = [], stored_run.read_samples
    monkeypatch.setattr(stored_run, "read_samples", lambda path: readers.append(path) or read(path))
    seen = []
    with simulated("thermal") as opened:
        run(
            opened,
            tmp_path,
            lambda e: isinstance(e, events.CurveFitted) and seen.append(len(readers)),
            plan=SERIES,
        )
    assert seen == [0, 0, 0, 0]


def misread(monkeypatch, errors):
    """Add `errors(n)` kelvin to the thermometer's nth reading."""
    read, numbers = Ds18b20.temperature, count()
    monkeypatch.setattr(Ds18b20, "temperature", lambda self: read(self) + errors(next(numbers)))


@pytest.mark.usefixtures("no_fits")
@pytest.mark.parametrize(("at", "jump"), [(0, -7), (1, 60), (4, -7), (4, 1), (4, 60)])
def test_a_lone_jump_of_the_thermometer_reaches_no_point(tmp_path, monkeypatch, at, jump):
    misread(monkeypatch, lambda number: jump * (number == at))
    with simulated(ideal=True) as opened:
        outcome = run(opened, tmp_path, plan=TEN.but(max_temperature="40C"))
    assert outcome.ending.status == "done"
    assert list(open_run(tmp_path).table().temperature_K) == pytest.approx([295.15] * 10, abs=0.1)
    assert "A lone reading" in log(tmp_path)


@pytest.mark.parametrize(
    "errors", [lambda n: 60 * (n > 3), lambda n: 60 * (n % 2) * (n > 2), lambda n: 5 * n]
)
def test_real_heat_still_stops_the_run(tmp_path, monkeypatch, errors):
    misread(monkeypatch, errors)
    with simulated(ideal=True) as opened:
        outcome = run(opened, tmp_path, plan=TEN.but(max_temperature="40C"))
    assert "the limit is 40.0 °C" in outcome.ending.message
    assert open_run(tmp_path).point_count() < 6


@pytest.mark.usefixtures("no_fits")
def test_a_step_in_temperature_is_believed(tmp_path, monkeypatch):
    misread(monkeypatch, lambda number: 7 * (number > 3))
    with simulated(ideal=True) as opened:
        run(opened, tmp_path)
    assert open_run(tmp_path).table().temperature_K.iloc[-1] == pytest.approx(302.15, abs=0.1)
    assert "lone" not in log(tmp_path)


@pytest.mark.parametrize("works", [True, False])
def test_the_computer_is_kept_awake_where_it_can_be(tmp_path, monkeypatch, works):
    asked, released = threading.Event(), threading.Event()

    @contextmanager
    def running(on_fail):
        asked.set()
        if not works:
            raise RuntimeError("no desktop")
        yield
        released.set()

    monkeypatch.setitem(sys.modules, "wakepy", SimpleNamespace(keep=SimpleNamespace(running=running)))
    during = []
    with simulated() as opened:
        look = at_point(10, lambda: during.append((asked.wait(10), released.is_set())))
        assert run(opened, tmp_path, look).ending.status == "done"
    assert during == [(True, False)]
    assert not works or released.wait(10)


@pytest.mark.usefixtures("no_fits")
def test_a_sleep_shows_in_the_times_and_the_log(tmp_path):
    with simulated() as opened:
        run(opened, tmp_path, at_point(4, lambda: opened.simulator.clock.advance(3600)))
    assert open_run(tmp_path).table().elapsed_s.diff()[4] == pytest.approx(3600, abs=10)
    assert log(tmp_path).count("the computer slept") == 1
