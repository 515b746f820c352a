"""Reword a message that names a command's flag, so that it names the UI's field instead."""

import re

READ_FIELDS = {  # of the dialog that opens a file, each with what a blank stands for
    "temperature": "such as 19 C",
    "lead_resistance": "none",
    "voltage_unit": "from the file",
    "current_unit": "from the file",
    "voltage_column": "a name, or a number from 1",
    "current_column": "a name, or a number from 1",
    "label_column": "tells the curves apart",
    "temperature_column": "from the file",
    "temperature_unit": "from the file",
    "shunt": "if the current is given in volts",
    "area": "if the current is a density",
    "sheet": "of a workbook",
    "decimal": "point or comma",
    "encoding": "from the file",
}
_FIT_FIELDS = (
    "fix",
    "bound",
    "cells",
    "richardson",
    "thermal_resistance",
    "kind",
    "at",
    "irradiance",
    "current_window",
    "voltage_window",
)
_OPTION = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)")


def field_label(key: str) -> str:
    return key.replace("_", " ").capitalize()


def read_fields_in(text: str) -> list[str]:
    """The keys of the reading options that a message names."""
    keys = (name.replace("-", "_") for name in _OPTION.findall(text))
    return [key for key in keys if key in READ_FIELDS]


def flags_to_fields(text: str, *, where: bool = True) -> str:
    """`--cells` becomes `“Cells” in Settings`; without `where`, just `“Cells”`."""

    def field(match: re.Match[str]) -> str:
        key = match[1].replace("-", "_")
        place = " in Settings" if key in _FIT_FIELDS else " on opening the file" if key in READ_FIELDS else ""
        return f"“{field_label(key)}”{place * where}" if place else match[0]

    return _OPTION.sub(field, text)
