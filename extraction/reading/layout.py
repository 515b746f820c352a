"""Which columns hold the voltages and which the currents."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from diodebench.extraction.errors import InputError, suggestion
from diodebench.extraction.reading.columns import Column, Table
from diodebench.extraction.reading.headings import Rank, bare_name
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.reading.quantities import Kind, fold
from diodebench.extraction.reading.statements import stated_unit, temperature_in
from diodebench.extraction.text import DOUBT

_OWN_NAMES = ("curve", "voltage_V", "current_A")  # as `convert` and a run's points.csv have them


@dataclass(frozen=True)
class Layout:
    pairs: list[tuple[Column, Column]]  # voltage and current
    notes: list[str]
    guessed: bool = False  # nothing in the table says that these are a voltage and a current
    own: bool = False  # the table is one that we wrote

    @cached_property
    def taken(self) -> set[Column]:
        return {column for pair in self.pairs for column in pair}


def find_layout(table: Table, options: ReadOptions) -> Layout:
    voltages = find_columns(table, options.voltage_column, "--voltage-column", numeric=True)
    currents = find_columns(table, options.current_column, "--current-column", numeric=True)
    if set(voltages) & set(currents):
        raise InputError("--voltage-column and --current-column name the same column.")
    own = {column.heading.text: column for column in table.columns}
    if not voltages and not currents and not options.shunt and all(name in own for name in _OWN_NAMES):
        return Layout([(own["voltage_V"], own["current_A"])], [], own=True)
    spoken_for = {
        *voltages,
        *currents,
        *find_columns(table, options.label_column, "--label-column"),
        *find_columns(table, options.temperature_column, "--temperature-column"),
    }
    free = [column for column in table.numeric if column not in spoken_for]
    if options.shunt and not currents:
        currents = [column for column in free if column.heading.across_shunt]
        free = [column for column in free if column not in currents]
    voltages = voltages or [column for column in free if column.kind == Kind.VOLTAGE]
    currents = currents or [column for column in free if column.kind == Kind.CURRENT]
    if voltages and currents:
        return _pair_up(table, voltages, currents, options)
    return _guess(table, voltages, currents, [column for column in free if column.kind is None], options)


def find_columns(table: Table, wanted: str | int | None, option: str, numeric: bool = False) -> list[Column]:
    """The columns that the user means by a number, a name (with or without its unit) or a letter."""
    if wanted is None or (wanted == "none" and not numeric):
        return []
    text, columns = str(wanted).strip(), table.columns
    found = [column for column in columns if str(column.place + 1) == text]
    for key in (str, _loosely, lambda name: _loosely(bare_name(name))):
        found = found or [column for column in columns if text and key(column.heading.text) == key(text)]
    if not found and table.line_word == "row" and re.fullmatch(r"[A-Z]", text):
        found = [column for column in columns if column.place == ord(text) - ord("A")]
    if not found:
        names = [column.heading.text for column in columns if column.heading.text]
        by_number = f"Give a number from 1 to {len(columns)}."
        cure = suggestion(text, names[:40]) if names and not text.isdigit() else by_number
        raise InputError(f"It has no column {text!r} for {option}. {cure}")
    if numeric and not any(column.numbers for column in found):
        raise InputError(f"There are no numbers in {found[0]}. Choose another with {option}.")
    return found


def _loosely(name: str) -> str:
    return "".join(fold(name).split())


def _pair_up(table: Table, voltages: list[Column], currents: list[Column], options: ReadOptions) -> Layout:
    if table.one_curve_each and 1 in (len(voltages), len(currents)):
        return Layout([(voltage, current) for voltage in voltages for current in currents], [])
    voltages = [column for column in voltages if not _is_grounded(column)] or voltages
    # Ever fewer candidates, until they can be paired.
    for keep in (_not_computed, _not_elsewhere, _likeliest):
        some_voltages = keep(voltages)
        some_currents = _distinct(keep(currents)) if len(some_voltages) == 1 else keep(currents)
        pairs = _side_by_side(some_voltages, some_currents) if keep != _not_computed else []
        pairs = pairs or _one_voltage(some_voltages, some_currents, strictly=keep != _likeliest)
        pairs = pairs or (_one_current(some_voltages, some_currents) if keep == _likeliest else [])
        if pairs:
            notes = _choice([voltage for voltage, _ in pairs], voltages, Kind.VOLTAGE, len(some_currents))
            notes += _choice([current for _, current in pairs], currents, Kind.CURRENT, len(some_voltages))
            return Layout(pairs, notes)
    unsettled = [
        f"the {kind} could be {_listed(columns, 'or')}"
        for kind, columns in ((Kind.VOLTAGE, voltages), (Kind.CURRENT, currents))
        if len(columns) > 1
    ]
    raise InputError(f"It is ambiguous: {'; '.join(unsettled)}. {_cure(options)}")


def _is_grounded(column: Column) -> bool:
    return column.heading.names_terminal and not any(number.value for number in column.numbers)


def _not_computed(columns: list[Column]) -> list[Column]:
    return [column for column in columns if column.heading.rank > Rank.COMPUTED] or columns


def _not_elsewhere(columns: list[Column]) -> list[Column]:
    return [column for column in columns if column.heading.rank >= Rank.PLAIN] or _not_computed(columns)


def _likeliest(columns: list[Column]) -> list[Column]:
    best = max(column.heading.rank for column in columns)
    return [column for column in columns if column.heading.rank == best]


def _distinct(currents: list[Column]) -> list[Column]:
    """Without the columns that give the one before again, in another unit or for an area."""

    def repeats(column: Column, before: Column) -> bool:
        mine, theirs = ([number.value for number in each.numbers] for each in (column, before))
        if column.heading.unit == before.heading.unit or len(mine) != len(theirs):
            return False
        top = int(np.argmax(np.abs(theirs)))
        size = abs(mine[top] * theirs[top])
        return bool(
            np.allclose(np.multiply(mine, theirs[top]), np.multiply(theirs, mine[top]), 0, size / 500)
        )

    if len(currents) == 2 and repeats(*currents):
        return [
            min(currents, key=lambda c: c.heading.density or bool(c.heading.unit and c.heading.unit.per_area))
        ]
    return currents


def _side_by_side(voltages: list[Column], currents: list[Column]) -> list[tuple[Column, Column]]:
    if len(voltages) != len(currents):
        return []
    pairs = list(zip(voltages, currents, strict=True))
    spans = [sorted((voltage.place, current.place)) for voltage, current in pairs]
    in_turn = all(left[1] < right[0] for left, right in pairwise(spans))
    alike = all(v.heading.qualifiers == i.heading.qualifiers != () for v, i in pairs)
    return pairs if in_turn or alike else []


def _one_voltage(
    voltages: list[Column], currents: list[Column], strictly: bool
) -> list[tuple[Column, Column]]:
    """One column of voltages for the currents of several parts, or of one part in several states."""
    ranks = {current.heading.rank for current in currents}
    if len(voltages) != 1 or (strictly and Rank.ELSEWHERE in ranks and len(ranks) > 1):
        return []
    if len(currents) > 1 and any(c.heading.names_terminal and not any(c.captions) for c in currents):
        lettered = all(len(current.heading.qualifiers) > 1 for current in currents)  # Diode A, Diode B
        if not lettered:
            return []
    return [(voltages[0], current) for current in currents]


def _one_current(voltages: list[Column], currents: list[Column]) -> list[tuple[Column, Column]]:
    """Currents that were set, then the voltages of parts that have names: `I, V red, V blue`."""
    named = all(
        v.heading.qualifiers and len(v.heading.qualifiers[0]) > 2 and not v.heading.names_terminal
        for v in voltages
    )
    leads = len(currents) == 1 and currents[0].place < voltages[0].place
    return [(voltage, currents[0]) for voltage in voltages] if named and leads else []


def _choice(chosen: list[Column], candidates: list[Column], kind: Kind, partners: int) -> list[str]:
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
) -> Layout:
    """The layout where the names say too little, if there is only one that makes sense."""
    if options.shunt and len(voltages) > 1:
        raise InputError(f"Which of {_listed(voltages, 'and')} is across the shunt? {_cure(options)}")
    if len(unknown) > 2 - bool(voltages) - bool(currents) and any(c.heading.text for c in table.columns):
        unknown = [column for column in unknown if column.place or not column.counts_rows]
    if not voltages + currents and _is_wrdata(unknown):
        unknown = unknown[1::2]
    if len(voltages) == 1 and len(unknown) > 1 and _all_currents(table, unknown, options):
        return Layout([(voltages[0], column) for column in unknown], _choice(unknown, [], Kind.CURRENT, 1))
    if len(voltages) + len(currents) + len(unknown) != 2 or 2 in (len(voltages), len(currents)):
        missing = " and ".join(k for k, found in (("voltage", voltages), ("current", currents)) if not found)
        shunt = " For volts across a shunt, add --shunt." if not currents and not options.shunt else ""
        listed = _listed(table.numeric, "and")
        raise InputError(f"Cannot tell the {missing} among {listed}. {_cure(options)}{shunt}")
    voltage, current = (voltages or unknown)[0], (currents or unknown)[-1]
    note = f"Assumed that {voltage} is the voltage and {current} the current"
    note += " (--voltage-column, --current-column)."
    if _decades(voltage) > 3 > 2 * _decades(current):
        note = f"{DOUBT}: the columns look the other way round. {note}"
    return Layout([(voltage, current)], [note], guessed=True)


def _decades(column: Column) -> float:
    """The powers of ten that most values span: many for a diode's current, few for its voltage."""
    sizes = [abs(number.value) for number in column.numbers if 0 < abs(number.value) < 1e9]
    return float(np.ptp(np.percentile(np.log10(sizes), [10, 90]))) if sizes else 0


def _is_wrdata(columns: list[Column]) -> bool:
    """ngspice repeats its sweep before each vector; so do two curves taken at the same voltages."""
    if len(columns) != 4 or columns[0].heading.text or columns[0].sample != columns[2].sample:
        return False
    sweep, vector = ([abs(number.value) for number in column.numbers] for column in columns[:2])
    return sweep == vector


def _all_currents(table: Table, columns: list[Column], options: ReadOptions) -> bool:
    if options.current_unit or stated_unit(table.preamble, Kind.CURRENT):
        return all(column.heading.text for column in columns)
    return all(temperature_in(column.heading.text, as_name=True) for column in columns)


def _cure(options: ReadOptions) -> str:
    given = {"--voltage-column": options.voltage_column, "--current-column": options.current_column}
    needed = [option for option, value in given.items() if value is None] or list(given)
    return f"Choose with {' and '.join(needed)}, by name or number."


def _listed(columns: Sequence[Column], last_word: str) -> str:
    names = [str(column) for column in columns[:12]] + ["more"] * (len(columns) > 12)
    return f" {last_word} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]])) or "its columns"
