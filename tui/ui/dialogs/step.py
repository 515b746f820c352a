"""One step of a plan: a sweep, and when and how often it is taken."""

from textual.app import ComposeResult
from textual.containers import VerticalScroll

from diodebench.acquisition.plan import Step
from diodebench.tui.ui.dialogs.base import FormDialog
from diodebench.tui.ui.widgets.form import Choice, Field, Form
from diodebench.tui.ui.widgets.parsers import positive, quantity, temperatures, whole_number
from diodebench.tui.ui.widgets.sweep_form import SweepForm


class StepDialog(FormDialog[Step]):
    """Edits a step. With no temperatures it is a plain sweep."""

    def __init__(self, title: str, step: Step) -> None:
        super().__init__(title)
        self._step = step

    def body(self) -> ComposeResult:
        written = self._step.written()
        typed = {
            key: ", ".join(value) if key == "temperatures" else str(value) for key, value in written.items()
        }
        rows = (
            ("temperatures", "Temperatures", temperatures, "none, or 25, 50 C", "Those of a heated stage"),
            (
                "stable_within",
                "Steady within",
                positive("K"),
                "0.2 K",
                "How close the stage must be to each temperature",
            ),
            ("stable_for", "Steady for", quantity("s"), "60 s", "How long it must stay that close"),
            ("stable_timeout", "Give up after", quantity("s"), "1 h", "The longest wait for a temperature"),
            ("times", "How many times", whole_number(1), "1", "How many times the step is done"),
            (
                "every",
                "Start one every",
                quantity("s"),
                "no wait between",
                "From one start to the next, such as 10 min",
            ),
            ("parts", "How many parts", whole_number(1), "1", "You are asked to clip in each"),
        )
        with VerticalScroll(id="columns", can_focus=False):
            yield SweepForm(self._step)
            with Form(id="schedule"):
                for key, label, parse, blank, hint in rows:
                    yield Field(key, label, parse, typed.get(key, ""), blank=blank, hint=hint)
                failures = {"": "as the plan says", "stop": "stop the plan", "skip": "skip the step"}
                yield Choice("on_failure", "On failure", failures, self._step.on_failure or "")
        yield from self.footer("OK")

    async def result(self) -> Step:
        schedule = self.query_one("#schedule", Form).values()
        given = {key: value for key, value in schedule.items() if value not in (None, "")}
        return Step(**self.query_one(SweepForm).settings(), **given)
