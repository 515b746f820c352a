"""Which columns hold the voltages and which the currents."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from diodebench.extraction.errors import InputError, suggestion
from diodebench.extraction.reading.curves import swapped
from diodebench.extraction.reading.curves.column_settings import (
    check_settings,
    without_grounded,
    without_settings,
)
from diodebench.extraction.reading.notation.units import Kind, fold
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.reading.tables.column_names import Rank, bare_name
from diodebench.extraction.reading.tables.metadata import stated_unit, temperature_in
from diodebench.extraction.reading.tables.table import Column, Table
from diodebench.extraction.text import DOUBT

_SAME_TO_ONE_IN = 500  # two columns that are proportional but for rounding are one current in two units

Pairs = list[tuple[Column, Column]]  # voltage and current


@dataclass(frozen=True)
class ColumnRoles:
    """The voltage and current columns of a table, with notes on how they were chosen."""

    pairs: Pairs
    notes: list[str]
    guessed: bool = False  # nothing in the table says that these are a voltage and a current
    native: bool = False  # the table is one that we wrote

    @cached_property
    def taken(self) -> set[Column]:
        return {column for pair in self.pairs for column in pair}


def find_roles(table: Table, options: ReadOptions) -> ColumnRoles:
    """Pair the columns by the options, else by their names. Raises InputError if that is ambiguous."""
    voltages = find_columns(table, options.voltage_column, "--voltage-column", numeric=True)
    currents = find_columns(table, options.current_column, "--current-column", numeric=True)
    if set(voltages) & set(currents):
        raise InputError("--voltage-column and --current-column name the same column.")
    # As `convert` and a run's points.csv name them.
    by_name = {column.name.text.removesuffix("/cm2"): column for column in table.columns}
    if not (voltages or currents or options.shunt) and by_name.keys() >= {"curve", "voltage_V", "current_A"}:
        return ColumnRoles([(by_name["voltage_V"], by_name["current_A"])], [], native=True)
    labels = find_columns(table, options.label_column, "--label-column")
    temperatures = find_columns(table, options.temperature_column, "--temperature-column")
    spoken_for = {*voltages, *currents, *labels, *temperatures}
    free = [column for column in table.numeric if column not in spoken_for]
    if options.shunt and not currents:
        currents = [column for column in free if column.name.across_shunt]
        free = [column for column in free if column not in currents]
    voltages = voltages or [column for column in free if column.kind == Kind.VOLTAGE]
    currents = currents or [column for column in free if column.kind == Kind.CURRENT]
    if voltages and currents:
        roles = _pair_up(table, voltages, currents, options)
    else:
        unknown = [column for column in free if column.kind is None and not column.name.is_setting]
        roles = _guess(table, voltages, currents, unknown, options)
    if options.voltage_column is not None and options.current_column is not None:
        return roles
    return replace(roles, notes=roles.notes + check_settings(roles.pairs, voltages))


def find_columns(table: Table, wanted: str | int | None, option: str, numeric: bool = False) -> list[Column]:
    """The columns that the user means by a number, a name (with or without its unit) or a letter."""
    if wanted is None or (wanted == "none" and not numeric):
        return []
    text, columns = str(wanted).strip(), table.columns
    found = [column for column in columns if str(column.index + 1) == text]
    for key in (str, _loosely, lambda name: _loosely(bare_name(name))):
        found = found or [column for column in columns if text and key(column.name.text) == key(text)]
    if not found and table.line_word == "row" and re.fullmatch(r"[A-Z]", text):
        found = [column for column in columns if column.index == ord(text) - ord("A")]
    if not found:
        names = [column.name.text for column in columns if column.name.text]
        by_number = f"Give a number from 1 to {len(columns)}."
        cure = suggestion(text, names[:40]) if names and not text.isdigit() else by_number
        raise InputError(f"It has no column {text!r} for {option}. {cure}")
    if numeric and not any(column.numbers for column in found):
        raise InputError(f"There are no numbers in {found[0]}. Choose another with {option}.")
    return found


def _loosely(name: str) -> str:
    return "".join(fold(name).split())


def _pair_up(
    table: Table, voltages: list[Column], currents: list[Column], options: ReadOptions
) -> ColumnRoles:
    if table.one_curve_each and 1 in (len(voltages), len(currents)):
        return ColumnRoles([(voltage, current) for voltage in voltages for current in currents], [])
    all_voltages, all_currents = without_grounded(voltages, currents)
    voltages, currents = without_settings(all_voltages, all_currents)
    # Narrow the candidates step by step, until they can be paired.
    for keep in (_not_computed, _not_external, _likeliest):
        some_voltages = keep(voltages)
        some_currents = _distinct(keep(currents)) if len(some_voltages) == 1 else keep(currents)
        pairs = _side_by_side(some_voltages, some_currents) if keep != _not_computed else []
        pairs = pairs or _one_voltage(some_voltages, some_currents, strictly=keep != _likeliest)
        pairs = pairs or (_one_current(some_voltages, some_currents) if keep == _likeliest else [])
        if pairs:
            used_voltages, used_currents = zip(*pairs, strict=True)
            notes = _choice_note(used_voltages, all_voltages, Kind.VOLTAGE, len(some_currents))
            notes += _choice_note(used_currents, all_currents, Kind.CURRENT, len(some_voltages))
            return ColumnRoles(pairs, notes)
    choices = [
        f"the {kind} could be {_listed(columns, 'or')}"
        for kind, columns in ((Kind.VOLTAGE, voltages), (Kind.CURRENT, currents))
        if len(columns) > 1
    ]
    raise InputError(f"It is ambiguous: {'; '.join(choices)}. {_how_to_choose(options)}")


def _not_computed(columns: list[Column]) -> list[Column]:
    return [column for column in columns if column.name.rank > Rank.COMPUTED] or columns


def _not_external(columns: list[Column]) -> list[Column]:
    return [column for column in columns if column.name.rank >= Rank.PLAIN] or _not_computed(columns)


def _likeliest(columns: list[Column]) -> list[Column]:
    best = max(column.name.rank for column in columns)
    return [column for column in columns if column.name.rank == best]


def _distinct(currents: list[Column]) -> list[Column]:
    """The currents, less one that repeats the other in another unit or as a density."""

    def repeats(column: Column, before: Column) -> bool:
        mine, theirs = ([number.value for number in each.numbers] for each in (column, before))
        alike = (column.name.unit, column.name.density) == (before.name.unit, before.name.density)
        if alike or len(mine) != len(theirs):
            return False
        top = int(np.argmax(np.abs(theirs)))
        tolerance = abs(mine[top] * theirs[top]) / _SAME_TO_ONE_IN
        return np.allclose(np.multiply(mine, theirs[top]), np.multiply(theirs, mine[top]), 0, tolerance)

    if len(currents) == 2 and repeats(*currents):
        return [min(currents, key=_is_density)]
    return currents


def _is_density(column: Column) -> bool:
    return column.name.density or bool(column.name.unit and column.name.unit.per_area)


def _side_by_side(voltages: list[Column], currents: list[Column]) -> Pairs:
    if len(voltages) != len(currents):
        return []
    pairs = list(zip(voltages, currents, strict=True))
    spans = [sorted((voltage.index, current.index)) for voltage, current in pairs]
    in_turn = all(left[1] < right[0] for left, right in pairwise(spans))
    alike = all(v.name.qualifiers == i.name.qualifiers != () for v, i in pairs)
    return pairs if in_turn or alike else []


def _one_voltage(voltages: list[Column], currents: list[Column], strictly: bool) -> Pairs:
    """One column of voltages for the currents of several parts, or of one part in several states."""
    ranks = {current.name.rank for current in currents}
    if len(voltages) != 1 or (strictly and Rank.EXTERNAL in ranks and len(ranks) > 1):
        return []
    if len(currents) > 1 and any(c.name.names_terminal and not any(c.captions) for c in currents):
        lettered = all(len(current.name.qualifiers) > 1 for current in currents)  # Diode A, Diode B
        if not lettered:
            return []
    return [(voltages[0], current) for current in currents]


def _one_current(voltages: list[Column], currents: list[Column]) -> Pairs:
    """One column of set currents, followed by the voltages of named parts: `I, V red, V blue`."""
    names = [voltage.name for voltage in voltages]
    named = all(n.qualifiers and len(n.qualifiers[0]) > 2 and not n.names_terminal for n in names)
    leads = len(currents) == 1 and currents[0].index < voltages[0].index
    return [(voltage, currents[0]) for voltage in voltages] if named and leads else []


def _choice_note(chosen: Sequence[Column], candidates: list[Column], kind: Kind, partners: int) -> list[str]:
    """A note on which columns were taken, where that was not the only way."""
    taken = dict.fromkeys(chosen)
    if others := [column for column in candidates if column not in taken]:
        said = f"Took {_listed(list(taken), 'and')} for the {kind}, not {_listed(others, 'or')}"
    elif len(taken) > partners:
        said = f"Read each of {len(taken)} columns of {kind} as a curve"
    else:
        return []
    return [f"{said} (--{kind}-column)."]


def _guess(
    table: Table, voltages: list[Column], currents: list[Column], unknown: list[Column], options: ReadOptions
) -> ColumnRoles:
    """The roles where the names say too little, if only one choice makes sense."""
    if options.shunt and len(voltages) > 1:
        raise InputError(
            f"Which of {_listed(voltages, 'and')} is across the shunt? {_how_to_choose(options)}"
        )
    if len(unknown) > 2 - bool(voltages) - bool(currents) and any(c.name.text for c in table.columns):
        unknown = [column for column in unknown if column.index or not column.counts_rows]
    if not voltages + currents and _is_wrdata(unknown):
        unknown = unknown[1::2]
    if len(voltages) == 1 and len(unknown) > 1 and _all_currents(table, unknown, options):
        notes = _choice_note(unknown, [], Kind.CURRENT, 1)
        return ColumnRoles([(voltages[0], column) for column in unknown], notes)
    if len(voltages) + len(currents) + len(unknown) != 2 or 2 in (len(voltages), len(currents)):
        missing = " and ".join(k for k, found in (("voltage", voltages), ("current", currents)) if not found)
        shunt = " For volts across a shunt, add --shunt." if not currents and not options.shunt else ""
        listed = _listed(table.numeric, "and")
        raise InputError(f"Cannot tell the {missing} among {listed}. {_how_to_choose(options)}{shunt}")
    voltage, current = (voltages or unknown)[0], (currents or unknown)[-1]
    doubt = ""
    if len(unknown) == 2 and not options.shunt and swapped.are_swapped(voltage, current):
        voltage, current = current, voltage
        doubt = f"{DOUBT}: the columns look swapped, with the current first, and were read that way. "
    elif swapped.look_swapped(voltage, current):
        doubt = f"{DOUBT}: the columns look swapped, and may be the other way round. "
    note = f"Assumed that {voltage} is the voltage and {current} the current"
    note += " (--voltage-column, --current-column)."
    return ColumnRoles([(voltage, current)], [doubt + note], guessed=True)


def _is_wrdata(columns: list[Column]) -> bool:
    """Whether it is ngspice's `wrdata` output, which repeats the sweep before each vector."""
    if len(columns) != 4 or columns[0].name.text or columns[0].sample != columns[2].sample:
        return False
    sweep, vector = ([abs(number.value) for number in column.numbers] for column in columns[:2])
    return sweep == vector


def _all_currents(table: Table, columns: list[Column], options: ReadOptions) -> bool:
    if options.current_unit or stated_unit(table.preamble, Kind.CURRENT):
        return all(column.name.text for column in columns)
    return all(temperature_in(column.name.text, as_name=True) for column in columns)


def _how_to_choose(options: ReadOptions) -> str:
    given = {"--voltage-column": options.voltage_column, "--current-column": options.current_column}
    needed = [option for option, value in given.items() if value is None] or list(given)
    return f"Choose with {' and '.join(needed)}, by name or number."


def _listed(columns: Sequence[Column], last_word: str) -> str:
    names = [str(column) for column in columns[:12]] + ["more"] * (len(columns) > 12)
    return f" {last_word} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]])) or "its columns"
