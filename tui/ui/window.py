"""The terminal UI: five pages around one bench."""

import re
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from textual import on
from textual.app import App, SystemCommand
from textual.binding import Binding
from textual.driver import Driver
from textual.message import Message
from textual.notifications import SeverityLevel
from textual.screen import Screen

from diodebench.acquisition import PRESETS
from diodebench.extraction.text import plain_text
from diodebench.tui import preferences
from diodebench.tui.benches import DEMO_SWEEP
from diodebench.tui.output.messages import set_place
from diodebench.tui.ui.actions.benches import mention_unfinished_run, use_bench, welcome
from diodebench.tui.ui.actions.navigation import go_to
from diodebench.tui.ui.actions.runs import is_closing, raise_alarm, take_events
from diodebench.tui.ui.command_palette import commands
from diodebench.tui.ui.dialogs.base import Confirm, Dialog
from diodebench.tui.ui.dialogs.help import Help
from diodebench.tui.ui.field_names import field_for, flags_to_fields
from diodebench.tui.ui.pages.analyse import AnalysePage
from diodebench.tui.ui.pages.base import Page
from diodebench.tui.ui.pages.bench import BenchPage
from diodebench.tui.ui.pages.measure import MeasurePage
from diodebench.tui.ui.pages.plans import PlansPage
from diodebench.tui.ui.pages.runs import RunsPage
from diodebench.tui.ui.pages.typed_tables import DataSheetTable, HandheldTable
from diodebench.tui.ui.shutdown import with_key_hook
from diodebench.tui.ui.sized_screen import HEIGHTS, WIDTHS, SizedScreen
from diodebench.tui.ui.state.app_state import AppState
from diodebench.tui.ui.state.bench_controller import BenchController, Opener, open_at_viewing_speed
from diodebench.tui.ui.tasks import message_for, task
from diodebench.tui.ui.theme import DARK, LIGHT
from diodebench.tui.ui.throttle import RedrawThrottle
from diodebench.tui.ui.widgets.top_bar import FIELD_KEYS, PAGES, Lamps

_OFF_KEY = "ctrl+o"
_TICK = 0.2  # s between redraws during a run; readings that change faster cannot be read
_FROM_THE_WEB = re.compile(r"(@font-face \{.*?\}|<!--.*?-->)\s*", re.DOTALL)
_READING_SPEED = 15  # characters a second, for how long a notice stays


class StateChanged(Message):
    """The shared state has changed, and should be shown without waiting for the next tick."""

    def can_replace(self, message: Message) -> bool:
        return isinstance(message, StateChanged)


class DiodeBenchApp(App[None]):
    """Owns the shared state and the keys that work everywhere, and redraws the page in view."""

    TITLE = "diodebench"
    CSS_PATH = "window.tcss"
    BINDINGS: ClassVar = [
        Binding(_OFF_KEY, "off", "Off", priority=True, tooltip="Switch the output off, from anywhere"),
        Binding("ctrl+c", "interrupt", show=False, priority=True, system=True),
        Binding("f1,question_mark", "help", "Help", tooltip="Show the help for this page"),
        Binding("f2", "type_in('handheld')", show=False, tooltip="Type in readings from a handheld meter"),
        Binding("f3", "type_in('sheet')", show=False, tooltip="Type in figures from a data sheet"),
        Binding("ctrl+t", "toggle_theme", "Theme", show=False, tooltip="Switch between dark and light"),
        Binding(
            "ctrl+q", "quit", "Quit", priority=True, tooltip="Quit. It asks first if anything would be lost"
        ),
        *(
            Binding(f"{at + 1},{FIELD_KEYS[at]}", f"go('{page}')", show=False)
            for at, page in enumerate(PAGES)
        ),
    ]

    def __init__(
        self,
        bench: str | None = None,
        *,
        demo: bool = False,
        runs: Path = Path("runs"),
        opener: Opener = open_at_viewing_speed,
    ) -> None:
        super().__init__()
        set_place(field_for)
        self.HORIZONTAL_BREAKPOINTS = WIDTHS
        self.VERTICAL_BREAKPOINTS = HEIGHTS
        self._first_bench = bench
        self._switching_off = self._quitting = False
        self._throttle = RedrawThrottle()
        self.controller = BenchController(opener, self._post_change)
        sweep = DEMO_SWEEP if demo else PRESETS["unknown"]
        self.state = AppState(self.controller, self._post_change, runs, sweep, demo)
        for page in (BenchPage, MeasurePage, PlansPage, RunsPage, AnalysePage):
            self.add_mode(page.PAGE, partial(page, self.state))
        for theme in (DARK, LIGHT):
            self.register_theme(theme)
        wanted = preferences.load().get("theme", "")
        self.theme = wanted if wanted in self.available_themes else DARK.name

    async def on_mount(self) -> None:
        self.theme_changed_signal.subscribe(self, lambda theme: preferences.save(theme=theme.name))
        bench = self._first_bench or preferences.load().get("bench")
        await self.switch_mode("measure" if bench else "bench")
        self.set_interval(_TICK, self._tick)
        self._begin(bench)

    @task
    async def _begin(self, bench: str | None) -> None:
        if not bench:
            await welcome(self, self.state)
            return
        try:
            await use_bench(self, self.state, bench)
        except Exception as error:
            await self.switch_mode("bench")
            await welcome(self, self.state, message_for(error))
        else:
            unfinished = await mention_unfinished_run(self, self.state)
            if self.state.demo and not unfinished and isinstance(self.page, MeasurePage):
                self.page.action_start()

    def get_driver_class(self) -> type[Driver]:
        return with_key_hook(super().get_driver_class(), (_OFF_KEY, "ctrl+c"), lambda: self.controller.stop())

    @property
    def page(self) -> Page | None:
        screen = self.screen_stack[0] if self.screen_stack else None
        return screen if isinstance(screen, Page) and screen.is_mounted else None

    # Keeping the screen up to date.

    def _post_change(self) -> None:
        self.post_message(StateChanged())

    def _tick(self) -> None:
        busy = self.controller.job or self.controller.events or self.state.computations
        if busy and self._throttle.due():
            self.sync()

    @on(StateChanged)
    @on(Lamps.Mounted)
    def sync(self) -> None:
        """Take in the run's events, and show the present state."""
        if is_closing(self, self.state):
            return
        take_events(self, self.state)
        for screen in self.screen_stack:
            if isinstance(screen, SizedScreen) and (lamps := screen.query_one_optional(Lamps)):
                lamps.show(self.state)
        if page := self.page:
            page.redraw()

    def notify(self, message: str, *, severity: SeverityLevel = "information", **options: Any) -> None:
        """Show one notice at a time, long enough to be read. Never as markup: it may hold users' text."""
        self.call_later(self.clear_notifications)  # in turn, since a notice is itself only queued
        options |= {"markup": False, "timeout": 3 + len(message) / _READING_SPEED}
        super().notify(flags_to_fields(plain_text(message)), severity=severity, **options)

    def export_screenshot(self, **options: Any) -> str:
        """Leave out the web fonts and the link that Rich adds, so that the file is self-contained."""
        return _FROM_THE_WEB.sub("", super().export_screenshot(**options))

    # Keys that work on every page.

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "interrupt":  # otherwise ctrl+c copies, as Textual has it
            return bool(self.controller.job or self.controller.output or self.controller.heating)
        if action in ("command_palette", "type_in"):
            return not isinstance(self.screen, Dialog)
        return True

    def action_off(self) -> None:
        if not self._switching_off:
            self.controller.stop()
            self._switching_off = True
            self._switch_off()

    action_interrupt = action_off

    @task
    async def _switch_off(self) -> None:
        try:
            self.notify(await self.controller.switch_off())
        except Exception as error:
            if self.controller.opened is None:
                raise
            raise_alarm(self, self.state, message_for(error))
        finally:
            self._switching_off = False

    def action_go(self, page: str) -> None:
        go_to(self, page)

    def action_type_in(self, way: str) -> None:
        self.push_screen(HandheldTable(self.state) if way == "handheld" else DataSheetTable(self.state))

    def action_help(self) -> None:
        if page := self.page:
            self.push_screen(Help(page.PAGE, page.HELP or "", page.BINDINGS))

    def action_toggle_axis(self) -> None:
        self.state.log_axis = not self.state.log_axis
        self.sync()

    def action_toggle_theme(self) -> None:
        self.theme = LIGHT.name if self.current_theme.dark else DARK.name

    async def action_quit(self) -> None:
        if not self._quitting:
            self._quitting = True
            self._quit()

    @task
    async def _quit(self) -> None:
        if (question := self._before_quitting()) and not await self.push_screen_wait(question):
            self._quitting = False
            return
        await self.controller.stop_and_wait()
        self.exit()

    def _before_quitting(self) -> Confirm | None:
        unsaved = self.state.unsaved_plan
        lost = "What was changed on Plans will be lost. To keep it, go back and press Save there."
        if self.state.running and not self.state.replaying:
            what = "the output and the heater" if self.controller.heating else "the output"
            text = f"Quitting stops it and switches {what} off. Its points are kept, and it can be resumed."
            return Confirm("A run is under way", text + f"\n\n{lost}" * unsaved, "Stop and quit", "Go back")
        if unsaved:
            return Confirm("The plan is not saved", lost, "Quit anyway", "Go back", risky=True)
        return None

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        yield from commands(self, screen)
        built_in = super().get_system_commands(screen)
        yield from (each for each in built_in if each.title in ("Theme", "Screenshot"))
