"""What a run asks of the person at the bench: a reading, a setting, a part turned round."""

import time
from typing import TYPE_CHECKING, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.content import Content
from textual.widgets import Static

from diodebench.extraction.errors import InputError
from diodebench.extraction.units import parse_reading
from diodebench.tui.ui.prompts import Question
from diodebench.tui.ui.screens.dialogs import Dialog
from diodebench.tui.ui.widgets.form import Buttons, Field, button

if TYPE_CHECKING:
    from diodebench.tui.ui.window import DiodeBenchApp

_LINGER = 0.7  # s


class PromptDialog(Dialog[None]):
    """Sits low, so that the plot shows. It outstays each answer, lest keys typed ahead reach the page."""

    BINDINGS: ClassVar = [
        Binding("escape", "cancel", show=False),
        Binding("y", "agree", "Yes"),
        Binding("n", "decline", "No"),
    ]
    AUTO_FOCUS = ""

    def __init__(self) -> None:
        super().__init__("At the bench")
        self.question: Question | None = None
        self._answered = time.monotonic()

    def body(self) -> ComposeResult:
        yield Static(id="question")
        yield Field("reading", "Reading", self._parse)
        yield Buttons(
            button("OK", "answer", main=True),
            button("Yes", "agree", main=True),
            button("No", "decline"),
            button("Stop the run", "stop"),
        )

    def on_screen_resume(self) -> None:
        self.call_after_refresh(self.app.sync)

    @property
    def idle(self) -> bool:
        return self.question is None and time.monotonic() > self._answered + _LINGER

    def show(self, question: Question | None) -> None:
        if question is self.question or not self.is_mounted:
            return
        self.question, self._answered = question, time.monotonic()
        self.query_one("#question", Static).update(Content(question.text if question else "Measuring…"))
        field = self.query_one(Field)
        field.write("")
        if question is None:
            self.set_focus(None)
            return
        field.display = question.kind == "number"
        field.control.placeholder = f"in {question.unit}"
        for each in self.query("#answer, #agree, #decline"):
            each.display = (each.id == "answer") != (question.kind == "agrees")
        self.set_focus(
            self.query_one({"do": "#answer", "number": "Input", "agrees": "#agree"}[question.kind])
        )
        self.refresh_bindings()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action not in ("agree", "decline") or (
            self.question is not None and self.question.kind == "agrees"
        )

    def on_input_submitted(self) -> None:
        self.action_answer()

    def action_answer(self) -> None:
        if self.question and self.question.kind == "number":
            try:
                self._reply(self.query_one(Field).read())
            except InputError:
                return
        else:
            self._reply(True)

    def action_agree(self) -> None:
        self._reply(True)

    def action_decline(self) -> None:
        self._reply(False)

    def action_cancel(self) -> None:
        self.app.clear_notifications()  # a run typed in by hand is too dear to end on one stray key

    def action_stop(self) -> None:
        self.app.desk.stop()

    def _parse(self, text: str) -> float:
        return parse_reading(text, self.question.unit if self.question else "")

    def _reply(self, answer: object) -> None:
        if self.question and not self.question.answer.done():
            self.question.answer.set_result(answer)
        self.show(None)


def show_question(app: "DiodeBenchApp") -> None:
    """Open, update or close the dialog, to suit what the run is asking."""
    question = app.desk.operator.question
    dialog = next((screen for screen in app.screen_stack if isinstance(screen, PromptDialog)), None)
    if page := app.page:
        page.set_class(bool(dialog or question), "-asking")
    if dialog:
        dialog.show(question)
        if dialog.idle or app.desk.job is None:
            dialog.close(None)
    elif question:
        app.push_screen(PromptDialog())
