"""The Match tab of the Analyse page: pairs or groups, and a lot against limits."""

from asyncio import to_thread
from functools import partial

from textual import on
from textual.app import ComposeResult
from textual.content import Content
from textual.widgets import Input, Static

from diodebench.extraction.errors import InputError
from diodebench.extraction.lots.sorting import Sorting, sort_parts
from diodebench.extraction.text import plain_text
from diodebench.tui.inputs.figures import parse_currents, parse_drift, parse_limits
from diodebench.tui.output import tables
from diodebench.tui.ui.field_names import flags_to_fields
from diodebench.tui.ui.pages.analysis_tabs import AnalysisTab
from diodebench.tui.ui.state.analysis import Entry
from diodebench.tui.ui.tasks import interruptible, latest_task
from diodebench.tui.ui.widgets.form import Field, Form
from diodebench.tui.ui.widgets.parsers import whole_number
from diodebench.tui.ui.widgets.results import Panel, muted


class MatchTab(AnalysisTab):
    found: Sorting | None = None

    def body(self) -> ComposeResult:
        with Form(id="matching"):
            yield Field(
                "currents", "Compare at", parse_currents, blank="all currents measured; or such as 1mA, 10mA"
            )
            yield Field("size", "Group of", whole_number(2), "2", hint="2 for pairs, 4 for a bridge")
            yield Field(
                "limits", "Limits", parse_limits, blank="none; or such as Vf@10mA=0.6:0.75, Ir@5V<25nA"
            )
            yield Field(
                "drift",
                "Vf per °C",
                parse_drift,
                blank="as is usual for the kind; or such as -2mV/K",
                hint="To compare parts that were measured at different temperatures",
            )
        yield Panel("Matched parts · Enter applies a change", Static(id="groups"))

    def show(self, entry: Entry) -> None:
        self._sort(entry)

    @on(Input.Submitted)
    def _apply(self) -> None:
        self._sort(self.state.analysis.entries[0])

    @latest_task
    async def _sort(self, entry: Entry) -> None:
        text, self.found = self.query_one("#groups", Static), None
        curves = self.state.analysis.curves
        try:
            asked = self.query_one(Form).values()
            if len(curves) < 2 and not asked["limits"]:
                text.update(
                    muted("Matching takes two parts. Use Next part on Measure, or mark runs on Runs.")
                )
                return
            arguments = asked["currents"] or (), asked["size"], asked["limits"] or (), entry.options
            with self.state.progress("Matching") as report:
                work = partial(sort_parts, curves, *arguments, drift=asked["drift"])
                self.found = await to_thread(work, progress=interruptible(report))
        except InputError as error:
            text.update(Content.styled(flags_to_fields(plain_text(str(error))), "$text-warning"))
            return
        text.update(tables.sorting_view(self.found))
