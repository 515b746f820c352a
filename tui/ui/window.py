"""The terminal UI: five pages around one bench."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

from textual.app import App, SystemCommand
from textual.binding import Binding
from textual.driver import Driver
from textual.message import Message
from textual.notifications import SeverityLevel
from textual.screen import ModalScreen, Screen

from diodebench.acquisition import PRESETS, events
from diodebench.extraction.text import plain_text
from diodebench.tui.benches import DEMO_SWEEP
from diodebench.tui.ui import preferences
from diodebench.tui.ui.conducting import raise_alarm
from diodebench.tui.ui.desk import Desk, Opener, open_for_watching
from diodebench.tui.ui.lifetime import with_key_hook
from diodebench.tui.ui.live import LiveRun
from diodebench.tui.ui.pace import Pace
from diodebench.tui.ui.palette import commands
from diodebench.tui.ui.screens.analyse import AnalysePage
from diodebench.tui.ui.screens.bench import BenchPage
from diodebench.tui.ui.screens.dialogs import Confirm, Dialog
from diodebench.tui.ui.screens.files import PathDialog
from diodebench.tui.ui.screens.help import Help
from diodebench.tui.ui.screens.measure import MeasurePage
from diodebench.tui.ui.screens.page import Page
from diodebench.tui.ui.screens.plans import PlansPage
from diodebench.tui.ui.screens.prompt import show_question
from diodebench.tui.ui.screens.runs import RunsPage
from diodebench.tui.ui.screens.welcome import use_or_welcome
from diodebench.tui.ui.study import Source, Study
from diodebench.tui.ui.tasks import Computation, message_for, task
from diodebench.tui.ui.theme import DARK, LIGHT
from diodebench.tui.ui.widgets.top_bar import PAGES, Lamps

_OFF_KEY = "ctrl+o"
_TICK = 0.2  # s between looks at a run
_FROM_THE_WEB = re.compile(r"(@font-face \{.*?\}|<!--.*?-->)\s*", re.DOTALL)
_READING_SPEED = 15  # characters a second, for how long a notice stays


class Wake(Message):
    """A worker's thread has something that should not wait for the next tick."""

    def can_replace(self, message: Message) -> bool:
        return isinstance(message, Wake)


class DiodeBenchApp(App[None]):
    """Holds what the pages share. They draw it in `sync`, and never touch an instrument themselves."""

    TITLE = "diodebench"
    CSS_PATH = "window.tcss"
    MODES: ClassVar = {page.PAGE: page for page in (BenchPage, MeasurePage, PlansPage, RunsPage, AnalysePage)}
    BINDINGS: ClassVar = [
        Binding(_OFF_KEY, "off", "Off", priority=True, tooltip="Switch the output off, from anywhere"),
        Binding("ctrl+c", "interrupt", show=False, priority=True, system=True),
        Binding("f1,question_mark", "help", "Help", tooltip="Show the help for this page"),
        Binding("ctrl+t", "toggle_theme", "Theme", show=False, tooltip="Switch between dark and light"),
        Binding("ctrl+q", "quit", "Quit", priority=True, tooltip="Quit; during a run, ask first"),
        *(Binding(str(key), f"go('{page}')", page.title(), show=False) for key, page in enumerate(PAGES, 1)),
    ]

    def __init__(
        self,
        bench: str | None = None,
        *,
        demo: bool = False,
        runs: Path = Path("runs"),
        opener: Opener = open_for_watching,
    ) -> None:
        super().__init__()
        self.HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (120, "-wide")]
        self.VERTICAL_BREAKPOINTS = [(0, "-short"), (36, "-tall")]
        self._first_bench, self._demo = bench, demo
        self._switching_off = self._quitting = False
        self._pace = Pace()
        self._computations: list[Computation] = []
        self.desk = Desk(opener, lambda: self.post_message(Wake()))
        self.runs_folder = runs
        self.first_sweep = DEMO_SWEEP if demo else PRESETS["small-signal"]
        self.live: LiveRun | None = None
        self.running = False
        self.study = Study()
        self.files: dict[str, Source] = {}
        self.log_axis = True
        for theme in (DARK, LIGHT):
            self.register_theme(theme)
        wanted = preferences.recall().get("theme", "")
        self.theme = wanted if wanted in self.available_themes else DARK.name

    async def on_mount(self) -> None:
        self.theme_changed_signal.subscribe(self, lambda theme: preferences.remember(theme=theme.name))
        bench = self._first_bench or preferences.recall().get("bench")
        await self.switch_mode("measure" if bench else "bench")
        self.set_interval(_TICK, self._tick)
        self._begin(bench)

    @task
    async def _begin(self, bench: str | None) -> None:
        if await use_or_welcome(self, bench) and self._demo and isinstance(self.page, MeasurePage):
            self.page.action_start()

    def get_driver_class(self) -> type[Driver]:
        return with_key_hook(super().get_driver_class(), (_OFF_KEY, "ctrl+c"), lambda: self.desk.stop())

    @property
    def page(self) -> Page | None:
        screen = self.screen_stack[0] if self.screen_stack else None
        return screen if isinstance(screen, Page) and screen.is_mounted else None

    # Keeping the screen up to date.

    def _tick(self) -> None:
        if (self.desk.job or self._computations or self.desk.events) and self._pace.due():
            self.sync()

    def on_wake(self) -> None:
        self.sync()

    def sync(self) -> None:
        """Take in what the run has said, and show the present state."""
        if self.desk.closed or not self.is_running or self._exit:
            return
        for _ in range(len(self.desk.events)):
            event = self.desk.events.popleft()
            if self.live and self.running:
                self.live.hear(event)
            if isinstance(event, events.Notice) and event.warning:
                self.notify(event.text, severity="warning")
        for screen in self.screen_stack:
            for lamps in screen.query(Lamps):
                lamps.sync()
        show_question(self)
        try:
            if page := self.page:
                page.sync()
        except Exception as error:  # a curve that cannot be drawn is no reason to end a run
            self.notify(message_for(error), severity="error")

    @contextmanager
    def progress(self, title: str) -> Iterator[Callable[[float], None]]:
        """Show that a computation is under way. The callback may be called from any thread."""
        self._computations.append(computation := Computation(title))
        try:
            yield computation.report
        finally:
            self._computations.remove(computation)
            self.post_message(Wake())

    @property
    def working(self) -> str:
        return " · ".join(map(str, self._computations))

    def notify(self, message: str, *, severity: SeverityLevel = "information", **options: Any) -> None:
        """Never markup, since messages hold users' text; up long enough to be read, and one at a time."""
        self.clear_notifications()
        options |= {"markup": False, "timeout": 3 + len(message) / _READING_SPEED}
        super().notify(plain_text(message), severity=severity, **options)

    def export_screenshot(self, **options: Any) -> str:
        """Without the web fonts and the link that Rich puts in: it needs and names no other host."""
        return _FROM_THE_WEB.sub("", super().export_screenshot(**options))

    # What more than one page does.

    async def use_bench(self, name: str) -> None:
        await self.desk.use(name)
        if not self._demo:
            preferences.remember(bench=self.desk.name)
        await self.desk.test()
        if self.desk.output:
            self.notify("The supply's output is on. ctrl+o switches it off.", severity="warning")
        elif failed := [each.error for each in (self.desk.connections or {}).values() if each.error]:
            self.notify(failed[0], severity="error")

    async def save(self, dialog: PathDialog[str]) -> str | None:
        if path := await self.push_screen_wait(dialog):
            self.notify(f"Saved {path}")
        return path

    def study_these(self, sources: Sequence[Source]) -> None:
        self.study = Study(sources)
        self.sync()

    def analyse(self, sources: Sequence[Source]) -> None:
        self.study_these(sources)
        self.action_go("analyse")

    # Keys that work on every page.

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "interrupt":  # otherwise ctrl+c copies, as Textual has it
            return self.desk.job is not None or bool(self.desk.output)
        if action == "command_palette":
            return not isinstance(self.screen, Dialog)
        return True

    def action_off(self) -> None:
        if not self._switching_off:
            self.desk.stop()
            self._switching_off = True
            self._switch_off()

    action_interrupt = action_off

    @task
    async def _switch_off(self) -> None:
        try:
            await self.desk.switch_off()
            self.notify("The output is off.")
        except Exception as error:
            if self.desk.opened is None:
                raise
            raise_alarm(self, message_for(error))
        finally:
            self._switching_off = False

    def action_go(self, page: str) -> None:
        if not isinstance(self.screen, ModalScreen):
            self.switch_mode(page)

    def action_help(self) -> None:
        if page := self.page:
            self.push_screen(Help(page))

    def action_toggle_axis(self) -> None:
        self.log_axis = not self.log_axis
        self.sync()

    def action_toggle_theme(self) -> None:
        self.theme = LIGHT.name if self.current_theme.dark else DARK.name

    async def action_quit(self) -> None:
        if not self._quitting:
            self._quitting = True
            self._quit()

    @task
    async def _quit(self) -> None:
        if self.running and self.live and self.live.kind != "replay":
            text = (
                "Quitting stops it and switches the output off. Its points are kept, and it can be resumed."
            )
            if not await self.push_screen_wait(Confirm("A run is under way", text, "Stop and quit", "Go on")):
                self._quitting = False
                return
        await self.desk.finish()
        self.exit()

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        yield from commands(self, screen)
        yield from (
            each for each in super().get_system_commands(screen) if each.title in ("Theme", "Screenshot")
        )
