"""Takes a run from a connected bench to its ending. Shared by new, resumed and replayed runs."""

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from diodebench.acquisition.events import Ending, Notice, RunEnded, RunStarted, Status
from diodebench.acquisition.measuring.live_bench import LiveBench
from diodebench.acquisition.measuring.runner import PlanRunner
from diodebench.acquisition.points import Point
from diodebench.acquisition.session import SafetyStop, Stopped, Subscriber
from diodebench.acquisition.setpoints.requests import LimitReached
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
    live.emit.subscribers[:0] = [gate, store] if gate else [store]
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
            live.run_clock.on_tick.append(live.thermal.poll)
            runner.run(record.curves_done, _unfinished_curve(store.folder, record) if record.breaks else None)
        except BaseException as error:
            failure = error
        # A stage that someone else is holding at a temperature is left so, if all went well.
        alarms = live.shut_down(heater=bool(failure or record.plan.setpoints))
        live.run_clock.suspend_heartbeat()
        ending = _ending(failure, alarms, live.run_clock.session.control.signal)
        summary = _summary(store, ending, runner.skipped, live.run_clock.time - started)
        for text in alarms:
            live.emit(Notice(text, warning=True))
        try:
            with suppress(OSError):  # a full disk has been reported already
                store.end(ending)
            if not gate and ending.status not in ("error", "disk fault") and not ending.signal:
                analysis.finish(live.run_clock.session.control)
        except OSError as error:
            text = f"The results could not be written: {error}. The points are safe."
            live.emit(Notice(text, warning=True))
        finally:
            live.emit(RunEnded(ending, summary))
    if failure and ending.status == "error":
        raise failure
    return outcome_of(store.folder, ending, analysis, summary)


def outcome_of(folder: Path, ending: Ending, analysis: Analysis, summary: str) -> Outcome:
    return Outcome(folder, ending, tuple(analysis.fits), tuple(analysis.unfitted), summary)


def _unfinished_curve(folder: Path, record: Record) -> list[Point]:
    names = [job.name for job in record.plan.jobs() if job.index == record.curves_done]
    return [point for each in Run(folder, record).measured(names) for point in each.points]


def _ending(failure: BaseException | None, alarms: list[str], signal: int | None) -> Ending:
    status: Status = "done"
    if failure:
        status = next((status for kind, status in _STATUSES.items() if isinstance(failure, kind)), "error")
    ending = Ending(status, str(failure or ""), signal)
    if not alarms:
        return ending
    message = " ".join(dict.fromkeys(filter(None, (ending.message, *alarms))))
    return replace(
        ending, status="instrument fault" if status == "done" else status, message=message, safe=False
    )


def _summary(store: Store, ending: Ending, skipped: list[str], seconds: float) -> str:
    done, curves = store.record.curves_done, store.record.plan.curve_count
    of_curves = f" in {done} of {curves} curves" if curves > 1 and not skipped else ""
    points = f"{store.points:,} point{'s' * (store.points != 1)}"
    state = "The output is off." if ending.safe else "THE BENCH WAS NOT CONFIRMED OFF."
    time = format_duration(max(seconds, 0)) + (" since the break" if store.record.breaks else "")
    return " ".join([f"{points}{of_curves}, after {time}.", *skipped, state])
