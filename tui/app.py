"""The terminal UI: five pages around one bench."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from textual.app import App, SystemCommand
from textual.binding import Binding
from textual.driver import Driver
from textual.message import Message
from textual.notifications import SeverityLevel
from textual.screen import ModalScreen, Screen

from diodebench.acquisition import PRESETS, events
from diodebench.acquisition.home import home_folder
from diodebench.extraction.errors import InputError
from diodebench.extraction.text import plain_text
from diodebench.tui import preferences
from diodebench.tui.benches import DEMO_BENCH, DEMO_SWEEP, open_bench
from diodebench.tui.conducting import raise_alarm
from diodebench.tui.desk import Desk, Opener, open_for_watching
from diodebench.tui.lifetime import run_safely, with_key_hook
from diodebench.tui.live import LiveRun
from diodebench.tui.screens.analyse import AnalysePage
from diodebench.tui.screens.bench import BenchPage
from diodebench.tui.screens.dialogs import Confirm, Dialog
from diodebench.tui.screens.files import PathDialog
from diodebench.tui.screens.help import Help
from diodebench.tui.screens.measure import MeasurePage
from diodebench.tui.screens.page import Page
from diodebench.tui.screens.plans import PlansPage
from diodebench.tui.screens.prompt import PromptDialog
from diodebench.tui.screens.runs import RunsPage
from diodebench.tui.screens.welcome import welcome
from diodebench.tui.study import Source, Study
from diodebench.tui.tasks import Computation, message_for, task
from diodebench.tui.theme import DARK, LIGHT
from diodebench.tui.widgets.top_bar import PAGES, Lamps

_OFF_KEY = "ctrl+o"
_TICK = 0.2  # s between looks at a run
_DRAWING_SHARE = 0.2
_LONGEST_REST = 1.0  # s
_READING_SPEED = 15  # characters a second, for how long a notice stays


class Wake(Message):
    """A worker's thread has something that should not wait for the next tick."""

    def can_replace(self, message: Message) -> bool:
        return isinstance(message, Wake)


class DiodeBenchApp(App[None]):
    """Holds what the pages share. They draw it in `sync`, and never touch an instrument themselves."""

    TITLE = "diodebench"
    CSS_PATH = "app.tcss"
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
        self._ticked = (time.monotonic(), time.thread_time())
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
        if not bench:
            await welcome(self)
            return
        try:
            await self.use_bench(bench)
        except Exception as error:
            await self.switch_mode("bench")
            await welcome(self, message_for(error))
            return
        if self._demo and isinstance(self.page, MeasurePage):
            self.page.action_start()

    def get_driver_class(self) -> type[Driver]:
        return with_key_hook(super().get_driver_class(), (_OFF_KEY, "ctrl+c"), lambda: self.desk.stop())

    @property
    def page(self) -> Page | None:
        screen = self.screen_stack[0] if self.screen_stack else None
        return screen if isinstance(screen, Page) and screen.is_mounted else None

    # Keeping the screen up to date.

    def _tick(self) -> None:
        # Drawing shares the interpreter with the run, so on a slow machine it is done less often.
        now, cpu = time.monotonic(), time.thread_time()
        rested = now - self._ticked[0] >= min((cpu - self._ticked[1]) / _DRAWING_SHARE, _LONGEST_REST)
        if rested and (self.desk.job or self._computations or self.desk.events):
            self._ticked = (now, cpu)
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
        self._show_question()
        try:
            if page := self.page:
                page.sync()
        except Exception as error:  # a curve that cannot be drawn is no reason to end a run
            self.notify(message_for(error), severity="error")

    def _show_question(self) -> None:
        question = self.desk.operator.question
        dialog = next((screen for screen in self.screen_stack if isinstance(screen, PromptDialog)), None)
        if page := self.page:
            page.set_class(bool(dialog or question), "-asking")
        if dialog:
            dialog.show(question)
            if dialog.idle or self.desk.job is None:
                dialog.close(None)
        elif question:
            self.push_screen(PromptDialog())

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
        for binding in (*screen.BINDINGS, *self.BINDINGS):
            if isinstance(binding, Binding) and binding.tooltip and screen.check_action(binding.action, ()):
                owner = self if binding in self.BINDINGS else screen
                run = partial(self.run_action, binding.action, owner)
                yield SystemCommand(binding.tooltip, f"Key: {binding.key.split(',')[0]}", run)
        for key, page in enumerate(PAGES, 1):
            yield SystemCommand(f"Go to {page.title()}", f"Key: {key}", partial(self.action_go, page))
        yield from (
            each for each in super().get_system_commands(screen) if each.title in ("Theme", "Screenshot")
        )


def launch(bench: str | None, *, demo: bool = False) -> int:
    """Run the UI, and return the exit code. With `demo` it starts measuring by itself."""
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError("The UI needs a terminal. For the commands that do not, see diodebench --help.")
    if bench and not demo:
        with open_bench(bench):
            pass  # so that a wrong name or file is one plain message, with its exit code
    runs = home_folder() / "demo-runs" if demo else Path("runs")
    app = DiodeBenchApp(bench or (DEMO_BENCH if demo else None), demo=demo, runs=runs)
    return run_safely(app, app.desk)
