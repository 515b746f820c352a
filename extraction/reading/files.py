"""From a path to its curves."""

import csv
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from diodebench.extraction import examples
from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.conditions import with_conditions
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.text import decode
from diodebench.extraction.units import parse_quantity


def read_curves(path: str | Path, options: ReadOptions | None = None) -> list[Curve]:
    """The curves in a file, in standard input (`-`) or in an example (`example:1n4148`)."""
    options = options or ReadOptions()
    if str(path).startswith(examples.PREFIX):
        example = examples.find_example(str(path))
        data = example.read_bytes()
        if options.lead_resistance is None:
            options = replace(options, lead_resistance=example.lead_resistance)
        options = replace(options, temperature=options.temperature or 292.15)
    else:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    lines = [line for line in decode(data).splitlines() if line and not line.startswith("#")]
    points: dict[str, list[tuple[float, float]]] = {}
    try:
        header, *rows = csv.reader(lines)
        v, i = (
            next(k for k, h in enumerate(header) if h.startswith(w)) for w in (("volt",), ("curr", "amp"))
        )
        scale = parse_quantity("1" + (options.current_unit or header[i].partition("_")[2]), "A")
        for row in rows:
            name = row[0] if header[0] in ("device", "curve") else Path(path).stem
            points.setdefault(name, []).append((float(row[v]), float(row[i]) * scale))
    except (ValueError, IndexError, RuntimeError, csv.Error):
        raise InputError(f"{path}: cannot read it. Give it the header voltage_V,current_A.") from None
    curves = [Curve(*np.array(rows).T, name=name, source=str(path)) for name, rows in points.items()]
    return [with_conditions(curve, options) for curve in curves]
