"""Checking a bench on a resistor."""

from functools import partial
from pathlib import Path

from textual import on
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.content import Content
from textual.widgets import Button, Input, Static

from diodebench.acquisition.checking.resistor import USUAL_TOLERANCE, Resistor, suggest_resistor
from diodebench.acquisition.checking.results import BenchCheck, Item
from diodebench.extraction.text import plain_text
from diodebench.extraction.units import format_quantity, parse_quantity
from diodebench.tui.checking import CHECK_FILE, WHY_SEND, parse_tolerance, run_check
from diodebench.tui.output.files import check_file
from diodebench.tui.ui.dialogs.base import Dialog
from diodebench.tui.ui.dialogs.files import PathDialog
from diodebench.tui.ui.state.bench_controller import BenchController
from diodebench.tui.ui.tasks import message_for, task
from diodebench.tui.ui.widgets.form import Buttons, Field, Form, Problem, button
from diodebench.tui.ui.widgets.results import lines, muted

_MARKS = {
    "failed": ("✗ ", "bold $text-error"),
    "not tried": ("- ", "bold $text-warning"),
    "passed": ("✓ ", "bold $text-success"),
}
_INSTRUCTION = (
    "Clip in a resistor where the diode would go. The check tries each instrument's commands, compares the "
    "readings with the resistor, and sees that off is off. It keeps within 3 V and 10 mA, and never heats."
)


def _line(item: Item) -> Content:
    detail = plain_text(item.detail if item.state != "not tried" else f"Not tried. {item.detail}")
    style = "$text-error" if item.state == "failed" else "$foreground-muted"
    return Content.assemble(_MARKS[item.state], (f"{item.title}. ", "bold"), (detail, style))


class CheckDialog(Dialog[None]):
    """With `new`, it is an offer, made of a bench that has just been saved."""

    AUTO_FOCUS = "#start"

    def __init__(self, controller: BenchController, new: bool = False) -> None:
        super().__init__("Check the new bench?" if new else "Check the bench")
        self._controller, self._new = controller, new
        self._items: list[Item] = []  # added to by the measuring thread
        self._busy = False
        self._found: BenchCheck | None = None

    def body(self) -> ComposeResult:
        ohms = format_quantity(suggest_resistor(self._controller.require_bench().bench), "ohm", 3)
        yield Static(id="instruction", classes="lead")
        with Form():
            yield Field("resistor", "Resistor", partial(parse_quantity, unit="ohm"), ohms)
            yield Field("tolerance", "Tolerance", parse_tolerance, f"{100 * USUAL_TOLERANCE:g} %")
        with VerticalScroll(id="items"):
            yield Static(id="found")
        yield Problem(id="problem")
        yield Buttons(
            button("Check", "start", main=True),
            button("Save the file to send…", "save", main=True),
            button("Again…", "again"),
            button("Cancel", "cancel"),
        )

    def on_mount(self) -> None:
        self._show()
        self.set_interval(0.2, lambda: self._show_items() if self._busy else None)

    def _show(self) -> None:
        found, asking = self._found, not (self._busy or self._found)
        self.query_one("#instruction", Static).update(self._lead())
        for each in self.query("Form, #start"):
            each.display = asking
        for each in self.query("#save, #again"):
            each.display = bool(found)
        self.query_one("#items").display = not asking
        leave = "Close" if found else "Stop" if self._busy else "Not now" if self._new else "Cancel"
        self.query_one("#cancel", Button).label = leave
        self.query_one("#cancel").refresh(layout=True)
        # While it measures nothing has the focus, so that a second Enter cannot stop it.
        self.set_focus(None if self._busy else self.query_one("#items" if found else "#start"))
        self._show_items()

    def _lead(self) -> Content:
        if found := self._found:
            style = "bold $text-success" if found.passed else "bold $text-error"
            return Content.styled(plain_text(found.summary), style)
        if self._busy:
            return Content("Checking…")
        hint = "\nOn a simulated bench the resistor is clipped in for you." * self._controller.simulated
        return Content.assemble(_INSTRUCTION, muted(hint))

    def _show_items(self) -> None:
        """The latest last while it runs; afterwards, the failures first."""
        items, box = list(self._items), self.query_one("#items", VerticalScroll)
        if self._found:
            items.sort(key=lambda item: list(_MARKS).index(item.state))
        self.query_one("#found", Static).update(lines(map(_line, items)))
        (box.scroll_home if self._found else box.scroll_end)(animate=False)

    @on(Input.Submitted)
    @task
    async def action_start(self) -> None:
        if self._busy or self._found:
            return
        problem = self.query_one("#problem", Problem)
        problem.show("")
        try:
            values = self.query_one(Form).values()
            resistor = Resistor(values["resistor"], values["tolerance"])
            self._items, self._busy = [], True
            self._show()
            work = partial(run_check, self._controller.require_bench(), resistor, self._items.append)
            self._found = await self._controller.run_on_bench("checking the bench", work)
        except Exception as error:
            problem.show(message_for(error))
        self._busy = False
        self._show()

    def action_again(self) -> None:
        self._found = None
        self._show()

    @task
    async def action_save(self) -> None:
        def write(path: str) -> str:
            assert self._found
            check_file("The check", Path(path), (), CHECK_FILE)
            self._found.save(path)
            return path

        dialog = PathDialog("Save the check", write, "bench-check.json", suffixes=(".json",), saving=True)
        if path := await self.app.push_screen_wait(dialog):
            self.notify(f"Saved {path}. {WHY_SEND}")

    def action_cancel(self) -> None:
        if self._busy:
            self._controller.stop()
        else:
            self.close(None)
