"""Everything a run learns from outside passes through a tape, so that it can be played again."""

from collections.abc import Callable
from typing import Protocol, TypeVar

Reply = TypeVar("Reply", bound=str | float | bool | None)

RUNNER = "runner"  # the channel for all but instruments: the time, a stop, a person's answer


class Tape(Protocol):
    """Records exchanges, or answers them from a record without running them."""

    def through(self, channel: str, request: str, action: Callable[[], Reply]) -> Reply:
        """What `action` returns, or the `InstrumentError` that it raises.

        Order is kept within a channel. A request must not depend on time or chance.
        """


class NoTape:
    """Runs each action and keeps nothing."""

    def through(self, channel: str, request: str, action: Callable[[], Reply]) -> Reply:
        return action()
