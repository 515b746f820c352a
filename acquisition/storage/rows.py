"""The rows of points.csv and temperature.csv. Numbers are written so that they read back exactly."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar, cast

from diodebench.acquisition.events import TemperatureLogged
from diodebench.acquisition.points import Leg, Point, Sample
from diodebench.extraction.errors import InputError
from diodebench.extraction.text import clean_name, csv_text

T = TypeVar("T")

POINT_COLUMNS = (
    *("curve", "time", "elapsed_s", "voltage_V", "current_A", "temperature_K", "flags"),
    *("supply_V", "ammeter_A", "ammeter_range_A", "voltmeter_V", "voltmeter_range_V", "scatter_A"),
    *("polarity", "leg", "remarks"),
)
TEMPERATURE_COLUMNS = ("time", "elapsed_s", "temperature_K", "setpoint_K")


def line(cells: Iterable[object]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue()


def point_row(curve: str, point: Point, started: float) -> str:
    sample = point.sample
    overloaded = not math.isfinite(point.voltage + point.current)
    corrected = (None, None) if overloaded else (point.voltage, point.current)
    when = times(sample.time, started)
    result = (csv_text(curve), *when, *corrected, sample.temperature, ";".join(sample.flags))
    raw = (sample.supply, sample.ammeter, sample.ammeter_range, sample.voltmeter, sample.voltmeter_range)
    return line((*result, *raw, sample.scatter, sample.polarity, sample.leg, ";".join(sample.remarks)))


def temperature_row(logged: TemperatureLogged, started: float) -> str:
    return line((*times(logged.time, started), logged.kelvin, logged.setpoint))


def read_samples(path: Path) -> Iterator[tuple[str, Sample]]:
    """Each row's curve and raw readings."""
    return _read(path, lambda row: (clean_name(row["curve"]), _sample(row)))


def read_curve_names(path: Path) -> Iterator[str]:
    return _read(path, lambda row: row["curve"])


def read_temperatures(path: Path) -> Iterator[tuple[float, float]]:
    """Seconds since the start, and kelvin or NaN."""
    return _read(path, lambda row: (float(row["elapsed_s"]), float(row["temperature_K"] or "nan")))


def read_temperature_log(path: Path) -> Iterator[TemperatureLogged]:
    """Each row as the event that it was written from."""

    def logged(row: dict[str, str]) -> TemperatureLogged:
        kelvin, setpoint = (float(row[key]) if row[key] else None for key in ("temperature_K", "setpoint_K"))
        return TemperatureLogged(datetime.fromisoformat(row["time"]).timestamp(), kelvin, setpoint)

    return _read(path, logged)


def is_whole(text: str) -> bool:
    """False for a line torn by a crash. A point's row with every column lacks only its line end."""
    return text.endswith(("\n", "\r")) or len(next(csv.reader([text[-10_000:]]), ())) == len(POINT_COLUMNS)


def times(time: float, started: float) -> tuple[str, str]:
    """The cells of the columns `time` and `elapsed_s`."""
    return datetime.fromtimestamp(time, UTC).isoformat(timespec="milliseconds"), f"{time - started:.3f}"


def _sample(row: dict[str, str]) -> Sample:
    def number(column: str) -> float | None:
        return float(row[column]) if row[column] else None

    return Sample(
        datetime.fromisoformat(row["time"]).timestamp(),
        float(row["supply_V"]),
        ammeter=number("ammeter_A"),
        ammeter_range=number("ammeter_range_A"),
        voltmeter=number("voltmeter_V"),
        voltmeter_range=number("voltmeter_range_V"),
        temperature=number("temperature_K"),
        polarity=int(row["polarity"]),
        scatter=number("scatter_A"),
        leg=cast(Leg, row["leg"]),
        flags=tuple(filter(None, row["flags"].split(";"))),
        remarks=tuple(filter(None, row["remarks"].split(";"))),
    )


def _read(path: Path, parse: Callable[[dict[str, str]], T]) -> Iterator[T]:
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
