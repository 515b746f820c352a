"""The Plans page: a queue of sweeps and temperature series, run unattended."""

from asyncio import to_thread
from pathlib import Path
from typing import Any, ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.widgets import OptionList, Static

from diodebench.acquisition import PRESETS, Run, check_plan, run_plan
from diodebench.acquisition.plan import Plan, Step, load_plan, save_plan
from diodebench.acquisition.storage.run import new_run_folder
from diodebench.extraction.errors import InputError
from diodebench.extraction.text import plain_text
from diodebench.extraction.units import format_duration
from diodebench.tui.output.file_kinds import PLAN
from diodebench.tui.output.files import check_file
from diodebench.tui.ui.actions.benches import use_bench
from diodebench.tui.ui.actions.files import save_file
from diodebench.tui.ui.actions.runs import follow_run, resume_run
from diodebench.tui.ui.charts.chart import Chart, ChartData
from diodebench.tui.ui.charts.contents import live_chart, temperature_chart
from diodebench.tui.ui.dialogs.base import Confirm, Menu
from diodebench.tui.ui.dialogs.files import PathDialog
from diodebench.tui.ui.dialogs.step import StepDialog
from diodebench.tui.ui.field_names import flags_to_fields
from diodebench.tui.ui.pages.base import RUN_KEYS, Page
from diodebench.tui.ui.state.analysis import newest_first, run_status, run_time, run_title
from diodebench.tui.ui.state.app_state import AppState
from diodebench.tui.ui.state.live_run import LiveRun
from diodebench.tui.ui.tasks import latest_task, task
from diodebench.tui.ui.widgets.form import Buttons, Choice, Field, Form, Row, button
from diodebench.tui.ui.widgets.parsers import temperature
from diodebench.tui.ui.widgets.results import lines, muted
from diodebench.tui.ui.widgets.run_status import Readout, RunLog, RunProgress

_SERIES = ("30 C", "50 C", "70 C")
_ON_THE_PAGE = ("step", "on_failure", "max_temperature")


def _describe(number: int, step: Step) -> Content:
    return Content.assemble((f"{number} {plain_text(step.name)}\n", "bold"), (step.describe(), "dim"))


def _to_resume(run: Run) -> tuple[str, str]:
    """Enough to tell runs of one name apart."""
    count = run.plan.curve_count
    what = f"{run.record.curves_done} of {count} curves done" if count > 1 else "one sweep"
    return f"{run_title(run)} · {what}", f"{run_time(run)} on {run.origin} · {run_status(run)}"


class PlansPage(Page):
    PAGE = "plans"
    HELP = """
    A plan is a queue of steps. A step is a sweep, which may be repeated at an interval, or taken at each of
    several temperatures once the stage is stable. A series needs a bench with a heated stage, such
    as the simulated one called thermal, and ends with one fit over all its temperatures.

    The plan is checked against the bench's limits as you edit it. A saved plan also runs with the command
    diodebench run. Measure shows the curve being taken. Resume continues a run that was cut short.
    """
    AUTO_FOCUS = "OptionList"
    BINDINGS: ClassVar = [
        Binding("ctrl+r", "run", "Run", tooltip="Run the plan"),
        *RUN_KEYS,
        Binding("a", "add_sweep", "Add", tooltip="Add a sweep"),
        Binding("t", "add_series", "Series", show=False, tooltip="Add a temperature series"),
        Binding("e", "edit", "Edit", tooltip="Edit the step; enter does too"),
        Binding("d,delete", "remove_step", "Delete", tooltip="Delete the step"),
        Binding("left_square_bracket", "move(-1)", "Earlier", show=False, tooltip="Move the step up"),
        Binding("right_square_bracket", "move(1)", "Later", show=False, tooltip="Move the step down"),
        Binding("o", "load", "Open", show=False, tooltip="Open a plan file"),
        Binding("ctrl+s", "save", "Save", show=False, tooltip="Save the plan"),
        Binding("u", "resume", "Resume", show=False, tooltip="Resume an interrupted run"),
    ]

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._steps: list[Step] = []
        self._others: dict[str, Any] = {}  # of a loaded plan, kept though the page does not show them
        self._path = "plan.toml"
        self._logs = RunLog().add_class("if-tall"), RunLog().add_class("if-short")
        self._drawn: object = None
        self._checked_on: object = None
        self._resumed: LiveRun | None = None  # whose plan was last put on the page
        self._saved: object = None  # the `_contents` that are in a file, or in a resumed run's folder
        self._draft: tuple[Any, ...] | None = None  # the unsaved plan that a resumed one displaced

    def body(self) -> ComposeResult:
        with Horizontal():
            with Vertical(classes="side"):
                with Vertical(id="queue", classes="panel") as queue:
                    queue.border_title = "Plan"
                    yield OptionList(compact=True)
                    yield Static(id="forecast")
                    with Form():
                        yield Choice(
                            "on_failure", "On failure", {"stop": "stop the plan", "skip": "skip the step"}
                        )
                        yield Field(
                            "max_temperature",
                            "Stop above",
                            temperature,
                            blank="automatic",
                            hint="The run stops if it gets hotter than this",
                        )
                yield Buttons(
                    button("+ Sweep", "add_sweep"), button("+ Series", "add_series"), button("Open…", "load")
                )
                with Buttons():
                    yield button("Run", "run", main=True)
                    yield button("Save…", "save")
                    yield button("Resume…", "resume")
                    yield button("Pause", "pause")
                    yield button("Continue", "proceed", main=True)
                    yield button("Stop", "stop")
                yield self._logs[0]
            with Vertical(classes="main"):
                yield Readout()
                yield Chart(id="temperature")
                yield Chart(id="curves")
                yield RunProgress()
                yield self._logs[1]

    def available(self) -> dict[str, bool]:
        idle = not self.state.running
        return {
            **super().available(),
            **dict.fromkeys(("add_sweep", "add_series", "load", "resume"), idle),
            **dict.fromkeys(("run", "edit", "remove_step", "move"), idle and bool(self._steps)),
            "save": bool(self._steps) and not self._draft,
        }

    def sync(self) -> None:
        super().sync()
        self.query_one(Form).disabled = self.state.running
        if self._checked_on != (self.controller.opened, self.state.running):
            self._check()
        live = self.state.live
        self._follow_resumed(live)
        run = live or LiveRun()
        whole = (run.curve.index + run.fraction) / run.curve_count
        self.query_one(RunProgress).show(whole, run.progress if live else "")
        self.query_one(Readout).show(live, self.controller.paused)
        for log in self._logs:
            log.show(live)
        shown = (id(live), len(run.temperatures), len(run.curve.points), len(run.fits), self.state.log_axis)
        if shown != self._drawn:
            self._drawn = shown
            # A short screen has room for one chart: the temperature only if the plan sets it.
            self.query_one(".main").update_classes({"-heated": run.heated, "-logged": bool(run.temperatures)})
            self.query_one("#temperature", Chart).show(temperature_chart(run))
            curves = live_chart(run.curve, run.fits, log=self.state.log_axis)
            self.query_one("#curves", Chart).show(curves if live else ChartData("The curves appear here"))

    def _follow_resumed(self, live: LiveRun | None) -> None:
        """Show the steps of a resumed run. Unsaved steps come back once it has ended."""
        if live and live.resumed and live is not self._resumed:
            self._resumed = live
            if self.state.unsaved_plan and not self._draft:
                self._draft = *self._contents(), self._saved, self._others
            self._show(live.resumed)
        if self._draft and not self.state.running:
            (self._steps, texts, self._saved, self._others), self._draft = self._draft, None
            self.query_one(Form).write(texts)
            self._list(0)

    def _contents(self) -> tuple[list[Step], dict[str, Any]]:
        """All that can be edited here."""
        return list(self._steps), self.query_one(Form).texts()

    def _plan(self) -> Plan:
        return Plan(**self._others, **self.query_one(Form).values(), step=tuple(self._steps))

    def _show(self, plan: Plan) -> None:
        written = plan.written()
        self._steps = list(plan.step)
        self._others = {
            key: value for key, value in written.items() if key not in (*_ON_THE_PAGE, "bench", "out")
        }
        limit = written.get("max_temperature", "")
        self.query_one(Form).write({"on_failure": plan.on_failure, "max_temperature": limit})
        self._saved = self._contents()
        self._list(0)

    def _list(self, highlighted: int) -> None:
        queue = self.query_one(OptionList)
        queue.set_options(_describe(number, step) for number, step in enumerate(self._steps, 1))
        queue.highlighted = min(highlighted, len(self._steps) - 1) if self._steps else None
        self._edited()

    @on(Row.Changed)
    def _edited(self) -> None:
        unsaved = bool(self._steps) and self._contents() != self._saved
        self.query_one("#queue").border_title = "Plan" + " · not saved" * unsaved
        self.state.unsaved_plan = unsaved or self._draft is not None
        self._check()

    @latest_task
    async def _check(self) -> None:
        self._checked_on = (opened := self.controller.opened, self.state.running)
        text = muted("" if self._steps else "Add a sweep or a temperature series, or open a plan file.")
        if self.state.running and self.state.live and self.state.live.resumed:
            text = muted("Resumed from where it stopped.")
        elif self._steps and opened:
            try:
                forecast = await to_thread(check_plan, opened.bench, self._plan())
                curves = f"{forecast.curves} curve{'s' * (forecast.curves > 1)}"
                warnings = (Content.styled(each, "$text-warning") for each in forecast.warnings)
                text = lines([muted(f"{curves}, about {format_duration(forecast.seconds)}"), *warnings])
            except InputError as error:
                text = Content.styled(flags_to_fields(str(error)), "$text-error")
        self.query_one("#forecast", Static).update(text)
        self.state.changed()

    def action_add_sweep(self) -> None:
        self._add("Add a sweep", ())

    def action_add_series(self) -> None:
        self._add("Add a temperature series", _SERIES)

    @task
    async def _add(self, title: str, temperatures: tuple[str, ...]) -> None:
        # A plan runs unattended, so it does not start as a search for the kind.
        sweep = PRESETS["small-signal"] if self.state.first_sweep.identifies else self.state.first_sweep
        start = Step(**sweep.written(), temperatures=temperatures)
        if step := await self.app.push_screen_wait(StepDialog(title, start)):
            self._steps.append(step)
            self._list(len(self._steps))

    @on(OptionList.OptionSelected)
    @task
    async def action_edit(self) -> None:
        at = self.query_one(OptionList).highlighted
        if at is None or self.state.running:
            return
        if step := await self.app.push_screen_wait(StepDialog(f"Step {at + 1}", self._steps[at])):
            self._steps[at] = step
            self._list(at)

    def action_remove_step(self) -> None:
        if (at := self.query_one(OptionList).highlighted) is not None:
            del self._steps[at]
            self._list(at)

    def action_move(self, by: int) -> None:
        at = self.query_one(OptionList).highlighted
        if at is not None and 0 <= at + by < len(self._steps):
            self._steps.insert(at + by, self._steps.pop(at))
            self._list(at + by)

    @task
    async def action_load(self) -> None:
        question = Confirm(
            "The plan is not saved",
            "Another plan will take its place.",
            "Open another",
            "Go back",
            risky=True,
        )
        if self.state.unsaved_plan and not await self.app.push_screen_wait(question):
            return
        dialog = PathDialog("Open a plan", lambda path: (path, load_plan(path)), suffixes=(".toml",))
        if not (loaded := await self.app.push_screen_wait(dialog)):
            return
        self._path, plan = loaded
        if plan.notes:
            self.notify(" ".join(plan.notes), severity="warning")
        self._show(plan)
        if plan.bench and not self.controller.is_using(plan.bench):
            question = Confirm(
                "Change the bench?", f"The plan is for {plan.bench}.", "Use it", "Keep this one"
            )
            if await self.app.push_screen_wait(question):
                await use_bench(self.app, self.state, plan.bench)

    @task
    async def action_save(self) -> None:
        plan = self._plan().but(bench=self.controller.name or None)

        def write(path: str) -> str:
            check_file("The plan", Path(path), (), PLAN)
            save_plan(plan, path)
            return path

        dialog = PathDialog("Save the plan", write, self._path, suffixes=(".toml",), saving=True)
        if path := await save_file(self.app, dialog):
            self._path, self._saved = path, self._contents()
            self._edited()

    @task
    async def action_run(self) -> None:
        bench, plan, root = self.controller.require_bench().bench, self._plan(), self.state.runs_folder
        name = plan.step[0].name if len(plan.step) == 1 else Path(self._path).stem
        run = LiveRun("plan", plan.step[0].fit_options)
        await follow_run(
            self.app,
            self.state,
            run,
            lambda session: run_plan(bench, plan, new_run_folder(root, name), session),
        )

    @task
    async def action_resume(self) -> None:
        root = self.state.runs_folder
        runs = {str(run.folder): run for run in await to_thread(newest_first, root) if run.resumable}
        if not runs:
            raise InputError(
                f"No run in {root} was interrupted. To look elsewhere, change the folder on Runs."
            )
        choices = {key: _to_resume(run) for key, run in runs.items()}
        if key := await self.app.push_screen_wait(Menu("Resume a run", choices)):
            await resume_run(self.app, self.state, runs[key])
