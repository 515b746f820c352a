"""What a run tells its subscribers, in order, ending with `RunEnded`."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from diodebench.acquisition.points import Point, StepReading
from diodebench.acquisition.states import Witness
from diodebench.extraction.results import Fit
from diodebench.instruments.switching import OutputState

Status = Literal["done", "stopped", "limit", "instrument fault", "disk fault", "error"]


@dataclass(frozen=True)
class Ending:
    """How a run ended.

    `output` and `heater` are "off", "unconfirmed" or "on". `heater` is None if there is none, or it was left
    to whoever set it. Both are None in what version 0.1 recorded.
    """

    status: Status
    message: str = ""
    signal: int | None = None
    safe: bool = True  # the output and any heater were seen to be off
    output: OutputState | None = field(default=None, compare=False)
    heater: OutputState | None = field(default=None, compare=False)
    seen_by: Witness | None = field(default=None, compare=False)  # what showed the output's state


@dataclass(frozen=True)
class RunStarted:
    folder: Path
    identities: dict[str, str]  # by role
    curves: int
    time: float  # s since 1970, as are all times here


@dataclass(frozen=True)
class OutputChanged:
    on: bool | None  # None: it was told to go off, and that is not confirmed
    seen_by: Witness | None = field(default=None, compare=False)  # given once it has been told to go off


@dataclass(frozen=True)
class Waiting:
    """Nothing is being measured, and why: a pause, an interval, a temperature."""

    reason: str
    setpoint: float | None = None  # K, if it waits for the heater


@dataclass(frozen=True)
class CurveStarted:
    index: int  # from 0
    name: str
    expected: int  # points; an estimate for an adaptive sweep
    earlier: tuple[Point, ...] = ()  # taken before a break


@dataclass(frozen=True)
class PointTaken:
    """Subscribers hear of a point only once it is on disk."""

    point: Point
    count: int  # in this curve, so far
    expected: int
    time_left: float | None  # for this curve


@dataclass(frozen=True)
class StepsWatched:
    """The readings from which the curve's self-heating is found. They are on disk."""

    readings: tuple[StepReading, ...]


@dataclass(frozen=True)
class TemperatureLogged:
    time: float
    kelvin: float | None  # None is a gap
    setpoint: float | None


@dataclass(frozen=True)
class Notice:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class CurveEnded:
    name: str
    next_index: int  # where a resumed run would go on


@dataclass(frozen=True)
class CurveFitted:
    fit: Fit


@dataclass(frozen=True)
class RunEnded:
    ending: Ending
    summary: str


Event = (
    RunStarted
    | OutputChanged
    | Waiting
    | CurveStarted
    | PointTaken
    | StepsWatched
    | TemperatureLogged
    | Notice
    | CurveEnded
    | CurveFitted
    | RunEnded
)
