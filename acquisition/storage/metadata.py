"""run.json: what a run was asked to do, on what, and how far it came.

It is written to a hidden spare, which is then renamed. So a spare that is still there, since another program
held run.json, is the later of the two.
"""

import json
import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from pydantic import AwareDatetime
from pydantic_core import to_json

from diodebench.acquisition.bench import Bench, as_stored
from diodebench.acquisition.corrections.calibration import Calibration
from diodebench.acquisition.corrections.circuit import Circuit, Specs
from diodebench.acquisition.documents import FORMAT, StrictModel, check_format, read_document
from diodebench.acquisition.events import Ending
from diodebench.acquisition.files import move_onto, replace_file
from diodebench.acquisition.plan import Plan
from diodebench.acquisition.storage.appended import spare_of
from diodebench.extraction.errors import InputError

RECORD = "run.json"
POINTS = "points.csv"
TEMPERATURES = "temperature.csv"
TRAFFIC = "traffic.jsonl"
LOG = "events.log"


class Segment(StrictModel):
    """A stretch of a run without a break: its start, or one resumption."""

    started: AwareDatetime
    bench: Bench
    bench_origin: str
    identities: dict[str, str]
    specs: Specs
    calibration: Calibration
    software: dict[str, str]
    points_before: int = 0
    curves_before: int = 0

    @property
    def circuit(self) -> Circuit:
        return Circuit(self.bench, self.specs, self.calibration)


class Record(Segment):
    """The contents of run.json: the run as a whole, and its first segment. `breaks` holds the later ones."""

    plan: Plan
    breaks: tuple[Segment, ...] = ()
    curves_done: int = 0
    ending: Ending | None = None  # None while it runs, and after it was killed
    corrected_from: str | None = None  # the run whose raw readings these are

    @property
    def segments(self) -> tuple[Segment, ...]:
        return (self, *self.breaks)

    def at_start_of(self, index: int) -> "Record":
        """The record as it stood when that segment began."""
        done = self.segments[index].curves_before
        return self.model_copy(update={"breaks": self.breaks[:index], "curves_done": done, "ending": None})


@cache
def software_versions() -> dict[str, str]:
    """Looked up once: that is slow, and an upgrade does not change what this process runs."""
    packages = {name: version(name) for name in ("diodebench", "pyvisa", "pyvisa-py", "numpy", "scipy")}
    return {**packages, "python": platform.python_version(), "system": platform.system()}


def write_record(folder: Path, record: Record) -> bool:
    """False if another program holds run.json, so that the record is in its spare."""
    # With every default spelt out, since a later release may have others.
    values = {"format": FORMAT, **record.model_dump(mode="json", exclude_none=True)}
    values["ending"] = record.model_dump(mode="json", include={"ending"})["ending"]
    spare = spare_of(folder / RECORD)
    replace_file(spare, to_json(values, indent=1).decode() + "\n")
    try:
        move_onto(spare, folder / RECORD)
    except PermissionError:
        return False
    return True


def _latest_text(path: Path) -> str:
    with suppress(FileNotFoundError, PermissionError):  # the latter while Windows renames it
        return spare_of(path).read_text(encoding="utf-8")
    return read_document(path, "run record", limit=10**9)


def read_record(folder: Path) -> Record:
    path = folder / RECORD
    if not path.is_file():
        raise InputError(
            f"{folder} is not a run folder: it holds no {RECORD}. Give the folder that a sweep made."
        )
    try:
        values = json.loads(_latest_text(path))
        version = values.pop("format")
    except (ValueError, KeyError, AttributeError, TypeError) as error:
        raise InputError(
            f"{path} is damaged ({error}). The points can still be fitted from {POINTS}."
        ) from None
    check_format(version, str(path))
    try:
        with as_stored():
            return Record(**values)
    except InputError as error:
        raise InputError(
            f"{path} is damaged. {error} The points can still be fitted from {POINTS}."
        ) from None
