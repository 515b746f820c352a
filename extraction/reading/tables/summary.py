"""The area, irradiance and temperature that a header, a summary block or a footer states."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from diodebench.extraction.reading.formats.sheet import Row, Sheet
from diodebench.extraction.reading.notation.units import fold
from diodebench.extraction.reading.tables.metadata import NOT_THE_PARTS
from diodebench.extraction.reading.tables.table import Table

ONE_SUN = 1000.0  # W/m²
_NUMBER = r"[-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?0?\d\d?)?(?![\d/]|[.,:e-]\d| ?[x×*] ?\d)"
_BETWEEN = r"(?:[\s:=\"'(\[/)\],;_.]|\b(?:in|of|the|cell|device|pixel|start|end|level)\b){0,20}"
_LONGEST_LINE = 2000  # characters that are searched: room for a value for each of some hundred pixels
_BESIDE_ROWS = 50  # a block beside a table is at its top
_MOST_BELOW = 200  # values under a name; a longer column is a log, of which these are enough
_OF_SOMETHING_ELSE = re.compile(r"\bref|monitor|calib|\bper\b|lamp temp|spot|beam|output|peak|mpp")


class Statement(NamedTuple):
    """A name and the values that follow it."""

    name: str
    values: tuple[float, ...]
    unit: str  # a key of its quantity's `units`, or nothing


@dataclass(frozen=True, eq=False)
class Quantity:
    """The words and the units by which a quantity is known, as patterns for text that has been folded."""

    words: str
    units: Mapping[str, str]

    @cached_property
    def named(self) -> re.Pattern[str]:
        return re.compile(rf"(?<![a-z])(?:{self.words})(?![a-z])")

    @cached_property
    def _stated(self) -> re.Pattern[str]:
        unit = rf"(?<![a-z])(?:{'|'.join(self.units.values())})(?![a-z\d])"
        return re.compile(
            rf"(?P<name>{self.named.pattern}){_BETWEEN}(?:(?P<before>{unit}){_BETWEEN})?"
            rf"(?P<values>{_NUMBER}(?:[,;]? {_NUMBER})*)(?:[ (\[-]{{0,2}}(?P<after>{unit}))?"
            r"(?(after)|(?(before)|(?! ?[a-z])))"  # with no unit at all, a word after it makes it prose
        )

    def statements(self, text: str) -> Iterator[Statement]:
        """What a line such as `Cell area (cm²): 0.1` or `Temperature 18.0 18.2 °C` says."""
        lower = text.lower().replace("_", " ")
        if text.isascii() and "sun" not in lower and not self.named.search(lower):
            return  # spares the folding, for each of thousands of labels
        plain = _plain(text)
        for match in self._stated.finditer(plain):
            name = re.split(r"[\d,;]", plain[: match.end("name")])[-1][-40:]
            if _OF_SOMETHING_ELSE.search(name) or NOT_THE_PARTS.search(name):
                continue
            written = match["after"] or match["before"] or ""
            unit = next((key for key, pattern in self.units.items() if re.fullmatch(pattern, written)), "")
            values = [value.replace(",", ".") for value in re.split("[,;]? ", match["values"])]
            yield Statement(name, tuple(map(float, values)), unit)


def _square(length: str) -> str:
    return rf"{length} ?2|sq\.? ?{length}"


def _per_square(power: str, length: str) -> str:
    return rf"{power} ?(?:/|per)? ?(?:{_square(length)})|{power}[ .·*]?{length} ?-2"


AREA = Quantity(
    r"(?:cell|active|device|pixel|sample|mask)?area|[a-z]*flache|surface|superficie|площадь|面积|面積|면적",
    {"m2": _square("m"), "cm2": _square("cm"), "mm2": _square("mm"), "um2": _square("[uμ]m")},
)
IRRADIANCE = Quantity(
    r"irradia[a-z]+|irr|insolation|(?:light)?intensity|illumination|light|lamp|g|p ?in|am ?1[.,]5 ?g?"
    r"|(?:incident|input|light|lamp) power(?: density)?|power density"
    r"|bestrahlungsstarke|einstrahlung|辐照度|光强",
    {
        "W/m2": _per_square("w", "m"),
        "kW/m2": _per_square("kw", "m"),
        "mW/cm2": _per_square("mw", "cm"),
        "W/cm2": _per_square("w", "cm"),
        "sun": "suns?",
    },
)
TEMPERATURE = Quantity(
    r"(?:cell)?temp(?:erat[a-z]+)?|t ?(?:cell|amb|sample)|температура|温度|온도",
    {"C": r"(?:°|o|deg\.?)? ?c|celsius", "K": "k|kelvin", "F": r"(?:°|deg\.?) ?f"},
)
IN_SI = {"m2": 1, "cm2": 1e-4, "mm2": 1e-6, "um2": 1e-12}
IN_SI |= {"W/m2": 1, "kW/m2": 1e3, "mW/cm2": 10, "W/cm2": 1e4, "sun": ONE_SUN}


def names_area_or_light(name: str) -> bool:
    """Whether a column's name is that of an area or an irradiance."""
    return any(quantity.named.search(_plain(name)) for quantity in (AREA, IRRADIANCE))


def summary_lines(sheet: Sheet, tables: Sequence[Table]) -> list[str]:
    """The text around a sheet's tables of points, with a name that stands over its values put before them."""
    rows = [row for row in sheet.rows if isinstance(row, Row)]
    upright = [table for table in tables if table.line_word != "column"]
    in_table = np.zeros(len(rows), dtype=bool)
    lines = []
    if upright:
        in_table = np.isin([row.line for row in rows], np.concatenate([table.lines for table in upright]))
        beside = (rows[index] for index in np.flatnonzero(in_table)[:_BESIDE_ROWS])
        lines += [" ".join(filter(None, row.cells[row.readings[1] + 1 :])) for row in beside if row.is_data]
    for index in np.flatnonzero(~in_table).tolist():
        row = rows[index]
        if len(row.readings) == len(row.filled):
            continue
        lines.append(row.words)
        if sheet.delimiter != " " and not row.readings:
            below = range(index + 1, min(index + _MOST_BELOW, len(rows)))
            lines += _downwards(row, [rows[each] for each in takewhile(lambda at: not in_table[at], below)])
    return lines


def lines_by_curve(sheet: Sheet, tables: Sequence[Table]) -> dict[str, list[str]]:
    """From a summary above the tables that has a column for each curve: its lines, by the column's name."""
    found: dict[str, list[str]] = {}
    names: Sequence[str] = ()
    for row in takewhile(lambda row: isinstance(row, Row) and row.line < tables[0].lines[0], sheet.rows):
        if isinstance(row, Row) and not row.readings and len(row.filled) > 1:
            names = row.cells
        elif isinstance(row, Row) and row.is_data:
            for column in row.readings:
                if column < len(names) and names[column]:
                    found.setdefault(names[column], []).append(f"{row[0]} {row[column]}")
    return found


def _downwards(names: Row, below: Sequence[Row]) -> Iterator[str]:
    if len(names.filled) < 2:
        return
    for column, name in enumerate(names.cells):
        if names_area_or_light(name) or TEMPERATURE.named.search(_plain(name)):
            values = list(takewhile(bool, (row[column] for row in below)))
            yield " ".join([name, *values]) if values else ""


def _plain(text: str) -> str:
    plain = re.sub(r"[\^{}$]|\*\*", "", fold(text[:_LONGEST_LINE])).replace("_", " ")
    plain = re.sub(r"(?<=\d) ?[x×*·] ?10(?=[-+]\d)", "e", plain)
    # Suns need no name before them; but the Sun of a date is none.
    plain = re.sub(r"(?<![\w.])(?<!\d[-:/,])(?=[\d.]{1,8}[ -]?suns?\b)", "light ", plain)
    return re.sub(r"(?<![\d(\[])(?<!\d )\b(?=suns\b)", "light ", plain)
