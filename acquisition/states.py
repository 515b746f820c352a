"""What is known of an output or a heater that was told to go off, and the words for it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from diodebench.instruments.switching import OutputState

Witness = Literal["readback", "ammeter", "person"]

SEEN_BY: dict[Witness | None, str] = {
    "readback": ", read back",
    "ammeter": ", as the current shows",
    "person": ", on your word",
    None: "",
}


@dataclass(frozen=True)
class Off:
    """What came of switching one thing off."""

    what: Literal["output", "heater"]
    state: OutputState
    seen_by: Witness | None = None
    fault: str = ""  # why nothing was seen; empty for a supply that has no way to say
    remark: str = ""

    @property
    def confirmed(self) -> bool:
        return self.state is OutputState.OFF

    @property
    def alarming(self) -> bool:
        """Worse than a supply that took the command and 0 V, and only cannot say what came of it."""
        return self.state is OutputState.ON or bool(self.fault)

    @property
    def on(self) -> bool | None:
        return None if self.state is OutputState.UNCONFIRMED else not self.confirmed

    @property
    def briefly(self) -> str:
        """For where the whole has been said already."""
        if self.confirmed:
            return str(self)
        return f"THE {self.what.upper()} {'IS STILL ON' if self.on else 'WAS NOT CONFIRMED OFF'}."

    def __str__(self) -> str:
        alarm = f"THE {self.what.upper()} MAY STILL BE ON"  # programs watch for these words
        how, by_hand = SEEN_BY[self.seen_by], "Switch it off by hand, now."
        if self.confirmed:
            text = f"The {self.what} is off{how}."
        elif self.on:
            text = f"{alarm}: it STAYED ON when told to go off{how}. {by_hand}"
        elif self.fault:
            text = f"{alarm}. {by_hand} ({self.fault})"
        else:
            text = (
                f"{alarm}: it was told to go off and to 0 V, but the supply cannot confirm that. Look at it."
            )
        return f"{text} {self.remark}".rstrip()


def in_sentences(offs: Iterable[Off]) -> str:
    return " ".join(map(str, offs))
