"""The line at the top of every screen: the pages, the bench, and whether the output is on."""

from typing import TYPE_CHECKING

from textual.app import ComposeResult
from textual.containers import HorizontalGroup
from textual.content import Content
from textual.widgets import Static

from diodebench.extraction.text import plain_text

if TYPE_CHECKING:
    from diodebench.tui.ui.window import DiodeBenchApp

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

    app: "DiodeBenchApp"
    _shown: tuple[object, ...] = ()

    def compose(self) -> ComposeResult:
        yield Static(id="bench-name")
        yield Static(id="bench-kind")
        yield Link("", "off", id="output").with_tooltip("Click, or press ctrl+o, to switch the output off")

    def on_mount(self) -> None:
        self.sync()

    def sync(self) -> None:
        desk = self.app.desk
        replaying = self.app.running and self.app.live is not None and self.app.live.kind == "replay"
        kind = "simulated" if desk.simulated else "real bench" if desk.opened else "no bench"
        state = (desk.title, "replay" if replaying else kind, desk.output)
        if state == self._shown or not self.children:
            return
        self._shown = state
        name, badge, lamp = self.query(Static)
        name.update(Content(plain_text(desk.title)))
        badge.update(state[1].upper())
        badge.set_classes(state[1].split()[0])
        lamp.update(_OUTPUT[desk.output][0])
        lamp.set_classes(_OUTPUT[desk.output][1])
        lamp.display = desk.opened is not None


class TopBar(HorizontalGroup):
    """The pages, with one marked as current, and the lamps."""

    def __init__(self, current: str) -> None:
        super().__init__()
        self._current = current

    def compose(self) -> ComposeResult:
        yield Static("─▶├─ diodebench", id="brand")
        for number, page in enumerate(PAGES, 1):
            label = Content.assemble((str(number), "dim"), " ", page.title())
            yield Link(
                label, f"go('{page}')", f"to-{page}", "page -current" if page == self._current else "page"
            )
        yield Lamps()
