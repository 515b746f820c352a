"""Temperatures from a column, a header or a title, in kelvin."""

from collections.abc import Sequence

import numpy as np

from diodebench.extraction.curve import Array
from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.columns import Column, Table
from diodebench.extraction.reading.layout import find_columns
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.reading.quantities import Kind
from diodebench.extraction.reading.statements import Degrees
from diodebench.extraction.reading.values import given_unit, read_cells
from diodebench.extraction.units import ZERO_CELSIUS

_HOTTEST = 2000.0


def temperature_columns(table: Table, options: ReadOptions) -> list[Column]:
    """The likeliest first."""
    if options.temperature_column is not None:
        return find_columns(table, options.temperature_column, "--temperature-column")
    found = [column for column in table.numeric if column.kind == Kind.TEMPERATURE]
    return sorted(found, key=lambda column: (column.heading.text != "temperature_K", -column.heading.rank))


def read_temperatures(table: Table, column: Column, options: ReadOptions) -> tuple[Array, list[str]]:
    """Kelvin for each row, NaN where there is none; and notes."""
    cells = read_cells(table, column, Kind.TEMPERATURE, options)
    unit = column.heading.unit or column.cell_unit
    scale = _given_scale(options) or (unit.scale if unit else "")
    scale, notes = (scale, []) if scale else _guess_scale(cells.values)
    kelvin = _kelvin(cells.values, scale)
    for each, rows in cells.units.items():
        kelvin[rows] = _kelvin(cells.values[rows], each.scale) if each.scale else np.nan
    impossible = (kelvin <= 0) | (kelvin >= _HOTTEST)
    if impossible.all():
        raise InputError(
            f"No temperature in {column} is between 0 and {_HOTTEST:g} K. Give --temperature-unit, or "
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
    return [value if value and 0 < value < _HOTTEST else None for value in kelvin], notes


def _given_scale(options: ReadOptions) -> str:
    unit = given_unit(options.temperature_unit, Kind.TEMPERATURE, "--temperature-unit")
    return unit.scale if unit else ""


def _guess_scale(values: Array) -> tuple[str, list[str]]:
    known = values[np.abs(values) < _HOTTEST]
    kelvin = len(known) > 0 and known.min() > 0 and known.max() > 200
    name = "kelvin" if kelvin else "°C"
    return "K" if kelvin else "C", [f"The temperature has no unit: assumed {name} (--temperature-unit)."]


def _kelvin(values: Array, scale: str) -> Array:
    celsius = (values - 32) / 1.8 if scale == "F" else values
    return values.copy() if scale == "K" else celsius + ZERO_CELSIUS
