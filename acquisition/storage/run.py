"""A run folder, opened for reading."""

import math
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count, groupby, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.corrections.budget import readable, to_curve
from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.corrections.correction import correct, corrections
from diodebench.acquisition.corrections.step_response import with_steps
from diodebench.acquisition.documents import local_time
from diodebench.acquisition.events import Ending
from diodebench.acquisition.plan import Job, Plan
from diodebench.acquisition.points import Point, StepReading
from diodebench.acquisition.storage.appended import as_written
from diodebench.acquisition.storage.metadata import POINTS, RECORD, TEMPERATURES, Record, read_record
from diodebench.acquisition.storage.rows import (
    HEATING,
    is_whole,
    read_curve_names,
    read_samples,
    read_steps,
    read_temperatures,
)
from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.text import clean_name, file_name
from diodebench.extraction.units import format_quantity

if TYPE_CHECKING:
    import pandas as pd

_LOG_POINTS = 4000  # of the temperature log, in a report
_NOT_CALIBRATED = {"Not calibrated": "The bench file's values and the makers' figures were used."}
_CHANGED = (
    f"{POINTS} is not as the run wrote it, so the run's own spare was read. To fit the changed file, name it."
)


@dataclass(frozen=True)
class Measured:
    """The points of one curve."""

    name: str
    points: list[Point]
    circuit: Circuit
    steps: tuple[StepReading, ...] | None = None  # None unless its heating was to be measured

    def curve(self, source: str, job: Job | None = None) -> Curve:
        curve = to_curve(self.points, self.circuit, self.name, source)
        if job:  # only a step of several parts has the part changed
            curve = replace(curve, part=f"{job.step_index}.{job.part}" if job.step.parts > 1 else "")
        return (
            curve
            if self.steps is None
            else with_steps(curve, readable(self.points), self.steps, self.circuit)
        )


@dataclass(frozen=True)
class Run:
    """Made by `open_run`. Points are read from disk each time that they are asked for."""

    folder: Path
    record: Record

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def started(self) -> datetime:
        return local_time(self.record.started)

    @property
    def plan(self) -> Plan:
        return self.record.plan

    @property
    def origin(self) -> str:
        """The bench file's path, or `sim:NAME`."""
        return self.record.segments[-1].bench_origin

    @property
    def bench(self) -> Bench:
        return self.record.segments[-1].bench.known_as(self.origin)

    @property
    def ending(self) -> Ending | None:
        """None while it runs, and after it was killed."""
        return self.record.ending

    @property
    def resumable(self) -> bool:
        return not self.record.corrected_from and (self.ending is None or self.ending.status != "done")

    @property
    def points_file(self) -> Path:
        """points.csv; or its spare, if another program has changed it."""
        return as_written(self.folder / POINTS, torn=self.resumable)

    @property
    def temperatures_file(self) -> Path:
        return as_written(self.folder / TEMPERATURES)

    @property
    def heating_file(self) -> Path:
        return as_written(self.folder / HEATING)

    def curve_names(self) -> set[str]:
        """Of the curves that have points."""
        return {clean_name(name) for name, _ in groupby(read_curve_names(self.points_file))}

    def point_count(self) -> int:
        if not self.points_file.exists():  # killed as it began
            return 0
        with self.points_file.open(encoding="utf-8", errors="replace", newline="") as file:
            return max(sum(is_whole(line) for line in file if line.strip()) - 1, 0)

    def points_after(self, index: int) -> int:
        """How many points the run had when that segment ended."""
        later = self.record.segments[index + 1 :]
        return later[0].points_before if later else self.point_count()

    def measured(self, names: Container[str] | None = None) -> Iterator[Measured]:
        """One curve at a time, corrected afresh from the raw readings."""
        setups = [(segment.points_before, segment.circuit) for segment in reversed(self.record.segments)]
        steps = self._steps(names)
        for name, rows in groupby(enumerate(read_samples(self.points_file)), key=lambda row: row[1][0]):
            if names is None or name in names:
                points = []
                for index, (_, sample) in rows:
                    circuit = next(each for first, each in setups if index >= first)
                    points.append(correct(sample, circuit))
                yield Measured(name, points, circuit, steps.get(name))

    def curves(self) -> list[Curve]:
        """Each with the errors of the bench that it was measured on."""
        jobs = {job.name: job for job in islice(self.plan.jobs(), self.record.curves_done + 1)}
        curves = [each.curve(str(self.folder), jobs.get(each.name)) for each in self.measured()]
        if self.points_file.name == POINTS:
            return curves
        return [replace(curve, notes=(*curve.notes, _CHANGED)) for curve in curves]

    def table(self) -> "pd.DataFrame":
        """points.csv, raw readings and all."""
        import pandas as pd

        return pd.read_csv(self.points_file, nrows=self.point_count())

    def temperatures(self) -> tuple[Array, Array]:
        """Seconds since the start, and kelvin with NaN for a gap."""
        log = np.fromiter(read_temperatures(self.temperatures_file), dtype=(np.float64, 2))
        return log[:, 0], log[:, 1]

    def report_details(self, names: list[str] | None = None) -> dict[str, Any]:
        """The keywords that put this run into `write_report`, for fits of these curves or of all."""
        sizes = {
            each.name: corrections(readable(each.points), each.circuit)
            for each in self.measured(None if names is None else set(names))
        }
        seconds, kelvin = self.temperatures()
        thin = slice(None, None, math.ceil(len(seconds) / _LOG_POINTS) or 1)
        return {
            "sections": self._sections(),
            "temperature_log": (seconds[thin], kelvin[thin]) if len(seconds) else None,
            "corrections": [sizes.get(name, {}) for name in (sizes if names is None else names)],
        }

    def _steps(self, names: Container[str] | None) -> dict[str, tuple[StepReading, ...]]:
        """Of each curve whose heating was to be measured."""
        if not any(step.measures_heating for step in self.plan.step):
            return {}
        asked = (job.name for job in self.plan.jobs() if job.step.measures_heating)
        return dict.fromkeys(asked, ()) | read_steps(self.heating_file, names)

    def _sections(self) -> list[tuple[str, dict[str, str]]]:
        record, ending, wiring = self.record, self.ending, self.bench.wiring
        segment = record.segments[-1]
        ended = ending and ": ".join(filter(None, (ending.status, ending.message)))
        simulated = self.origin.startswith("sim:")
        about = {
            "Started": f"{self.started:%Y-%m-%d %H:%M:%S %Z}",
            "Ended": ended or "interrupted, or still running",
            "Bench": f"{self.origin}, simulated" if simulated else Path(self.origin).name,
            "Resumed": ", ".join(f"at point {each.points_before + 1}" for each in record.breaks),
            "Software": ", ".join(f"{name} {version}" for name, version in segment.software.items()),
        }
        instruments = {}
        for role, device in self.bench.devices.items():
            described = f"{device.model}: {segment.identities.get(role, '')}".rstrip(": ")
            by_hand = device.model == "manual"
            instruments[role.replace("_", " ").capitalize()] = "worked by hand" if by_hand else described
        resistors = {
            "Series resistor": wiring.series_resistor,
            "Shunt": wiring.shunt,
            "Leads and all else in series": wiring.lead_resistance,
        }
        instruments["Wiring"] = self.bench.kind
        instruments |= {name: format_quantity(ohms, "ohm") for name, ohms in resistors.items() if ohms}
        return [
            ("Run", {label: text for label, text in about.items() if text}),
            ("Instruments", instruments),
            ("Calibration", segment.calibration.describe() or _NOT_CALIBRATED),
        ]


def open_run(folder: str | Path) -> Run:
    """Open a run folder, finished or not.

    Parameters
    ----------
    folder : str or Path
        The folder that holds run.json.

    Raises
    ------
    InputError
        If it is no run folder, is damaged, or is in a newer format.
    """
    return Run(Path(folder), read_record(Path(folder)))


def find_runs(root: str | Path) -> list[Run]:
    """The runs up to three folders below `root` that can be opened, newest first."""
    runs = []
    for path in (path for depth in range(4) for path in Path(root).glob("*/" * depth + RECORD)):
        try:
            runs.append(open_run(path.parent))
        except (InputError, OSError):
            continue
    return sorted(runs, key=lambda run: run.started, reverse=True)


def new_run_folder(root: str | Path, name: str) -> Path:
    """A path in `root` that nothing has yet, from today's date and a name."""
    stem = f"{datetime.now().astimezone():%Y-%m-%d_%H%M%S}_{file_name(name)}"
    paths = (Path(root) / (f"{stem}_{number}" if number > 1 else stem) for number in count(1))
    return next(path for path in paths if not path.exists())
