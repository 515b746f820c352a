"""What the five pages have in common."""

from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.events import ScreenResume
from textual.widget import Widget
from textual.widgets import Button, Input

from diodebench.tui.ui.actions.runs import is_closing
from diodebench.tui.ui.sized_screen import SizedScreen
from diodebench.tui.ui.state.app_state import AppState
from diodebench.tui.ui.tasks import message_for
from diodebench.tui.ui.widgets.key_bar import KeyBar
from diodebench.tui.ui.widgets.top_bar import Lamps, TopBar

AXIS_KEY = Binding(
    "l", "app.toggle_axis", "Log/lin", tooltip="Switch between a log and a linear current axis"
)
RUN_KEYS = (
    Binding("p", "pause", "Pause", tooltip="Switch the output off and wait"),
    Binding("p", "proceed", "Continue", tooltip="Go on from a pause"),
    Binding("s", "stop", "Stop", tooltip="End the run with the output off. Its points are kept"),
)


class Page(SizedScreen):
    """A top bar, a body and a footer. `available` decides which keys and buttons are offered."""

    PAGE: ClassVar[str]
    BINDINGS: ClassVar = [
        Binding("escape", "leave_field", "Leave the field"),
        Binding("escape", "dismiss_notice", show=False),
    ]

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self.state, self.controller = state, state.controller
        self._offered: dict[str, bool] | None = None

    def compose(self) -> ComposeResult:
        yield TopBar(self.PAGE)
        yield from self.body()
        yield KeyBar(compact=True)

    def body(self) -> ComposeResult:
        raise NotImplementedError

    def available(self) -> dict[str, bool]:
        """Whether each action makes sense now. Those not named always do."""
        running, paused = self.state.running, self.controller.paused
        return {"pause": running and not paused, "proceed": running and paused, "stop": running}

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "leave_field":
            return isinstance(self.focused, Input)
        return self.is_mounted and self.available().get(action, True)  # the footer may ask too early

    @on(ScreenResume)
    def _catch_up(self) -> None:
        self.query_one(Lamps).show(self.state)
        self.redraw()
        self.state.changed()

    def redraw(self) -> None:
        """`sync`, with any error shown as a notice: a curve that cannot be drawn must not end a run."""
        try:
            if not is_closing(self.app, self.state):
                self.sync()
        except Exception as error:
            self.notify(message_for(error), severity="error")

    def sync(self) -> None:
        """Bring the widgets into line with the state. Each page extends this."""
        offered = self.available()
        if offered == self._offered:
            return
        self._offered = offered
        focused = self.focused
        for button in self.query(Button):
            if button.id in offered:
                button.display = offered[button.id]
        if isinstance(focused, Button) and not focused.display:
            self.set_focus(next((other for other in focused.siblings if other.display), None))
        self.refresh_bindings()

    def on_mount(self) -> None:
        self.watch(self, "focused", self._follow_focus)

    def _follow_focus(self, focused: Widget | None) -> None:
        if bar := self.query_one_optional(TopBar):
            bar.offer_keys(not isinstance(focused, Input))

    def on_input_submitted(self, event: Input.Submitted) -> None:
        """Enter ends the typing, so that the next key is the page's again and is not added to the value."""
        if self.focused is event.input:
            self.set_focus(None)

    def action_leave_field(self) -> None:
        self.set_focus(None)
        self.action_dismiss_notice()

    def action_dismiss_notice(self) -> None:
        self.app.clear_notifications()

    def action_pause(self) -> None:
        self.controller.pause(True)

    def action_proceed(self) -> None:
        self.controller.pause(False)

    def action_stop(self) -> None:
        self.controller.stop()
