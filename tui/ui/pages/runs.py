"""The Runs page: past runs and outside files, to overlay, analyse, replay or resume."""

from asyncio import to_thread
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import ClassVar

from rich.cells import cell_len
from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Container, Vertical
from textual.content import Content
from textual.widgets import DataTable, Input, Static

from diodebench.acquisition import Run, replay
from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.text import plain_text
from diodebench.tui.ui.actions.files import analyse_file
from diodebench.tui.ui.actions.navigation import go_to
from diodebench.tui.ui.actions.runs import follow_run, resume_run
from diodebench.tui.ui.charts.chart import Chart
from diodebench.tui.ui.charts.contents import overlay_chart
from diodebench.tui.ui.dialogs.base import Menu
from diodebench.tui.ui.dialogs.files import PathDialog
from diodebench.tui.ui.field_names import flags_to_fields
from diodebench.tui.ui.pages.base import AXIS_KEY, Page
from diodebench.tui.ui.state.analysis import (
    Source,
    newest_first,
    read_source,
    run_status,
    run_time,
    run_title,
)
from diodebench.tui.ui.state.app_state import AppState
from diodebench.tui.ui.state.live_run import LiveRun
from diodebench.tui.ui.tasks import latest_task, message_for, task
from diodebench.tui.ui.widgets.form import Buttons, Field, button

_HEADER = ("Name", "Started", "Bench", "Ended")
_NARROWEST = 9  # characters; enough for "sim:basic"
_BESIDE_THE_CELLS = 12  # the mark, the padding and the scroll bar
_SPEEDS = {
    "1": ("As it happened", "At the speed of the run"),
    "10": ("Ten times as fast", "For a sweep of minutes"),
    "1000": ("A thousand times as fast", "For a night's plan"),
    "0": ("At once", "Straight to the result"),
}


def _cells(run: Run, running: bool) -> tuple[str, str, str, str]:
    bench = run.origin if run.origin.startswith("sim:") else Path(run.origin).name
    ending = "running" if running else run_status(run)
    return run_title(run), run_time(run).rpartition(":")[0], bench, ending


def _widths(rows: Iterable[Sequence[str]], room: int) -> list[int]:
    """The columns' widths. The name and the bench are narrowed until the table fits."""
    widths = [max(map(cell_len, column)) for column in zip(_HEADER, *rows, strict=True)]
    while sum(widths) > room and max(widths[0], widths[2]) > _NARROWEST:
        widths[0 if widths[0] > 2 * widths[2] or widths[2] <= _NARROWEST else 2] -= 1
    return widths


def _folder(path: str) -> Path:
    if not Path(path).is_dir():
        raise InputError(f"There is no folder at {path}. Check the path.")
    return Path(path)


class RunsPage(Page):
    PAGE = "runs"
    HELP = """
    Lists the runs in the runs folder, newest first, and the files that you have opened. Press / and type
    words to filter by name, date, bench or ending.

    The plot overlays the marked rows and the one at the cursor. Analyse takes the marked rows together, as
    a lot or a temperature series. Replay shows a run again as it happened, with no instruments.
    """
    AUTO_FOCUS = "DataTable"
    BINDINGS: ClassVar = [
        Binding("space", "mark", "Mark", tooltip="Mark the row, to overlay it or analyse it with others"),
        Binding("a", "analyse", "Analyse", tooltip="Analyse the marked rows, or this one; enter does too"),
        Binding("r", "replay", "Replay", show=False, tooltip="Replay the run with its live plot"),
        Binding("u", "resume", "Resume", show=False, tooltip="Continue an interrupted run"),
        Binding("o", "open", "Open", show=False, tooltip="Open a file of readings"),
        Binding("f", "folder", "Folder", show=False, tooltip="Choose the folder in which runs are kept"),
        Binding("slash", "filter", "Filter", tooltip="Filter the list"),
        AXIS_KEY,
    ]

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._runs: dict[str, Run] = {}
        self._read: dict[str, Source] = {}
        self._shown: list[str] = []
        self._marked: list[str] = []
        self._wanted = ""  # the row that the cursor is to go to
        self._seen: object = None

    def body(self) -> ComposeResult:
        with Container(id="split"):
            with Vertical(id="list", classes="panel"):
                yield Field("filter", "Filter", blank="words to look for")
                yield DataTable(cursor_type="row")
                yield Static(id="remark")
            yield Chart()
        with Buttons():
            yield button("Analyse", "analyse", main=True)
            yield button("Replay…", "replay")
            yield button("Resume", "resume")
            yield button("Open a file…", "open")
            yield button("Folder…", "folder")

    @property
    def _current(self) -> str:
        row = self.query_one(DataTable).cursor_row
        return self._shown[row] if 0 <= row < len(self._shown) else ""

    def available(self) -> dict[str, bool]:
        run, idle = self._runs.get(self._current), not self.state.running
        return {
            "mark": bool(self._shown),
            "analyse": bool(self._shown or self._marked),
            "replay": idle and run is not None,
            "resume": idle and run is not None and run.resumable,
        }

    def on_resize(self) -> None:
        self.call_after_refresh(self._list)

    def on_screen_suspend(self) -> None:
        self._seen = None

    def sync(self) -> None:
        super().sync()
        shown = (self.state.runs_folder, self.state.running, self.state.log_axis)
        if shown != self._seen and self.is_active:
            self._seen = shown
            self._scan()

    @latest_task
    async def _scan(self) -> None:
        root = self.state.runs_folder
        self.query_one("#list").border_title = Content(f"Runs · folder {plain_text(str(root))}")
        self._runs = {str(run.folder): run for run in await to_thread(newest_first, root)}
        self._read.clear()
        self._marked = [key for key in self._marked if key in self._runs or key in self.state.files]
        self._list()

    @on(Field.Changed)
    def _list(self) -> None:
        current, self._wanted = self._wanted or self._current, ""
        rows = {path: (Path(path).name, "", "", "file") for path in reversed(self.state.files)}
        live = self.state.live if self.state.running else None
        under_way = live.folder.resolve() if live and live.folder and live.kind != "replay" else None
        rows |= {key: _cells(run, run.folder.resolve() == under_way) for key, run in self._runs.items()}
        words = self.query_one(Field).text.lower().split()
        self._shown = [key for key, cells in rows.items() if all(w in " ".join(cells).lower() for w in words)]
        table = self.query_one(DataTable).clear(columns=True)
        table.add_columns(" ", *_HEADER)
        widths = _widths((rows[key] for key in self._shown), table.size.width - _BESIDE_THE_CELLS)
        for key in self._shown:
            cells = [Text(plain_text(cell)) for cell in rows[key]]
            for cell, width in zip(cells, widths, strict=True):
                cell.truncate(width, overflow="ellipsis")
            table.add_row("✓" if key in self._marked else "", *cells)
        table.move_cursor(row=self._shown.index(current) if current in self._shown else 0)
        self._overlay()

    @on(DataTable.RowHighlighted)
    @latest_task
    async def _overlay(self) -> None:
        super().sync()
        current = self._current
        run = self._runs.get(current)
        remark = flags_to_fields(run.ending.message) if run and run.ending else ""
        if not self._shown:
            remark = "No row has those words." if self._runs or self.state.files else "No runs here yet."
        curves: list[Curve] = []
        for key in dict.fromkeys(filter(None, [*self._marked, current])):
            try:
                curves += (await self._source(key)).curves
            except Exception as error:
                remark = flags_to_fields(message_for(error))
        self.query_one("#remark", Static).update(Content(plain_text(remark)))
        self.query_one("#remark").display = bool(remark)
        self.query_one(Chart).show(overlay_chart(curves, log=self.state.log_axis))

    async def _source(self, key: str) -> Source:
        if source := self.state.files.get(key) or self._read.get(key):
            return source
        return self._read.setdefault(key, await to_thread(read_source, key))

    @on(Input.Submitted)
    def _done_typing(self) -> None:
        self.query_one(DataTable).focus()

    def action_filter(self) -> None:
        self.query_one(Input).focus()

    def action_mark(self) -> None:
        key = self._current
        (self._marked.remove if key in self._marked else self._marked.append)(key)
        self._wanted = self._shown[min(self._shown.index(key) + 1, len(self._shown) - 1)]
        self._list()

    @on(DataTable.RowSelected)
    @task
    async def action_analyse(self) -> None:
        keys: Sequence[str] = self._marked or [self._current]
        sources = [await self._source(key) for key in keys]
        if not any(source.curves for source in sources):
            raise InputError("There is nothing to analyse: the run ended before its first point.")
        self.state.analyse(sources)
        go_to(self.app, "analyse")

    @task
    async def action_open(self) -> None:
        await analyse_file(self.app, self.state)

    @task
    async def action_folder(self) -> None:
        dialog = PathDialog("Keep runs in", _folder, suffixes=("/",))
        if folder := await self.app.push_screen_wait(dialog):
            self.state.runs_folder = folder
            self.sync()

    @task
    async def action_replay(self) -> None:
        run = self._runs[self._current]
        if choice := await self.app.push_screen_wait(Menu(f"Replay {run_title(run)}", _SPEEDS)):
            go_to(self.app, "measure")
            live = LiveRun("replay", run.plan.step[0].fit_options)
            await follow_run(
                self.app,
                self.state,
                live,
                lambda session: replay(run.folder, session, speed=float(choice) or None),
            )

    @task
    async def action_resume(self) -> None:
        await resume_run(self.app, self.state, self._runs[self._current])
