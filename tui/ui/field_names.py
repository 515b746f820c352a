"""The UI's names for the settings that messages name by a command's flag."""

import re

from diodebench.acquisition.dry_run import ALLOW_HIGH_VOLTAGE
from diodebench.extraction.advice import flags_in, reworded

READ_FIELDS = {  # of the dialog that opens a file, each with what a blank stands for
    "temperature": "such as 19 C, or from-name",
    "lead_resistance": "to take off, such as 0.5 ohm",
    "voltage_unit": "as the file says",
    "current_unit": "as the file says",
    "voltage_column": "a name, or a number from 1",
    "current_column": "a name, or a number from 1",
    "label_column": "the one that names each curve",
    "temperature_column": "as the file says",
    "temperature_unit": "as the file says",
    "shunt": "ohms, if the current is given in volts",
    "area": "if the current is given per cm²",
    "sheet": "which one, in an Excel file",
    "decimal": "point or comma",
    "encoding": "found by itself; or such as cp1252",
}
FIT_FIELDS = {  # of the Settings dialog
    "temperature": "Temperature",
    "kind": "Kind",
    "at": "Vf also at",
    "fix": "Fix",
    "bound": "Keep within",
    "cells": "Cells",
    "area": "Area",
    "irradiance": "Irradiance",
    "richardson": "Richardson constant",
    "thermal_resistance": "Thermal resistance",
    "current_window": "Currents to fit",
    "voltage_window": "Voltages to fit",
}
OTHER_INSTRUMENTS = "--other-instruments"
_ELSEWHERE = {"--model": "“Model”", "--max-current": "“Max current”", "--high-voltage": "More → Above 42 V"}
_SUBJECT = re.compile(r"^(--[a-z-]+): ")


def field_label(key: str) -> str:
    return key.replace("_", " ").capitalize()


def field_for(flag: str) -> str | None:
    """Where the UI has this setting."""
    key = _key(flag)
    if key in FIT_FIELDS:
        return f"Settings → {FIT_FIELDS[key]}"
    return f"Open a file → {field_label(key)}" if key in READ_FIELDS else _ELSEWHERE.get(flag)


def field_on_opening(flag: str) -> str | None:
    """As `field_for`, in the dialog that opens a file."""
    return f"“{field_label(_key(flag))}”" if _key(flag) in READ_FIELDS else field_for(flag)


def flags_to_fields(text: str) -> str:
    if (subject := _SUBJECT.match(text)) and not field_for(subject[1]):  # such as that of a file to write
        text = without_subject(text)
    return reworded(text.replace(ALLOW_HIGH_VOLTAGE, "set “Above 42 V”, under More, to yes"), field_for)


def read_fields_in(text: str) -> list[str]:
    """The keys of the reading options that a message names."""
    return [key for key in map(_key, flags_in(text)) if key in READ_FIELDS]


def without_subject(text: str) -> str:
    """For a message under the field that it is about."""
    return _SUBJECT.sub("", text)


def _key(flag: str) -> str:
    return flag.removeprefix("--").replace("-", "_")
