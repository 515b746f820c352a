"""The Analyse page: from curves to parameters, statistics and a SPICE model."""

from asyncio import to_thread
from pathlib import Path
from typing import Any, ClassVar, cast

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import HorizontalGroup, Vertical
from textual.widgets import Static, TabbedContent, Tabs

from diodebench.extraction.errors import InputError
from diodebench.extraction.options import METHODS
from diodebench.extraction.results import Fit
from diodebench.extraction.spice import spice_card
from diodebench.extraction.text import file_name
from diodebench.tui.output.files import Outputs
from diodebench.tui.ui.actions.files import analyse_file, copy_card, save_file
from diodebench.tui.ui.charts.chart import Plot
from diodebench.tui.ui.dialogs.files import PathDialog
from diodebench.tui.ui.dialogs.fit_settings import FitSettings
from diodebench.tui.ui.pages import analysis_tabs as tabs
from diodebench.tui.ui.pages.base import AXIS_KEY, Page
from diodebench.tui.ui.pages.match_tab import MatchTab
from diodebench.tui.ui.state.analysis import Analysis, Entry, inputs_at
from diodebench.tui.ui.state.app_state import AppState
from diodebench.tui.ui.tasks import interruptible, latest_task, task
from diodebench.tui.ui.widgets.form import Buttons, Choice, Row, button, model_choice
from diodebench.tui.ui.widgets.point_table import PointTable


class AnalysePage(Page):
    PAGE = "analyse"
    HELP = """
    Shows the last measurement, or what you opened on Runs. The model, the method and the settings apply to
    every curve, so that a lot stays comparable. Nothing here alters a run's folder.

    Fit says what the part is, with its model and warnings. Figures has the forward voltage, leakage and the
    like. Points shows how far each reading is from the model; x excludes or restores the chosen one.
    Budget says where the uncertainty comes from, and how to lessen it. Compare tries every fitting method.
    Lot compares parts, and Match finds pairs and checks limits. SPICE has the model to copy or save, and the
    report.

    Is, the saturation current, sets how early the diode conducts. n, the ideality factor, sets how steeply
    the current rises, and lies between 1 and 2 for silicon. Rs is the resistance inside the part. The truth
    lies within each ± about two times in three.
    """
    AUTO_FOCUS = "Tabs"
    BINDINGS: ClassVar = [
        Binding("x", "toggle_point", "Exclude", tooltip="Exclude or restore the point at the cursor"),
        Binding("c", "copy_card", "Copy", tooltip="Copy the SPICE model"),
        Binding("s", "save_card", "Save", tooltip="Save the SPICE model"),
        Binding("h", "save_report", "Report", show=False, tooltip="Save the HTML report"),
        AXIS_KEY,
        Binding("m", "compare", "Compare", show=False, tooltip="Compare all methods on this curve"),
        Binding(
            "g",
            "flip",
            "Plots",
            show=False,
            tooltip="On a small screen, switch between a tab's table and its plots",
        ),
        Binding("e", "settings", "Settings", tooltip="Give the temperature, fix a parameter, and more"),
        Binding("o", "open", "Open", show=False, tooltip="Open a file of readings"),
        Binding("full_stop", "step(1)", "Next curve", show=False, tooltip="Show the next curve"),
        Binding("comma", "step(-1)", "Previous curve", show=False, tooltip="Show the previous curve"),
    ]

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._analysis = Analysis()
        self._drawn: object = None

    def body(self) -> ComposeResult:
        with Vertical(id="nothing"):
            yield Static("Nothing to analyse yet. Measure a part, choose a past run, or open a file.")
            yield Buttons(button("Open a file…", "open", main=True))
        with Vertical(id="analysis"):
            with HorizontalGroup(id="choices"):
                yield Choice("entry", "Curve", {0: ""})
                yield model_choice()
                yield Choice(
                    "method", "by", METHODS, hint="How the model is fitted. If in doubt, least-squares"
                )
                yield button("Settings…", "settings")
            with TabbedContent():
                yield tabs.FitTab("Fit", self.state, id="fit")
                yield tabs.FiguresTab("Figures", self.state, id="data-sheet")
                yield tabs.PointsTab("Points", self.state, id="points")
                yield tabs.BudgetTab("Budget", self.state, id="budget")
                yield tabs.CompareTab("Compare", self.state, id="comparison")
                yield tabs.LotTab("Lot", self.state, id="lot")
                yield MatchTab("Match", self.state, id="match")
                yield tabs.SpiceTab("SPICE", self.state, id="spice")
        yield Static(id="working")

    @property
    def entry(self) -> Entry:
        return self._analysis.entries[int(self.query_one("#entry", Choice).read())]

    @property
    def _fit(self) -> Fit:
        if self.entry.fit is None:
            raise InputError("This curve has no fit.")
        return self.entry.fit

    def available(self) -> dict[str, bool]:
        some = bool(self._analysis.entries)
        fitted = some and self.entry.fit is not None
        comparing = some and self.query_one(tabs.CompareTab).working
        return {
            **dict.fromkeys(("copy_card", "save_card", "save_report"), fitted),
            **dict.fromkeys(("settings", "step"), some),
            "save_library": fitted and len(self._analysis.entries) > 1,
            "toggle_point": some and self.query_one(TabbedContent).active == "points",
            "compare": some and not comparing,
            "interrupt": comparing,
            "save_comparison": some and self.query_one(tabs.CompareTab).comparison is not None,
        }

    def sync(self) -> None:
        if self._analysis is not self.state.analysis:
            self._load(self.state.analysis)
        working = self.query_one("#working", Static)
        working.update(" · ".join(map(str, self.state.computations)), layout=False)
        working.display = bool(self.state.computations)  # even when blank it would cover an open list
        tab = self.query_one(TabbedContent).active_pane
        if self._analysis.entries and isinstance(tab, tabs.AnalysisTab) and tab.ready:
            fits = (
                len(self._analysis.fits)
                if isinstance(tab, tabs.LotTab | tabs.FiguresTab) and not self.state.computations
                else 0
            )
            shown = (tab, self.entry, self.entry.outcome, self.entry.options, self.state.log_axis, fits)
            if shown != self._drawn:
                self._drawn = shown
                tab.show(self.entry)
        super().sync()

    def _load(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self.query_one("#nothing").display = not analysis.entries
        self.query_one("#analysis").display = bool(analysis.entries)
        if analysis.entries:
            self._offer_entries(analysis.entries[0])
            self._follow_entry()
        self.set_focus(self.query_one(Tabs if analysis.entries else "#open"))

    def _offer_entries(self, shown: Entry) -> None:
        entries = self._analysis.entries
        names = {at: each.name for at, each in enumerate(entries)}
        self.query_one("#entry", Choice).offer(names, entries.index(shown))

    def _follow_entry(self) -> None:
        for key in ("model", "method"):
            self.query_one(f"#{key}", Choice).set_quietly(getattr(self.entry.options, key))
        self._refit()

    @on(TabbedContent.TabActivated)
    async def _tab_changed(self, event: TabbedContent.TabActivated) -> None:
        await self._prepare(cast(tabs.AnalysisTab, event.pane))

    async def _prepare(self, tab: tabs.AnalysisTab) -> None:
        await tab.prepare()
        self._offered = None  # it may have brought buttons
        self.redraw()

    async def _turn_to(self, kind: type[tabs.AnalysisTab]) -> None:
        tab = self.query_one(kind)
        self.query_one(TabbedContent).active = str(tab.id)
        await self._prepare(tab)

    @on(Row.Changed, "#entry, #model, #method")
    def _choose(self, event: Row.Changed) -> None:
        if not self._analysis.entries:
            return
        if event.row.name != "entry":
            self._change(**{str(event.row.name): event.row.read()})
        self._follow_entry()

    @on(Plot.Picked)
    async def _pick(self, event: Plot.Picked) -> None:
        await self._turn_to(tabs.PointsTab)  # first, since only then has its table this curve's points
        self.query_one(PointTable).focus().go_to(event.index)

    def _change(self, **changes: object) -> None:
        try:
            self._analysis.change(**changes)
        except InputError as error:
            self.notify(str(error), severity="error")

    @latest_task
    async def _refit(self) -> None:
        shown_first = dict.fromkeys([self.entry, *self._analysis.entries])
        stale = [entry for entry in shown_first if entry.outcome is None]
        for done, entry in enumerate(stale):
            title = f"Fitting {done + 1} of {len(stale)}" if len(stale) > 1 else "Fitting"
            with self.state.progress(title) as report:
                entry.outcome = await to_thread(entry.try_fit, interruptible(report))
        if stale and len(self._analysis.entries) > 1:
            with self.state.progress("Fitting the lot"):
                self._analysis.adopt(await to_thread(self._analysis.with_shared_terms))
        self.state.changed()

    def action_flip(self) -> None:
        self.query_one(TabbedContent).toggle_class("-plots")

    def action_step(self, by: int) -> None:
        choice = self.query_one("#entry", Choice)
        choice.write((choice.read() + by) % len(self._analysis.entries))

    @task
    async def action_toggle_point(self) -> None:
        table = self.query_one(PointTable)
        table.go_to(table.cursor)  # so that it stays on this point
        self._analysis.toggle(self.entry, table.cursor)
        self._refit()

    @task
    async def action_settings(self) -> None:
        entry, analysis = self.entry, self._analysis
        dialog = FitSettings(entry.options, None if entry.members else entry.curve, len(analysis.curves) > 1)
        if not (changes := await self.app.push_screen_wait(dialog)):
            return
        if analysis is not self._analysis:
            raise InputError("A run ended meanwhile, and its curves are now shown. Nothing was changed.")
        self._change(**changes.options)
        try:
            if changes.temperature is not None:
                every = [each for each in analysis.entries if not each.members]
                analysis.set_temperature(every if changes.of_all else [entry], changes.temperature)
                self._offer_entries(entry)
        finally:
            self._refit()

    @task
    async def action_open(self) -> None:
        await analyse_file(self.app, self.state)

    @task
    async def action_compare(self) -> None:
        await self._turn_to(tabs.CompareTab)
        self.query_one(tabs.CompareTab).start(self.entry)

    def action_interrupt(self) -> None:
        self.workers.cancel_group(self.query_one(tabs.CompareTab), "start")

    def action_save_comparison(self) -> None:
        self.query_one(tabs.CompareTab).save()

    @task
    async def action_copy_card(self) -> None:
        tab = self.query_one(tabs.SpiceTab)
        copy_card(self.app, spice_card(self._fit, tab.model_name, **tab.given))

    @task
    async def action_save_card(self) -> None:
        await self._save("the SPICE model", ".lib", [self._fit], "spice")

    @task
    async def action_save_library(self) -> None:
        await self._save("every SPICE model", ".lib", self._analysis.fits, "spice")

    @task
    async def action_save_report(self) -> None:
        await self._save("the report", ".html", self._analysis.fits, "report")

    async def _save(self, what: str, suffix: str, fits: list[Fit], output: str) -> None:
        name, given = self.query_one(tabs.SpiceTab).model_name, self.query_one(tabs.SpiceTab).given
        analysis, found = self._analysis, self.query_one(MatchTab).found
        current = found if found and analysis.curves == list(found.curves) else None

        def write(path: str) -> str:
            where: dict[str, Any] = {output: Path(path).absolute()}
            outputs = Outputs(**where, name=name, given=given)
            outputs.check([path for source in analysis.sources for path in inputs_at(source.path)])
            details = analysis.report_details() if outputs.report else {}
            outputs.write(fits, (), None, sorting=current, **details)
            return path

        subject = Path(analysis.sources[0].path).stem if len(fits) > 1 else self._fit.name
        suggested = file_name(name or subject) + suffix
        await save_file(self.app, PathDialog(f"Save {what}", write, suggested, saving=True))
