"""Finding the names and units of the columns among the rows above a table."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import mode

from diodebench.extraction.reading.formats.sheet import Row
from diodebench.extraction.reading.notation.numbers import is_word, parse_number
from diodebench.extraction.reading.notation.units import ELECTRICAL, Kind, parse_unit
from diodebench.extraction.reading.tables.column_names import parse_column_name

_MAX_HEADER_ROWS = 8  # room for names, units and captions; text further up is taken for settings
_LISTED = re.compile(r"(?:col(?:umn|onne|onna|umna)?|spalte)\.? ?([1-9]\d?) ?[:=.)-] ?(.+)", re.IGNORECASE)
# Ways to split a line of names that has another delimiter than the numbers below it.
_SEPARATORS = (
    r"\t+",
    r"\t+| {2,}",
    r" ?[,;|] ?",
    r"(?<=[)\]]) +",
    r"(?:(?<= [munpµμ]A)|(?<= mV)|(?<= [VA])) +",
    r"[ \t]+(?![ \t(\[])",
    r"(?<![/,])(?<! in)[ \t]+(?![ \t(\[/]|in |[munpµμ]?A\b|m?V\b)",
)


@dataclass(frozen=True)
class Header:
    """The rows that name a table's columns."""

    names: tuple[str, ...]  # each with its unit, if that had a row of its own
    captions: tuple[Row, ...]  # further rows, which may name the curves
    rows: tuple[Row, ...]  # all that the header takes up

    @property
    def score(self) -> int:
        """How many of voltage and current it names: 0, 1 or 2."""
        return quantities_named(self.names)


def quantities_named(cells: Sequence[str]) -> int:
    """How many of the two, voltage and current, are named."""
    return len({parse_column_name(cell).kind for cell in cells if is_word(cell)}.intersection(ELECTRICAL))


def find_header(above: Sequence[Row], sample: Sequence[Row], delimiter: str | None) -> Header | None:
    """The header among the rows `above` a table, if it has one. `sample` is the table's first rows."""
    return _header_in_rows(above, sample, delimiter) or _header_in_list(above)


def _header_in_list(above: Sequence[Row]) -> Header | None:
    """From lines such as `# Column 2: current (mA)`."""
    matches = ((_LISTED.fullmatch(row.words[:200]), row) for row in above)
    listed = {int(match[1]): (match[2], row) for match, row in matches if match}
    if len(listed) < 2:
        return None
    names = tuple(listed[number][0] if number in listed else "" for number in range(1, max(listed) + 1))
    return Header(names, (), tuple(row for _, row in listed.values()))


def _header_in_rows(above: Sequence[Row], sample: Sequence[Row], delimiter: str | None) -> Header | None:
    if delimiter in (" ", ","):  # where a slip adds cells, one bad row must not shift the names
        usual = mode(len(row.cells) for row in sample)
        sample = [row for row in sample if len(row.cells) <= usual]
    numeric = {index for row in sample for index in row.readings}
    used = sorted({index for row in sample for index, cell in enumerate(row.cells) if cell})
    text = [row for row in above if row.filled and not is_damaged_data(row, numeric, delimiter)]
    rows = text[-_MAX_HEADER_ROWS:]
    aligned = [_align(row, used, delimiter) for row in rows]
    scores = {
        index: quantities_named([row[column] for column in numeric])
        for index, row in enumerate(aligned)
        if _may_be_names(row, numeric)
    }
    if not scores:
        return None
    best = max(reversed(scores), key=scores.__getitem__)
    if scores[best] < 2 and best < max(scores) and not is_units(aligned[max(scores)]):
        best = max(scores)  # a setting that mentions a voltage, above names that we do not know
    if not scores[best] and (rows[best].comment or rows[best] is not rows[-1]) and best - 1 not in scores:
        return None
    if is_units(aligned[best]) and best - 1 in scores and all(aligned[best - 1][c] for c in numeric):
        best -= 1
    below = [row for row in aligned[best + 1 :] if is_units(row) or _is_caption(row)]
    names = _names(aligned[best], below)
    over = [row for row in aligned[:best][-1:] if row.line >= aligned[best].line - 2]
    captions = [row for row in below if not is_units(row)]
    taken = {row.line for row in (aligned[best], *below)}
    return Header(names, (*over, *captions), tuple(row for row in rows if row.line in taken))


def is_damaged_data(row: Row, numeric: Collection[int], delimiter: str | None) -> bool:
    """Whether a row that has fewer than two numbers belongs to the table all the same."""
    if row.comment or row.is_data:
        return False
    if delimiter == " " or 0 in numeric:
        return bool(row.filled) and not is_word(row[0]) and not any(map(_is_name, row.cells))
    gaps = [row[index] for index in numeric]
    return any(gaps) and not any(map(_is_name, gaps)) and not is_word(row[min(numeric)])


def _is_name(cell: str) -> bool:
    """Whether a cell could be part of a header, as a quantity, a unit or a condition."""
    if number := parse_number(cell):
        return number.unit is not None and number.unit.kind == Kind.TEMPERATURE
    return is_word(cell)


def _may_be_names(row: Row, numeric: Collection[int]) -> bool:
    cells = [row[index] for index in numeric if row[index]]
    if row.is_data and not row.comment:
        return quantities_named(cells) > 0 and is_word(row[min(numeric)])
    return len(cells) > 1 and not any(index in numeric for index in row.readings) and any(map(is_word, cells))


def _is_caption(row: Row) -> bool:
    return any(row.cells[1:]) and not row.comment and not row.readings


def is_units(row: Row) -> bool:
    """Whether a row gives the units of the columns."""
    units = [unit for cell in row.filled if (unit := parse_unit(cell))]
    unknown = [cell for cell in row.filled if not parse_unit(cell) and quantities_named([cell])]
    mostly_units = 2 * len(units) >= len(row.filled)
    return mostly_units and not unknown and any(unit.kind in ELECTRICAL for unit in units)


def _align(row: Row, used: list[int], delimiter: str | None) -> Row:
    """The row split so that a cell stands over each column; as one cell, a title, if that fails."""
    if delimiter is None or (delimiter != " " and sum(bool(row[index]) for index in used) > 1):
        return row
    ways = [row.filled, *(re.split(separator, row.text[:20_000].strip()) for separator in _SEPARATORS)]
    fitting = [cells for cells in ways if len(cells) == len(used)]
    if delimiter == " " and len(used) > 2 and len(row.cells) == len(used) - 1:
        fitting.append(["", *row.cells])  # over rows that begin with their name or number
    cells = max(fitting, key=quantities_named, default=None)
    if cells is None or (delimiter != " " and quantities_named(cells) < 2):
        return Row(row.line, [row.text.strip()], row.text, row.comment) if delimiter == " " else row
    placed = dict(zip(used, cells, strict=True))
    return Row(row.line, [placed.get(index, "") for index in range(used[-1] + 1)], row.text, row.comment)


def _names(row: Row, below: Sequence[Row]) -> tuple[str, ...]:
    names: list[str] = []
    spanning = ""
    for index in range(max(len(each.cells) for each in (row, *below))):
        under = [each[index] for each in below if each[index]]
        spanning = row[index] or spanning  # a merged cell names all the columns under it
        units = [cell.strip("()[]") for cell in under if is_word(cell) and parse_unit(cell)]
        units = [unit for unit in units if unit] if any(map(is_units, below)) else []
        name = row[index] or (spanning if len(under) > len(units) else "")
        names.append(f"{name} ({units[0]})".strip() if units else name)
    return tuple(names)
