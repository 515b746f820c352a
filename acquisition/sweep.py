"""What one sweep is to do, and within which limits."""

import math
import re
from contextlib import suppress
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, PlainValidator, model_validator

from diodebench.acquisition.documents import StrictModel
from diodebench.acquisition.fields import Amps, Area, Seconds, Volts, Watts, write_quantity
from diodebench.extraction.errors import InputError, suggestion
from diodebench.extraction.kinds import KINDS, Kind
from diodebench.extraction.options import MODELS, FitOptions
from diodebench.extraction.text import clean_name
from diodebench.extraction.units import parse_quantity

Expected = Literal["any", "unknown", "silicon", "schottky", "led", "zener"]
EXPECTED: tuple[Expected, ...] = get_args(Expected)

DEFAULT_LIMIT = 0.1  # A, for a list of voltages
DEFAULT_MAX_VOLTAGE = 5.0  # V across the part while searching for it: all that a reversed LED is rated for
SAFE_TO_TOUCH = 42.0  # V; SMU makers mark what lies above as a shock hazard
HEADROOM = 1.25  # the default limit of an adaptive sweep, as a multiple of its top current
_MOST_BARE = 3  # A or W that may be written with no unit
_MAX_POINTS = 1_000_000


def parse_volts(text: Any) -> tuple[float, ...]:
    """`0.6,0.7,1`, `START:STOP:STEP` with STOP included, a mixture of those, or a list of them."""
    items = str(text).split(",") if isinstance(text, str | int | float) else list(text)
    volts = tuple(value for item in items for value in _span(str(item)))
    if not 0 < len(volts) <= _MAX_POINTS:
        raise InputError(f"Give between 1 and {_MAX_POINTS:,} voltages, like 0.6,0.7,1 or 0:1:0.05.")
    return volts


def _span(text: str) -> list[float]:
    # Decimals, so that 0:1:0.1 holds 0.3 and ends on 1.
    numbers = [Decimal(repr(parse_quantity(part, "V"))) for part in text.split(":")]
    if len(numbers) == 1:
        return [float(numbers[0])]
    if len(numbers) != 3 or not numbers[2]:
        raise InputError(
            f"Cannot read {text!r}. Write START:STOP:STEP with a step above zero, like 0:1:0.05."
        )
    start, stop, step = numbers
    step = step.copy_sign(stop - start)
    steps = int((stop - start) / step)
    if steps == 0 and start != stop:
        raise InputError(
            f"The step of {text!r} is larger than its span. Write START:STOP:STEP, like 0:1:0.05."
        )
    if steps > _MAX_POINTS:
        raise InputError(f"{text!r} is more than {_MAX_POINTS:,} points. Take a larger step.")
    volts = [start + index * step for index in range(steps + 1)]
    return [float(value) for value in (volts if volts[-1] == stop else [*volts, stop])]


def parse_currents(text: Any) -> tuple[float, float]:
    """`MIN:MAX`, or a pair."""
    parts = str(text).split(":") if isinstance(text, str | int | float) else list(text)
    amps = [parse_quantity(_with_its_unit(part, "A"), "A") for part in parts] if len(parts) == 2 else []
    if len(amps) != 2 or not 0 < amps[0] < amps[1]:
        raise InputError(f"Cannot use {text!r}. Write MIN:MAX with 0 < MIN < MAX, like 1uA:20mA.")
    return amps[0], amps[1]


def _with_its_unit(value: Any, unit: str) -> Any:
    """A forgotten unit must not lift a limit a thousandfold."""
    if re.fullmatch(r"\s*\d+\.?\d*\s*", str(value)) and float(value) > _MOST_BARE:
        raise InputError(f"{value} has no unit. Write {value}m{unit}, or {value}{unit} if that is meant.")
    return value


def parse_heating(text: Any) -> float | Literal["measure"]:
    """A thermal resistance in K/W, or the word `measure`."""
    if str(text).strip().lower() == "measure":
        return "measure"
    with suppress(InputError):
        if 0 <= (rise := parse_quantity(text, "K/W")) < math.inf:
            return rise
    raise InputError(f"Cannot use {text!r}. Give a number from 0 up, like 300K/W, or the word measure.")


def _write_heating(value: float | str) -> str:
    return value if isinstance(value, str) else write_quantity(value, "K/W")


def _as_list(value: Any) -> Any:
    return str(value).split(",") if isinstance(value, str | int | float) else value


def _one_of(choices: tuple[str, ...], word: Any) -> str:
    if (lower := str(word).strip().lower()) not in choices:
        raise InputError(f"There is no kind of part {word!r}. {suggestion(lower, choices)}")
    return lower


def _tidy(name: str) -> str:
    """As it will read back from points.csv."""
    return clean_name(name) or "diode"


VoltageList = Annotated[tuple[float, ...], BeforeValidator(parse_volts)]
CurrentSpan = Annotated[
    tuple[float, float],
    BeforeValidator(parse_currents),
    PlainSerializer(lambda span: ":".join(write_quantity(amps, "A") for amps in span), when_used="json"),
]
Heating = Annotated[
    float | Literal["measure"],
    PlainValidator(parse_heating),
    PlainSerializer(_write_heating, when_used="json"),
]


class Sweep(StrictModel):
    """Give `volts`, `current` or a `preset`. Quantities are SI numbers, or text such as "50 mA"."""

    name: Annotated[str, Field(min_length=1, max_length=120), AfterValidator(_tidy)] = "diode"
    volts: VoltageList | None = None  # the supply's, in this order; negative for reverse bias
    current: CurrentSpan | None = None  # points evenly spaced in log current
    points_per_decade: Annotated[float, Field(ge=1, le=1000)] = 10
    reverse: Volts | None = None  # after `current`, go this far into reverse bias
    max_current: Annotated[Amps, BeforeValidator(partial(_with_its_unit, unit="A"))] | None = None
    max_voltage: Volts | None = None  # across the part
    max_power: Annotated[Watts, BeforeValidator(partial(_with_its_unit, unit="W"))] | None = None
    dwell: Seconds | None = None  # a fixed wait, in place of settle detection
    repeats: Annotated[int, Field(ge=1, le=10_000)] = 1  # readings averaged into each point
    up_and_down: bool = False
    rest: Seconds = 0.0  # with the output off, before each reading
    parts: Annotated[int, Field(ge=1, le=10_000)] = 1  # a lot, measured part after part
    # It stops for a part that is plainly not this. "unknown" finds out what it is, and "any" never looks.
    expect: Annotated[Expected, BeforeValidator(partial(_one_of, EXPECTED))] = "any"
    high_voltage: bool = False  # the say-so for more than 42 V

    model: str = "auto"
    thermal_resistance: Heating | None = None
    cells: Annotated[int, Field(ge=1)] = 1
    area: Area | None = None
    kind: Annotated[Kind, BeforeValidator(partial(_one_of, KINDS))] | None = None  # overrules the fit
    at: Annotated[tuple[Amps, ...], BeforeValidator(_as_list)] = ()  # currents at which Vf or Vz is wanted

    if TYPE_CHECKING:  # the fields hold numbers, but text is taken too

        def __init__(self, **values: Any) -> None: ...

    @model_validator(mode="before")
    @classmethod
    def _from_a_preset(cls, values: Any) -> Any:
        if not (isinstance(values, dict) and "preset" in values):
            return values
        given = dict(values)
        if (preset := str(given.pop("preset")).lower()) not in PRESETS:
            raise InputError(f"There is no preset {preset!r}. {suggestion(preset, PRESETS)}")
        no_span = {"current": None, "reverse": None} if "volts" in given else {}
        return PRESETS[preset].written() | no_span | given

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if (self.volts is None) == (self.current is None):
            raise InputError("Give either volts, like 0.6,0.7,1, or current, like 1uA:20mA.")
        if self.reverse and self.volts:
            raise InputError("reverse goes with current. In a list of volts, write negative ones.")
        if self.rest and self.thermal_resistance:
            raise InputError(
                "thermal_resistance corrects for steady heating, which rest prevents. Use one of them."
            )
        if self.model not in MODELS:
            raise InputError(f"There is no model {self.model!r}. {suggestion(self.model, MODELS)}")
        return self

    @property
    def current_limit(self) -> float:
        return self.max_current or (HEADROOM * self.current[1] if self.current else DEFAULT_LIMIT)

    @property
    def reverses(self) -> bool:
        return bool(self.reverse) or min(self.volts or (0,)) < 0

    @property
    def identifies(self) -> bool:
        """Whether it finds the polarity and the kind by itself. A list of voltages is only followed."""
        return self.expect == "unknown" and self.current is not None

    @property
    def measures_heating(self) -> bool:
        return self.thermal_resistance == "measure"

    @property
    def fit_options(self) -> FitOptions:
        given = None if self.thermal_resistance == "measure" else self.thermal_resistance
        return FitOptions(
            model=self.model,
            thermal_resistance=given,
            cells=self.cells,
            area=self.area,
            kind=self.kind,
            at=self.at,
        )


def _preset(name: str, expect: Expected, current: str, limit: str, **others: str) -> tuple[str, Sweep]:
    return name, Sweep(name=name, expect=expect, current=current, max_current=limit, **others)


# Limits well inside the continuous ratings of the smallest common part of each kind.
PRESETS = dict(
    [
        _preset("unknown", "unknown", "1uA:9mA", "10mA", max_voltage="5V"),
        _preset("small-signal", "silicon", "1uA:50mA", "60mA", max_power="100mW"),
        _preset("rectifier", "silicon", "10uA:300mA", "400mA", max_power="500mW"),
        _preset("schottky", "schottky", "100uA:50mA", "60mA", max_power="100mW"),
        _preset("led", "led", "1uA:15mA", "20mA", max_power="70mW"),
        _preset("zener", "zener", "10uA:10mA", "15mA", reverse="15V", max_power="200mW"),
    ]
)
