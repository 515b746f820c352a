"""The one loop that takes points: it serves a walk's requests, and works through a plan."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

from diodebench.acquisition.corrections.correction import correct
from diodebench.acquisition.events import CurveEnded, CurveStarted, Notice, PointTaken, Waiting
from diodebench.acquisition.measuring.live_bench import Rig
from diodebench.acquisition.measuring.source_measure import Manner
from diodebench.acquisition.plan import Job, Plan
from diodebench.acquisition.points import RESUMED, Point
from diodebench.acquisition.session import SafetyStop
from diodebench.acquisition.setpoints.part_checks import hysteresis, repeatability
from diodebench.acquisition.setpoints.requests import Ask, Keep, LimitReached, Reclip, Result, Take, Walk
from diodebench.acquisition.setpoints.sequence import expected_points, manner_of, walk
from diodebench.acquisition.storage.traffic import RUNNER
from diodebench.extraction.units import format_duration
from diodebench.instruments.errors import InstrumentError


def follow(rig: Rig, steps: Walk[Result], manner: Manner, keep: Callable[[Point], None]) -> Result:
    """Do what a walk asks, until it ends."""
    answer: Any = None
    while True:
        try:
            request = steps.send(answer)
        except StopIteration as end:
            result: Result = end.value
            return result
        answer = None
        match request:
            case Take():
                answer = _take(rig, request, manner)
            case Keep(point):
                keep(point)
            case Ask(question):
                answer = _agrees(rig, question)
            case Reclip():
                rig.station.polarity = None
            case Notice():
                rig.emit(request)


def _agrees(rig: Rig, question: str) -> bool:
    return rig.pulse.tape.through(RUNNER, question, lambda: rig.pulse.agrees(question))


def _take(rig: Rig, take: Take, manner: Manner) -> Point:
    _hold_while_paused(rig)
    rig.pulse.wait(manner.rest)
    rig.pulse.tick()
    ambient = None if rig.setup.thermometer else rig.setup.ambient.temperature
    sample = rig.station.measure(take, manner, lambda: rig.thermal.kelvin() or ambient)
    if manner.rest:
        rig.station.off()
    return correct(sample, rig.setup)


def _hold_while_paused(rig: Rig) -> None:
    if rig.pulse.paused():
        rig.station.off()
        rig.emit(Waiting("Paused, with the output off"))
        while rig.pulse.paused():
            rig.pulse.wait(0.25)


class PlanRunner:
    """Takes a plan's curves, from any one of them onwards."""

    def __init__(self, rig: Rig, plan: Plan, analyse: Callable[[Job, Sequence[Point]], None]) -> None:
        self._rig, self._plan, self._analyse = rig, plan, analyse
        self._time_started: float | None = None
        self._resumed = False
        self.skipped: list[str] = []

    def run(self, first: int = 0, earlier: Sequence[Point] | None = None) -> None:
        """`earlier` is given when resuming: the points that curve `first` has already."""
        rig, plan = self._rig, self._plan
        self._resumed = earlier is not None
        if self._resumed and any(step.reverses for step in plan.step) and rig.setup.source.min_voltage >= 0:
            rig.station.polarity = None
        failed_step = None
        for job in islice(plan.jobs(), first, None):
            if job.step_index == failed_step:
                continue
            try:
                self._prepare(job, restarting=self._resumed and job.index == first)
                self._measure(job, list(earlier or ()) if job.index == first else [])
            except (LimitReached, InstrumentError) as error:
                if (job.step.on_failure or plan.on_failure) == "stop":
                    raise
                failed_step = job.step_index
                self._skip(job, error)
        if rig.station.polarity == -1:
            rig.emit(Notice("Remember that the part now lies reversed in its clips."))

    def _prepare(self, job: Job, *, restarting: bool) -> None:
        rig, step = self._rig, job.step
        if job.temperature is None and rig.thermal.setpoint and (alarm := rig.thermal.heater_off()):
            raise SafetyStop(alarm)
        if step.parts > 1 and (restarting or (job.part and not job.time and not job.stop)):
            rig.station.ask_to(
                "next-part", f"The output is off. Clip in part {job.part + 1} of {step.parts}, forwards."
            )
            rig.station.polarity = 1
        if not job.stop:
            now = rig.pulse.tick()
            if job.time and self._time_started and (left := self._time_started + step.every - now) > 0:
                rig.emit(Waiting(f"Waiting {format_duration(left)} for {job.name}"))
                rig.pulse.wait(left)
            self._time_started = rig.pulse.time
        if kelvin := job.temperature:
            rig.station.persist(lambda: rig.thermal.heat_to(kelvin))
            rig.thermal.wait_until_stable(step)

    def _measure(self, job: Job, points: list[Point]) -> None:
        rig, step = self._rig, job.step
        expected, already, start = expected_points(step, rig.setup), len(points), rig.pulse.tick()

        def keep(point: Point) -> None:
            if self._resumed:
                self._resumed = False
                point = point.marked(remarks=(*point.sample.remarks, RESUMED))
            points.append(point)
            left = max(expected - len(points), 0)
            each = (rig.pulse.time - start) / (len(points) - already)
            rig.emit(PointTaken(point, len(points), len(points) + left, each * left))

        rig.emit(CurveStarted(job.index, job.name, expected, tuple(points)))
        while True:
            try:
                follow(rig, walk(step, rig.setup, points), manner_of(step, rig.setup), keep)
                break
            except LimitReached as error:
                # A part of a lot that gave nothing is most likely just clipped in wrongly.
                rig.station.off()
                if step.parts == 1 or points or not _agrees(rig, f"{error} Try {job.name} again?"):
                    raise
                rig.station.polarity = None
        rig.station.off()
        for finding in filter(None, (repeatability(points), hysteresis(points))):
            rig.emit(Notice(finding))
        rig.emit(CurveEnded(job.name, job.index + 1))
        self._analyse(job, points)

    def _skip(self, job: Job, error: Exception) -> None:
        rig = self._rig
        rig.station.off()
        self.skipped.append(
            f"Step {job.step_index + 1} failed at {job.name}, and the rest of it was skipped. {error}"
        )
        rig.emit(Notice(self.skipped[-1], warning=True))
        rig.emit(
            CurveEnded(job.name, sum(step.curve_count for step in self._plan.step[: job.step_index + 1]))
        )
