"""Parsing .xlsx, .xls and .ods workbooks into rows and cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence

from diodebench.extraction.errors import InputError, suggestion
from diodebench.extraction.reading.formats.sheet import Document, Row, Sheet
from diodebench.extraction.reading.limits import MAX_BYTES, MAX_CELLS, MAX_LINES, check_limit
from diodebench.extraction.reading.notation.numbers import parse_number
from diodebench.extraction.text import DOUBT, abridged, clean_name

_ZIP = b"PK\x03\x04"  # .xlsx and .ods
WORKBOOK_SIGNATURES = (_ZIP, b"\xd0\xcf\x11\xe0")  # the second is .xls, and any workbook with a password

# A cell with a formula, but for one that gave text, which may rightly be empty.
_SAVED_RESULT = re.compile(rb'<c\b(?![^>]*"str")[^>]*>\s*<f\b(?:[^>]*/>|[^>]*>[^<]*</f>)\s*(?:<v>([^<]*))?')

_Visible = dict[str, bool]  # by each sheet's name
_Book = tuple[_Visible, Callable[[str], Iterable[Sequence[object]]]]  # and what gives a sheet's rows


def parse_workbook(data: bytes, wanted: str | int | None) -> Document:
    """The sheet that is wanted, or else all that are not hidden. Formulas give their saved results."""
    try:
        is_xlsx = "[Content_Types].xml" in _members(data)
        with warnings.catch_warnings(action="ignore"):  # about styles, which are of no concern here
            visible, values_of = _xlsx(data) if is_xlsx else _xls_or_ods(data)
            sheets = [
                Sheet(_rows(values_of(name)), name=clean_name(name)) for name in _chosen(visible, wanted)
            ]
        unsaved = _unsaved_formulas(data) if is_xlsx else 0
    except (InputError, ImportError):
        raise
    except Exception as error:  # the libraries pass on whatever their zip and XML parsers raise
        raise InputError(
            "It is damaged, has a password, or is not an .xlsx, .xls or .ods workbook. Save it again as "
            ".xlsx or CSV."
        ) from error
    if unsaved:
        cause = (
            f"no result was saved for {unsaved} of its formulas. Open it in a spreadsheet program, and save "
            "it again."
        )
        return Document(sheets, notes=[f"{DOUBT}: {cause}"], likely_cause=cause[0].upper() + cause[1:])
    hidden = abridged([repr(name) for name in visible if not visible[name] and wanted is None], 3)
    return Document(
        sheets, likely_cause=f"A hidden sheet ({hidden}) is read only if named (--sheet)." * bool(hidden)
    )


def cell_text(value: object) -> str:
    """A number, date or other value as text that parses back to it."""
    text = "" if value is None else str(value).strip()
    if isinstance(value, float) and (number := parse_number(text)) and number.ambiguous:
        return f"{text}0"  # 1.2340 cannot be mistaken for 1234, as 1.234 can
    return text


def _members(data: bytes) -> list[str]:
    if not data.startswith(_ZIP):
        return []
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_limit(sum(entry.file_size for entry in archive.infolist()), MAX_BYTES, "bytes unpacked")
        if {"[Content_Types].xml", "content.xml"}.isdisjoint(archive.namelist()):
            raise InputError("It is a zip archive, and no workbook. Unpack it first.")
        return archive.namelist()


def _unsaved_formulas(data: bytes) -> int:
    """A script that writes formulas cannot work them out, and saves nothing for them, or 0 for all."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets/sheet"))
        saved = [value for xml in sheets for value in _SAVED_RESULT.findall(xml)]
    return len(saved) if len(saved) > 1 and set(saved) <= {b"", b"0"} else saved.count(b"")


def _xlsx(data: bytes) -> _Book:
    # Not calamine: it fills in a sheet's whole rectangle, and one stray cell far away ends the process.
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)

    def values_of(name: str) -> Iterable[Sequence[object]]:
        book[name].reset_dimensions()  # the stated size may be wrong
        yield from book[name].iter_rows(values_only=True)

    return {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}, values_of


def _xls_or_ods(data: bytes) -> _Book:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]

    def values_of(name: str) -> Iterable[Sequence[object]]:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        check_limit((last_row + 1) * (last_column + 1), MAX_CELLS, "cells")
        return ([_as_typed(value) for value in row] for row in sheet.to_python(skip_empty_area=False))

    return {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}, values_of


def _as_typed(value: object) -> object:
    """Part 7 is not part 7.0, though these formats keep every number as a float."""
    return int(value) if isinstance(value, float) and repr(value).endswith(".0") else value


def _chosen(visible: Mapping[str, bool], wanted: str | int | None) -> list[str]:
    if wanted is None:
        return [name for name in visible if visible[name]]
    by_key = {str(number): name for number, name in enumerate(visible, 1)}
    by_key |= {name.strip().casefold(): name for name in visible}
    if (key := str(wanted).casefold()) not in by_key:
        raise InputError(f"It has no sheet {str(wanted)!r}. {suggestion(str(wanted), list(visible))}")
    return [by_key[key]]


def _rows(values: Iterable[Sequence[object]]) -> list[Row]:
    rows: list[Row] = []
    cells = 0
    for line, row in enumerate(values, 1):
        cells += len(row)
        check_limit(cells, MAX_CELLS, "cells")
        check_limit(line, MAX_LINES, "rows")
        if any(value not in (None, "") for value in row):
            rows.append(Row(line, [cell_text(value) for value in row]))
        elif rows and rows[-1].cells:  # formatting alone can run to a million empty rows
            rows.append(Row(line, ()))
    return rows
