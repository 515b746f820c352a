"""Parsing delimited text: finding the delimiter, and splitting lines into cells."""

import csv
import os
import re
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import pairwise, starmap

from diodebench.extraction.reading.formats.bulk import count_of, read_block
from diodebench.extraction.reading.formats.sheet import Block, Row, Sheet
from diodebench.extraction.reading.limits import MAX_LINES, check_limit
from diodebench.extraction.reading.notation.numbers import LONGEST_NUMBER, is_reading, is_word
from diodebench.extraction.reading.notation.units import parse_unit

_DELIMITERS = "\t;|, "  # in order of preference
_LARGE = 2**18  # bytes, from which it pays to import pandas
_STRETCHES = (2**21, 2**15)  # bytes parsed at once; where a long stretch fails, short ones are tried
_END = 2**11  # bytes at each end, where headers and footers are, that are parsed line by line
_PADDING = " \t\f\v\0\x1a\xa0\ufeff\u200b\u3000"
# Not the # of #N/A, of a column called # or of a label such as #3.
_COMMENT = re.compile(
    r"\s*(?:#(?![A-Z/0]{3,5}[!?]?(?:[,;\t]|$)|\d*[,;\t])|//|[%!]|\*(?= )|;(?=[ ;]*[A-Za-z]))+"
)
_RULE = re.compile(r"[-=_*+|:~\s]*|```\w*|sep=.")
# What splitting `0,5;1,2` at its commas leaves in the middle.
_TWO_NUMBERS = re.compile(r"\d[-+−\d.eE]*(?: ?[munpµμ]?[AV])?[ \t;]+[-+−]?\.?\d+")
_NUMBERED_NAME = re.compile(r"\s*([^\W\d]+ \d+)\s")
_PREFERRED_SHARE = 0.6  # of the best score wins for an earlier delimiter: spaces find numbers in titles too
_NUMBERED_SHARE = 0.8  # of the rows must begin like `Diode 1`, so that a few titles cannot decide


@dataclass(frozen=True)
class Dialect:
    """How the lines of one file are split into cells."""

    delimiter: str
    numbered_names: bool = False  # spaces separate the cells, yet rows begin like `Diode 1`

    def split(self, line: str) -> list[str]:
        if self.delimiter == " ":
            name = _NUMBERED_NAME.match(line) if self.numbered_names else None
            return [name[1], *_split_at_spaces(line[name.end() :])] if name else _split_at_spaces(line)
        if self.delimiter == "|":
            line = line.strip().removeprefix("|")
        cells = line.split(self.delimiter)
        if '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
        return [cell.strip(_PADDING) for cell in cells]

    def row(self, number: int, line: str) -> Row:
        line = line.removesuffix("\r")
        comment = None if line.startswith(self.delimiter) and self.delimiter == ";" else _COMMENT.match(line)
        if comment:
            line = line[comment.end() :].strip()
        if _RULE.fullmatch(line):
            return Row(number, (), comment=bool(comment or line.strip()))
        if self.delimiter == "\t" and "\t" not in line and all(map(is_reading, line.split())):
            return Row(number, line.split(), line, bool(comment))  # typed with spaces for once
        cells = self.split(line)
        if " #" in line and not comment:
            cells = self._without_remark(line) or cells
        return Row(number, cells, line, bool(comment))

    def _without_remark(self, line: str) -> list[str] | None:
        cells = self.split(line.partition(" #")[0])
        return cells if sum(map(is_reading, cells[-2:])) == 2 else None


def with_plain_line_ends(data: bytes) -> bytes:
    """The text with every line ending in LF or CRLF."""
    if b"\r" not in data:
        return data
    # Some loggers separate the two names of a header with a bare CR.
    if b"\n" in data and (name := re.match(rb"[^\d\r\n\t,;]{1,40}\r(?=[^\d\r\n\t,;]{1,40}\r?\n)", data)):
        data = name[0][:-1] + b"\t" + data[name.end() :]
    if count_of(b"\r\n", data) == count_of(b"\r", data):
        return data  # the CR of a CRLF passes for padding
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def parse_text(data: bytes) -> Sheet:
    """Rows of cells from UTF-8. The long clean stretches of a large file are parsed in bulk, undecoded."""
    check_limit(count_of(b"\n", data), MAX_LINES, "lines")
    dialect = _find_dialect(data)
    start, stop = data.find(b"\n", _END) + 1, data.rfind(b"\n", 0, -_END) + 1
    if len(data) < _LARGE or dialect.numbered_names or not 0 < start < stop:
        return Sheet(list(_one_by_one(data.decode(), 1, dialect)), dialect.delimiter)
    rows: list[Row | Block] = []
    line = 1
    middle = _in_bulk(data, slice(start, stop), dialect, _STRETCHES)
    for stretch, block in [(slice(0, start), None), *middle, (slice(stop, len(data)), None)]:
        if block:
            first = dialect.row(line, _first_line(data, stretch).decode())
            rows += [first, replace(block, lines=block.lines + line)]
            line += 1 + len(block.lines)
        else:
            rows += _one_by_one(data[stretch].decode(), line, dialect)
            line += data.count(b"\n", stretch.start, stretch.stop)
    return Sheet(rows, dialect.delimiter)


def _in_bulk(
    data: bytes, whole: slice, dialect: Dialect, sizes: Sequence[int]
) -> Iterator[tuple[slice, Block | None]]:
    """Stretches of whole lines, each with the lines after its first as a block if they are clean."""

    def parse(stretch: slice) -> Block | None:
        first = _first_line(data, stretch)
        rest = slice(stretch.start + len(first) + 1, stretch.stop)
        return read_block(data, rest, dialect.row(0, first.decode()), dialect.delimiter)

    edges = [whole.start]
    while edges[-1] < whole.stop:
        edges.append(data.find(b"\n", edges[-1] + sizes[0], whole.stop) + 1 or whole.stop)
    stretches = list(starmap(slice, pairwise(edges)))
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 6)) as pool:  # the parser releases the GIL
        blocks = list(pool.map(parse, stretches))
    for stretch, block in zip(stretches, blocks, strict=True):
        if block or len(sizes) == 1:
            yield stretch, block
        else:
            yield from _in_bulk(data, stretch, dialect, sizes[1:])  # narrow down to the irregular rows


def _first_line(data: bytes, stretch: slice) -> bytes:
    return data[stretch.start : data.index(b"\n", stretch.start)]


def _one_by_one(text: str, first_number: int, dialect: Dialect) -> Iterator[Row]:
    opens_cell = re.compile(rf'(?:^|{re.escape(dialect.delimiter)})"[^"]*$')
    lines, index = text.removesuffix("\n").split("\n") if text else [], 0
    while index < len(lines):
        line, span = lines[index], 1
        if line.count('"') % 2 and opens_cell.search(line):  # a line break within quotes
            ahead = lines[index + 1 : index + 4]
            span = next((n for n, later in enumerate(ahead, 2) if later.count('"') % 2), 1)
            line = " ".join(lines[index : index + span]).replace("\r", "")
        yield (row := dialect.row(first_number + index, line))
        index += span
        while not row.filled and index < len(lines) and lines[index] == line:
            index += 1  # a spreadsheet may save a million empty rows


def _find_dialect(data: bytes) -> Dialect:
    """The delimiter that leaves numbers in the most lines."""
    size = 6000
    starts = range(0, len(data), max(size, len(data) // 4))
    texts = [data[start : start + size].decode(errors="ignore") for start in starts]
    pieces = [text.split("\n")[bool(index) :] for index, text in enumerate(texts)]
    lines = [line for piece in pieces for line in piece[:30] + piece[30:][-15:] if not _COMMENT.match(line)]
    scores = {
        delimiter: sum(_is_data(Dialect(delimiter).row(0, line).cells) for line in lines if delimiter in line)
        for delimiter in _DELIMITERS[:-1]
    }
    spaced = [line for line in lines if _is_data(Dialect(" ").row(0, line).cells)]
    scores[" "] = len(spaced)
    delimiter = next(d for d in _DELIMITERS if scores[d] >= _PREFERRED_SHARE * max(scores.values()))
    names = [name[1] for line in spaced if (name := _NUMBERED_NAME.match(line))]
    repeated = len(names) > _NUMBERED_SHARE * len(spaced) and len(set(names)) <= len(names) / 2
    return Dialect(delimiter, numbered_names=delimiter == " " and repeated)


def _is_data(cells: Sequence[str]) -> bool:
    badly_split = (len(cell) < LONGEST_NUMBER and _TWO_NUMBERS.fullmatch(cell) for cell in cells)
    return sum(map(is_reading, cells)) > 1 and not any(badly_split)


def _split_at_spaces(line: str) -> list[str]:
    """Cells split by white space, with a unit kept beside its number."""
    cells: list[str] = []
    for quoted, word in re.findall(r'"([^"]{0,200})"|([^\s\0\x1a]+)', line):
        if cells and is_word(word) and len(word) < 12 and parse_unit(word) and is_reading(cells[-1]):
            cells[-1] += f" {word}"
        else:
            cells.append(quoted or word)
    return cells
