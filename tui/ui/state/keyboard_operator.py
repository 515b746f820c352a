"""The person at the keyboard, as the runner's operator."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, Literal

from diodebench.instruments.roles import Task
from diodebench.tui.output.prompts import Prompts


@dataclass(frozen=True, eq=False)
class Question:
    """Something asked by a thread that waits until `answer` is set or cancelled."""

    kind: Literal["do", "number", "agrees"]
    text: str
    unit: str = ""
    answer: Future[Any] = field(default_factory=Future)


class KeyboardOperator:
    """Holds one question at a time for the UI to show."""

    def __init__(self, on_change: Callable[[], object]) -> None:
        self._on_change = on_change
        self._question: Question | None = None
        self.prompts = Prompts()

    @property
    def question(self) -> Question | None:
        question = self._question
        return question if question and not question.answer.done() else None

    def do(self, task: Task, text: str) -> None:
        if not self.prompts.holds(task, text):
            self._ask(Question("do", text))

    def number(self, text: str, unit: str) -> float:
        return float(self._ask(Question("number", self.prompts.for_reading(text), unit)))

    def agrees(self, text: str) -> bool:
        return bool(self._ask(Question("agrees", text)))

    def cancel_question(self) -> None:
        """Release the thread that waits on a question which no longer matters."""
        if self._question:
            self._question.answer.cancel()

    def _ask(self, question: Question) -> Any:
        self.cancel_question()
        self._question = question
        self._on_change()
        if isinstance(answer := question.answer.result(), Exception):  # to go back, or to finish
            raise answer
        return answer
