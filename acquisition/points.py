"""What was read at one setpoint, and what it says of the part."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, Literal

Leg = Literal["up", "down", "reverse"]

# Flags: each keeps a point out of the fit.
OVERLOAD = "overload"
AT_LIMIT = "at the current limit"
UNSETTLED = "unsettled"
WRONG_LOOP = "the loop is not as stated"
LOOP_OPEN = "the loop opened"
TAKEN_BACK = "taken back"  # the record only grows, so a row with this cancels the last point still standing

# Remarks: for the record only.
RESUMED = "resumed"
RETAKEN = "retaken"
CONFIRMED = "confirmed"


@dataclass(frozen=True, slots=True)
class Sample:
    """Raw readings, with the instruments' own signs. These are the record."""

    time: float  # s since 1970
    supply: float
    ammeter: float | None = None
    ammeter_range: float | None = None
    voltmeter: float | None = None
    voltmeter_range: float | None = None
    temperature: float | None = None
    polarity: int = 1  # -1 while the part is turned round in its clips
    scatter: float | None = None  # A; the standard deviation of repeated readings
    leg: Leg = "up"
    flags: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class StepReading:
    """Raw readings of the drift after a step of the supply, from which the self-heating is found."""

    step: int  # from 1; 0 for a reading on the way to one of the sweep's points
    sent: float  # the step fell between this time and the next
    arrived: float
    began: float  # the readings, between this time and the sample's
    sample: Sample

    @classmethod
    def on_the_way(cls, sample: Sample) -> "StepReading":
        return cls(0, sample.time, sample.time, sample.time, sample)


@dataclass(frozen=True, slots=True)
class Point:
    """A sample with the part's own voltage and current. Those are NaN after an overload."""

    sample: Sample
    voltage: float
    current: float
    raw_voltage: float  # the supply's
    raw_current: float  # the meter's

    def marked(self, **changes: Any) -> "Point":
        """With other flags, remarks or leg."""
        return replace(self, sample=replace(self.sample, **changes))

    @property
    def good(self) -> bool:
        return not self.sample.flags


def to_the_millisecond(time: float) -> float:
    """A point's time as it reads back from points.csv, so that a run and its folder give the same fit."""
    exact = datetime.fromtimestamp(time, UTC)
    return exact.replace(microsecond=exact.microsecond // 1000 * 1000).timestamp()


def taking_back(point: Point) -> Point:
    """The row that cancels this point."""
    return point.marked(flags=(TAKEN_BACK,))


def standing(points: Iterable[Point]) -> list[Point]:
    """The points that were not taken back."""
    kept: list[Point] = []
    for point in points:
        if TAKEN_BACK in point.sample.flags:
            del kept[-1:]
        else:
            kept.append(point)
    return kept
