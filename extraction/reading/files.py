"""From a path to its curves."""

import os
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from diodebench.extraction import examples
from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.reading import vocabulary
from diodebench.extraction.reading.assembly import assemble
from diodebench.extraction.reading.conditions import with_conditions
from diodebench.extraction.reading.delimited import cut_text, with_plain_line_ends
from diodebench.extraction.reading.exports import Habits, rewrite_export
from diodebench.extraction.reading.limits import MAX_BYTES, check_limit
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.reading.rows import Sheet
from diodebench.extraction.reading.tables import find_tables
from diodebench.extraction.reading.workbook import cut_workbook
from diodebench.extraction.text import clean_name, decode, find_encoding, plain_text
from diodebench.extraction.units import format_quantity

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "It is an old (.xls) or password-protected workbook. Save it as .xlsx or CSV.",
    b"\x1f\x8b": "It is compressed. Unpack it first.",
    b"%PDF": "It is a PDF. Copy the table into a text file.",
}


def read_curves(path: str | os.PathLike[str], options: ReadOptions | None = None) -> list[Curve]:
    """The curves in a text file, a workbook, standard input (`-`) or an example (`example:1n4148`).

    What was assumed or left out is in each curve's `notes`. Raises InputError where the file is
    unreadable or ambiguous.
    """
    options = options or ReadOptions()
    source = os.fspath(path)
    if source.startswith(examples.PREFIX):
        return _read_example(source, options)
    name = "stdin" if source == "-" else clean_name(Path(source).stem) or "curve"
    try:
        curves = _parse(_load(source), name, options)
        return [with_conditions(replace(curve, source=source), options) for curve in curves]
    except InputError as error:
        raise InputError(plain_text(f"{'Standard input' if source == '-' else source}: {error}")) from None


def _read_example(source: str, options: ReadOptions) -> list[Curve]:
    example = examples.find_example(source)
    notes: tuple[str, ...] = ()
    if options.lead_resistance is None:
        options = replace(options, lead_resistance=example.lead_resistance)
        ohms = format_quantity(example.lead_resistance, "ohm", 6)
        notes = (f"Took off the drop across the example's {ohms} of meter and leads (--lead-resistance).",)
    curves = _parse(example.read_bytes(), source, options)
    return [with_conditions(replace(c, source=source, notes=c.notes + notes), options) for c in curves]


def _load(source: str) -> bytes:
    if source == "-":
        return _within_limit(sys.stdin.buffer)
    path = Path(source)
    try:
        if path.is_dir():
            raise InputError("It is a folder, and not that of a run. Name the files in it.")
        check_limit(path.stat().st_size, MAX_BYTES, "bytes")
        with path.open("rb") as file:
            return file.read() if path.is_file() else _within_limit(file)
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path and its permissions.") from None


def _within_limit(stream: BinaryIO) -> bytes:
    """A pipe or a device does not know its size."""
    data = stream.read(MAX_BYTES + 1)
    check_limit(len(data), MAX_BYTES, "bytes")
    return data


def _parse(data: bytes, name: str, options: ReadOptions) -> list[Curve]:
    for signature, message in _NOT_READ.items():
        if data.startswith(signature):
            raise InputError(message)
    notes: list[str] = []
    if data.startswith(b"PK\x03\x04"):
        sheets, habits = cut_workbook(data, options.sheet), Habits()
    elif options.sheet is not None:
        raise InputError("It is not a workbook, so it has no sheets. Leave --sheet out.")
    else:
        sheets, habits, notes = _cut(data, options)
    with np.errstate(all="ignore"):  # overloads and gaps are infinite and NaN until they are taken out
        curves = assemble([table for sheet in sheets for table in find_tables(sheet)], name, options, habits)
    return [replace(curve, notes=(*curve.notes, *notes)) for curve in curves]


def _cut(data: bytes, options: ReadOptions) -> tuple[list[Sheet], Habits, list[str]]:
    encoding = options.encoding or find_encoding(data, expected=vocabulary.NON_LATIN)
    if encoding != "utf-8" or options.encoding:
        data = decode(data, encoding).encode(errors="replace")
    if not data or data.isspace():
        raise InputError("It is empty. Export it again.")
    data, habits = rewrite_export(with_plain_line_ends(data))
    start = data[:4096].rstrip(b"\0")
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > len(start) / 20:
        raise InputError("It is not text, nor an .xlsx workbook. Export it as CSV.")
    guessed = not options.encoding and not encoding.startswith("utf")
    notes = [f"The text is not Unicode: assumed {encoding} (--encoding)."] if guessed else []
    return [cut_text(data)], habits, notes
