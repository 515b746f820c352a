"""What the choice of setpoints may ask of the runner.

Setpoints are chosen by generators that do no I/O: each yields a request and is sent the answer.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, TypeVar

from diodebench.acquisition.events import Notice
from diodebench.acquisition.points import Point


@dataclass(frozen=True, slots=True)
class Measure:
    """Go to a setpoint and read. The answer is a `Point`."""

    volts: float  # never negative
    full_scale: float | None  # the ammeter range to hold
    sign: int = 1  # -1 for reverse bias
    repeats: int = 1
    probe: bool = False  # only a step on the way to another setpoint


@dataclass(frozen=True, slots=True)
class AddPoint:
    """Store this reading as a point of the curve. Other readings were only steps on the way."""

    point: Point


@dataclass(frozen=True, slots=True)
class WatchSteps:
    """Step the supply between two setpoints that are known to be safe, and store the drift that follows."""

    high: Measure
    low: float  # V, on the same range
    most_watts: float | None


@dataclass(frozen=True, slots=True)
class Ask:
    """Put a yes-or-no question to the person at the bench. The answer is a bool."""

    question: str


@dataclass(frozen=True, slots=True)
class Reclip:
    """Have the person clip the part in again before the next reading."""


@dataclass(frozen=True, slots=True)
class Turn:
    """Have the person turn the part round, with the output off. The answer is False if no one is there."""

    text: str


@dataclass(frozen=True, slots=True)
class SetPolarity:
    """Take the part to lie this way in its clips, without asking: 1 is forwards, and -1 turned round."""

    polarity: int


@dataclass(frozen=True)
class PointSettings:
    """How the points of one curve are taken."""

    limit: float  # A; the sweep stops above this
    supply_limit: float  # A; what the supply's own limit is set to
    dwell: float | None = None
    rest: float = 0.0


Result = TypeVar("Result")
Requests = Generator[
    Measure | AddPoint | WatchSteps | Ask | Reclip | Turn | SetPolarity | Notice, Any, Result
]


class LimitReached(Exception):
    """Going on would pass a limit. The message says which, and what to do."""


class Miswired(LimitReached):
    """A meter is loose, backwards or not as stated, so that the limits could not be kept."""
