"""Keeping columns of settings, such as a supply's setpoints and limits, from passing for readings."""

from collections.abc import Sequence

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.notation.numbers import OVERLOAD
from diodebench.extraction.reading.notation.units import Kind
from diodebench.extraction.reading.tables.column_names import Rank
from diodebench.extraction.reading.tables.table import Column

Candidates = tuple[list[Column], list[Column]]  # voltages and currents

_STILL_ROWS = 5  # a coarse meter may well show the same in fewer rows than this


def without_grounded(voltages: list[Column], currents: list[Column]) -> Candidates:
    """The candidates less a grounded terminal's voltage and, if the part has two terminals, its current."""
    live = [column for column in voltages if not _is_grounded(column)] or voltages
    terminals = [sorted(column.name.qualifiers for column in each) for each in (voltages, currents)]
    if (len(live), len(voltages)) == (1, 2) and terminals[0] == terminals[1]:
        currents = [column for column in currents if column.name.qualifiers == live[0].name.qualifiers]
    return live, currents


def without_settings(voltages: list[Column], currents: list[Column]) -> Candidates:
    """The candidates less those that were set, or hold still, where others were read."""
    voltages, currents = _measured(voltages), _measured(currents)
    held = [column for column in voltages if _holds_still(column) or not any(n.value for n in column.numbers)]
    if swept := [column for column in voltages if column not in held]:
        idle = {column.name.qualifiers for column in held} - {(), *(c.name.qualifiers for c in swept)}
        currents = [
            c for c in currents if not any({*words} <= {*c.name.qualifiers} for words in idle)
        ] or currents
        voltages = swept if len(swept) in (1, len(currents)) else voltages
    if len(voltages) == 1:  # with more, the rest might be paired wrongly
        currents = [column for column in currents if not _holds_still(column)] or currents
    return voltages, currents


def check_settings(pairs: Sequence[tuple[Column, Column]], voltages: Sequence[Column]) -> list[str]:
    """Notes on setpoints that stand in for readings, as a source's may. Raises InputError for a limit."""
    voltage_was_swept = any(column.name.is_setting and not _holds_still(column) for column in voltages)
    notes: dict[Kind, str] = {}
    for pair in pairs:
        for kind, column in zip((Kind.VOLTAGE, Kind.CURRENT), pair, strict=True):
            if not column.name.is_setting:
                continue
            if _holds_still(column) or (kind == Kind.CURRENT and voltage_was_swept):
                raise InputError(
                    f"It has no measured {kind}: {column} is a setting. If it is the part's {kind} all the "
                    "same, give --voltage-column and --current-column."
                )
            notes.setdefault(kind, f"The {kind} is as it was set ({column}), since none was measured.")
    return list(notes.values())


def _measured(columns: list[Column]) -> list[Column]:
    names = [column.name for column in columns]
    read = any(not (n.is_setting or n.across_shunt) and n.rank > Rank.COMPUTED for n in names)
    return [column for column in columns if not (read and column.name.is_setting)]


def _is_grounded(column: Column) -> bool:
    return column.name.names_terminal and not any(number.value for number in column.numbers)


def _holds_still(column: Column) -> bool:
    """Whether it has one value all along, as a limit does. A dead part's zeros and overloads are readings."""
    values = {number.value for number in column.numbers}
    return len(column.numbers) >= _STILL_ROWS and len(values) == 1 and 0 < abs(values.pop()) < OVERLOAD
