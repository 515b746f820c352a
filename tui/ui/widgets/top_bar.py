"""The line at the top of every screen: the pages, the bench, and whether the output is on."""

from textual.app import ComposeResult
from textual.containers import HorizontalGroup
from textual.content import Content
from textual.message import Message
from textual.widgets import Static

from diodebench.extraction.text import plain_text
from diodebench.tui.ui.state.app_state import AppState

PAGES = ("bench", "measure", "plans", "runs", "analyse")
_OUTPUT = {True: ("● OUTPUT ON", "on"), False: ("○ output off", "off"), None: ("? output unknown", "unknown")}


class Link(Static):
    """Text that runs an action of the app when clicked."""

    def __init__(self, text: Content | str, action: str, id: str | None = None, classes: str = "") -> None:
        super().__init__(text, id=id, classes=classes)
        self._action = action

    async def on_click(self) -> None:
        await self.app.run_action(self._action)


class Lamps(HorizontalGroup):
    """Which kind of bench is in use, and the state of its output."""

    class Mounted(Message):
        """New lamps are waiting to be shown the state."""

    _shown: tuple[object, ...] = ()

    def compose(self) -> ComposeResult:
        yield Static(id="bench-name")
        yield Static(id="bench-kind")
        yield Link("", "off", id="output").with_tooltip("Click, or press ctrl+o, to switch the output off")

    def on_mount(self) -> None:
        self.post_message(self.Mounted())

    def show(self, state: AppState) -> None:
        controller = state.controller
        bench = "simulated" if controller.simulated else "real bench" if controller.opened else "no bench"
        kind = "replay" if state.replaying else bench
        shown = (controller.title, kind, controller.output)
        if shown == self._shown or not self.children:
            return
        self._shown = shown
        name, badge, lamp = self.query(Static)
        name.update(Content(plain_text(controller.title)))
        badge.update(kind.upper())
        badge.set_classes(kind.split()[0])
        text, style = _OUTPUT[controller.output]
        lamp.update(text)
        lamp.set_classes(style)
        lamp.display = controller.opened is not None


class TopBar(HorizontalGroup):
    """The pages, with one marked as current, and the lamps."""

    def __init__(self, current: str) -> None:
        super().__init__()
        self._current = current

    def compose(self) -> ComposeResult:
        yield Static("─▶├─ diodebench", id="brand")
        for number, page in enumerate(PAGES, 1):
            label = Content.assemble((str(number), "dim"), " ", page.title())
            classes = "page -current" if page == self._current else "page"
            yield Link(label, f"go('{page}')", f"to-{page}", classes)
        yield Lamps()
