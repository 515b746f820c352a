"""Takes a run from a connected bench to its ending. Shared by new, resumed and replayed runs."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from diodebench.acquisition.events import Ending, Notice, RunEnded, RunStarted, Status
from diodebench.acquisition.measuring.live_bench import LiveBench
from diodebench.acquisition.measuring.runner import PlanRunner
from diodebench.acquisition.points import Point, StepReading
from diodebench.acquisition.session import SafetyStop, Stopped, Subscriber
from diodebench.acquisition.setpoints.requests import LimitReached
from diodebench.acquisition.states import Off
from diodebench.acquisition.storage.analysis import Analysis
from diodebench.acquisition.storage.metadata import Record
from diodebench.acquisition.storage.run import Run
from diodebench.acquisition.storage.store import DiskFault, Store
from diodebench.extraction.curve import Curve
from diodebench.extraction.results import Fit
from diodebench.extraction.units import format_duration
from diodebench.instruments.errors import InstrumentError

_STATUSES: dict[type[BaseException], Status] = {
    LimitReached: "limit",
    SafetyStop: "limit",
    Stopped: "stopped",
    InstrumentError: "instrument fault",
    DiskFault: "disk fault",
    OSError: "disk fault",
}


@dataclass(frozen=True)
class Outcome:
    """What a run came to. Its points are in `open_run(outcome.folder)`."""

    folder: Path
    ending: Ending
    fits: tuple[Fit, ...]  # of a long plan, the latest
    unfitted: tuple[tuple[Curve, str], ...]  # and why
    summary: str
    from_readings: bool = False  # a replay that could not follow the recorded traffic


def execute_plan(
    live: LiveBench, store: Store, notices: Sequence[Notice] = (), *, gate: Subscriber | None = None
) -> Outcome:
    """Work through the plan from where the store's record stands.

    A replay gives a `gate`, which hears each event even before the store, and writes the results itself.
    """
    record = store.record

    def warn_of_files(now: float = 0.0) -> None:
        for notice in store.take_warnings():
            live.emit(notice)

    live.emit.keepers = [gate, store] if gate else [store]
    analysis = Analysis(store.folder, live.emit, live.run_clock.in_background)
    runner = PlanRunner(live, record.plan, analysis.curve_finished)
    started = record.segments[-1].started.timestamp()
    failure: BaseException | None = None
    with closing(store):
        try:
            identities = dict(live.connections.identities)
            live.emit(RunStarted(store.folder, identities, record.plan.curve_count, started))
            for notice in (*live.notices, *notices):
                live.emit(notice)
            live.run_clock.on_tick += [live.thermal.poll, warn_of_files]
            runner.run(record.curves_done, *_unfinished_curve(store.folder, record))
        except BaseException as error:
            if gate and not isinstance(error, LimitReached | Stopped | InstrumentError):
                # Not from the record, which a shut-down would now part from, and so hide the cause.
                raise
            failure = error
        # A stage that someone else is holding at a temperature is left so, if all went well.
        offs = live.shut_down(heater=bool(failure or record.plan.setpoints))
        alarms = [str(off) for off in offs if not off.confirmed]
        live.run_clock.suspend_heartbeat()
        ending = _ending(failure, offs, live.run_clock.session.control.signal)
        if live.emit.failure:
            ending = replace(ending, status="error", message=" ".join([repr(live.emit.failure), *alarms]))
        summary = _summary(store, offs, runner.skipped, live.run_clock.time - started)
        for text in alarms:
            live.emit(Notice(text, warning=True))
        try:
            store.end(ending)
            warn_of_files()
            if not gate and ending.status not in ("error", "disk fault") and not ending.signal:
                analysis.finish(live.run_clock.session.control)
                store.check_files()
                warn_of_files()
        finally:
            analysis.close()
            live.emit(RunEnded(ending, summary))
    if bug := live.emit.failure or (failure if ending.status == "error" else None):
        for text in alarms:
            bug.add_note(text)
        raise bug
    return outcome_of(store.folder, ending, analysis, summary)


def outcome_of(folder: Path, ending: Ending, analysis: Analysis, summary: str) -> Outcome:
    return Outcome(folder, ending, tuple(analysis.fits), tuple(analysis.unfitted), summary)


def _unfinished_curve(folder: Path, record: Record) -> tuple[list[Point] | None, tuple[StepReading, ...]]:
    """The points and steps that it has from before a break."""
    if not record.breaks:
        return None, ()
    names = [job.name for job in record.plan.jobs() if job.index == record.curves_done]
    curves = list(Run(folder, record).measured(names))
    return [point for each in curves for point in each.points], (curves[-1].steps or ()) if curves else ()


def _ending(failure: BaseException | None, offs: list[Off], signal: int | None) -> Ending:
    status: Status = "done"
    if failure:
        status = next((status for kind, status in _STATUSES.items() if isinstance(failure, kind)), "error")
    if status == "done" and any(off.alarming for off in offs):
        status = "instrument fault"
    doubts = [str(off) for off in offs if not off.confirmed]
    message = " ".join(dict.fromkeys(filter(None, (str(failure or ""), *doubts))))
    output, *heater = offs
    return Ending(
        status, message, signal, not doubts, output.state, heater[0].state if heater else None, output.seen_by
    )


def _summary(store: Store, offs: list[Off], skipped: list[str], seconds: float) -> str:
    done, curves = store.record.curves_done, store.record.plan.curve_count
    of_curves = f" in {done} of {curves} curves" if curves > 1 and not skipped else ""
    count = store.points - 2 * store.taken_back  # each has its own row, and one that cancels it
    points = f"{count:,} point{'s' * (count != 1)}"
    time = format_duration(max(seconds, 0)) + (" since the break" if store.record.breaks else "")
    return " ".join([f"{points}{of_curves}, after {time}.", *skipped, *(off.briefly for off in offs)])
