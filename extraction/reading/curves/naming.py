"""Names for the curves of a file."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from diodebench.extraction.reading.curves.column_roles import ColumnRoles
from diodebench.extraction.reading.formats.sheet import Row
from diodebench.extraction.reading.tables.column_names import bare_name
from diodebench.extraction.reading.tables.table import Column, Table
from diodebench.extraction.text import clean_name

_AFTER_UNIT = re.compile(r"[)\]]_([^()\[\]]+)$")  # the pixel in `Current (mA)_a_Reverse`
_LONGEST_TITLE = 60  # characters; a longer line is a sentence, not a name


class Name(NamedTuple):
    """The pieces of text from which a curve's name may be made."""

    sheet: str
    title: str
    label: str
    caption: str
    step: str


def title(rows: Sequence[Row]) -> str:
    """The last line of text, if it is short enough for a name."""
    last = next((row.words for row in reversed(rows) if row.filled), "")
    return clean_name(last).strip(":=-[] ") if len(last) <= _LONGEST_TITLE else ""


def captions(table: Table, roles: ColumnRoles) -> list[str]:
    """What the header calls each pair of columns: the text over it, or else a column's own name."""
    if len(roles.pairs) == 1 and not table.one_curve_each:
        return [""]
    voltages, currents = zip(*roles.pairs, strict=True)
    shared = len(set(voltages)) < len(voltages) or table.one_curve_each == currents[0].kind
    own = [(current,) if shared else (voltage, current) for voltage, current in roles.pairs]
    if len(set(currents)) < len(currents):
        own = [(voltage,) for voltage in voltages]
    for rows in (slice(-1, None), slice(None)):
        names = [_caption(columns, rows) for columns in own]
        if all(names) and len(set(names)) == len(names):
            return names
    names = [columns[-1].name.text for columns in own]
    suffixes = [match[1] for name in names if (match := _AFTER_UNIT.search(name))]
    if len(set(suffixes)) == len(names):
        return list(map(clean_name, suffixes))
    names = [name if table.one_curve_each and name[-1:] not in ")]" else bare_name(name) for name in names]
    return list(map(clean_name, names)) if len(set(names)) > 1 or table.one_curve_each else [""] * len(own)


def unique_names(names: Sequence[Name], default: str) -> list[str]:
    """A different name for each curve. Sheets and titles are used only as far as they are needed."""
    for dropped in ({"sheet": "", "title": ""}, {"title": ""}, {"sheet": ""}, {}):
        if len({name._replace(**dropped) for name in names}) == len(set(names)):
            break
    kept = [name._replace(**dropped) for name in names]
    texts = [" ".join(filter(None, (name if any(name[:-1]) else (default, name.step)))) for name in kept]
    counts, seen = Counter(texts), Counter[str]()
    for index, text in enumerate(texts):
        seen[text] += 1
        texts[index] = f"{text} #{seen[text]}" if counts[text] > 1 else text
    return texts


def _caption(columns: Sequence[Column], rows: slice) -> str:
    texts = (text for column in sorted(columns, key=lambda c: c.index) for text in column.captions[rows])
    return clean_name(" ".join(dict.fromkeys(texts)))
