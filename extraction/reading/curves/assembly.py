"""The steps from a file's tables to its named curves."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.curves import naming, splitting
from diodebench.extraction.reading.curves.column_roles import ColumnRoles, find_roles
from diodebench.extraction.reading.curves.points import Points, read_points
from diodebench.extraction.reading.curves.splitting import Group
from diodebench.extraction.reading.curves.stated import (
    temperature_of_all,
    temperature_of_each,
    with_area_and_light,
)
from diodebench.extraction.reading.curves.temperatures import stated_kelvin
from diodebench.extraction.reading.formats.sheet import Conventions, Document
from diodebench.extraction.reading.limits import MAX_CURVES, check_limit
from diodebench.extraction.reading.notation import vocabulary
from diodebench.extraction.reading.notation.units import ELECTRICAL, Kind, fold
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.reading.tables.detection import MIN_ROWS, find_tables
from diodebench.extraction.reading.tables.metadata import Degrees, stated_temperatures, temperature_in
from diodebench.extraction.reading.tables.summary import lines_by_curve, names_area_or_light, summary_lines
from diodebench.extraction.reading.tables.table import Column, Table, left_out
from diodebench.extraction.text import abridged

_MAX_NOTES = 10  # of one kind; more would bury the result
_RESTART_ROWS = 20_000  # searched for a restart; it only earns a note, so a long log is not searched whole
_GENERAL_LINES = 500  # of sheets with no curve; they are searched again for each sheet that has one
_RESTART_NOTE = "The sweep starts over, and was read as one curve. Different parts need a column of labels."


class _Candidate(NamedTuple):
    """A curve whose name and stated temperature depend on the file's other curves."""

    curve: Curve
    name: naming.Name
    stated: Degrees | None  # in its own column name or title
    above: list[Degrees]  # above the whole table
    own_text: list[str]  # that may state its area or irradiance


def assemble(document: Document, name: str, options: ReadOptions) -> list[Curve]:
    """Choose the tables that hold curves, read their points, split them into curves and name those.

    `name` is for curves that the file does not name. Raises InputError if no table holds a curve.
    """
    conventions = document.conventions
    options, choice = _with_conventions(options, conventions)
    tables = [_without_settings(find_tables(sheet), document) for sheet in document.sheets]
    chosen, notes = _choose_tables([table for each in tables for table in each], options, document)
    roles = {id(table): its_roles for table, its_roles in chosen}
    used = [[table for table in each if id(table) in roles] for each in tables]
    around = [summary_lines(sheet, each) for sheet, each in zip(document.sheets, used, strict=True)]
    # A sheet with no curve, such as one of settings, speaks for the whole file.
    general = [line for lines, each in zip(around, used, strict=True) if not each for line in lines]
    general = [] if conventions.json else general[:_GENERAL_LINES]
    found = []
    for sheet, lines, each in zip(document.sheets, around, used, strict=True):
        own = [one for table in each for one in _read_table(table, roles[id(table)], options, conventions)]
        found += _with_summary(own, lines_by_curve(sheet, each), lines, general, options) if own else []
    check_limit(len(found), MAX_CURVES, "curves")
    return _finished(found, name, [*choice, *notes], options)


def _finished(found: list[_Candidate], name: str, notes: list[str], options: ReadOptions) -> list[Curve]:
    """The curves with their names and temperatures, which depend on each other's."""
    names = naming.unique_names([each.name for each in found], name)
    stated, doubts = _temperatures_in_text(found)
    kelvins, assumed = stated_kelvin(stated, options)
    curves = []
    for each, curve_name, kelvin in zip(found, names, kelvins, strict=True):
        recorded, thermal = each.curve.temperature, [*doubts, *(assumed if kelvin else ())]
        said = (
            *each.curve.notes,
            *notes,
            *(thermal if recorded is None and options.temperature is None else ()),
        )
        temperature = kelvin if recorded is None else recorded
        curves.append(replace(each.curve, name=curve_name, notes=said, temperature=temperature))
    return curves


def _with_conventions(options: ReadOptions, conventions: Conventions) -> tuple[ReadOptions, Sequence[str]]:
    """The options with the columns that the file's program calls for, and notes on those."""
    if options.label_column is None:
        options = replace(options, label_column=conventions.label_column)
    if options.voltage_column is not None or options.current_column is not None:
        return options, ()
    voltage, current = conventions.voltage_column, conventions.current_column
    return replace(options, voltage_column=voltage, current_column=current), conventions.notes


def _without_settings(tables: list[Table], document: Document) -> list[Table]:
    """Less the lists of names and values on a sheet of settings, which need no note."""
    if len(document.sheets) == 1:
        return tables
    return [t for t in tables if not vocabulary.SETTINGS_SHEET.search(fold(t.sheet)) or _may_hold_points(t)]


def _may_hold_points(table: Table) -> bool:
    """Settings have another word at the start of each row."""
    first = next(column for column in table.columns if any(column.sample))
    return first.is_numeric or 2 * len(set(first.sample)) <= len(first.sample)


def _with_summary(
    found: list[_Candidate],
    by_curve: dict[str, list[str]],
    around: list[str],
    general: list[str],
    options: ReadOptions,
) -> list[_Candidate]:
    """The curves of one sheet, with what its summary states: by their names, by their order, or for all."""
    named = [by_curve.get(one.name.caption, []) for one in found]
    own_text = [one.own_text + lines for one, lines in zip(found, named, strict=True)]
    curves = with_area_and_light([one.curve for one in found], own_text, around + general, options)
    each = temperature_of_each(around, len(found)) or temperature_of_each(general, len(found))
    common = None
    if not any(one.stated or one.above for one in found):
        by_sheet = temperature_in(found[0].name.sheet, as_name=True)
        common = temperature_of_all(around) or by_sheet or temperature_of_all(general)
    stated = [temperature_of_all(lines) or (each[at] if each else common) for at, lines in enumerate(named)]
    return [
        one._replace(curve=curve, stated=one.stated or degrees)
        for one, curve, degrees in zip(found, curves, stated, strict=True)
    ]


def _choose_tables(
    tables: Sequence[Table], options: ReadOptions, document: Document
) -> tuple[list[tuple[Table, ColumnRoles]], list[str]]:
    """The tables that name a voltage and a current; failing those, the longest and any like it."""
    conventions = document.conventions
    if not tables and conventions.json:
        raise InputError(
            'No arrays or records of numbers are in it. Write a curve as {"V": [...], "I": [...]}, or as CSV.'
        )
    if not tables:
        is_text = any(sheet.delimiter for sheet in document.sheets)
        parted = ", parted by commas, semicolons, tabs or spaces" * is_text
        raise InputError(
            f"It has no table of numbers. A curve needs a column of voltages and one of currents{parted}."
        )
    longest = max(tables, key=len)
    readable, failure = [], None
    for table in tables:
        if len(table) >= MIN_ROWS or len(table) == len(longest):
            try:
                readable.append((table, find_roles(table, options)))
            except InputError as error:
                failure = error if table is longest else failure
    chosen = [(table, roles) for table, roles in readable if not roles.guessed]
    if failure and (not chosen or _names_both(longest)):
        raise failure
    chosen = chosen or [pair for pair in readable if _column_names(pair[0]) == _column_names(longest)]
    if conventions.json and any(roles.guessed and _names_others(roles.taken) for _, roles in chosen):
        raise InputError(
            f"Its keys ({abridged(_column_names(longest), 6)}) do not name a voltage and a current. Give "
            "--voltage-column and --current-column."
        )
    used = {id(table) for table, _ in chosen}
    notes = [
        f"Passed over a table of {len(table)} row{'s' * (len(table) > 1)} at {table.where}."
        for table in tables
        if id(table) not in used and not (conventions.json and not _names_both(table))
    ]
    if len(sheets := Counter(table.sheet for table, _ in chosen)) > 1 and not conventions.json:
        notes.append(f"Read the sheets {', '.join(map(repr, sheets))}. You can choose just one (--sheet).")
    more = len(notes) - _MAX_NOTES
    return chosen, notes[:_MAX_NOTES] + [f"Passed over {more} more tables."] * (more > 0)


def _names_both(table: Table) -> bool:
    return {Kind.VOLTAGE, Kind.CURRENT} <= {column.kind for column in table.numeric}


def _names_others(columns: Iterable[Column]) -> bool:
    """Whether any is named, and as something else. An x or a y may be anything."""
    return any(column.kind not in ELECTRICAL and len(column.name.text) > 1 for column in columns)


def _column_names(table: Table) -> list[str]:
    return [column.name.text for column in table.numeric]


def _read_table(
    table: Table, roles: ColumnRoles, options: ReadOptions, conventions: Conventions
) -> list[_Candidate]:
    every_pair = list(read_points(table, roles, options, conventions))
    if not any(points.usable.any() for points in every_pair):
        why = " ".join(every_pair[0].dropped)
        raise InputError(f"No row has both a voltage and a current. {why} Check the columns and --decimal.")
    lost = [note for points in every_pair if not points.usable.any() for note in points.dropped][:_MAX_NOTES]
    labelled = splitting.by_label(table, roles.taken, every_pair[0].voltage, options)
    above = stated_temperatures(table.preamble)
    measured = [
        (c.name.text, c.cells())
        for c in table.numeric
        if c not in roles.taken and names_area_or_light(c.name.text)
    ]
    found = []
    captions = naming.captions(table, roles)
    for (_, currents), points, caption in zip(roles.pairs, every_pair, captions, strict=True):
        groups, doubts = labelled, list[str]()
        if not roles.native:
            groups, doubts = _split(labelled, table, points, options, conventions)
        lines = splitting.unreadable_lines(table.gaps, groups)
        unreadable = left_out(lines, "that could not be read", table.line_word)
        notes = [*roles.notes, *points.notes, *points.dropped, *lost, *unreadable, *table.notes, *doubts]
        for group in groups:
            if len(curve := points.curve(group.rows, notes)):
                title = naming.title(group.titles or table.preamble)
                name = naming.Name(table.sheet, title, group.label, caption, group.step)
                stated = _own_temperature(group, caption, currents)
                text = [caption, group.label, *(row.words for row in group.titles)]
                text += [f"{column} {cells[group.rows[0]]}" for column, cells in measured]
                found.append(_Candidate(curve, name, stated, above, text))
    return found


def _split(
    groups: list[Group], table: Table, points: Points, options: ReadOptions, conventions: Conventions
) -> tuple[list[Group], list[str]]:
    """The groups, split further by titles, temperatures and steps; and a note if that may not be enough."""
    if options.label_column == "none":
        return groups, []
    groups = splitting.by_gaps(groups, table.gaps, points.voltage)
    if (kelvin := points.kelvin) is not None:
        groups = [part for g in groups for part in splitting.by_temperature(g, points.voltage, kelvin)]
    if conventions.stepped:
        return [part for group in groups for part in splitting.by_restart(group, points.voltage)], []
    start = Group(groups[0].rows[:_RESTART_ROWS])
    if len(groups) == 1 and len(splitting.by_restart(start, points.voltage)) > 1:
        return groups, [_RESTART_NOTE]
    return groups, []


def _own_temperature(group: Group, caption: str, currents: Column) -> Degrees | None:
    names = (caption, *currents.captions, currents.name.text, group.label)
    stated = [temperature_in(name, as_name=True) for name in names] + stated_temperatures(group.titles)[::-1]
    return next(filter(None, stated), None)


def _temperatures_in_text(found: list[_Candidate]) -> tuple[list[Degrees | None], list[str]]:
    """The temperature that the text gives for each curve. A lone statement is for its whole sheet."""
    top = found[0]
    if not any(each.stated or (each.above and each.above is not top.above) for each in found):
        if len(top.above) > 1:
            return [None] * len(found), ["The file states several temperatures. Give one with --temperature."]
        only = top.above[0] if top.above else None
        return [only if each.name.sheet == top.name.sheet else None for each in found], []
    stated, seen = [], set()
    for each in found:
        # The text above a table is the title of its first curve, and says nothing of those below.
        first = (key := (id(each.above), each.name.label, each.name.caption)) not in seen
        seen.add(key)
        stated.append(each.stated or (each.above[-1] if each.above and first else None))
    return stated, []
