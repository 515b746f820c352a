"""A column's cells as volts, amps or kelvin."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from diodebench.extraction.curve import Array
from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.notation.numbers import OVERLOAD, Number, parse_number
from diodebench.extraction.reading.notation.units import Kind, Unit, parse_unit
from diodebench.extraction.reading.options import DECIMAL_MARKS, ReadOptions
from diodebench.extraction.reading.tables.header import is_units
from diodebench.extraction.reading.tables.metadata import stated_unit
from diodebench.extraction.reading.tables.table import Column, Table
from diodebench.extraction.text import DOUBT

_EXAMPLES = {Kind.VOLTAGE: "V or mV", Kind.CURRENT: "A, mA, uA or mA/cm2", Kind.TEMPERATURE: "C, K or F"}
_BASE_NAMES = {Kind.VOLTAGE: "volts", Kind.CURRENT: "amps"}
# Beyond these, numbers without a unit are more likely to be millivolts and milliamps.
_PLAUSIBLE = {Kind.VOLTAGE: 100, Kind.CURRENT: 2}
_OVERLOAD_IN_SI = 1e3  # V or A; a huge number that scales to less is a reading: 1e9 pA is a milliamp


@dataclass(frozen=True)
class Cells:
    """Numbers as they were written: NaN where there is none, infinite for a word such as OVLD."""

    values: Array
    units: dict[Unit, NDArray[np.bool_]]  # the cells that have a unit of their own


@dataclass(frozen=True)
class Readings:
    """SI values: NaN where a cell is unreadable, infinite where it marks an overload."""

    values: Array
    per_area: bool
    notes: list[str]


def given_unit(text: str | None, kind: Kind, option: str) -> Unit | None:
    """The unit in an option."""
    unit = parse_unit(text) if text else None
    if text and (unit is None or unit.kind != kind):
        raise InputError(f"{option}: {text!r} is not a unit of {kind}. Use {_EXAMPLES[kind]}.")
    return unit


def read_cells(table: Table, column: Column, kind: Kind, options: ReadOptions) -> Cells:
    """The numbers in a column as they were written, with the units of single cells."""
    values = np.empty(len(table))
    typed: dict[int, Number] = {}
    start = 0
    for block in column.blocks:
        if column.index in block.floats:
            values[start : start + len(block.lines)] = block.floats[column.index]
        else:
            values[start : start + len(block.lines)] = np.nan
            numbers = enumerate(map(parse_number, map(str.strip, block.cells(column.index))), start)
            typed.update((row, number) for row, number in numbers if number)
        start += len(block.lines)
    values[list(typed)] = _resolve_marks(table, column, typed, options.decimal)
    units: dict[Unit, NDArray[np.bool_]] = {}
    for row, number in typed.items():
        if number.unit or number.prefix:
            unit = number.unit or Unit(kind, number.prefix)
            if unit not in units:
                units[unit] = np.zeros(len(table), dtype=bool)
            units[unit][row] = True
    if column.units:
        beside = column.units.cells()
        for text in set(beside):
            if text.strip():
                unit = parse_unit(text.strip()) or Unit(Kind.OTHER)
                units[unit] = units.get(unit, False) | (beside == text)
    return Cells(values, units)


def read_column(table: Table, column: Column, role: Kind, options: ReadOptions, si_units: bool) -> Readings:
    """The voltages or the currents. A cell's own unit comes first, then the option's, then the header's."""
    kind = Kind.VOLTAGE if options.shunt else role
    option = f"--{role}-unit"
    given = given_unit(options.voltage_unit if role == Kind.VOLTAGE else options.current_unit, kind, option)
    _check_kind(column, kind, role, given)
    cells = read_cells(table, column, kind, options)
    own = {unit: rows for unit, rows in cells.units.items() if unit.kind == kind}
    bare = np.isfinite(cells.values)
    for rows in cells.units.values():
        bare &= ~rows
    notes: list[str] = []
    unit = given or _stated(table, column, kind, option)
    if given and own:
        notes.append(f"Cells of {column} that have their own unit keep it, despite {option}.")
    if unit is None and own and any(number.unit for number in column.numbers) | bool(column.units):
        unit = _only_unit(own, table, column, bare := bare & (cells.values != 0), option)
        notes += [f"Cells of {column} that have no unit were given that of the others."] * bool(bare.any())
    if unit is None:
        unit = Unit(kind, per_area=column.name.density and kind == Kind.CURRENT)
        if not si_units and cells.values[bare].any():
            notes.append(_assumed_unit_note(role, unit, cells.values[bare], option))
    values = _scaled(cells.values, unit)
    for row, changed in [] if given else _changes_of_unit(table, column, unit, option):
        values[row:] = _scaled(cells.values[row:], changed)
        notes.append(f"The unit of {column} changes at {table.line_word} {table.lines[row]}.")
    for each, rows in cells.units.items():
        values[rows] = _scaled(cells.values[rows], each) if each.kind == kind else np.nan
    huge = np.flatnonzero((cells.values >= OVERLOAD) | (cells.values <= -OVERLOAD))
    values[huge[np.abs(values[huge]) >= _OVERLOAD_IN_SI]] = np.inf
    return Readings(values, unit.per_area or any(each.per_area for each in own), notes)


def _scaled(values: Array, unit: Unit) -> Array:
    # Only positive powers of ten are exact, so that 0.52 mA is best reached by dividing.
    return values / 10.0**-unit.exponent if unit.exponent < 0 else values * 10.0**unit.exponent


def _check_kind(column: Column, kind: Kind, role: Kind, given: Unit | None) -> None:
    unit = column.cell_unit or column.name.unit
    if unit is None or unit.kind == kind or (given and not column.cell_unit):
        return
    if role == Kind.CURRENT and unit.kind == Kind.VOLTAGE:
        raise InputError(
            f"The current, {column}, is in volts. Give the resistance they are across with --shunt."
        )
    if role == Kind.CURRENT and unit.kind == Kind.CURRENT:
        raise InputError(f"--shunt is for volts, but {column} is a current already. Leave --shunt out.")
    raise InputError(f"The unit of {column} is not one of {role}. Check --{role}-column and --{role}-unit.")


def _stated(table: Table, column: Column, kind: Kind, option: str) -> Unit | None:
    if column.name.unclear:
        raise InputError(f"The scale of {column} could be meant in two ways. Give its unit with {option}.")
    return column.name.unit or stated_unit(table.preamble, kind)


def _changes_of_unit(table: Table, column: Column, unit: Unit, option: str) -> Iterator[tuple[int, Unit]]:
    """The rows from which a row of units or a title, within the table, sets another unit."""
    for gap in table.gaps:
        rows = [row for row in gap.rows if row.filled]
        beside = [parse_unit(row[column.index]) for row in rows if is_units(row)]
        changed = next(filter(None, beside), None) if beside else stated_unit(rows, unit.kind)
        if changed and changed.kind == unit.kind and changed != unit:
            if column.name.unit and not beside:
                raise InputError(
                    f"The text above {table.line_word} {table.lines[gap.before]} names another unit than "
                    f"{column}. Repeat the header there with the new unit, or give {option}."
                )
            yield gap.before, (unit := changed)


def _only_unit(
    units: dict[Unit, NDArray[np.bool_]], table: Table, column: Column, bare: NDArray[np.bool_], option: str
) -> Unit:
    if len(units) > 1 and bare.any():
        raise InputError(
            f"On {table.line_word} {table.lines[bare][0]}, {column} has no unit, and its other cells have "
            f"several. Add the unit there, or give it with {option}."
        )
    return next(iter(units))


def _assumed_unit_note(role: Kind, unit: Unit, values: Array, option: str) -> str:
    name = "A/cm²" if unit.per_area else _BASE_NAMES[unit.kind]
    what = role if unit.kind == role else "shunt's voltage"
    largest = np.max(np.abs(values), where=np.abs(values) < OVERLOAD, initial=0)
    if largest <= _PLAUSIBLE[unit.kind]:
        return f"The {what} has no unit: assumed {name} ({option})."
    milli = "mV" if unit.kind == Kind.VOLTAGE else "mA/cm2" if unit.per_area else "mA"
    return (
        f"{DOUBT}: the {what} has no unit and was read as {name}, but {largest:.4g} {name} is unlikely for "
        f"a diode. If it is in {milli}, results are off by a factor of 1000: give {option} {milli}. If not, "
        f"give {option} {milli[1:]}."
    )


def _with_mark(number: Number, mark: str) -> float:
    """The value, given the decimal mark. The other mark groups thousands, or makes the cell unreadable."""
    if number.mark in (mark, ""):
        return number.value
    return round(number.value * 1000) if number.ambiguous else np.nan


def _resolve_marks(
    table: Table, column: Column, typed: dict[int, Number], decimal: str | None
) -> list[float]:
    """The values, once it is known whether 1,234 is about one or about a thousand."""
    if decimal:
        return [_with_mark(number, DECIMAL_MARKS[decimal]) for number in typed.values()]
    certain = {number.mark for number in typed.values() if number.mark and not number.ambiguous}
    certain = certain or table.decimal_marks
    for row, number in typed.items():
        if number.ambiguous and certain and number.mark not in certain:
            raise InputError(
                f"On {table.line_word} {table.lines[row]}, {column.cells()[row]!r} could be "
                f"{number.value:g} or {number.value * 1000:g}. Give --decimal point or --decimal comma."
            )
    return [number.value for number in typed.values()]
