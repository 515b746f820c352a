"""The tabs of the Analyse page. Each shows one entry of the analysis, when it comes into view."""

from asyncio import to_thread

from rich.console import Group
from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.containers import Container, Horizontal, Vertical
from textual.content import Content
from textual.visual import VisualType
from textual.widgets import Button, Static, TabPane

from diodebench.extraction.barriers.analysis import barrier_analyses
from diodebench.extraction.errors import FitError, InputError
from diodebench.extraction.lots.grouping import lots_among
from diodebench.extraction.lots.statistics import lot_statistics
from diodebench.extraction.methods.compare import Comparison, compare
from diodebench.extraction.presentation import tabulation
from diodebench.extraction.presentation.verdict import verdict_of_all
from diodebench.extraction.spice import spice_card
from diodebench.extraction.text import plain_text
from diodebench.tui.output import tables
from diodebench.tui.output.comparison import comparison_view
from diodebench.tui.ui.actions.files import save_file
from diodebench.tui.ui.charts import contents
from diodebench.tui.ui.charts.chart import Chart, ChartData
from diodebench.tui.ui.dialogs.files import PathDialog
from diodebench.tui.ui.field_names import flags_to_fields
from diodebench.tui.ui.state.analysis import Entry
from diodebench.tui.ui.state.app_state import AppState
from diodebench.tui.ui.tasks import interruptible, latest_task, task
from diodebench.tui.ui.widgets.form import Buttons, Field, button
from diodebench.tui.ui.widgets.given_form import GivenForm
from diodebench.tui.ui.widgets.point_table import PointTable
from diodebench.tui.ui.widgets.results import (
    Panel,
    chief_figures,
    coloured_card,
    lines,
    meanings,
    muted,
    note_lines,
    parameters,
    remark_lines,
    verdict_lines,
    warning_count,
)


class AnalysisTab(TabPane):
    """A tab whose `show` is called whenever it is in view and the entry or its fit has changed.

    Its `body` is mounted when it is first chosen, so that the page opens quickly.
    """

    ready = False

    def __init__(self, title: str, state: AppState, id: str) -> None:
        super().__init__(title, id=id)
        self.state = state

    def body(self) -> ComposeResult:
        raise NotImplementedError

    async def prepare(self) -> None:
        if not self.children:
            await self.mount_compose(self.body())
            self.ready = True

    def show(self, entry: Entry) -> None:
        raise NotImplementedError


def _beside(table: Panel, *charts: Chart) -> Container:
    """A table and its plots: side by side on a wide screen, and one at a time on a small one."""
    return Container(table.add_class("table"), Container(*charts, classes="plots"), classes="split")


def _flip_button() -> Button:
    return button("Table or plots", "flip")


def _no_fit(entry: Entry) -> Content:
    if isinstance(entry.outcome, str):
        return Content.styled(f"No fit. {flags_to_fields(plain_text(entry.outcome))}", "$text-warning")
    return muted("Fitting…")


def _cure(term: str, cure: str) -> Content:
    return Content.assemble((f"{plain_text(term)}: ", "$text-accent"), flags_to_fields(plain_text(cure)))


class FitTab(AnalysisTab):
    def body(self) -> ComposeResult:
        yield Static(id="verdict")
        with Horizontal():
            with Vertical():
                yield Chart(id="curve")
                yield Chart(id="errors", classes="if-tall")
            with Vertical(id="summary"):
                yield Panel("Figures", Static(id="chief"), id="brief", can_focus=False).add_class("if-tall")
                yield Panel("Model parameters", Static(id="parameters"), id="details")

    def show(self, entry: Entry) -> None:
        fit = entry.fit
        self.query_one("#curve", Chart).show(contents.fit_chart(entry.curve, fit, log=self.state.log_axis))
        self.query_one("#errors", Chart).show(contents.residual_chart(fit))
        parts = [_no_fit(entry)]
        if fit:
            how, *where, error = tabulation.fit_caption(fit).split(" · ")
            caption = muted(f"{how}\n{' · '.join(where)}\n{error}")
            parts = [parameters(fit), caption, *remark_lines(fit), meanings(fit)]
        self.query_one("#verdict", Static).update(verdict_lines(fit) if fit else "")
        self.query_one("#details").border_subtitle = warning_count(fit) if fit else ""  # they may be below
        self.query_one("#chief", Static).update(chief_figures(fit) if fit else "")
        self.query_one("#parameters", Static).update(Content("\n\n").join(parts))


class FiguresTab(AnalysisTab):
    def body(self) -> ComposeResult:
        yield _beside(Panel("Data-sheet figures", Static(id="figures")), Chart())
        yield Buttons(_flip_button())

    def show(self, entry: Entry) -> None:
        view: VisualType = _no_fit(entry)
        if fit := entry.fit:
            own = [each for each in self.state.analysis.fits if each is fit or not each.series]
            barriers = map(tables.barrier_view, barrier_analyses(own) if fit.series else ())
            none = Text("There are none: too few readings are above the meter's noise.", "dim")
            view = tables.spaced(tables.figures_view(fit) or none, *barriers)
        self.query_one("#figures", Static).update(view)
        self.query_one(Chart).show(contents.figure_chart(fit) if fit else ChartData())


class PointsTab(AnalysisTab):
    _entry: Entry | None = None

    def body(self) -> ComposeResult:
        with Horizontal():
            with Vertical():
                yield Chart(id="marked", classes="if-tall")
                yield Chart(id="residuals")
            with Vertical(id="listing"):
                yield PointTable()
                yield Static(id="reason")
                yield Buttons(button("Exclude or restore", "toggle_point"))

    def show(self, entry: Entry) -> None:
        self._entry = entry
        self.query_one(PointTable).show(entry.curve, entry.fit)
        self._mark()

    @on(PointTable.Moved)
    def _mark(self) -> None:
        if (entry := self._entry) is None:
            return
        table = self.query_one(PointTable)
        curve = contents.fit_chart(entry.curve, entry.fit, log=self.state.log_axis, cursor=table.cursor)
        self.query_one("#marked", Chart).show(curve)
        self.query_one("#residuals", Chart).show(contents.residual_chart(entry.fit, table.cursor))
        self.query_one("#reason", Static).update(Content(table.reason and f"× {table.reason}"))


class BudgetTab(AnalysisTab):
    def body(self) -> ComposeResult:
        with Horizontal():
            yield Panel(
                "Where the uncertainty comes from", Static(id="shares"), Static(classes="cures if-narrow")
            )
            yield Panel("How to lessen it", Static(classes="cures")).add_class("if-wide")

    def show(self, entry: Entry) -> None:
        fit, shares = entry.fit, self.query_one("#shares", Static)
        if fit is None or not fit.parameters:
            shares.update(parameters(fit) if fit else _no_fit(entry))
        else:
            grids = {
                tabulation.BUDGET_LEGEND: tabulation.budget_grid(fit),
                tabulation.CORRELATION_LEGEND: tabulation.correlation_grid(fit),
            }
            blocks = (
                Group(tables.GridTable(grid), Text(why, "dim")) for why, grid in grids.items() if grid.rows
            )
            shares.update(Group(tables.spaced(tables.parameter_table(fit), *blocks), ""))
        advice = [*(_cure(term, cure) for term, cure in fit.cures.items()), *note_lines(fit)] if fit else []
        for cures in self.query(".cures").results(Static):
            cures.update(lines(advice))


class CompareTab(AnalysisTab):
    comparison: Comparison | None = None
    _compared: object = None  # the curve and options that `comparison` is of

    def body(self) -> ComposeResult:
        table = Panel("Every method on this curve", Static(id="methods"))
        yield _beside(table, Chart(id="method-errors"), Chart(id="convergence"))
        yield Buttons(
            button("Compare", "compare", main=True),
            button("Stop", "interrupt"),
            button("Save…", "save_comparison"),
            _flip_button(),
        )

    def show(self, entry: Entry) -> None:
        if self._compared != (entry.curve, entry.options):
            self.workers.cancel_group(self, "start")
            self.comparison = None
        found = self.comparison
        hint = "Compare fits this curve by every method, to show how close and how fast each is."
        self.query_one("#methods", Static).update(comparison_view(found) if found else muted(hint))
        self.query_one("#method-errors", Chart).show(contents.error_chart(found))
        fits = found.fits if found else [entry.fit] if entry.fit else []
        self.query_one("#convergence", Chart).show(contents.convergence_chart(fits))

    @property
    def working(self) -> bool:
        return any(
            worker.node is self and worker.group == "start" and not worker.is_finished
            for worker in self.workers
        )

    @latest_task
    async def start(self, entry: Entry) -> None:
        if entry.members:
            raise InputError("Methods are compared on one curve. Choose one of the series.")
        self._compared = (entry.curve, entry.options)
        with self.state.progress("Comparing") as report:
            self.comparison = await to_thread(
                compare, entry.curve, entry.options, progress=interruptible(report)
            )
        self.show(entry)

    @task
    async def save(self) -> None:
        comparison = self.comparison
        assert comparison

        def write(path: str) -> str:
            from diodebench.extraction.report.comparison import save_comparison  # matplotlib is slow to load

            return " and ".join(map(str, save_comparison(comparison, path)))

        dialog = PathDialog("Save as .csv, .json, .png, .svg or .pdf", write, "methods.csv", saving=True)
        await save_file(self.app, dialog)


class LotTab(AnalysisTab):
    def body(self) -> ComposeResult:
        yield _beside(Panel("The parts compared", Static(id="statistics")), Chart())
        yield Buttons(_flip_button())

    @latest_task
    async def show(self, entry: Entry) -> None:
        lots = lots_among(self.state.analysis.fits)
        members = next((lot for lot in lots if entry.fit in lot), lots[0] if lots else None)
        text, chart = self.query_one("#statistics", Static), self.query_one(Chart)
        if members is None:
            text.update(
                muted("A lot is two or more parts. Use Next part on Measure, or mark several runs on Runs.")
            )
            chart.show(ChartData())
            return
        lot = await to_thread(lot_statistics, members)
        await to_thread(lambda: lot.pairs)  # seconds for a large lot, and kept
        opening = tables.verdict_view(verdict_of_all(members))
        text.update(tables.spaced(opening, tables.lot_view(lot), tables.fits_view(members)))
        chart.show(contents.lot_chart(lot))


class SpiceTab(AnalysisTab):
    _entry: Entry | None = None

    def body(self) -> ComposeResult:
        yield Field("spice-name", "Model name", blank="same as the curve's name")
        yield GivenForm()
        yield Panel("SPICE model", Static(id="card"))
        yield Buttons(
            button("Copy", "copy_card", main=True),
            button("Save…", "save_card"),
            button("Save all…", "save_library", tooltip="Every curve's model in one file"),
            button("Report…", "save_report", tooltip="One HTML file with the plots and tables"),
        )

    @property
    def model_name(self) -> str | None:
        return (self.query_one(Field).text or None) if self.ready else None

    @property
    def given(self) -> dict[str, float]:
        return self.query_one(GivenForm).given() if self.ready else {}

    def show(self, entry: Entry) -> None:
        self._entry = entry
        self._write()

    @on(Field.Changed)
    def _write(self) -> None:
        if (entry := self._entry) is None:
            return
        try:
            card = (
                coloured_card(spice_card(entry.fit, self.model_name, **self.given))
                if entry.fit
                else _no_fit(entry)
            )
        except (FitError, InputError) as error:
            card = Content.styled(flags_to_fields(str(error)), "$text-warning")
        self.query_one("#card", Static).update(card)
