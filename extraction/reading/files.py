"""Reading a file, standard input or an example. `pipeline.py` has the stages."""

import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from diodebench.extraction import examples
from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.conditions import with_conditions
from diodebench.extraction.reading.limits import MAX_BYTES, check_limit
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.reading.pipeline import curves_from_bytes
from diodebench.extraction.text import clean_name, plain_text
from diodebench.extraction.units import format_quantity


def read_curves(path: str | os.PathLike[str], options: ReadOptions | None = None) -> list[Curve]:
    """Read the I-V curves in a file.

    Parameters
    ----------
    path : str or path
        A text file, JSON, a workbook (.xlsx, .xls, .ods), `-` for standard input, or an example
        (`example:1n4148`).
    options : ReadOptions, optional
        What the file does not say, or says wrongly.

    Returns
    -------
    list of Curve
        In volts, amps and kelvin, in the file's order and signs. What was assumed or left out is in
        each curve's `notes`.

    Raises
    ------
    InputError
        If the file is unreadable, too large or ambiguous. The message names the cure.
    """
    options = options or ReadOptions()
    source = os.fspath(path)
    if source.startswith(examples.PREFIX):
        return _read_example(source, options)
    name = "stdin" if source == "-" else clean_name(Path(source).stem) or "curve"
    try:
        curves = curves_from_bytes(_load(source), name, options)
        return [with_conditions(replace(curve, source=source), options) for curve in curves]
    except InputError as error:
        raise InputError(plain_text(f"{'Standard input' if source == '-' else source}: {error}")) from None


def _read_example(source: str, options: ReadOptions) -> list[Curve]:
    example = examples.find_example(source)
    notes: tuple[str, ...] = ()
    if options.lead_resistance is None:
        options = replace(options, lead_resistance=example.lead_resistance)
        ohms = format_quantity(example.lead_resistance, "ohm", 6)
        notes = (
            f"Subtracted the voltage lost in the example's {ohms} of meter and leads (--lead-resistance).",
        )
    curves = curves_from_bytes(example.read_bytes(), source, options)
    return [with_conditions(replace(c, source=source, notes=c.notes + notes), options) for c in curves]


def _load(source: str) -> bytes:
    if source == "-":
        return _within_limit(sys.stdin.buffer)
    path = Path(source)
    try:
        if path.is_dir():
            raise InputError("It is a folder, and not that of a run. Name the files in it.")
        if path.name.startswith("~$"):
            raise InputError("It is the lock file that Excel keeps beside an open workbook. Leave it out.")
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
