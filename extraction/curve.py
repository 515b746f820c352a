"""A measured current-voltage curve, and what is known of its errors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from diodebench.extraction.errors import InputError

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
SQUARE_CENTIMETRE = 1e-4  # m²


@dataclass(frozen=True, eq=False)
class SetupError:
    """An error common to all points, such as a meter's gain, which no averaging removes.

    The shifts are how far each point moves when the error is one standard deviation.
    """

    name: str
    cure: str
    voltage: Array | float = 0.0
    current: Array | float = 0.0
    temperature: Array | float = 0.0
    bounded: bool = True  # known only to lie within limits, as a data sheet's are; else normal


@dataclass(frozen=True, eq=False)
class PowerStep:
    """The readings that followed one step of the supply. Seconds, volts and amps."""

    time: float
    time_error: float  # standard deviation of the time from the step to a reading
    times: Array
    voltage: Array
    current: Array


@dataclass(frozen=True, eq=False)
class StepResponse:
    """Steps between a low and a high current, whose drift shows how the part warms."""

    point_times: Array  # s on the steps' clock, at which each point of the curve was read
    steps: tuple[PowerStep, ...]  # empty where they were asked for and could not be taken
    creep: float = 0.0  # V, by which the bench itself may drift after a step
    between: tuple[tuple[float, float], ...] = ()  # s and W of readings on the way from point to point


@dataclass(frozen=True, eq=False)
class Curve:
    """Points in the order and with the signs in which they were taken. Volts, amps and kelvin."""

    voltage: Array
    current: Array
    temperature: Array | float | None = None  # of the surroundings; NaN marks a gap, None is not known
    name: str = "curve"
    source: str = ""  # the file or run that it came from
    flags: Mapping[int, str] = field(default_factory=dict)  # points not to be fitted, and why
    errors: tuple[SetupError, ...] = ()
    loop_resistance: Array | float = 0.0  # whose drop was taken off: an error in I moves V by this
    voltage_noise: Array | float = 0.0  # known scatter of a point, as a standard deviation
    current_noise: Array | float = 0.0
    per_area: bool = False  # the current is a density, in A/cm²
    notes: tuple[str, ...] = ()  # what was assumed or passed over on the way here
    area: float | None = None  # m², where the file states it
    irradiance: float | None = None  # W/m², likewise
    step_response: StepResponse | None = None  # from which the fit finds the self-heating
    part: str | None = None  # where a run knows it: curves with the same source and part are of one part

    def __post_init__(self) -> None:
        for name in ("voltage", "current"):  # copies, since the caller may fill its arrays anew
            object.__setattr__(self, name, np.array(getattr(self, name), dtype=np.float64))
        if self.voltage.ndim != 1 or self.voltage.shape != self.current.shape:
            raise InputError(f"{self.name}: give one current for each voltage, as two flat arrays.")

    def __len__(self) -> int:
        return len(self.voltage)

    @property
    def mean_temperature(self) -> float | None:
        """Kelvin, or None where no point has a temperature."""
        if isinstance(self.temperature, float) and math.isfinite(self.temperature):
            return float(self.temperature)
        kelvin = np.atleast_1d(np.asarray(self.temperature, dtype=np.float64))
        known = kelvin[np.isfinite(kelvin)]
        return float(known[0] + np.mean(known - known[0])) if known.size else None

    @property
    def current_unit(self) -> str:
        return "A/cm²" if self.per_area else "A"

    def behind(self, resistance: float) -> Self:
        """The curve of the part alone, where this one was taken through a series resistance."""
        if response := self.step_response:
            steps = (replace(s, voltage=s.voltage - s.current * resistance) for s in response.steps)
            response = replace(response, steps=tuple(steps))
        return replace(
            self,
            step_response=response,
            voltage=self.voltage - self.current * resistance,
            loop_resistance=self.loop_resistance + resistance,
            errors=tuple(replace(e, voltage=e.voltage - e.current * resistance) for e in self.errors),
        )
