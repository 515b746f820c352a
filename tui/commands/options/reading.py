"""The options for reading a file, which `fit`, `match`, `compare` and `convert` share."""

import inspect
from collections.abc import Callable
from typing import Annotated

import typer

from diodebench.tui.commands.options.groups import with_option_group
from diodebench.tui.inputs.curves import parse_options_for
from diodebench.tui.inputs.flags import flag_for

# A command-line option for each field of ReadOptions: its placeholder and its help.
_OPTIONS = {
    "temperature": (
        "T",
        "The part's temperature, such as 19C or 292K. For several files, list one each (20C,35C), or write "
        "from-name to read it from names like diode_25C.csv.",
    ),
    "lead_resistance": ("OHMS", "Resistance in series with the part. Its voltage drop is subtracted."),
    "area": ("AREA", "The area of the junction or solar cell, such as 1.5mm2."),
    "voltage_column": ("COLUMN", "The column of voltages: its name, or its number from 1."),
    "current_column": ("COLUMN", "The column of currents: its name, or its number from 1."),
    "voltage_unit": ("UNIT", "The unit of the voltages, such as mV."),
    "current_unit": ("UNIT", "The unit of the currents, such as mA or mA/cm2."),
    "shunt": ("OHMS", "The current was measured as the voltage across this resistor."),
    "label_column": ("COLUMN", "The column that tells the curves apart, or none."),
    "temperature_column": ("COLUMN", "The column of temperatures, or none."),
    "temperature_unit": ("UNIT", "The unit of the file's temperatures: C, K or F."),
    "sheet": ("SHEET", "The sheet of a workbook: its name, or its number from 1."),
    "decimal": ("MARK", "The decimal mark: point or comma."),
    "encoding": ("NAME", "The text encoding, such as cp1251."),
}
_FOR_EACH_FILE = {"temperature"}
_OF_THE_PART = ("temperature", "lead_resistance", "area")
HEADINGS = {"If a file is misread": " ".join(name for name in _OPTIONS if name not in _OF_THE_PART)}

_PATH_HELP = "Files of voltages and currents, run folders, or example:1n4148. - is standard input."
Paths = Annotated[list[str], typer.Argument(metavar="PATH...", help=_PATH_HELP, show_default=False)]


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command with `paths` the options for reading, gathered into its `reading: ReadOptions`."""
    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[
                list[str] | None if name in _FOR_EACH_FILE else str | None,
                typer.Option(flag_for(name), metavar=metavar, help=text),
            ],
        )
        for name, (metavar, text) in _OPTIONS.items()
    ]
    return with_option_group(command, "reading", shared, parse_options_for, sees=["paths"])
