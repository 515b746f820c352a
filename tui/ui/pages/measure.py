"""The Measure page: set up a sweep, watch it, and read its fit."""

import time
from asyncio import sleep, to_thread
from contextlib import suppress
from dataclasses import dataclass, field
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.widgets import Input, Static

from diodebench.acquisition import check_plan, run_sweep
from diodebench.acquisition.setpoints.part_checks import OPEN_OR_REVERSED, REVERSED
from diodebench.acquisition.storage.run import new_run_folder
from diodebench.acquisition.sweep import Sweep
from diodebench.extraction.errors import InputError
from diodebench.extraction.lots.batch import fit_many
from diodebench.extraction.lots.statistics import lot_statistics
from diodebench.extraction.results import Fit
from diodebench.extraction.units import format_duration
from diodebench.tui.output.next_steps import Offer, offer_after, offer_instead
from diodebench.tui.ui.actions.navigation import go_to
from diodebench.tui.ui.actions.runs import finding_of, follow_run
from diodebench.tui.ui.charts.chart import Chart, ChartData
from diodebench.tui.ui.charts.contents import live_chart
from diodebench.tui.ui.dialogs.base import Confirm
from diodebench.tui.ui.pages.base import AXIS_KEY, RUN_KEYS, Page
from diodebench.tui.ui.state.analysis import Source
from diodebench.tui.ui.state.app_state import AppState
from diodebench.tui.ui.state.live_run import LiveRun
from diodebench.tui.ui.tasks import latest_task, task
from diodebench.tui.ui.widgets.form import Buttons, Problem, Row, button
from diodebench.tui.ui.widgets.results import (
    Panel,
    estimates,
    lines,
    meanings,
    muted,
    spread,
    summary,
    warning_count,
)
from diodebench.tui.ui.widgets.run_status import Readout, RunLog, RunProgress
from diodebench.tui.ui.widgets.sweep_form import SweepForm

_PREVIEW_FROM = 8  # points; fewer say little about three parameters
_PREVIEW_EVERY = 0.5  # s at least; faster values could not be read
_PREVIEW_REST = 10  # times as long as a preview took, so that it takes little from the run


@dataclass
class _Lot:
    """The parts measured since Start was last pressed."""

    sources: list[Source] = field(default_factory=list)
    fits: list[Fit] = field(default_factory=list)
    spread: Content = field(default_factory=Content)


class MeasurePage(Page):
    PAGE = "measure"
    HELP = """
    Clip in the part and start. The preset Unknown finds out what it is and which way round, within 10 mA
    and 5 V; Go further then sets up the sweep for its kind. The other presets want the anode (the end
    without the band) on the supply's +, and stop for a part of another kind. Each point is saved at once.

    The plot shows the voltage across the part: the supply's, less what the meter and leads take. To compare
    several parts (a lot), press Next part after each one. Analyse has the SPICE model.
    """
    AUTO_FOCUS = "#start"
    BINDINGS: ClassVar = [
        Binding("ctrl+r", "start", "Start", tooltip="Start a sweep, and with it a new lot"),
        *RUN_KEYS,
        Binding("n", "next_part", "Next", tooltip="Measure the next part of the lot"),
        Binding("g", "go_further", "Further", tooltip="Set up the sweep that suits this kind of part"),
        Binding("a", "analyse", "Analyse", show=False, tooltip="Analyse what was measured"),
        AXIS_KEY,
        Binding("r", "toggle_raw", "Raw", tooltip="Show or hide the supply's volts, before any correction"),
    ]

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._lot = _Lot()
        self._raw = False
        self._forecast = ""
        self._offered_after: tuple[LiveRun | None, Offer | None] = None, None  # a sweep; how to go further
        self._edited_after: LiveRun | None = None  # the form was edited after this run: show the forecast
        self._drawn: object = None
        self._previewing = False
        self._checked_on: object = None

    def body(self) -> ComposeResult:
        with Horizontal():
            with Vertical(classes="side"):
                yield Panel("Sweep", SweepForm(self.state.first_sweep), id="sweep", can_focus=False)
                yield Problem(id="problem")
                with Buttons():
                    yield button("Start", "start", main=True)
                    yield button("Next part", "next_part")
                    yield button("Analyse", "analyse")
                    yield button("Pause", "pause")
                    yield button("Continue", "proceed", main=True)
                    yield button("Stop", "stop")
                yield Buttons(button("Go further", "go_further"), id="further")
                yield Panel("Result", Static(id="result"), id="fit", can_focus=False)
            with Vertical(classes="main"):
                yield Readout()
                yield Chart()
                yield RunProgress()
                yield RunLog().add_class("if-tall")

    @property
    def _offer(self) -> Offer | None:
        return self._offered_after[1] if self._offered_after[0] is self.state.live else None

    def available(self) -> dict[str, bool]:
        idle, live = not self.state.running, self.state.live
        return super().available() | {
            "start": idle,
            "go_further": idle and self._offer is not None,
            "next_part": idle and bool(self._lot.sources),
            "analyse": idle and bool(live and live.sources),
        }

    def sync(self) -> None:
        super().sync()
        run = self.state.live
        self.query_one(SweepForm).disabled = self.state.running
        self.query_one("#further").display = self._offer is not None
        if self._checked_on is not self.controller.opened:
            self._check()
        ahead = run is None or (run is self._edited_after and not self.state.running)
        progress = (run.fraction, run.progress) if run and not ahead else (0.0, self._forecast)
        self.query_one(RunProgress).show(*progress)
        self.query_one(Readout).show(run, self.controller.paused)
        self.query_one(RunLog).show(run)
        curve = run.curve if run else None
        readings = curve and (id(curve), len(curve.points), curve.fit)
        shown = (readings, run and run.ending, self.state.log_axis, self._raw)
        if shown != self._drawn:
            self._drawn = shown
            self._draw(run)
        if run and self.state.running and not self._previewing:
            self._previewing = True
            self._preview(run)

    def _draw(self, run: LiveRun | None) -> None:
        if run is None:
            self.query_one(Chart).show(ChartData("Clip in a part, and start"))
        else:
            earlier = self._lot.fits if run.kind == "sweep" else run.fits
            self.query_one(Chart).show(live_chart(run.curve, earlier, log=self.state.log_axis, raw=self._raw))
        found = run.curve.fit if run else None
        title = "Fit so far" if run and found and not run.curve.final else "Result"
        self.query_one("#fit").border_title = title
        panel, result = self.query_one("#result", Static), self._result(run)
        if result != panel.content:  # an update lays the whole page out again
            panel.update(result)

    def _result(self, run: LiveRun | None) -> Content:
        if run and (finding := finding_of(run)):
            return lines([Content.styled(finding[0], "bold $text-warning"), Content(finding[1])])
        if run is None or run.curve.fit is None:
            return muted(
                "No model was fitted."
                if run and run.ending
                else "What the part is, and its model, appear here."
            )
        found = run.curve.fit
        parts = [summary(found, run.anode) if run.curve.final else estimates(found)]
        if run.curve.final and found.warnings:
            parts.append(Content.styled(f"{warning_count(found)}: see Analyse", "$text-warning"))
        if self._offer and self._offer.caveat:
            parts.append(muted(self._offer.caveat))
        if run.kind == "sweep" and self._lot.spread:  # first, or a small screen would hide it
            parts[:0] = [
                muted(f"Lot of {len(self._lot.fits)}, mean ± spread"),
                self._lot.spread,
                muted("\nThis part"),
            ]
        return lines(
            [*parts, Content(), meanings(found, brief=True)]
            if run.curve.final and self.has_class("-tall")
            else parts
        )

    @task
    async def _preview(self, run: LiveRun) -> None:
        """Fit the points so far, again and again, while the run lasts."""
        fitted = None
        try:
            while self.state.running and self.state.live is run:
                curve, started = run.curve, time.perf_counter()
                latest = (id(curve), len(curve.points))
                if self.is_current and latest != fitted and latest[1] >= _PREVIEW_FROM and not curve.final:
                    fitted = latest
                    with suppress(InputError):
                        batch = await to_thread(fit_many, [curve.sample()], run.preview_options)
                        if batch.fits and not (curve.final or run.ending):
                            curve.fit = batch.fits[0]
                await sleep(max(_PREVIEW_EVERY, _PREVIEW_REST * (time.perf_counter() - started)))
        finally:
            self._previewing = False

    @on(Row.Changed)
    def _edited(self) -> None:
        if not self.state.running and self.focused and self.query_one(SweepForm) in self.focused.ancestors:
            self._edited_after = self.state.live
        self._check()

    @latest_task
    async def _check(self) -> None:
        """Check the form against the bench's limits. What is wrong with one field is shown at that field."""
        opened = self._checked_on = self.controller.opened
        problem, self._forecast = "", ""
        if settings := self.query_one(SweepForm).draft():
            try:
                sweep = Sweep(**settings)
                if opened:
                    forecast = await to_thread(check_plan, opened.bench, sweep)
                    self._forecast = f"About {forecast.points} points in {format_duration(forecast.seconds)}"
            except InputError as error:
                problem = str(error)
        self.query_one("#problem", Problem).show(problem)
        self.state.changed()

    @on(Input.Submitted)
    def _done_typing(self) -> None:
        self.query_one("#start").focus()

    @task
    async def action_start(self) -> None:
        await self._measure(self._sweep(), new_lot=True)

    @task
    async def action_next_part(self) -> None:
        sweep, number = self._sweep(), len(self._lot.sources) + 1
        state = (
            "The output is off." if self.controller.output is False else "Make sure that the output is off."
        )
        text = f"{state} Clip in part {number}, with its anode to the supply's +."
        if await self.app.push_screen_wait(Confirm("Next part", text, "Measure it")):
            if simulator := self.controller.require_bench().simulator:
                await to_thread(simulator.next_part)
                await to_thread(simulator.swap_leads, False)
            taken = any(curve.name == sweep.name for source in self._lot.sources for curve in source.curves)
            await self._measure(sweep.but(name=f"{sweep.name} {number}") if taken else sweep, new_lot=False)

    def _sweep(self) -> Sweep:
        return Sweep(**self.query_one(SweepForm).settings())

    async def _measure(self, sweep: Sweep, *, new_lot: bool) -> None:
        bench, root = self.controller.require_bench().bench, self.state.runs_folder
        run, before = LiveRun("sweep", sweep.fit_options), self._lot
        lot = self._lot = _Lot() if new_lot else before
        try:
            await follow_run(
                self.app,
                self.state,
                run,
                lambda session: run_sweep(bench, sweep, new_run_folder(root, sweep.name), session),
            )
        finally:
            if run.folder is None:  # it was refused, so the last part is still on the screen
                self._lot = before
        if run.sources and run.ending and run.ending.status == "done":
            self._offered_after = run, offer_after(sweep, run.fits)
            lot.sources += run.sources
            lot.fits += run.fits
            run.sources = tuple(lot.sources)
            self._hand_to_analyse(run)
            if len(lot.fits) > 1:
                lot.spread = spread(await to_thread(lot_statistics, lot.fits))
        self._drawn = None
        self.redraw()
        if not new_lot:
            self.set_focus(self.query_one("#next_part"))  # so that enter goes on with the lot
        if run.ending and run.ending.safe and (finding := finding_of(run)):
            await self._after_a_finding(sweep, *finding, new_lot=new_lot)

    async def _after_a_finding(self, sweep: Sweep, headline: str, rest: str, *, new_lot: bool) -> None:
        """Offer the preset that suits the part, or to try again once it has been seen to."""
        offer = offer_instead(headline)
        way = f"Use the {offer.settings['preset']} preset" if offer else "Try again"
        self.app.clear_notifications()
        question = Confirm(headline.rstrip("."), f"{rest}\n\nThe output is off.", way, "Close")
        if not await self.app.push_screen_wait(question):
            return
        if offer:
            self._take(offer)
            return
        simulator = self.controller.require_bench().simulator
        if simulator and headline in (REVERSED, OPEN_OR_REVERSED):
            await to_thread(simulator.swap_leads)
        await self._measure(sweep, new_lot=new_lot)

    @task
    async def action_go_further(self) -> None:
        offer, run = self._offer, self.state.live
        if offer and run and run.left_backwards:
            text = "The next sweep needs the anode on the supply's +, and it is now on the −."
            if not await self.app.push_screen_wait(Confirm("Turn the part round", text, "I have turned it")):
                return
            run.anode, self._drawn = "", None
            if simulator := self.controller.require_bench().simulator:
                await to_thread(simulator.swap_leads)
        if offer:
            self._take(offer)

    def _take(self, offer: Offer) -> None:
        """Only fills the form in: more current is the user's to start."""
        self.query_one(SweepForm).take(Sweep(**offer.settings))
        self._edited_after = self.state.live
        self.query_one("#start").focus()

    def action_analyse(self) -> None:
        if self.state.live:
            self._hand_to_analyse(self.state.live)  # a file may have been opened since
        go_to(self.app, "analyse")

    def _hand_to_analyse(self, run: LiveRun) -> None:
        if self.state.analysis.sources != run.sources:  # or else its settings and exclusions stay
            self.state.analyse(run.sources)

    def action_toggle_raw(self) -> None:
        self._raw = not self._raw
        self.sync()
