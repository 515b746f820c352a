"""Load curves from files and run folders, and parse the options for reading them."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.options import ReadOptions
from diodebench.tui.inputs.flags import errors_about, flag_for

if TYPE_CHECKING:
    from diodebench.extraction.curve import Curve

_SI_UNITS = {"lead_resistance": "ohm", "shunt": "ohm", "area": "m2"}


def parse_read_options(**typed: str | None) -> ReadOptions:
    """ReadOptions from text as it was typed, such as `temperature="19C"`. Blanks are ignored."""
    from diodebench.extraction.units import parse_quantity, parse_temperature

    values: dict[str, Any] = {name: text.strip() for name, text in typed.items() if text and text.strip()}
    for name, text in values.items():
        with errors_about(flag_for(name)):
            if name == "temperature":
                values[name] = parse_temperature(text)
            elif name == "area" and text.replace(".", "").isdigit():
                raise InputError(f"The area {text!r} has no unit. Write {text}mm2 or {text}cm2.")
            elif name in _SI_UNITS:
                values[name] = parse_quantity(text, _SI_UNITS[name])
    return ReadOptions(**values)


def is_run_folder(path: str | Path) -> bool:
    return Path(path, "run.json").is_file()


def load_curves(paths: Iterable[str | Path], options: ReadOptions) -> list["Curve"]:
    """The curves of files and run folders, in the order given."""
    from diodebench.extraction.reading.conditions import with_conditions
    from diodebench.extraction.reading.files import read_curves

    curves = []
    for path in paths:
        if is_run_folder(path):
            from diodebench.acquisition import open_run

            curves += [with_conditions(curve, options) for curve in open_run(Path(path)).curves()]
        else:
            curves += read_curves(path, options)
    return curves
