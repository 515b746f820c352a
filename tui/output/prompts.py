"""One prompt for each reading at a bench that is all worked by hand, in the commands and in the UI."""

import re

from diodebench.acquisition import events
from diodebench.instruments.drivers.manual import SWITCH_OFF
from diodebench.instruments.roles import Task

_SETTING = re.compile(r"voltage to (\S+ V)")


class Prompts:
    """Holds back what is to be set until the reading is asked for, so that both are in view at once."""

    def __init__(self) -> None:
        self.in_a_curve = False  # so that the person may go back, or finish early
        self._all_by_hand = False
        self._held: list[str] = []
        self._setting = ""

    def follow(self, event: events.Event) -> None:
        match event:
            case events.RunStarted(identities=identities):
                roles = identities.keys() & {"source", "ammeter", "voltmeter"}
                # An instrument that acts by itself would not wait for the person to catch up.
                self._all_by_hand = all(identities[role] == "manual" for role in roles)
            case events.CurveStarted() | events.CurveEnded() | events.RunEnded():
                self.in_a_curve = isinstance(event, events.CurveStarted)
                self._held, self._setting = [], ""

    def holds(self, task: Task, text: str) -> bool:
        """Whether this instruction can wait for the next reading."""
        if setting := _SETTING.search(text):
            self._setting = setting[1]
        if self.in_a_curve and self._all_by_hand and task == "set" and text != SWITCH_OFF:
            self._held.append(text)
            return True
        self._held = []
        return False

    def for_reading(self, question: str) -> str:
        """The question, after what was held back or else with the setting that still stands."""
        lead, self._held = self._held or [f"The supply is at {self._setting}."] * bool(self._setting), []
        return " ".join([*lead, question])
