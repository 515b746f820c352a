"""Parsing .xlsx workbooks into rows and cells."""

import io
import warnings
import zipfile
from collections.abc import Iterable

from diodebench.extraction.errors import InputError, suggestion
from diodebench.extraction.reading.formats.sheet import Row, Sheet
from diodebench.extraction.reading.limits import MAX_BYTES, MAX_CELLS, MAX_LINES, check_limit
from diodebench.extraction.reading.notation.numbers import parse_number
from diodebench.extraction.text import clean_name


def parse_workbook(data: bytes, wanted: str | int | None) -> list[Sheet]:
    """The sheet that is wanted, or else all that are not hidden. Formulas give their saved values."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_limit(sum(entry.file_size for entry in archive.infolist()), MAX_BYTES, "bytes unpacked")
        with warnings.catch_warnings(action="ignore"):  # about styles, which are of no concern here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            names = [sheet.title for sheet in book.worksheets]
            visible = [name for name in names if book[name].sheet_state == "visible"]
            sheets = []
            for name in visible if wanted is None else [_find_sheet(str(wanted), names)]:
                book[name].reset_dimensions()  # the stated size may be wrong
                sheets.append(Sheet(_rows(book[name].iter_rows(values_only=True)), name=clean_name(name)))
            return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(
            "It is damaged, or is not an .xlsx workbook. Save it again as .xlsx or CSV."
        ) from error


def cell_text(value: object) -> str:
    """A number, date or other value as text that parses back to it."""
    text = "" if value is None else str(value).strip()
    if isinstance(value, float) and (number := parse_number(text)) and number.ambiguous:
        return f"{text}0"  # 1.2340 cannot be mistaken for 1234, as 1.234 can
    return text


def _find_sheet(wanted: str, names: list[str]) -> str:
    by_key = {str(number): name for number, name in enumerate(names, 1)}
    by_key |= {name.strip().casefold(): name for name in names}
    if wanted.casefold() not in by_key:
        raise InputError(f"It has no sheet {wanted!r}. {suggestion(wanted, names)}")
    return by_key[wanted.casefold()]


def _rows(values: Iterable[tuple[object, ...]]) -> list[Row]:
    rows: list[Row] = []
    cells = 0
    for line, row in enumerate(values, 1):
        cells += len(row)
        check_limit(cells, MAX_CELLS, "cells")
        check_limit(line, MAX_LINES, "rows")
        if any(value is not None for value in row):
            rows.append(Row(line, [cell_text(value) for value in row]))
        elif rows and rows[-1].cells:  # formatting alone can run to a million empty rows
            rows.append(Row(line, ()))
    return rows
