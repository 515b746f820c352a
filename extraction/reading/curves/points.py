"""The points in each pair of columns, and notes on the rows that are not points."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.reading.curves.column_roles import ColumnRoles
from diodebench.extraction.reading.curves.temperatures import read_temperatures, temperature_columns
from diodebench.extraction.reading.curves.values import Readings, read_column
from diodebench.extraction.reading.formats.sheet import Conventions, Integers
from diodebench.extraction.reading.notation.units import Kind
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.reading.tables.table import Column, Table, left_out
from diodebench.extraction.text import clean_name


@dataclass(frozen=True)
class Points:
    """A value for every row of the table, in SI units."""

    voltage: Array
    current: Array
    kelvin: Array | None
    usable: NDArray[np.bool_]
    flags: dict[int, str]
    per_area: bool
    dropped: list[str]  # notes on the rows that are not usable
    notes: list[str]

    def curve(self, rows: Integers, notes: Sequence[str]) -> Curve:
        """The usable points among some rows, which are in order."""
        usable = self.usable[_as_slice(rows)]
        rows = rows if usable.all() else rows[usable]
        part = _as_slice(rows)
        kelvin = None if self.kelvin is None or np.isnan(self.kelvin[part]).all() else self.kelvin[part]
        flagged = enumerate(rows.tolist() if self.flags else ())
        flags = {index: self.flags[row] for index, row in flagged if row in self.flags}
        return Curve(
            self.voltage[part],
            self.current[part],
            kelvin,
            flags=flags,
            per_area=self.per_area,
            notes=tuple(notes),
        )


def read_points(
    table: Table, roles: ColumnRoles, options: ReadOptions, conventions: Conventions
) -> Iterator[Points]:
    """The points of each pair of columns in turn."""

    @cache  # a column may be in many pairs
    def read(column: Column, role: Kind) -> Readings:
        return read_column(table, column, role, options, conventions.si_units)

    thermometers = [column for column in temperature_columns(table, options) if column not in roles.taken]
    flags = _flags(table) if roles.native else {}
    for index, (voltages, currents) in enumerate(roles.pairs):
        volts, amps = read(voltages, Kind.VOLTAGE), _as_current(read(currents, Kind.CURRENT), options)
        usable = np.isfinite(volts.values) & np.isfinite(amps.values)
        dropped = []
        if not usable.all():
            overload = np.isinf(volts.values) | np.isinf(amps.values)
            overload[[row for row, why in flags.items() if "overload" in why and not usable[row]]] = True
            own = voltages if table.one_curve_each == Kind.VOLTAGE else currents
            one_of_many = own if len(roles.pairs) > 1 else None
            dropped = _dropped_notes(table, overload, ~usable & ~overload, one_of_many)
        one_each = len(thermometers) == len(roles.pairs)
        kelvin, thermal = _kelvin(table, [thermometers[index]] if one_each else thermometers, options)
        voltage = np.where(np.isinf(volts.values), np.nan, volts.values) if dropped else volts.values
        notes = [*volts.notes, *amps.notes, *thermal]
        yield Points(voltage, amps.values, kelvin, usable, flags, amps.per_area, dropped, notes)


def _as_slice(rows: Integers) -> Integers | slice:
    """The rows as a slice if they are consecutive, which spares a copy."""
    return slice(rows[0], rows[-1] + 1) if len(rows) and rows[-1] - rows[0] < len(rows) else rows


def _as_current(column: Readings, options: ReadOptions) -> Readings:
    return replace(column, values=column.values / options.shunt) if options.shunt else column


def _dropped_notes(
    table: Table, overload: NDArray[np.bool_], unreadable: NDArray[np.bool_], one_of_many: Column | None
) -> list[str]:
    where = f" for {one_of_many}" if one_of_many else ""
    if one_of_many:  # curves side by side need not be equally long
        empty = np.array([not cell.strip() for cell in one_of_many.cells()])
        unreadable = unreadable & ~np.logical_and.accumulate(empty[::-1])[::-1]
    return [
        *left_out(table.lines[overload], f"with an overload marker{where}", table.line_word),
        *left_out(table.lines[unreadable], f"with no readable voltage or current{where}", table.line_word),
    ]


def _flags(table: Table) -> dict[int, str]:
    """The `flags` column of a run's points.csv, by row."""
    columns = [column for column in table.columns if column.name.text == "flags"]
    cells = columns[0].cells().tolist() if columns else []
    return {row: clean_name(cell) for row, cell in enumerate(cells) if cell.strip()}


def _kelvin(table: Table, columns: Sequence[Column], options: ReadOptions) -> tuple[Array | None, list[str]]:
    if not columns:
        return None, []
    kelvin, notes = read_temperatures(table, columns[0], options)
    if len(columns) > 1 and columns[0].name.text != "temperature_K":
        notes.append(f"Took {columns[0]} for the temperature, of {len(columns)} (--temperature-column).")
    return kelvin, notes
