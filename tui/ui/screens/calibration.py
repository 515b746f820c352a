"""Calibration, a step at a time."""

from typing import Literal

from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.content import Content
from textual.widgets import Button, Static

from diodebench.acquisition.calibrating import STEP_INSTRUCTIONS
from diodebench.acquisition.calibration import Calibration
from diodebench.tui.ui.screens.dialogs import Dialog
from diodebench.tui.ui.tasks import message_for, task
from diodebench.tui.ui.widgets.form import Buttons, Problem, button
from diodebench.tui.ui.widgets.results import muted, pairs

_STEPS: tuple[Literal["short", "open"], ...] = ("short", "open")


class CalibrationDialog(Dialog[None]):
    """Each step is saved as soon as it is measured."""

    AUTO_FOCUS = "#measure"

    def __init__(self) -> None:
        super().__init__("Calibrate")
        self._at = 0
        self._busy = False

    def body(self) -> ComposeResult:
        yield Static(id="instruction", classes="lead")
        with VerticalScroll(can_focus=False):
            yield Static(id="found")
        yield Problem()
        yield Buttons(
            button("Measure", "measure", main=True), button("Skip", "skip"), button("Cancel", "cancel")
        )

    def on_mount(self) -> None:
        self._instruct()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action not in ("measure", "skip") or not (self._busy or self._at == len(_STEPS))

    def _instruct(self) -> None:
        over = self._at == len(_STEPS)
        if over:
            text = Content.assemble(("Finished. ", "bold"), "What was measured is used from now on.")
            self.query_one("#cancel", Button).focus().label = "Close"
        else:
            step = _STEPS[self._at]
            hint = "\nOn a simulated bench this is done for you." * self.app.desk.simulated
            heading = f"Step {self._at + 1} of {len(_STEPS)}: {step}\n"
            text = Content.assemble((heading, "bold"), STEP_INSTRUCTIONS[step], muted(hint))
        self.query_one("#instruction", Static).update(muted("Measuring…") if self._busy else text)
        for each in self.query("#measure, #skip"):
            each.display = not over

    @task
    async def action_measure(self) -> None:
        opened, step = self.app.desk.need_bench(), _STEPS[self._at]
        self._busy = True
        self._instruct()
        self.query_one(Problem).show("")
        try:
            found: Calibration = await self.app.desk.operate(
                "calibrating", lambda session: opened.calibrate(step, session)
            )
        except Exception as error:
            self.query_one(Problem).show(message_for(error))
        else:
            self.query_one("#found", Static).update(pairs(found.describe().items()))
            self._at += 1
        self._busy = False
        self._instruct()

    def action_skip(self) -> None:
        self._at += 1
        self.query_one(Problem).show("")
        self._instruct()

    def action_cancel(self) -> None:
        if self._busy:
            self.app.desk.stop()
        else:
            self.close(None)
