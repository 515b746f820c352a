"""What a run asks of the person at the bench: a reading, a setting, a part turned round."""

import time
from contextlib import suppress
from typing import Any, ClassVar

from textual import on
from textual.app import App, ComposeResult
from textual.binding import Binding
from textual.content import Content
from textual.events import ScreenResume
from textual.widgets import Input, Static

from diodebench.extraction.errors import InputError
from diodebench.extraction.units import parse_reading
from diodebench.instruments.roles import Finished, GoBack
from diodebench.tui.ui.dialogs.base import Dialog
from diodebench.tui.ui.state.app_state import AppState
from diodebench.tui.ui.state.keyboard_operator import Question
from diodebench.tui.ui.widgets.form import Buttons, Field, button

_FOCUS = {"do": "#answer", "number": "Input", "agrees": "#agree"}
_LINGER = 0.7  # s that the dialog stays after an answer, so that keys typed ahead do not reach the page


class PromptDialog(Dialog[None]):
    """Shows the run's questions at the foot of the page so that the plot stays in view."""

    BINDINGS: ClassVar = [
        Binding("escape", "cancel", show=False),
        Binding("y", "agree", "Yes"),
        Binding("n", "decline", "No"),
    ]
    AUTO_FOCUS = ""

    def __init__(self, state: AppState) -> None:
        super().__init__("At the bench")
        self._state = state
        self.question: Question | None = None
        self._answered = time.monotonic()

    def body(self) -> ComposeResult:
        yield Static(id="question")
        yield Field("reading", "Reading", self._parse)
        yield Buttons(
            button("OK", "answer", main=True),
            button("Yes", "agree", main=True),
            button("No", "decline"),
            button("Back one", "go_back", tooltip="Take the reading before this one again"),
            button("Finish", "finish", tooltip="End the curve here, and fit it"),
            button("Stop the run", "stop"),
        )

    @on(ScreenResume)
    def _catch_up(self) -> None:
        self.call_after_refresh(self._state.changed)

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
        for each in self.query("#go_back, #finish"):
            each.display = question.kind == "number" and self._state.controller.operator.prompts.in_a_curve
        self.set_focus(self.query_one(_FOCUS[question.kind]))
        self.refresh_bindings()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        yes_or_no = self.question is not None and self.question.kind == "agrees"
        return yes_or_no or action not in ("agree", "decline")

    @on(Input.Submitted)
    def action_answer(self) -> None:
        wants_number = self.question and self.question.kind == "number"
        with suppress(InputError):  # the field shows it
            self._reply(self.query_one(Field).read() if wants_number else True)

    def action_agree(self) -> None:
        self._reply(True)

    def action_decline(self) -> None:
        self._reply(False)

    def action_go_back(self) -> None:
        self._reply(GoBack())

    def action_finish(self) -> None:
        self._reply(Finished())

    def action_cancel(self) -> None:
        self.app.clear_notifications()  # one stray key must not end a run that was typed in by hand

    def action_stop(self) -> None:
        self._state.controller.stop()

    def _parse(self, text: str) -> float:
        return parse_reading(text, self.question.unit if self.question else "")

    def _reply(self, answer: object) -> None:
        if self.question and not self.question.answer.done():
            self.question.answer.set_result(answer)
        self.show(None)


def show_question(app: App[Any], state: AppState) -> None:
    """Open, update or close the dialog, to suit what the run is asking."""
    question = state.controller.operator.question
    dialog = next((screen for screen in app.screen_stack if isinstance(screen, PromptDialog)), None)
    if main := app.screen_stack[0].query_one_optional(".main"):  # not the page, which would all be restyled
        main.set_class(bool(dialog or question), "-asking")
    if dialog:
        dialog.show(question)
        if dialog.idle or state.controller.job is None:
            dialog.close(None)
    elif question:
        app.push_screen(PromptDialog(state))
