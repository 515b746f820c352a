"""A queue of sweeps, repeats and temperature series, and the curves that it comes to."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from diodebench.acquisition.documents import StrictModel
from diodebench.acquisition.fields import Kelvins, Seconds, Temperature
from diodebench.acquisition.files import replace_file
from diodebench.acquisition.sweep import Sweep
from diodebench.extraction.errors import InputError
from diodebench.extraction.units import ZERO_CELSIUS, format_duration, format_quantity

OnFailure = Literal["stop", "skip"]

OVERSHOOT = 10.0  # K over the hottest setpoint at which a plan with no limit of its own stops
DEFAULT_MAX_SETPOINT = ZERO_CELSIUS + 125


class Step(Sweep):
    """A sweep, taken `times` times at each of `temperatures`."""

    times: Annotated[int, Field(ge=1, le=1_000_000)] = 1
    every: Seconds = 0.0  # from the start of one time to the start of the next
    temperatures: tuple[Temperature, ...] = ()
    stable_within: Kelvins = 0.2
    stable_for: Seconds = 60.0
    stable_timeout: Seconds = 3600.0
    on_failure: OnFailure | None = None  # in place of the plan's

    if TYPE_CHECKING:  # the fields hold numbers, but text is taken too

        def __init__(self, **values: Any) -> None: ...

    @model_validator(mode="after")
    def _repeats_make_sense(self) -> Self:
        if self.every and self.times == 1:
            raise InputError("every is the time between repeats. Say how many with times, like times = 12.")
        return self

    def describe(self) -> str:
        """One line, for people."""
        if self.current:
            span = " to ".join(format_quantity(amps, "A") for amps in self.current)
        else:
            volts = self.volts or (0.0,)
            span = f"{len(volts)} voltages from {min(volts):g} to {max(volts):g} V"
        celsius = ", ".join(f"{kelvin - ZERO_CELSIUS:g}" for kelvin in self.temperatures)
        details = (
            self.reverse and f"reverse to {format_quantity(self.reverse, 'V')}",
            f"limit {format_quantity(self.current_limit, 'A')}",
            self.high_voltage and "high voltage allowed",
            self.parts > 1 and f"{self.parts} parts",
            self.times > 1 and f"{self.times} times",
            self.every and f"every {format_duration(self.every)}",
            celsius and f"at {celsius} °C",
        )
        return ", ".join([span, *(each for each in details if isinstance(each, str) and each)])

    @property
    def curve_count(self) -> int:
        return self.parts * self.times * (len(self.temperatures) or 1)


@dataclass(frozen=True)
class Job:
    """One curve to be taken."""

    index: int
    name: str
    step: Step
    step_index: int
    part: int  # this and the next two count from 0
    time: int
    stop: int  # among the step's temperatures
    series: str | None  # shared by the curves of one joint fit

    @property
    def temperature(self) -> float | None:
        return self.step.temperatures[self.stop] if self.step.temperatures else None

    @property
    def ends_series(self) -> bool:
        return self.series is not None and self.stop == len(self.step.temperatures) - 1


class Plan(StrictModel):
    """A plan file's contents. `load_plan` reads one."""

    bench: str | None = None
    out: str | None = None
    on_failure: OnFailure = "stop"
    max_temperature: Temperature | None = None
    retries: Annotated[int, Field(ge=0, le=1000)] = 8  # of one point, after link faults
    log_every: Annotated[Seconds, Field(gt=0, le=10)] = 2.0  # between temperature readings
    step: Annotated[tuple[Step, ...], Field(min_length=1)]

    @classmethod
    def of(cls, sweep: Sweep) -> Self:
        return cls(step=(Step(**sweep.written()),))

    @property
    def curve_count(self) -> int:
        return sum(step.curve_count for step in self.step)

    @property
    def setpoints(self) -> list[float]:
        return [kelvin for step in self.step for kelvin in step.temperatures]

    @property
    def temperature_limit(self) -> float | None:
        return self.max_temperature or (max(self.setpoints) + OVERSHOOT if self.setpoints else None)

    def allowing_high_voltage(self, allowed: bool) -> Self:
        """With `allowed`, every step has the say-so for more than 42 V."""
        steps = tuple(step.but(high_voltage=True) for step in self.step) if allowed else self.step
        return self.model_copy(update={"step": steps})

    def jobs(self) -> Iterator[Job]:
        index = 0
        uses = Counter(step.name for step in self.step)
        for step_index, step in enumerate(self.step):
            stem = step.name if uses[step.name] == 1 else f"{step.name} step {step_index + 1}"
            stops: tuple[float | None, ...] = step.temperatures or (None,)
            for part, time, stop in product(range(step.parts), range(step.times), range(len(stops))):
                name = stem + (f" {part + 1}" if step.parts > 1 else "")
                name += f" #{time + 1}" if step.times > 1 else ""
                series = name if len(set(stops)) > 1 else None
                if (kelvin := stops[stop]) is not None:
                    name += f" at {kelvin - ZERO_CELSIUS:.6g} °C"
                    name += f" ({stops[:stop].count(kelvin) + 1})" if kelvin in stops[:stop] else ""
                yield Job(index, name, step, step_index, part, time, stop, series)
                index += 1


def load_plan(path: str | Path) -> Plan:
    """Read a plan file. Its `bench` and `out` are taken as relative to the file.

    Raises `InputError` if the file is missing or wrong.
    """
    path = Path(path)
    plan = Plan.from_file(path, "plan")
    paths = {key: value for key in ("bench", "out") if (value := getattr(plan, key))}
    files = {key: Path(value).expanduser() for key, value in paths.items() if not value.startswith("sim:")}
    return plan.model_copy(update={key: str(path.parent / file) for key, file in files.items()})


def save_plan(plan: Plan, path: str | Path) -> None:
    """Write a plan file."""
    replace_file(Path(path), plan.to_toml())
