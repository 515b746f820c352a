"""What `fit`, `compare` and `convert` share: the options for reading, and the loading of curves."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.options import ReadOptions
from diodebench.tui.commands.option_groups import with_option_group

if TYPE_CHECKING:
    from diodebench.extraction.curve import Curve

# A command-line option for each field of ReadOptions: its placeholder and its help.
_OPTIONS = {
    "temperature": ("T", "The part's temperature, such as 19C or 292K."),
    "lead_resistance": ("R", "Resistance in series with the part, whose drop is taken off the voltage."),
    "area": ("AREA", "The junction's area, such as 1.5mm2. Turns a current density into a current."),
    "voltage_column": ("COLUMN", "The column of voltages: its name, or its number from 1."),
    "current_column": ("COLUMN", "The column of currents: its name, or its number from 1."),
    "voltage_unit": ("UNIT", "The unit of the voltages, such as mV."),
    "current_unit": ("UNIT", "The unit of the currents, such as mA or mA/cm2."),
    "shunt": ("R", "The current column holds the volts across this resistance."),
    "label_column": ("COLUMN", "The column that tells the curves apart, or none."),
    "temperature_column": ("COLUMN", "The column of temperatures, or none."),
    "temperature_unit": ("UNIT", "The unit of the file's temperatures: C, K or F."),
    "sheet": ("SHEET", "The sheet of a workbook: its name, or its number from 1."),
    "decimal": ("MARK", "The decimal mark: point or comma."),
    "encoding": ("NAME", "The text encoding, such as cp1251."),
}
_SI_UNITS = {"lead_resistance": "ohm", "shunt": "ohm", "area": "m2"}

PATH_HELP = "A file, a run folder, - for standard input, or example:1n4148."


def reads_curves(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command all the options for reading, gathered into its parameter `reading: ReadOptions`."""
    shared = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[str | None, typer.Option(_flag(name), metavar=metavar, help=text)],
        )
        for name, (metavar, text) in _OPTIONS.items()
    ]
    return with_option_group(command, "reading", shared, parse_read_options)


def parse_read_options(**typed: str | None) -> ReadOptions:
    """ReadOptions from text as it was typed, such as `temperature="19C"`. Empty text is not given."""
    from diodebench.extraction.units import parse_quantity, parse_temperature

    values: dict[str, Any] = {name: text.strip() for name, text in typed.items() if text and text.strip()}
    for name, text in values.items():
        try:
            if name == "temperature":
                values[name] = parse_temperature(text)
            elif name == "area" and text.replace(".", "").isdigit():
                raise InputError(f"The area {text!r} has no unit. Write {text}mm2 or {text}cm2.")
            elif name in _SI_UNITS:
                values[name] = parse_quantity(text, _SI_UNITS[name])
        except InputError as error:
            raise InputError(f"{_flag(name)}: {error}") from None
    return ReadOptions(**values)


def load_curves(paths: Iterable[str | Path], options: ReadOptions) -> list["Curve"]:
    """The curves of files and run folders, in the order given."""
    from diodebench.extraction.reading.conditions import with_conditions
    from diodebench.extraction.reading.files import read_curves

    curves = []
    for path in paths:
        if Path(path, "run.json").is_file():
            from diodebench.acquisition import open_run

            curves += [with_conditions(curve, options) for curve in open_run(Path(path)).curves()]
        else:
            curves += read_curves(path, options)
    return curves


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
