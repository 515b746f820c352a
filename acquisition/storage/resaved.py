"""Reads back a table that a spreadsheet saved, for a run that has no spare of it: one of version 0.1."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from pathlib import Path

from diodebench.acquisition.files import replace_file
from diodebench.acquisition.storage import rows
from diodebench.acquisition.storage.appended import spare_of
from diodebench.extraction.errors import InputError
from diodebench.extraction.text import decode

_SEPARATORS = ",;\t|"
_WORDS = ("curve", "time", "flags", "leg", "remarks")  # all other columns hold numbers


def recover(
    path: Path, columns: Sequence[str], read: Callable[[Path], Iterator[object]], started: float
) -> str | None:
    """Write the spare of a re-saved table in the run's own layout, and return a warning that says so.

    Raises `InputError`, having changed nothing, if a column or a number is beyond recovery.
    """
    if spare_of(path).exists() or not path.exists() or _is_as_written(path, columns, read):
        return None
    try:
        table = [_restored(row, columns, started) for row in _rows(decode(path.read_bytes()), columns)]
    except (ValueError, OverflowError, csv.Error) as error:
        raise InputError(
            f"{path} was saved by another program, and cannot be read back: {error}. Restore it from a copy."
        ) from None
    table.sort(key=lambda row: float(row["elapsed_s"]))
    replace_file(spare_of(path), "".join(map(rows.line, [columns, *(row.values() for row in table)])))
    return (
        f"This run kept no spare of {path.name}, so its {len(table):,} rows were read back as another "
        "program saved them. Any digits that it dropped are lost."
    )


def _is_as_written(path: Path, columns: Sequence[str], read: Callable[[Path], Iterator[object]]) -> bool:
    data = path.read_bytes()
    try:
        heading = data.decode("utf-8-sig").partition("\n")[0].rstrip("\r")
        return rows.line(columns).startswith(heading) and all(read(path))
    except (UnicodeError, InputError):
        return False


def _rows(text: str, columns: Sequence[str]) -> Iterator[dict[str, str]]:
    lines = [line for line in io.StringIO(text, newline=None) if not line.startswith("sep=")]
    separator = max(_SEPARATORS, key="".join(lines[:1]).count)
    table = csv.reader(lines, delimiter=separator)
    heading = [cell.strip() for cell in next(table, [])]
    if missing := [name for name in columns if name not in heading]:
        raise ValueError(f"it has no column {missing[0]}")
    for cells in table:
        torn = table.line_num == len(lines) and not lines[-1].endswith("\n") and len(cells) < len(heading)
        cells += [""] * len(heading)
        row = {name: cells[heading.index(name)].strip() for name in columns}
        if row["elapsed_s"] and row["time"] and not torn:  # else it is a note or a sum of the user's
            yield row


def _restored(row: dict[str, str], columns: Sequence[str], started: float) -> dict[str, str]:
    for name in (each for each in columns if each not in _WORDS and row[each]):
        number = float(row[name].replace(",", "."))
        row[name] = str(round(number)) if name == "polarity" else repr(number)
    try:
        when = datetime.fromisoformat(row["time"])
    except ValueError:
        when = None
    time = when.timestamp() if when and when.tzinfo else started + float(row["elapsed_s"])
    row["time"], row["elapsed_s"] = rows.times(time, started)
    return row
