"""A segment played again from its recorded readings, for when its traffic no longer fits the program."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from diodebench.acquisition import events
from diodebench.acquisition.plan import Job
from diodebench.acquisition.session import EventBus, Session, Stopped, pace_replay
from diodebench.acquisition.storage.analysis import Analysis
from diodebench.acquisition.storage.metadata import POINTS, TEMPERATURES
from diodebench.acquisition.storage.rows import read_temperature_log
from diodebench.acquisition.storage.run import Measured, Run
from diodebench.acquisition.storage.store import Store
from diodebench.extraction.errors import InputError


def replay_readings(
    run: Run, index: int, copy: Path, session: Session, speed: float | None, reason: str
) -> None:
    """Tell the subscribers of one segment's points and temperatures, fit its curves, and store it in `copy`.

    `copy` holds the segments before this one. Raises `InputError` if the readings are damaged.
    """
    segment, pace = run.record.segments[index], _Pace(session, speed)
    started = pace.time = segment.started.timestamp()
    curves = _curves(run, index)
    log = deque(_temperatures(run, index, copy))
    with closing(Store(copy, run.record.at_start_of(index), None, lambda: pace.time)) as store:
        emit = EventBus(list(session.subscribers), [store])

        def log_until(time: float) -> None:
            while log and log[0].time <= time:
                pace.wait_until(log[0].time)
                emit(log.popleft())

        analysis = Analysis(copy, emit, source=run.folder)
        emit(events.RunStarted(copy, dict(segment.identities), run.plan.curve_count, started))
        emit(events.Notice(f"Replaying from the recorded readings. {reason}"))
        with suppress(Stopped), closing(analysis):
            for job, curve, earlier, finished in curves:
                points = curve.points
                emit(events.CurveStarted(job.index, job.name, len(points), tuple(points[:earlier])))
                for count, point in enumerate(points[earlier:], earlier + 1):
                    log_until(point.sample.time)
                    pace.wait_until(point.sample.time)
                    remaining = points[-1].sample.time - point.sample.time
                    emit(events.PointTaken(point, count, len(points), remaining))
                if curve.steps:
                    emit(events.StepsWatched(curve.steps))
                if finished:
                    emit(events.CurveEnded(job.name, job.index + 1))
                    analysis.curve_finished(job, points, segment.circuit, curve.steps)
            log_until(math.inf)


def _curves(run: Run, index: int) -> Iterator[tuple[Job, Measured, int, bool]]:
    """Each curve as the segment left it: its points, how many were there before, and whether it ended."""
    segment, later = run.record.segments[index], run.record.segments[index + 1 :]
    done = later[0].curves_before if later else run.record.curves_done
    end, row = run.points_after(index), 0
    jobs = {job.name: job for job in run.plan.jobs()}
    # Only a step that may be skipped can leave a finished curve with no points.
    missing = {
        job.name
        for job in jobs.values()
        if job.index < done and (job.step.on_failure or run.plan.on_failure) == "stop"
    }
    for curve in run.measured():
        if (job := jobs.get(curve.name)) is None:
            raise _damaged(run, f"it holds a curve {curve.name!r}, which the run's plan does not")
        missing.discard(job.name)
        points = curve.points[: max(end - row, 0)]
        if points and job.index >= segment.curves_before:
            yield job, replace(curve, points=points), max(segment.points_before - row, 0), job.index < done
        row += len(curve.points)
    if missing or row < max(end, segment.points_before):
        raise _damaged(run, "points that the run took are missing from it")


def _damaged(run: Run, cause: str) -> InputError:
    return InputError(f"{run.folder / POINTS} is damaged: {cause}. Restore it from a copy.")


def _temperatures(run: Run, index: int, copy: Path) -> Iterator[events.TemperatureLogged]:
    """The rows after those in `copy`, up to the next segment or to where the clock was set back."""
    segment, later = run.record.segments[index], run.record.segments[index + 1 :]
    played = sum(1 for _ in read_temperature_log(copy / TEMPERATURES))
    end = later[0].started.timestamp() if later and later[0].started > segment.started else math.inf
    before = -math.inf
    for logged in islice(read_temperature_log(run.temperatures_file), played, None):
        if later and not before <= logged.time < end:
            return
        before = logged.time
        yield logged


class _Pace:
    """Keeps the record's time, at `speed`, and heeds the pause and stop buttons."""

    def __init__(self, session: Session, speed: float | None) -> None:
        self._session, self._speed = session, speed
        self.time = 0.0

    def wait_until(self, time: float) -> None:
        pace_replay(self._session, time - self.time, self._speed)
        if self._session.control.stopping:
            raise Stopped
        self.time = max(time, self.time)
