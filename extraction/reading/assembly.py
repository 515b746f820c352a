"""From tables to curves."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.reading import grouping, naming
from diodebench.extraction.reading.columns import Column, Table, left_out
from diodebench.extraction.reading.exports import Habits
from diodebench.extraction.reading.grouping import Group
from diodebench.extraction.reading.layout import Layout, find_layout
from diodebench.extraction.reading.limits import MAX_CURVES, check_limit
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.reading.points import Points, read_points
from diodebench.extraction.reading.quantities import Kind
from diodebench.extraction.reading.statements import Degrees, stated_temperatures, temperature_in
from diodebench.extraction.reading.tables import SHORT
from diodebench.extraction.reading.temperatures import stated_kelvin


@dataclass(frozen=True)
class _Found:
    """A curve whose name and stated temperature are still to be settled among the file's others."""

    curve: Curve
    name: naming.Name
    notes: list[str]
    stated: Degrees | None  # in its own heading or title
    above: list[Degrees]  # above the whole table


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
        own, thermal = each.curve.temperature, [*doubts, *(assumed if kelvin else ())]
        said = (*each.notes, *notes, *(thermal if own is None and options.temperature is None else ()))
        curves.append(
            replace(each.curve, name=curve_name, notes=said, temperature=kelvin if own is None else own)
        )
    return curves


def _choose(tables: Sequence[Table], options: ReadOptions) -> tuple[list[tuple[Table, Layout]], list[str]]:
    """The tables that name a voltage and a current; failing those, the longest and any like it."""
    if not tables:
        raise InputError(
            "It has no table of numbers. A curve needs a column of voltages and one of currents, parted by "
            "commas, semicolons, tabs or spaces."
        )
    longest = max(tables, key=len)
    layouts, failure = [], None
    for table in tables:
        if len(table) >= SHORT or len(table) == len(longest):
            try:
                layouts.append((table, find_layout(table, options)))
            except InputError as error:
                failure = error if table is longest else failure
    chosen = [(table, layout) for table, layout in layouts if not layout.guessed]
    if failure and (not chosen or _names_both(longest)):
        raise failure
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


def _read_table(table: Table, layout: Layout, options: ReadOptions, habits: Habits) -> list[_Found]:
    every_pair = list(read_points(table, layout, options, habits))
    if not any(points.usable.any() for points in every_pair):
        why = " ".join(every_pair[0].dropped)
        raise InputError(f"No row has both a voltage and a current. {why} Check the columns and --decimal.")
    lost = [note for points in every_pair if not points.usable.any() for note in points.dropped][:10]
    labelled = grouping.by_label(table, layout.taken, every_pair[0].voltage, options)
    above = stated_temperatures(table.preamble)
    found = []
    for (_, currents), points, caption in zip(
        layout.pairs, every_pair, naming.captions(table, layout), strict=True
    ):
        groups, doubts = (labelled, []) if layout.own else _split(labelled, table, points, options, habits)
        stray = left_out(grouping.stray_lines(table.gaps, groups), "that could not be read", table.line_word)
        notes = [*layout.notes, *points.notes, *points.dropped, *lost, *stray, *table.notes, *doubts]
        for group in groups:
            if len(curve := points.curve(group.rows)):
                title = naming.title(group.titles or table.preamble)
                name = naming.Name(table.sheet, title, group.label, caption, group.step)
                found.append(_Found(curve, name, notes, _own_temperature(group, caption, currents), above))
    return found


def _split(
    groups: list[Group], table: Table, points: Points, options: ReadOptions, habits: Habits
) -> tuple[list[Group], list[str]]:
    """The groups, parted further by titles, temperatures and steps; and a note if that may not be enough."""
    if options.label_column == "none":
        return groups, []
    groups = grouping.by_gaps(groups, table.gaps, points.voltage)
    if (kelvin := points.kelvin) is not None:
        groups = [part for group in groups for part in grouping.by_temperature(group, points.voltage, kelvin)]
    if habits.stepped:
        return [part for group in groups for part in grouping.by_restart(group, points.voltage)], []
    if len(groups) == 1 and len(grouping.by_restart(Group(groups[0].rows[:20_000]), points.voltage)) > 1:
        return groups, [
            "The sweep starts over, and was read as one curve. Different parts need a column of labels."
        ]
    return groups, []


def _own_temperature(group: Group, caption: str, currents: Column) -> Degrees | None:
    names = (caption, *currents.captions, currents.heading.text, group.label)
    stated = [temperature_in(name, as_name=True) for name in names] + stated_temperatures(group.titles)[::-1]
    return next(filter(None, stated), None)


def _stated(found: list[_Found]) -> tuple[list[Degrees | None], list[str]]:
    """The temperature that the text gives for each curve. A lone statement is for its whole sheet."""
    top = found[0]
    if not any(each.stated or (each.above and each.above is not top.above) for each in found):
        if len(top.above) > 1:
            return [None] * len(found), ["The file states several temperatures. Give one with --temperature."]
        return [
            top.above[0] if top.above and each.name.sheet == top.name.sheet else None for each in found
        ], []
    stated, seen = [], set()
    for each in found:
        # What stands above a table is the title of its first stretch, and says nothing of the others.
        first = (key := (id(each.above), each.name.label, each.name.caption)) not in seen
        seen.add(key)
        stated.append(each.stated or (each.above[-1] if each.above and first else None))
    return stated, []
