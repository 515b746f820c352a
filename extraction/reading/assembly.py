"""From tables to curves."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from diodebench.extraction.curve import Array, Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.reading import grouping, naming
from diodebench.extraction.reading.columns import Column, Table, left_out
from diodebench.extraction.reading.exports import Habits
from diodebench.extraction.reading.grouping import Group
from diodebench.extraction.reading.layout import Layout, find_layout
from diodebench.extraction.reading.limits import MAX_CURVES, check_limit
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.reading.quantities import Kind
from diodebench.extraction.reading.statements import Degrees, stated_temperatures, temperature_in
from diodebench.extraction.reading.tables import SHORT
from diodebench.extraction.reading.temperatures import read_temperatures, stated_kelvin, temperature_columns
from diodebench.extraction.reading.values import read_column
from diodebench.extraction.text import clean_name


@dataclass
class _Found:
    """A curve whose name and stated temperature are still to be settled among the file's others."""

    curve: Curve
    name: naming.Name
    stated: Degrees | None  # in its own heading or title
    above: list[Degrees] = field(default_factory=list)  # above the whole table


def assemble(tables: Sequence[Table], name: str, options: ReadOptions, habits: Habits) -> list[Curve]:
    """The curves in a file's tables. `name` is for those that have none."""
    chosen, notes = _choose(tables, options)
    found = [each for table, layout in chosen for each in _read_table(table, layout, options, habits)]
    check_limit(len(found), MAX_CURVES, "curves")
    names = naming.settle([each.name for each in found], name)
    stated, doubts = _stated(found)
    kelvins, assumed = stated_kelvin(stated, options)
    curves = []
    for each, curve_name, kelvin in zip(found, names, kelvins, strict=True):
        curve = replace(each.curve, name=curve_name, notes=(*each.curve.notes, *notes))
        if curve.temperature is None and options.temperature is None:
            curve = replace(curve, notes=(*curve.notes, *doubts, *(assumed if kelvin else ())))
        curves.append(curve if curve.temperature is not None else replace(curve, temperature=kelvin))
    return curves


def _choose(tables: Sequence[Table], options: ReadOptions) -> tuple[list[tuple[Table, Layout]], list[str]]:
    """The tables that name a voltage and a current; failing those, the longest and any like it."""
    if not tables:
        raise InputError(
            "It has no table of numbers. A curve needs a column of voltages and one of currents, parted by "
            "commas, semicolons, tabs or spaces."
        )
    longest = max(tables, key=len)
    layouts, errors = [], []
    for table in tables:
        if len(table) >= SHORT or len(table) == len(longest):
            try:
                layouts.append((table, find_layout(table, options)))
            except InputError as error:
                errors.append((table, error))
    chosen = [(table, layout) for table, layout in layouts if not layout.guessed]
    for table, error in errors:
        if table is longest and (not chosen or _names_both(table)):
            raise error
    chosen = chosen or [pair for pair in layouts if _headings(pair[0]) == _headings(longest)]
    used = {id(table) for table, _ in chosen}
    notes = [
        f"Passed over a table of {len(table)} row{'s' * (len(table) > 1)} at {table.where}."
        for table in tables
        if id(table) not in used
    ]
    if len(sheets := Counter(table.sheet for table, _ in chosen)) > 1:
        notes.append(f"Read the sheets {', '.join(map(repr, sheets))}. Choose one with --sheet.")
    return chosen, notes[:10] + [f"Passed over {len(notes) - 10} more tables."] * (len(notes) > 10)


def _names_both(table: Table) -> bool:
    return {Kind.VOLTAGE, Kind.CURRENT} <= {column.kind for column in table.numeric}


def _headings(table: Table) -> list[str]:
    return [column.heading.text for column in table.numeric]


def _read_table(table: Table, layout: Layout, options: ReadOptions, habits: Habits) -> Iterator[_Found]:
    taken = set(chain(*layout.pairs))
    thermometers = [column for column in temperature_columns(table, options) if column not in taken]
    voltages = {
        column: read_column(table, column, Kind.VOLTAGE, options, habits.si_units)
        for column in dict(layout.pairs)
    }
    labelled = grouping.by_label(table, taken, next(iter(voltages.values())).values, options)
    flags = _flags(table) if layout.own else {}
    above = stated_temperatures(table.preamble)
    lost: list[str] = []
    found = []
    for place, (pair, captions) in enumerate(zip(layout.pairs, naming.captions(table, layout), strict=True)):
        volts = voltages[pair[0]]
        amps = read_column(table, pair[1], Kind.CURRENT, options, habits.si_units)
        current, per_area, converted = _as_current(amps.values, amps.per_area, options)
        usable, dropped = _usable(table, pair, volts.values, current, flags, len(layout.pairs) > 1)
        kelvin, thermal = _temperatures(table, thermometers, place, len(layout.pairs), options)
        swept = np.where(np.isfinite(volts.values), volts.values, np.nan)
        groups = labelled if layout.own else _split(labelled, table, swept, kelvin, options, habits)
        stray = left_out(grouping.stray_lines(table.gaps, groups), "that could not be read", table.line_word)
        notes = (
            *layout.notes,
            *volts.notes,
            *amps.notes,
            *converted,
            *dropped,
            *stray,
            *table.notes,
            *thermal,
        )
        if not usable.any():
            lost += dropped or [f"There is no reading in {pair[1]}."]
        for group in groups:
            if len(rows := group.rows[usable[group.rows]]):
                curve = Curve(
                    volts.values[rows],
                    current[rows],
                    _temperature_of(kelvin, rows),
                    flags={
                        n: flags[row] for n, row in enumerate(rows.tolist() if flags else ()) if row in flags
                    },
                    per_area=per_area,
                    notes=notes,
                )
                name = naming.Name(
                    table.sheet,
                    naming.title(group.titles or table.preamble),
                    group.label,
                    captions,
                    group.step,
                )
                found.append(_Found(curve, name, _own_temperature(group, captions, pair), above))
    if not found:
        raise InputError(
            f"No row has both a voltage and a current. {' '.join(lost[:2])} Check the columns and --decimal."
        )
    for each in found:
        yield replace(each, curve=replace(each.curve, notes=(*each.curve.notes, *lost)))


def _split(
    groups: list[Group],
    table: Table,
    voltage: Array,
    kelvin: Array | None,
    options: ReadOptions,
    habits: Habits,
) -> list[Group]:
    if options.label_column == "none":
        return groups
    if table.gaps:
        labelled = len(groups) > 1
        groups = [part for group in groups for part in grouping.by_gap(group, table, voltage, labelled)]
    if kelvin is not None:
        groups = [part for group in groups for part in grouping.by_temperature(group, voltage, kelvin)]
    if habits.stepped:
        groups = [part for group in groups for part in grouping.by_restart(group, voltage)]
    return groups


def _as_current(values: Array, per_area: bool, options: ReadOptions) -> tuple[Array, bool, list[str]]:
    if options.shunt:
        return values / options.shunt, False, []
    if per_area and options.area:
        return values * (options.area * 1e4), False, []
    notes = ["The current is a density, and is given in A/cm². For amps, give --area."]
    return values, per_area, notes if per_area else []


def _usable(
    table: Table,
    pair: tuple[Column, Column],
    voltage: Array,
    current: Array,
    flags: dict[int, str],
    ragged: bool,
) -> tuple[np.ndarray, list[str]]:
    """Which rows are points, and notes on those that are not."""
    usable = np.isfinite(voltage) & np.isfinite(current)
    overload = np.isinf(voltage) | np.isinf(current)
    overload[[row for row, why in flags.items() if "overload" in why and not usable[row]]] = True
    unreadable = ~usable & ~overload
    of = f" of {pair[1]}" if ragged else ""
    if ragged and unreadable.any():  # curves side by side need not be equally long
        empty = np.array([not cell.strip() for cell in pair[1].cells()])
        unreadable &= ~np.logical_and.accumulate(empty[::-1])[::-1]
    return usable, [
        *left_out(
            table.lines[overload], f"with an overload marker{of.replace('of', 'in', 1)}", table.line_word
        ),
        *left_out(table.lines[unreadable], f"with no readable voltage or current{of}", table.line_word),
    ]


def _flags(table: Table) -> dict[int, str]:
    """What a run wrote against its points."""
    cells = next((column.cells() for column in table.columns if column.heading.text == "flags"), [])
    return {row: clean_name(cell) for row, cell in enumerate(cells) if cell.strip()}


def _temperatures(
    table: Table, columns: list[Column], place: int, pairs: int, options: ReadOptions
) -> tuple[Array | None, list[str]]:
    if not columns:
        return None, []
    one_each = len(columns) == pairs
    column = columns[place if one_each else 0]
    kelvin, notes = read_temperatures(table, column, options)
    if not one_each and len(columns) > 1 and column.heading.text != "temperature_K":
        notes.append(
            f"Took {column} for the temperature, of {len(columns)} such columns (--temperature-column)."
        )
    return kelvin, notes


def _temperature_of(kelvin: Array | None, rows: np.ndarray) -> Array | None:
    return kelvin[rows] if kelvin is not None and np.isfinite(kelvin[rows]).any() else None


def _own_temperature(group: Group, captions: str, pair: tuple[Column, Column]) -> Degrees | None:
    names = (captions, *pair[1].captions, pair[1].heading.text, group.label)
    stated = [temperature_in(name, as_name=True) for name in names] + stated_temperatures(group.titles)[::-1]
    return next(filter(None, stated), None)


def _stated(found: list[_Found]) -> tuple[list[Degrees | None], list[str]]:
    """The temperature that the text gives for each curve. One stated once, at the top, is for all."""
    top = found[0].above
    if not any(each.stated or (each.above and each.above is not top) for each in found):
        if len(top) > 1:
            return [None] * len(found), ["The file states several temperatures. Give one with --temperature."]
        return [top[0] if top else None] * len(found), []
    stated, seen = [], set()
    for each in found:
        # What stands above a table is the title of its first stretch, and says nothing of the others.
        first = (key := (id(each.above), each.name.label, each.name.caption)) not in seen
        seen.add(key)
        stated.append(each.stated or (each.above[-1] if each.above and first else None))
    return stated, []
