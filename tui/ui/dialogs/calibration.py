"""Calibration, a step at a time."""

import time
from functools import partial

from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.content import Content
from textual.widgets import Button, Static

from diodebench.acquisition.calibrating import SHORT_CURRENT, STEP_INSTRUCTIONS
from diodebench.extraction.units import format_quantity
from diodebench.tui.ui.dialogs.base import Dialog
from diodebench.tui.ui.state.bench_controller import BenchController
from diodebench.tui.ui.tasks import message_for, task
from diodebench.tui.ui.widgets.form import Buttons, Field, Problem, button
from diodebench.tui.ui.widgets.parsers import positive
from diodebench.tui.ui.widgets.results import judgement, muted, pairs

_STEPS = tuple(STEP_INSTRUCTIONS)


class CalibrationDialog(Dialog[None]):
    """Each step is saved as soon as it is measured."""

    AUTO_FOCUS = "#measure"

    def __init__(self, controller: BenchController) -> None:
        super().__init__("Calibrate")
        self._controller = controller
        self._at, self._measured = 0, False
        self._began: float | None = None  # while a step is being measured

    def body(self) -> ComposeResult:
        yield Static(id="instruction", classes="lead")
        yield Field(
            "most",
            "Max current",
            positive("A"),
            format_quantity(SHORT_CURRENT, "A"),
            hint="Through the short",
        )
        with VerticalScroll(id="results"):
            yield Static(id="judgement", classes="lead")
            yield Static(id="found")
        yield Problem(id="problem")
        yield Buttons(
            button("Measure", "measure", main=True), button("Skip", "skip"), button("Cancel", "cancel")
        )

    def on_mount(self) -> None:
        self._instruct()
        self.set_interval(1, lambda: self._instruct() if self._busy else None)

    @property
    def _busy(self) -> bool:
        return self._began is not None

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action not in ("measure", "skip") or not (self._busy or self._at == len(_STEPS))

    def _instruct(self) -> None:
        over = self._at == len(_STEPS)
        self.query_one("#instruction", Static).update(self._instruction())
        self.query_one(Field).display = not (over or self._busy) and _STEPS[self._at] == "short"
        self.query_one("#results").display = self._measured
        for each in self.query("#measure, #skip"):
            each.display = not (over or self._busy)
        self.query_one("#cancel", Button).label = "Close" if over else "Stop" if self._busy else "Cancel"
        self.query_one("#cancel").refresh(layout=True)
        # While it measures nothing has the focus, so that a second Enter cannot stop it.
        self.set_focus(None if self._busy else self.query_one("#cancel" if over else "#measure"))

    def _instruction(self) -> Content:
        if self._at == len(_STEPS):
            what = "What was measured is used from now on." if self._measured else "Nothing was measured."
            return Content.assemble(("Finished. ", "bold"), what)
        step = _STEPS[self._at]
        heading = (f"Step {self._at + 1} of {len(_STEPS)}: {step}\n", "bold")
        if self._began is not None:
            return Content.assemble(heading, f"Measuring… {time.monotonic() - self._began:.0f} s")
        hint = "\nOn a simulated bench this is done for you." * self._controller.simulated
        return Content.assemble(heading, STEP_INSTRUCTIONS[step], muted(hint))

    @task
    async def action_measure(self) -> None:
        opened, step = self._controller.require_bench(), _STEPS[self._at]
        self._began = time.monotonic()
        self._instruct()
        self.query_one("#problem", Problem).show("")
        try:
            most = self.query_one(Field).read() if step == "short" else SHORT_CURRENT
            work = partial(opened.calibrate, step, max_current=most)
            found = await self._controller.run_on_bench("calibrating", work)
        except Exception as error:
            self.query_one("#problem", Problem).show(message_for(error))
        else:
            self.query_one("#judgement", Static).update(judgement(found, opened.bench))
            self.query_one("#found", Static).update(pairs(found.describe().items()))
            self._at, self._measured = self._at + 1, True
        self._began = None
        self._instruct()

    def on_input_submitted(self) -> None:
        self.query_one("#measure").focus()

    def action_skip(self) -> None:
        self._at += 1
        self.query_one("#problem", Problem).show("")
        self._instruct()

    def action_cancel(self) -> None:
        if self._busy:
            self._controller.stop()
        else:
            self.close(None)
