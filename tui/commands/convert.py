"""`diodebench convert`: show what was read from a file."""

import csv
import sys
from typing import Annotated

import typer

from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.text import csv_text
from diodebench.tui.commands.inputs import PATH_HELP, load_curves, reads_curves
from diodebench.tui.outcome import say


@reads_curves
def convert(
    path: Annotated[str, typer.Argument(metavar="FILE", help=PATH_HELP)], reading: ReadOptions
) -> None:
    """Print what was read from a file, as CSV in volts, amps and kelvin."""
    curves = load_curves([path], reading)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["curve", "voltage_V", "current_A"])
    for curve in curves:
        writer.writerows(
            (csv_text(curve.name), *point) for point in zip(curve.voltage, curve.current, strict=True)
        )
    for note in dict.fromkeys(note for curve in curves for note in curve.notes):
        say(note)
