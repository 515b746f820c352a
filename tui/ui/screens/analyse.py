"""The Analyse page: from curves to parameters, statistics and a SPICE card."""

from asyncio import to_thread
from pathlib import Path
from typing import Any, ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import HorizontalGroup, Vertical
from textual.widgets import Static, TabbedContent, Tabs

from diodebench.extraction.errors import InputError
from diodebench.extraction.options import METHODS, MODELS
from diodebench.extraction.results import Fit
from diodebench.extraction.spice import spice_card
from diodebench.extraction.text import file_name
from diodebench.tui.output.files import Outputs
from diodebench.tui.ui.screens.analysis_tabs import (
    BudgetTab,
    CompareTab,
    FitTab,
    LotTab,
    PointsTab,
    SpiceTab,
    StudyTab,
)
from diodebench.tui.ui.screens.files import OpenCurves, PathDialog
from diodebench.tui.ui.screens.fit_settings import FitSettings
from diodebench.tui.ui.screens.page import Page
from diodebench.tui.ui.study import Entry, Study, inputs_at
from diodebench.tui.ui.tasks import interruptible, latest_task, task
from diodebench.tui.ui.widgets.chart import Plot
from diodebench.tui.ui.widgets.form import Buttons, Choice, Row, button
from diodebench.tui.ui.widgets.point_table import PointTable


class AnalysePage(Page):
    PAGE = "analyse"
    HELP = """
    Shows the last measurement, or what you opened on Runs. The model, the method and the settings apply to
    every curve, so that a lot stays comparable. Nothing here alters a run's folder.

    Fit has the parameters and warnings. Points has the residuals; click a point or move the cursor to it,
    then exclude or restore it. Budget says what limits each parameter. Compare runs every method. Lot has
    the mean and spread. SPICE has the card to copy or save, and the HTML report.
    """
    AUTO_FOCUS = "Tabs"
    BINDINGS: ClassVar = [
        Binding("x", "toggle_point", "Exclude", tooltip="Exclude or restore the point at the cursor"),
        Binding("c", "copy_card", "Copy", tooltip="Copy the SPICE card"),
        Binding("s", "save_card", "Save", tooltip="Save the SPICE card"),
        Binding("h", "save_report", "Report", show=False, tooltip="Save the HTML report"),
        Binding("l", "app.toggle_axis", "Log/lin", tooltip="Switch between a log and a linear current axis"),
        Binding("m", "compare", "Compare", show=False, tooltip="Compare all methods on this curve"),
        Binding(
            "g", "flip", "Plots", show=False, tooltip="On a short screen, the plots or the table of a tab"
        ),
        Binding("e", "settings", "Settings", show=False, tooltip="Fix or bound parameters; tune the methods"),
        Binding("o", "open", "Open", show=False, tooltip="Open a file of readings"),
        Binding("full_stop", "step(1)", "Next curve", show=False, tooltip="Show the next curve"),
        Binding("comma", "step(-1)", "Previous curve", show=False, tooltip="Show the previous curve"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._study = Study()
        self._drawn: object = None

    def body(self) -> ComposeResult:
        with Vertical(id="nothing"):
            yield Static("Nothing to analyse yet. Measure a part, choose a past run, or open a file.")
            yield Buttons(button("Open a file…", "open", main=True))
        with Vertical(id="study"):
            with HorizontalGroup(id="choices"):
                yield Choice("entry", "Curve", {0: ""})
                yield Choice("model", "Model", MODELS)
                yield Choice("method", "by", METHODS)
                yield button("Settings…", "settings")
            with TabbedContent():
                yield FitTab("Fit", id="fit")
                yield PointsTab("Points", id="points")
                yield BudgetTab("Budget", id="budget")
                yield CompareTab("Compare", id="comparison")
                yield LotTab("Lot", id="lot")
                yield SpiceTab("SPICE", id="spice")
        yield Static(id="working")

    @property
    def entry(self) -> Entry:
        return self._study.entries[int(self.query_one("#entry", Choice).read())]

    @property
    def _fit(self) -> Fit:
        if self.entry.fit is None:
            raise InputError("This curve has no fit.")
        return self.entry.fit

    def available(self) -> dict[str, bool]:
        some = bool(self._study.entries)
        fitted = some and self.entry.fit is not None
        comparing = some and self.query_one(CompareTab).working
        return {
            **dict.fromkeys(("copy_card", "save_card", "save_report"), fitted),
            **dict.fromkeys(("settings", "step"), some),
            "save_library": fitted and len(self._study.entries) > 1,
            "toggle_point": some and self.query_one(TabbedContent).active == "points",
            "compare": some and not comparing,
            "interrupt": comparing,
            "save_comparison": some and self.query_one(CompareTab).comparison is not None,
        }

    def sync(self) -> None:
        if self._study is not self.app.study:
            self._take(self.app.study)
        self.query_one("#working", Static).update(self.app.working, layout=False)
        tab = self.query_one(TabbedContent).active_pane
        if self._study.entries and isinstance(tab, StudyTab):
            fits = len(self._study.fits) if isinstance(tab, LotTab) and not self.app.working else 0
            state = (tab, self.entry, self.entry.outcome, self.entry.options, self.app.log_axis, fits)
            if state != self._drawn:
                self._drawn = state
                tab.show(self._study, self.entry)
        super().sync()

    def _take(self, study: Study) -> None:
        self._study = study
        self.query_one("#nothing").display = not study.entries
        self.query_one("#study").display = bool(study.entries)
        if study.entries:
            self.query_one("#entry", Choice).offer(
                {at: each.name for at, each in enumerate(study.entries)}, 0
            )
            self._follow_entry()
        self.set_focus(self.query_one(Tabs if study.entries else "#open"))

    def _follow_entry(self) -> None:
        for key in ("model", "method"):
            self.query_one(f"#{key}", Choice).set_quietly(getattr(self.entry.options, key))
        self._refit()

    @on(TabbedContent.TabActivated)
    def _turn(self) -> None:
        self.app.sync()

    @on(Row.Changed, "#entry, #model, #method")
    def _choose(self, event: Row.Changed) -> None:
        if not self._study.entries:
            return
        if event.row.name != "entry":
            self._change(**{str(event.row.name): event.row.read()})
        self._follow_entry()

    @on(Plot.Picked)
    def _pick(self, event: Plot.Picked) -> None:
        self.query_one(PointTable).go_to(event.index)
        self.query_one(TabbedContent).active = "points"
        self.query_one(PointTable).focus()

    def _change(self, **changes: object) -> None:
        try:
            self._study.change(**changes)
        except InputError as error:
            self.notify(str(error), severity="error")

    @latest_task
    async def _refit(self) -> None:
        stale = [
            entry for entry in dict.fromkeys([self.entry, *self._study.entries]) if entry.outcome is None
        ]
        for done, entry in enumerate(stale):
            with self.app.progress(
                f"Fitting {done + 1} of {len(stale)}" if stale[1:] else "Fitting"
            ) as report:
                entry.outcome = await to_thread(entry.attempt, interruptible(report))
        self.app.sync()

    def action_flip(self) -> None:
        self.query_one(TabbedContent).toggle_class("-plots")

    def action_step(self, by: int) -> None:
        choice = self.query_one("#entry", Choice)
        choice.write((choice.read() + by) % len(self._study.entries))

    @task
    async def action_toggle_point(self) -> None:
        self._study.toggle(self.entry, self.query_one(PointTable).cursor)
        self._refit()

    @task
    async def action_settings(self) -> None:
        if changes := await self.app.push_screen_wait(FitSettings(self.entry.options)):
            self._change(**changes)
            self._refit()

    @task
    async def action_open(self) -> None:
        if source := await self.app.push_screen_wait(OpenCurves()):
            self.app.files[source.path] = source
            self.app.analyse([source])

    def action_compare(self) -> None:
        self.query_one(TabbedContent).active = "comparison"
        self.query_one(CompareTab).start(self._study, self.entry)

    def action_interrupt(self) -> None:
        self.workers.cancel_group(self.query_one(CompareTab), "start")

    def action_save_comparison(self) -> None:
        self.query_one(CompareTab).save()

    @task
    async def action_copy_card(self) -> None:
        self.app.copy_to_clipboard(spice_card(self._fit, self.query_one(SpiceTab).model_name))
        self.notify("Copied. If your terminal keeps its clipboard to itself, save the card instead.")

    @task
    async def action_save_card(self) -> None:
        await self._save("the SPICE card", ".lib", [self._fit], "spice")

    @task
    async def action_save_library(self) -> None:
        await self._save("every SPICE card", ".lib", self._study.fits, "spice")

    @task
    async def action_save_report(self) -> None:
        await self._save("the report", ".html", self._study.fits, "report")

    async def _save(self, what: str, suffix: str, fits: list[Fit], output: str) -> None:
        name = self.query_one(SpiceTab).model_name
        study = self._study

        def write(path: str) -> str:
            where: dict[str, Any] = {output: Path(path).absolute()}
            outputs = Outputs(**where, name=name)
            outputs.check([path for source in study.sources for path in inputs_at(source.path)])
            outputs.write(fits, (), None, **(study.report_details() if outputs.report else {}))
            return path

        subject = Path(study.sources[0].path).stem if len(fits) > 1 else self._fit.name
        suggested = file_name(name or subject) + suffix
        await self.app.save(PathDialog(f"Save {what}", write, suggested, saving=True))
