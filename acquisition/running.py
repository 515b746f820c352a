"""Starting and resuming runs on instruments."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.corrections.calibration import load_calibration
from diodebench.acquisition.dry_run import check_plan
from diodebench.acquisition.events import Notice
from diodebench.acquisition.execute import Outcome, execute_plan
from diodebench.acquisition.measuring.live_bench import (
    LiveBench,
    guarded_bench,
    identity_changes,
    refuse_changes,
)
from diodebench.acquisition.measuring.run_clock import RunClock
from diodebench.acquisition.plan import Plan
from diodebench.acquisition.safety.locks import claim_folder, new_folder
from diodebench.acquisition.session import Session
from diodebench.acquisition.storage.metadata import LOG, Record, Segment, software_versions
from diodebench.acquisition.storage.run import Run, open_run
from diodebench.acquisition.storage.store import Store, mend_tables
from diodebench.acquisition.storage.traffic import Recorder
from diodebench.acquisition.sweep import Sweep
from diodebench.extraction.errors import InputError


def run_sweep(bench: Bench, sweep: Sweep, folder: str | Path, session: Session | None = None) -> Outcome:
    """Measure and fit one curve, or a lot, and end with the output off.

    Parameters
    ----------
    bench : Bench
    sweep : Sweep
        The voltages or currents, and the limits.
    folder : str or Path
        A new or empty folder for the run.
    session : Session, optional
        The clock, the subscribers, the stop button and the person at the bench.

    Returns
    -------
    Outcome
        How the run ended, and its fits. A limit or a fault after the start is told here, not raised.

    Raises
    ------
    InputError, InstrumentError
        If the run cannot start.
    """
    return run_plan(bench, Plan.of(sweep), folder, session)


def run_plan(bench: Bench, plan: Plan, folder: str | Path, session: Session | None = None) -> Outcome:
    """Work through a plan, and end with the output off.

    A signal takes its usual effect after the bench is off and the folder is closed.

    Parameters
    ----------
    bench : Bench
    plan : Plan
    folder : str or Path
        A new or empty folder for the run.
    session : Session, optional
        The clock, the subscribers, the stop button and the person at the bench.

    Returns
    -------
    Outcome
        How the run ended, and its fits. A limit or a fault after the start is told here, not raised.

    Raises
    ------
    InputError, InstrumentError
        If the run cannot start.
    """
    folder, session = Path(folder), session or Session()
    notices = _check(bench, plan, session)
    calibration = load_calibration(bench).for_wiring(bench)
    recorder = Recorder(session.clock)
    run_clock = RunClock(session, recorder)
    with new_folder(folder), guarded_bench(bench, calibration, plan, run_clock, folder / LOG) as live:
        record = Record(plan=plan, **_segment_fields(bench, live))
        return execute_plan(live, Store(folder, record, recorder, session.clock.now), notices)


def resume(
    folder: str | Path,
    bench: Bench | None = None,
    session: Session | None = None,
    *,
    other_instruments: bool = False,
    high_voltage: bool = False,
) -> Outcome:
    """Go on with a run that was broken off, from its next point.

    Parameters
    ----------
    folder : str or Path
        The run's folder.
    bench : Bench, optional
        By default, the bench as it was then.
    session : Session, optional
        The clock, the subscribers, the stop button and the person at the bench.
    other_instruments : bool
        Accept other instruments or wiring, and use the bench's present calibration.
    high_voltage : bool
        Allow more than 42 V, for a run from a version that did not ask.

    Returns
    -------
    Outcome
        How the run ended, and its fits. A limit or a fault after the start is told here, not raised.

    Raises
    ------
    InputError
        If the run is complete or in use, or the bench is another.
    InstrumentError
        If an instrument cannot be reached.
    """
    folder, session = Path(folder), session or Session()
    open_run(folder)  # before a lock is put into what may be any folder
    with claim_folder(folder):
        run = open_run(folder)
        if not run.resumable:
            raise InputError(f"{folder} is complete: there is nothing to resume. Start a new run.")
        bench, before = bench or run.bench, run.record.segments[-1]
        if not other_instruments and (bench.kind, bench.wiring) != (before.bench.kind, before.bench.wiring):
            raise InputError(
                f"{folder} was measured with other wiring. To go on anyway, give --other-instruments."
            )
        if bench.ambient.temperature is None:  # it may have been given for this run alone
            bench = bench.model_copy(update={"ambient": before.bench.ambient})
        notices = _check(bench, run.plan.allowing_high_voltage(high_voltage), session)
        calibration = load_calibration(bench).for_wiring(bench) if other_instruments else before.calibration
        recorder = Recorder(session.clock, len(run.record.segments))
        run_clock, expected = RunClock(session, recorder), None if other_instruments else before.identities
        with guarded_bench(bench, calibration, run.plan, run_clock, folder / LOG, expected) as live:
            changes = identity_changes(before.identities, live.connections.identities)
            if not other_instruments:
                refuse_changes(changes)
            notices += [Notice(text, warning=True) for text in changes]
            notices += mend_tables(folder, run.record.started.timestamp())
            points, done = run.point_count(), _curves_done(run)
            segment = Segment(points_before=points, curves_before=done, **_segment_fields(bench, live))
            update = {"breaks": (*run.record.breaks, segment), "curves_done": done, "ending": None}
            record = run.record.model_copy(update=update)
            notices.insert(0, Notice(f"Resuming from point {points + 1:,}."))
            return execute_plan(live, Store(folder, record, recorder, session.clock.now), notices)


def _curves_done(run: Run) -> int:
    """The points know better than a record that another program held while they were taken."""
    measured = run.curve_names()
    return max([run.record.curves_done, *(job.index for job in run.plan.jobs() if job.name in measured)])


def _check(bench: Bench, plan: Plan, session: Session) -> list[Notice]:
    forecast = check_plan(bench, plan)
    if forecast.needs_person and session.operator is None:
        raise InputError(
            f"This needs a person at the bench, since {forecast.needs_person}. Run it in a terminal."
        )
    return [Notice(text, warning=True) for text in (*bench.notes, *plan.notes, *forecast.warnings)]


def _segment_fields(bench: Bench, live: LiveBench) -> dict[str, Any]:
    return {
        "started": datetime.fromtimestamp(live.run_clock.session.clock.now(), UTC),
        "bench": bench,
        "bench_origin": bench.origin,
        "identities": live.connections.identities,
        "specs": live.connections.specs,
        "calibration": live.circuit.calibration,
        "software": software_versions(),
    }
