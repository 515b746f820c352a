"""`diodebench convert`: show what was read from a file."""

import csv
import io
import math
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.text import csv_text
from diodebench.tui.commands.options.reading import Paths, with_read_options
from diodebench.tui.inputs.curves import load_curves, with_distinct_names
from diodebench.tui.output.messages import warn

if TYPE_CHECKING:
    from diodebench.extraction.curve import Array, Curve


@with_read_options
def convert(paths: Paths, reading: ReadOptions) -> None:
    """Show how a file is read: its points as CSV, in volts and amps."""
    curves = with_distinct_names(load_curves(paths, reading))
    if len({curve.per_area for curve in curves}) > 1 and len(paths) > 1:
        raise InputError(
            "Some of these hold currents and some current densities. Give --area, or convert each."
        )
    for note in dict.fromkeys(note for curve in curves for note in curve.notes):
        warn(note)
    if flagged := sum(len(curve.flags) for curve in curves):
        warn(f"The run flagged {flagged} of these points, which is not shown here. Fit the run itself.")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # it is a file's contents, whatever the locale
    with_temperature = any(curve.temperature is not None for curve in curves)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["curve", "voltage_V", "current_A", *["temperature_K"] * with_temperature])
    for curve in curves:
        writer.writerows(_rows(curve, with_temperature))


def _rows(curve: "Curve", with_temperature: bool) -> Iterator[tuple[str, ...]]:
    import numpy as np

    columns = [curve.voltage, curve.current]
    if with_temperature:
        columns.append(np.broadcast_to(np.asarray(curve.temperature, dtype=float), len(curve)))
    return zip([csv_text(curve.name)] * len(curve), *map(_texts, columns), strict=True)


def _texts(values: "Array") -> Iterator[str]:
    # Fifteen digits are all that a double holds for certain; more would show the rounding of unit conversion.
    return (f"{value:.15g}" if math.isfinite(value) else "" for value in values.tolist())
