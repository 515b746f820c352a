"""A run played again from its traffic, through the same drivers and runner, with no instruments."""

import tempfile
from contextlib import ExitStack
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from diodebench.acquisition.events import Ending, Event, PointTaken, RunEnded
from diodebench.acquisition.folder.analysis import Analysis
from diodebench.acquisition.folder.record import POINTS, TRAFFIC, write_record
from diodebench.acquisition.folder.rows import read_samples
from diodebench.acquisition.folder.run import Run, open_run
from diodebench.acquisition.folder.store import Store
from diodebench.acquisition.folder.traffic import Player, RecordEnded
from diodebench.acquisition.measuring.pulse import Pulse
from diodebench.acquisition.measuring.rig import Audience, open_rig
from diodebench.acquisition.safety.claims import new_folder
from diodebench.acquisition.session import Session, stop_on_signals
from diodebench.acquisition.sitting import Outcome, outcome_of, sit
from diodebench.extraction.errors import InputError
from diodebench.instruments.errors import ReplayDiverged


def replay(
    folder: str | Path,
    session: Session | None = None,
    speed: float | None = None,
    out: str | Path | None = None,
) -> Outcome:
    """Play a run again, at once or at `speed` times its own pace. Its folder is only read.

    The replayed run is kept only if `out` names a new folder. Raises `ReplayDiverged` where the program
    and the record part.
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
        for index in range(len(run.record.sittings)):
            if not session.control.stopping:
                _replay_sitting(run, index, copy, session, speed)
        if session.control.stopping:
            ending = Ending("stopped", "The replay was stopped.", session.control.signal)
        else:
            _compare(run, copy)
            ending = replace(
                run.ending or Ending("stopped", "The record ends where the run was killed."), signal=None
            )
            write_record(copy, run.record)
        emit = Audience(list(session.subscribers))
        analysis = Analysis(copy, emit if run.resumable else Audience(), source=run.folder)
        if not session.control.stopping:
            analysis.finish(session.control, write=bool(out))
        summary = (
            ending.message
            if session.control.stopping
            else f"All {run.point_count():,} points came out as recorded."
        )
        emit(RunEnded(ending, summary))
        return outcome_of(Path(out or run.folder), ending, analysis, summary)


def _replay_sitting(run: Run, index: int, copy: Path, session: Session, speed: float | None) -> None:
    sittings = run.record.sittings
    sitting = sittings[index]
    points = sittings[index + 1].points_before if index + 1 < len(sittings) else run.point_count()
    record = run.record.model_copy(
        update={"breaks": run.record.breaks[:index], "curves_done": sitting.curves_before, "ending": None}
    )
    player = Player(run.folder / TRAFFIC, index, session, speed)
    stores: list[Store] = []

    def pass_on(event: Event) -> None:
        if not isinstance(event, RunEnded):  # there is one for the whole replay
            for subscriber in session.subscribers:
                subscriber(event)

    def stop_where_it_did(event: Event) -> None:
        # A killed run may have read a point that it never stored.
        if isinstance(event, PointTaken) and stores[0].points >= points:
            raise RecordEnded

    pulse = Pulse(Session(player, subscribers=[pass_on]), player)
    try:
        with open_rig(sitting.bench, sitting.calibration, record.plan, pulse) as rig:
            stores.append(Store(copy, record, None, player.now))
            sit(rig, stores[0], gate=stop_where_it_did)
    except RecordEnded as error:
        if not session.control.stopping and (stores[0].points if stores else sitting.points_before) < points:
            raise ReplayDiverged(
                f"{error} The run has points beyond that: the record is cut short."
            ) from None


def _compare(run: Run, copy: Path) -> None:
    pairs = zip_longest(read_samples(run.folder / POINTS), read_samples(copy / POINTS))
    for row, (original, replayed) in enumerate(pairs, 2):
        if original != replayed:
            raise ReplayDiverged(
                f"The replay parted from the run at line {row} of {run.folder / POINTS}: the traffic "
                "gives other readings than that file holds. One of the two was changed; restore it."
            )
