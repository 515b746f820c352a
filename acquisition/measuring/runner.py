"""The one loop that takes points: it serves the requests of `setpoints`, and works through a plan."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.corrections.correction import correct
from diodebench.acquisition.events import CurveEnded, CurveStarted, Notice, PointTaken, StepsWatched, Waiting
from diodebench.acquisition.measuring.live_bench import LiveBench
from diodebench.acquisition.measuring.steps import Paused, watch_steps
from diodebench.acquisition.plan import Job, Plan
from diodebench.acquisition.points import (
    LOOP_OPEN,
    RESUMED,
    Point,
    Sample,
    StepReading,
    standing,
    taking_back,
)
from diodebench.acquisition.session import SafetyStop
from diodebench.acquisition.setpoints import requests
from diodebench.acquisition.setpoints.limits import point_settings
from diodebench.acquisition.setpoints.part_checks import hysteresis, repeatability
from diodebench.acquisition.setpoints.requests import LimitReached, PointSettings, Requests, Result
from diodebench.acquisition.setpoints.sequence import expected_points, sweep_requests
from diodebench.extraction.units import format_duration
from diodebench.instruments.errors import InstrumentError
from diodebench.instruments.roles import Finished, GoBack
from diodebench.instruments.tape import RUNNER

Steps = tuple[StepReading, ...]
Analyse = Callable[[Job, Sequence[Point], Circuit, Steps], None]
_PAUSE_POLL = 0.25  # s; each check is a line of traffic.jsonl


def serve(
    live: LiveBench,
    steps: Requests[Result],
    settings: PointSettings,
    add_point: Callable[[Point], None],
    add_steps: Callable[[Steps], None] = lambda readings: None,
) -> Result:
    """Carry out each request and send back its answer. Returns what the generator returns."""
    answer: Any = None
    passed: dict[float, Sample] = {}  # by time: readings that did not become points, yet warmed the part
    while True:
        try:
            request = steps.send(answer)
        except StopIteration as end:
            result: Result = end.value
            return result
        answer = None
        match request:
            case requests.Measure():
                answer = _measure_point(live, request, settings)
                passed[answer.sample.time] = answer.sample
            case requests.AddPoint(point):
                passed.pop(point.sample.time, None)
                add_point(point)
            case requests.WatchSteps():
                if readings := _watch_unpaused(live, request, settings):
                    add_steps((*map(StepReading.on_the_way, passed.values()), *readings))
            case requests.Ask(question):
                answer = _agrees(live, question)
            case requests.Reclip():
                live.electrical.polarity = None
            case requests.Turn(text):
                answer = _has_turned(live, text)
            case requests.SetPolarity(polarity):
                live.electrical.polarity = polarity
            case Notice():
                live.emit(request)


def _agrees(live: LiveBench, question: str) -> bool:
    return live.run_clock.tape.through(RUNNER, question, lambda: live.run_clock.agrees(question))


def _has_turned(live: LiveBench, text: str) -> bool:
    run_clock = live.run_clock
    if attended := run_clock.tape.through(RUNNER, "attended?", lambda: bool(run_clock.session.operator)):
        live.electrical.ask_operator("turn", text)
    return attended


def _measure_point(live: LiveBench, request: requests.Measure, settings: PointSettings) -> Point:
    _wait_while_paused(live)
    live.run_clock.wait(settings.rest)
    live.run_clock.tick()
    ambient = None if live.circuit.thermometer else live.circuit.ambient.temperature
    sample = live.electrical.measure(request, settings, lambda: live.thermal.kelvin() or ambient)
    if settings.rest:
        live.electrical.off()
    return correct(sample, live.circuit)


def _watch_unpaused(live: LiveBench, request: requests.WatchSteps, settings: PointSettings) -> Steps:
    while True:
        _wait_while_paused(live)
        with suppress(Paused):
            return watch_steps(live, request, settings)
        live.electrical.off()


def _wait_while_paused(live: LiveBench) -> None:
    if live.run_clock.paused():
        off = live.electrical.off()
        live.emit(Waiting("Paused, with the output off" if off.confirmed else f"Paused. {off}"))
        while live.run_clock.paused():
            live.run_clock.wait(_PAUSE_POLL)


class PlanRunner:
    """Takes a plan's curves, from any one of them onwards."""

    def __init__(self, live: LiveBench, plan: Plan, analyse: Analyse) -> None:
        self._live, self._plan, self._analyse = live, plan, analyse
        self._time_started: float | None = None
        self._resumed = False
        self.skipped: list[str] = []

    def run(self, first: int = 0, earlier: Sequence[Point] | None = None, steps: Steps = ()) -> None:
        """`earlier` and `steps` are given when resuming: the readings that curve `first` has already."""
        live, plan = self._live, self._plan
        self._resumed = earlier is not None
        if self._resumed and any(step.reverses for step in plan.step) and not live.circuit.bipolar:
            live.electrical.polarity = None
        failed_step = None
        for job in islice(plan.jobs(), first, None):
            if job.step_index == failed_step:
                continue
            try:
                self._prepare(job, restarting=self._resumed and job.index == first)
                self._measure(job, *((list(earlier or ()), steps) if job.index == first else ([], ())))
            except (LimitReached, InstrumentError) as error:
                if (job.step.on_failure or plan.on_failure) == "stop":
                    raise
                failed_step = job.step_index
                self._skip(job, error)
        if live.electrical.polarity == -1:
            live.emit(Notice("Remember that the part now lies reversed in its clips."))

    def _prepare(self, job: Job, *, restarting: bool) -> None:
        live, step = self._live, job.step
        if live.circuit.bipolar:
            live.electrical.polarity = 1  # whichever way round the last curve found its part
        if (
            job.temperature is None
            and live.thermal.setpoint
            and (off := live.thermal.heater_off())
            and not off.confirmed
        ):
            raise SafetyStop(str(off))
        if step.parts > 1 and (restarting or (job.part and not job.time and not job.stop)):
            live.electrical.ask_operator(
                "next-part", f"Clip in part {job.part + 1} of {step.parts}, forwards."
            )
            live.electrical.polarity = 1
        now = live.run_clock.tick()  # also reads the thermometer, before the heater sets it moving
        if not job.stop:
            if job.time and self._time_started and (left := self._time_started + step.every - now) > 0:
                live.emit(Waiting(f"Waiting {format_duration(left)} for {job.name}"))
                live.run_clock.wait(left)
            self._time_started = live.run_clock.time
        if kelvin := job.temperature:
            live.electrical.with_retries(lambda: live.thermal.heat_to(kelvin))
            live.thermal.wait_until_stable(step)

    def _measure(self, job: Job, points: list[Point], steps: Steps) -> None:
        live, step = self._live, job.step
        expected, already, start = expected_points(step, live.circuit), len(points), live.run_clock.tick()

        def add_point(point: Point) -> None:
            if self._resumed:
                self._resumed = False
                point = point.marked(remarks=(*point.sample.remarks, RESUMED))
            points.append(point)
            left = max(expected - len(points), 0)
            each = (live.run_clock.time - start) / (len(points) - already)
            live.emit(PointTaken(point, len(points), len(points) + left, each * left))

        def add_steps(readings: Steps) -> None:
            nonlocal steps
            steps = readings
            live.emit(StepsWatched(readings))

        settings = point_settings(step, live.circuit)
        live.emit(CurveStarted(job.index, job.name, expected, tuple(points)))
        while True:
            try:
                serve(live, sweep_requests(step, live.circuit, points), settings, add_point, add_steps)
                break
            except GoBack:  # the sweep goes on from the points that stand, as after a break
                for last in standing(points)[-1:]:
                    add_point(taking_back(last))
            except Finished:
                break
            except LimitReached as error:
                opened = points and LOOP_OPEN in points[-1].sample.flags
                if opened and not live.electrical.output.reports_itself:
                    raise SafetyStop(
                        f"{error} Or the output went off, which this supply cannot say."
                    ) from None
                # A part of a lot that gave nothing is most likely just clipped in wrongly.
                live.electrical.off()
                if step.parts == 1 or points or not _agrees(live, f"{error} Try {job.name} again?"):
                    raise
                live.electrical.polarity = None
        live.electrical.off()
        live.emit(CurveEnded(job.name, job.index + 1))
        for finding in filter(None, (repeatability(standing(points)), hysteresis(standing(points)))):
            live.emit(Notice(finding))
        self._analyse(job, points, live.circuit, steps)

    def _skip(self, job: Job, error: Exception) -> None:
        live = self._live
        live.electrical.off()
        self.skipped.append(
            f"Step {job.step_index + 1} failed at {job.name}, and the rest of it was skipped. {error}"
        )
        live.emit(Notice(self.skipped[-1], warning=True))
        next_index = sum(step.curve_count for step in self._plan.step[: job.step_index + 1])
        live.emit(CurveEnded(job.name, next_index))
