"""The line at the top of every screen: the pages, the bench, and whether the output is on."""

from textual.app import ComposeResult
from textual.containers import HorizontalGroup
from textual.content import Content
from textual.message import Message
from textual.widgets import Static

from diodebench.extraction.text import plain_text
from diodebench.extraction.units import ZERO_CELSIUS
from diodebench.tui.ui.state.app_state import AppState

PAGES = ("bench", "measure", "plans", "runs", "analyse")
FIELD_KEYS = ("f5", "f6", "f7", "f8", "f9")  # for each page, the key that no field takes
_OUTPUT = {True: ("● OUTPUT ON", "on"), False: ("○ output off", "off"), None: ("? output unknown", "unknown")}
_WITH_HEATER = {True: "● ON,", False: "●", None: "? output,"}  # short, to fit into 80 columns


class Link(Static):
    """Text that runs an action of the app when clicked."""

    def __init__(self, text: Content | str, action: str, id: str | None = None, classes: str = "") -> None:
        super().__init__(text, id=id, classes=classes)
        self._action = action

    async def on_click(self) -> None:
        await self.app.run_action(self._action)


class Lamps(HorizontalGroup):
    """Which kind of bench is in use, and the state of its output and heater."""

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
        shown = (controller.title, kind, controller.output, controller.heating, controller.heating_to)
        if shown == self._shown or not self.children:
            return
        self._shown = shown
        name, badge, lamp = self.query(Static)
        name.update(Content(plain_text(controller.title)))
        badge.update(kind.upper())
        badge.set_classes(kind.split()[0])
        text, style = _OUTPUT[controller.output]
        if controller.heating:
            setting = f"{kelvin - ZERO_CELSIUS:.0f} °C" if (kelvin := controller.heating_to) else "ON"
            text = f"{_WITH_HEATER[controller.output]} HEATER {setting}"
            style = "on" if controller.output else "unknown"
        lamp.update(text)
        lamp.set_classes(style)
        lamp.display = controller.opened is not None


class TopBar(HorizontalGroup):
    """The pages, with one marked as current, and the lamps."""

    def __init__(self, current: str) -> None:
        super().__init__()
        self._current, self._offered = current, True

    def compose(self) -> ComposeResult:
        yield Static("─▶├─ diodebench", id="brand")
        for number, page in enumerate(PAGES, 1):
            classes = "page -current" if page == self._current else "page"
            yield Link(_label(f" {number}", page), f"go('{page}')", f"to-{page}", classes)
        yield Lamps()

    def offer_keys(self, offered: bool) -> None:
        """While a field takes the digits, show the keys that work there too."""
        if offered != self._offered:
            self._offered = offered
            for number, (page, link) in enumerate(
                zip(PAGES, self.query(".page").results(Link), strict=False), 1
            ):
                link.update(_label(f" {number}" if offered else FIELD_KEYS[number - 1], page), layout=False)


def _label(key: str, page: str) -> Content:
    return Content.assemble((key, "dim"), f" {page.title()} ")
