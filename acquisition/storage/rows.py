"""The rows of a run's tables. Numbers are written so that they read back exactly."""

import csv
import io
import math
from collections.abc import Callable, Container, Generator, Iterable, Iterator
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar, cast

from diodebench.acquisition.events import TemperatureLogged
from diodebench.acquisition.points import Leg, Point, Sample, StepReading
from diodebench.extraction.errors import InputError
from diodebench.extraction.text import clean_name, csv_text

T = TypeVar("T")

HEATING = "heating.csv"

_RAW_COLUMNS = ("supply_V", "ammeter_A", "ammeter_range_A", "voltmeter_V", "voltmeter_range_V")
POINT_COLUMNS = (
    *("curve", "time", "elapsed_s", "voltage_V", "current_A", "temperature_K", "flags"),
    *_RAW_COLUMNS,
    *("scatter_A", "polarity", "leg", "remarks"),
)
_STEP_TIMES = ("step_from_s", "step_until_s", "read_from_s", "read_until_s")
HEATING_COLUMNS = ("curve", "reading", "step", *_STEP_TIMES, *_RAW_COLUMNS, "polarity")
TEMPERATURE_COLUMNS = ("time", "elapsed_s", "temperature_K", "setpoint_K")

_curve_cell = lru_cache(maxsize=1)(csv_text)  # the same for each of a curve's rows


def line(cells: Iterable[object]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


def point_row(curve: str, point: Point, started: float) -> str:
    sample = point.sample
    overloaded = not math.isfinite(point.voltage + point.current)
    corrected = (None, None) if overloaded else (point.voltage, point.current)
    when = times(sample.time, started)
    result = (_curve_cell(curve), *when, *corrected, sample.temperature, ";".join(sample.flags))
    return line(
        (*result, *_raw(sample), sample.scatter, sample.polarity, sample.leg, ";".join(sample.remarks))
    )


def step_rows(curve: str, readings: Iterable[StepReading]) -> Iterator[str]:
    for number, each in enumerate(readings, 1):
        when = each.sent, each.arrived, each.began, each.sample.time
        yield line((_curve_cell(curve), number, each.step, *when, *_raw(each.sample), each.sample.polarity))


def temperature_row(logged: TemperatureLogged, started: float) -> str:
    return line((*times(logged.time, started), logged.kelvin, logged.setpoint))


def read_samples(path: Path) -> Generator[tuple[str, Sample], None, None]:
    """Each row's curve and raw readings."""
    return _read(path, lambda row: (clean_name(row["curve"]), _sample(row)))


def read_steps(path: Path, names: Container[str] | None = None) -> dict[str, tuple[StepReading, ...]]:
    """The readings of these curves, or of all. Where a break had them taken again, the later ones."""

    def parse(row: dict[str, str]) -> tuple[str, int, StepReading]:
        sent, arrived, began, ended = (float(row[column]) for column in _STEP_TIMES)
        reading = StepReading(int(row["step"]), sent, arrived, began, _raw_sample(row, ended))
        return clean_name(row["curve"]), int(row["reading"]), reading

    found: dict[str, list[StepReading]] = {}
    for name, number, reading in _read(path, parse):
        if names is None or name in names:
            found.setdefault(name, [])[number - 1 :] = [reading]
    return {name: tuple(readings) for name, readings in found.items()}


def read_curve_names(path: Path) -> Iterator[str]:
    return _read(path, lambda row: row["curve"])


def read_temperatures(path: Path) -> Iterator[tuple[float, float]]:
    """Seconds since the start, and kelvin or NaN."""
    return _read(path, lambda row: (float(row["elapsed_s"]), float(row["temperature_K"] or "nan")))


def read_temperature_log(path: Path) -> Iterator[TemperatureLogged]:
    """Each row as the event that it was written from."""

    def logged(row: dict[str, str]) -> TemperatureLogged:
        kelvin, setpoint = _number(row["temperature_K"]), _number(row["setpoint_K"])
        return TemperatureLogged(datetime.fromisoformat(row["time"]).timestamp(), kelvin, setpoint)

    return _read(path, logged)


def is_whole(text: str) -> bool:
    """False for a line torn by a crash. A point's row with every column lacks only its line end."""
    return text.endswith(("\n", "\r")) or len(next(csv.reader([text[-10_000:]]), ())) == len(POINT_COLUMNS)


def times(time: float, started: float) -> tuple[str, str]:
    """The cells of the columns `time` and `elapsed_s`."""
    return datetime.fromtimestamp(time, UTC).isoformat(timespec="milliseconds"), f"{time - started:.3f}"


def _raw(sample: Sample) -> tuple[float | None, ...]:
    return sample.supply, sample.ammeter, sample.ammeter_range, sample.voltmeter, sample.voltmeter_range


def _number(cell: str) -> float | None:
    return float(cell) if cell else None


def _raw_sample(row: dict[str, str], time: float, **others: Any) -> Sample:
    return Sample(
        time,
        float(row["supply_V"]),
        ammeter=_number(row["ammeter_A"]),
        ammeter_range=_number(row["ammeter_range_A"]),
        voltmeter=_number(row["voltmeter_V"]),
        voltmeter_range=_number(row["voltmeter_range_V"]),
        polarity=int(row["polarity"]),
        **others,
    )


def _sample(row: dict[str, str]) -> Sample:
    return _raw_sample(
        row,
        datetime.fromisoformat(row["time"]).timestamp(),
        temperature=_number(row["temperature_K"]),
        scatter=_number(row["scatter_A"]),
        leg=cast(Leg, row["leg"]),
        flags=tuple(filter(None, row["flags"].split(";"))),
        remarks=tuple(filter(None, row["remarks"].split(";"))),
    )


def _read(path: Path, parse: Callable[[dict[str, str]], T]) -> Generator[T, None, None]:
    if not path.exists():
        return
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        rows = csv.DictReader(filter(is_whole, file))
        try:
            yield from (parse(row) for row in rows if any(row.values()))
        except (KeyError, ValueError, TypeError, AttributeError, csv.Error) as error:
            cause = f"it has no column {error}" if isinstance(error, KeyError) else error
            raise InputError(
                f"Line {rows.line_num} of {path} is not as diodebench wrote it: {cause}. If another program "
                "saved it, restore it, or fit that file and not the folder."
            ) from None
