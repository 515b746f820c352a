"""A run played again from its traffic, through the same drivers and runner, with no instruments."""

import shutil
import tempfile
from contextlib import ExitStack, closing
from dataclasses import replace
from importlib.metadata import version
from itertools import islice, zip_longest
from pathlib import Path

from diodebench.acquisition.events import Ending, Event, PointTaken, RunEnded
from diodebench.acquisition.execute import Outcome, execute_plan, outcome_of
from diodebench.acquisition.measuring.live_bench import connect_bench
from diodebench.acquisition.measuring.run_clock import RunClock
from diodebench.acquisition.replaying.from_readings import replay_readings
from diodebench.acquisition.safety.locks import new_folder
from diodebench.acquisition.session import EventBus, Session, stop_on_signals
from diodebench.acquisition.storage.analysis import Analysis
from diodebench.acquisition.storage.metadata import POINTS, TRAFFIC, write_record
from diodebench.acquisition.storage.rows import read_samples
from diodebench.acquisition.storage.run import Run, open_run
from diodebench.acquisition.storage.store import DiskFault, Store
from diodebench.acquisition.storage.traffic import Player, RecordEnded
from diodebench.extraction.errors import InputError
from diodebench.instruments.errors import ReplayDiverged


def replay(
    folder: str | Path,
    session: Session | None = None,
    speed: float | None = None,
    out: str | Path | None = None,
) -> Outcome:
    """Play a run again, with no instruments.

    What another version of diodebench recorded is replayed from its readings if its traffic no longer
    matches, and the summary says so.

    Parameters
    ----------
    folder : str or Path
        The run, which is only read.
    session : Session, optional
        The clock, the subscribers, the stop button and the person at the bench.
    speed : float, optional
        A multiple of the run's own pace. By default it does not wait.
    out : str or Path, optional
        A new folder in which to keep the replayed run.

    Raises
    ------
    InputError
        If the run has no traffic, or its files are damaged.
    ReplayDiverged
        Where this version parts from a record of its own.
    """
    run, session = open_run(folder), session or Session()
    if not (run.folder / TRAFFIC).is_file():
        original = run.record.corrected_from
        cure = f"Replay {original}, which it was corrected from." if original else "Restore that file."
        raise InputError(f"{run.folder} holds no {TRAFFIC}, so it cannot be replayed. {cure}")
    if out and run.folder.resolve() in Path(out).resolve().parents:
        raise InputError(f"{out} is inside the run, which a replay never alters. Choose a folder outside it.")
    with ExitStack() as stack:
        stack.enter_context(stop_on_signals(session.control, pass_on=True))
        copy = Path(out or stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(new_folder(copy))
        reasons = _replay_segments(run, copy, session, speed)
        if session.control.stopping:
            ending = Ending("stopped", "The replay was stopped.", session.control.signal)
        else:
            _compare(run, copy)
            ending = replace(
                run.ending or Ending("stopped", "The record ends where the run was killed."), signal=None
            )
            write_record(copy, run.record)
            if out:
                shutil.copyfile(run.folder / TRAFFIC, copy / TRAFFIC)
        emit = EventBus(list(session.subscribers))
        analysis = Analysis(copy, emit if run.resumable else EventBus(), source=run.folder)
        if not session.control.stopping:
            analysis.finish(session.control, write=bool(out))
        summary = ending.message if session.control.stopping else _summary(run, reasons)
        emit(RunEnded(ending, summary))
        outcome = outcome_of(Path(out or run.folder), ending, analysis, summary)
        return replace(outcome, from_readings=bool(reasons))


def _replay_segments(run: Run, copy: Path, session: Session, speed: float | None) -> dict[int, str]:
    """Returns the segments that were replayed from their readings, and why."""
    reasons = {}
    for index in range(len(run.record.segments)):
        reason = _why_not_from_traffic(run, index, copy, session)
        if session.control.stopping:
            break
        if reason:
            reasons[index] = reason
            replay_readings(run, index, copy, session, speed, reason)
        else:
            _replay_traffic(run, index, copy, session, speed)
    return reasons


def _why_not_from_traffic(run: Run, index: int, copy: Path, session: Session) -> str | None:
    """Try another version's traffic in silence first, so that no subscriber hears of a point twice."""
    theirs, ours = run.record.segments[index].software.get("diodebench"), version("diodebench")
    if theirs == ours:
        return None
    with tempfile.TemporaryDirectory() as scratch:
        if index:
            shutil.copy(copy / POINTS, scratch)
        try:
            _replay_traffic(run, index, Path(scratch), replace(session, subscribers=()), None)
            _compare(run, Path(scratch), run.points_after(index))
        except Exception:  # a driver that is given the answer to another question may fail in any way
            return (
                f"They were taken by diodebench {theirs or 'of an unknown version'}, and this version "
                f"({ours}) does not arrive at them from the recorded exchanges with the instruments."
            )
    return None


def _summary(run: Run, reasons: dict[int, str]) -> str:
    total = run.point_count()
    if not reasons:
        return f"All {total:,} points came out as recorded."
    count = sum(run.points_after(index) - run.record.segments[index].points_before for index in reasons)
    share = f"All {total:,}" if count == total else f"{count:,} of {total:,}"
    why = " ".join(dict.fromkeys(reasons.values()))
    return f"{share} points were replayed from the recorded readings. {why}"


def _replay_traffic(run: Run, index: int, copy: Path, session: Session, speed: float | None) -> None:
    segment, record = run.record.segments[index], run.record.at_start_of(index)
    points = run.points_after(index)
    player = Player(run.folder / TRAFFIC, index, session, speed)
    stores: list[Store] = []

    def pass_on(event: Event) -> None:
        if not isinstance(event, RunEnded):  # there is one for the whole replay
            EventBus(list(session.subscribers))(event)

    def stop_where_it_did(event: Event) -> None:
        # A killed run may have read a point that it never stored.
        if isinstance(event, PointTaken) and stores[0].points >= points:
            raise RecordEnded

    run_clock = RunClock(Session(player, subscribers=[pass_on]), player)
    try:
        with connect_bench(segment.bench, segment.calibration, record.plan, run_clock) as live:
            stores.append(Store(copy, record, None, player.now))
            execute_plan(live, stores[0], gate=stop_where_it_did)
    except DiskFault as fault:
        raise fault.__cause__ or fault from None  # its advice is for a run
    except RecordEnded as error:
        if not session.control.stopping and (stores[0].points if stores else segment.points_before) < points:
            raise ReplayDiverged(
                f"{error} The run has points beyond that: the record is cut short."
            ) from None


def _cure(run: Run) -> str:
    if run.points_file.name == POINTS:
        return "One of the two was changed; restore it."
    return f"Another program changed it; {run.points_file.name} beside it is as the run wrote it."


def _compare(run: Run, copy: Path, points: int | None = None) -> None:
    # Closed at once, since Windows cannot delete the copy while it is open.
    with closing(read_samples(copy / POINTS)) as replayed:
        pairs = islice(zip_longest(read_samples(run.folder / POINTS), replayed), points)
        row = next((row for row, (was, now) in enumerate(pairs, 2) if was != now), None)
    if row:
        raise ReplayDiverged(
            f"The replay parted from the run at line {row} of {run.folder / POINTS}: the traffic "
            f"gives other readings than that file holds. {_cure(run)}"
        )
