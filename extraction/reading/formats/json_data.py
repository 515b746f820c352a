"""Parsing JSON: each set of arrays, or list of records, becomes a sheet that is named by its keys."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, zip_longest
from typing import Any

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.formats.sheet import Row, Sheet
from diodebench.extraction.reading.formats.workbook import cell_text
from diodebench.extraction.reading.limits import MAX_CELLS, MAX_CURVES, MAX_LINES, check_limit
from diodebench.extraction.reading.notation import vocabulary
from diodebench.extraction.reading.notation.units import fold
from diodebench.extraction.text import clean_name

Values = dict[str, Any]

_OPENING = re.compile(rb"(?:[ \t]*(?://|```).*\n){1,50}(?=\s*[\[{])")  # comments, or a code fence
_MAY_BE_JSON = re.compile(rb"\s*[\[{]")  # as may a table under a [Section], or under its [units]
_MEANT_AS_JSON = re.compile(rb"\s*(?:\{\s*[\"']|\[\s*[\[{])")
_MAX_SETTINGS = 200  # kept above each table, since every table repeats those of the objects around it
_WRAPPERS = {"data", "values", "points", "rows", "records", "results", "curves", "measurements", "sweeps"}
_NAME_KEYS = ("name", "label", "id")
_ASSUMED = "The temperature was assumed"  # how a fit's warning begins


def parse_json(data: bytes) -> list[Sheet] | None:
    """The tables in JSON or JSON Lines; None if the text is neither."""
    if opening := _OPENING.match(data):
        data = b"\n" * opening[0].count(b"\n") + data[opening.end() :].rstrip().rstrip(b"`")
    if not _MAY_BE_JSON.match(data):
        return None
    try:
        value = _load(data)
        sheets = _own_results(value) or list(islice(_tables(_plain(value), (), {}), MAX_CURVES + 1))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        if not _MEANT_AS_JSON.match(data):
            return None
        where = (
            f" at line {error.lineno}, column {error.colno}"
            if isinstance(error, json.JSONDecodeError)
            else ""
        )
        raise InputError(f"It is JSON, but is damaged{where}. Export it again.") from None
    check_limit(len(sheets), MAX_CURVES, "curves")
    return sheets


def _load(data: bytes) -> Any:
    try:
        return json.loads(data)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    text, values, end = data.decode().strip(), [], 0
    decoder, space = json.JSONDecoder(), re.compile(r"\s*")
    while end < len(text):
        value, end = decoder.raw_decode(text, end)
        values.append(value)
        end += len(match[0]) if (match := space.match(text, end)) else 0
    return values


def _own_results(value: Any) -> list[Sheet]:
    """The curves in what `--json` printed, as `convert` would write them."""
    fits = value.get("fits") if isinstance(value, dict) else None
    if not _all(fits, dict) or not all(
        "rmse_A" in fit and _all(fit.get("points"), dict) for fit in fits or ()
    ):
        return []
    sheets: dict[str, Sheet] = {}
    # A joint fit repeats the points of its curves, and a comparison those of its one curve.
    for fit in [fit for fit in fits or () if not fit.get("series")] or fits or ():
        name, points = str(fit.get("name")), fit["points"]
        header = ["curve", "voltage_V", "current_A/cm2" if fit.get("per_area") else "current_A", "flags"]
        rows = [[name, p.get("voltage_V"), p.get("current_A"), p.get("excluded")] for p in points]
        known = {} if _ASSUMED in str(fit.get("warnings")) else {"temperature_K": fit.get("temperature_K")}
        key = repr([row[:3] for row in rows])
        sheets.setdefault(key, _sheet([str(len(sheets) + 1)], known, header, rows))
    return list(sheets.values())


def _plain(value: Any) -> Any:
    """The value with pandas' numbered keys as lists, and each `{"unit": ..., "values": ...}` as an array."""
    if isinstance(value, list):
        return [_plain(each) if isinstance(each, list | dict) else each for each in value]
    if not isinstance(value, dict):
        return value
    if len(value) > 2 and all(map(str.isdecimal, value)) and not any(map(_holds_arrays, value.values())):
        return list(value.values())
    plain = {}
    for key, each in value.items():
        unit = each.get("unit", each.get("units")) if isinstance(each, dict) else None
        held = [each[word] for word in ("value", "values", "data") if word in each] if unit else []
        if isinstance(unit, str) and len(held) == 1:
            plain[f"{key} ({unit})"] = held[0]
        else:
            plain[key] = _plain(each)
    return plain


def _tables(value: Any, path: Sequence[str], settings: Values) -> Iterator[Sheet]:
    if _is_rows(value):
        yield _sheet(path, settings, [], zip(*value, strict=False) if len(value) == 2 else value)
    elif _all(value, dict) and not any(map(_holds_a_table, value)):
        records = [_scalars(record) for record in value]
        header = list(dict.fromkeys(key for record in records for key in record))
        check_limit(len(header) * len(records), MAX_CELLS, "cells")
        yield _sheet(path, settings, header, ([record.get(key) for key in header] for record in records))
    elif isinstance(value, list):
        for number, each in enumerate(value, 1):
            names = [each[key] for key in _NAME_KEYS if key in each] if isinstance(each, dict) else []
            yield from _tables(each, [*path, str(names[0] if names else number)], settings)
    elif isinstance(value, dict):
        yield from _tables_in_object(value, path, settings)


def _tables_in_object(value: Values, path: Sequence[str], around: Values) -> Iterator[Sheet]:
    settings = dict(list((around | _scalars(value)).items())[-_MAX_SETTINGS:])
    arrays = {key: each for key, each in value.items() if _is_array(each)}
    rest = {key: each for key, each in value.items() if key not in arrays}
    if sweeps := {key: rows for key, rows in rest.items() if _is_rows(rows) and _is_electrical(key)}:
        for number, curve in enumerate(_row_by_row(sweeps, arrays), 1):
            yield from _tables(curve, [*path, str(number)], settings)
        arrays, rest = {}, {key: each for key, each in rest.items() if key not in sweeps}
    names = [each for each in arrays.values() if _all(each, str)]
    for key, rows in list(rest.items()):
        if _is_rows(rows) and (header := next((n for n in names if len(n) == len(rows[0])), None)):
            yield _sheet(path, settings, header, rest.pop(key))
            arrays = {}
    if len(arrays) == 1:  # one sweep, and an object with the currents of several parts
        for key in [
            key for key, each in rest.items() if isinstance(each, dict) and _all([*each.values()], list)
        ]:
            arrays |= {f"{key} {part}": each for part, each in rest.pop(key).items() if _is_array(each)}
    if len(arrays) > 1:
        # Arrays of another length hold something else. If no two agree, rows that are missing get a note.
        length, count = max(Counter(map(len, arrays.values())).items(), key=lambda pair: (pair[1] > 1, pair))
        columns = {key: each for key, each in arrays.items() if len(each) == length or count == 1}
        if count > 1:
            others = {key: each for key, each in arrays.items() if key not in columns}
            yield _sheet(path, settings, list(columns), zip(*columns.values(), strict=True))
            yield from _tables(others, path, settings)
        else:
            yield _sheet(path, settings, list(columns), zip_longest(*columns.values()))
    for key, each in rest.items():
        yield from _tables(each, path if key.lower() in _WRAPPERS else [*path, key], settings)


def _row_by_row(sweeps: Values, arrays: Values) -> Iterator[Values]:
    """A curve for each row. An array as long as a row is shared; one with a value a row holds settings."""
    count = min(map(len, sweeps.values()))
    for number, rows in enumerate(zip(*sweeps.values(), strict=False)):
        shared = {key: each for key, each in arrays.items() if len(each) == len(rows[0])}
        own = {key: each[number] for key, each in arrays.items() if len(each) == count}
        yield own | shared | dict(zip(sweeps, rows, strict=True))


def _sheet(
    path: Sequence[str], settings: Values, header: Sequence[str], rows: Iterable[Iterable[Any]]
) -> Sheet:
    """Rows of data count from 1. The settings stand well above the header, so as not to pass for captions."""
    stated = [(key, cell_text(value)) for key, value in settings.items() if value is not None]
    cells = [Row(line, pair, comment=True) for line, pair in enumerate(stated, -_MAX_SETTINGS - 3)]
    cells += [Row(0, header)] if header else []
    for line, row in enumerate(rows, 1):
        check_limit(line, MAX_LINES, "rows")
        cells.append(Row(line, [cell_text(value) for value in row]))
    return Sheet(cells, name=clean_name(" ".join(path)))


def _scalars(value: Values) -> Values:
    """The plain values of an object, and of the objects within it that hold no table."""
    found: Values = {}
    for key, each in value.items():
        if isinstance(each, dict) and not _holds_a_table(each):
            found |= {f"{key} {inner}": scalar for inner, scalar in _scalars(each).items()}
        elif not isinstance(each, list | dict):
            found[key] = each
    return found


def _is_electrical(key: str) -> bool:
    """Whether a key names either a voltage or a current, as `I` does and `IV` does not."""
    words = re.findall(r"[^\W_]+", fold(key))
    named = sum(bool(kind.search(" ".join(words))) for kind in (vocabulary.VOLTAGE, vocabulary.CURRENT))
    return named + len({"v", "u", "i", "j"}.intersection(words[:1])) == 1 and words[:2] not in (
        ["i", "v"],
        ["j", "v"],
    )


def _all(value: Any, kind: type) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(each, kind) for each in value)


def _is_array(value: Any) -> bool:
    return isinstance(value, list) and len(value) > 1 and not any(isinstance(v, list | dict) for v in value)


def _is_rows(value: Any) -> bool:
    return _all(value, list) and all(map(_is_array, value))


def _holds_arrays(value: Any) -> bool:
    return isinstance(value, list) or (isinstance(value, dict) and any(map(_holds_arrays, value.values())))


def _holds_a_table(value: Values) -> bool:
    """Whether there is more in it than plain values and a stray list, such as one of tags."""
    lists = [each for each in value.values() if isinstance(each, list) and len(each) > 1]
    inner = (each for each in value.values() if isinstance(each, dict))
    return len(lists) > 1 or not all(map(_is_array, lists)) or any(map(_holds_a_table, inner))
