"""Temperatures from a column, a header or a title, in kelvin."""

from collections.abc import Sequence

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.curves.column_roles import find_columns
from diodebench.extraction.reading.curves.values import given_unit, read_cells
from diodebench.extraction.reading.notation.units import Kind
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.reading.tables.metadata import Degrees
from diodebench.extraction.reading.tables.table import Column, Table
from diodebench.extraction.units import MAX_KELVIN, ZERO_CELSIUS

_HOTTEST_CELSIUS = 200  # few diodes are measured above this, so larger bare numbers are taken for kelvin


def temperature_columns(table: Table, options: ReadOptions) -> list[Column]:
    """The columns that hold temperatures, the likeliest first."""
    if options.temperature_column is not None:
        return find_columns(table, options.temperature_column, "--temperature-column")
    found = [column for column in table.numeric if column.kind == Kind.TEMPERATURE]
    return sorted(found, key=lambda column: (column.name.text != "temperature_K", -column.name.rank))


def read_temperatures(table: Table, column: Column, options: ReadOptions) -> tuple[Array, list[str]]:
    """Kelvin for each row, NaN where there is none; and notes."""
    cells = read_cells(table, column, Kind.TEMPERATURE, options)
    unit = column.name.unit or column.cell_unit
    scale = _given_scale(options) or (unit.scale if unit else "")
    scale, notes = (scale, []) if scale else _guess_scale(cells.values)
    kelvin = _kelvin(cells.values, scale)
    for each, rows in cells.units.items():
        kelvin[rows] = _kelvin(cells.values[rows], each.scale) if each.scale else np.nan
    impossible = (kelvin <= 0) | (kelvin >= MAX_KELVIN)
    if impossible.all():
        raise InputError(
            f"No temperature in {column} is between 0 and {MAX_KELVIN:g} K. Give --temperature-unit, or "
            "--temperature-column none."
        )
    if impossible.any():
        first = f"{table.line_word} {table.lines[impossible][0]}"
        notes.append(f"Ignored {impossible.sum()} impossible temperature(s), the first on {first}.")
    return np.where(impossible, np.nan, kelvin), notes


def stated_kelvin(
    stated: Sequence[Degrees | None], options: ReadOptions
) -> tuple[list[float | None], list[str]]:
    """Kelvin for each of a file's curves. Those without a unit are judged together."""
    bare = np.array([degrees.value for degrees in stated if degrees and not degrees.scale])
    scale = _given_scale(options)
    notes: list[str] = []
    if len(bare) and not scale:
        scale, notes = _guess_scale(bare)
    kelvin = [float(_kelvin(np.array(d.value), d.scale or scale)) if d else None for d in stated]
    return [value if value and 0 < value < MAX_KELVIN else None for value in kelvin], notes


def _given_scale(options: ReadOptions) -> str:
    unit = given_unit(options.temperature_unit, Kind.TEMPERATURE, "--temperature-unit")
    return unit.scale if unit else ""


def _guess_scale(values: Array) -> tuple[str, list[str]]:
    known = values[np.abs(values) < MAX_KELVIN]
    kelvin = len(known) > 0 and known.min() > 0 and known.max() > _HOTTEST_CELSIUS
    name = "kelvin" if kelvin else "°C"
    return "K" if kelvin else "C", [f"The temperature has no unit: assumed {name} (--temperature-unit)."]


def _kelvin(values: Array, scale: str) -> Array:
    celsius = (values - 32) / 1.8 if scale == "F" else values
    return values.copy() if scale == "K" else celsius + ZERO_CELSIUS
