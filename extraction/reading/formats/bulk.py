"""Parsing the regular stretches of a large text file with pandas, for speed."""

import io
from typing import TYPE_CHECKING, Any

import numpy as np

from diodebench.extraction.reading.formats.sheet import Block, Row, Texts
from diodebench.extraction.reading.notation.numbers import parse_number

if TYPE_CHECKING:
    import pandas as pd


def count_of(mark: bytes, data: bytes) -> int:
    """`data.count(mark)` for one byte or two, several times faster."""
    total, step = 0, 2**20
    for start in range(0, len(data), step):
        piece = np.frombuffer(memoryview(data)[start : start + step + len(mark) - 1], np.uint8)
        found = piece == mark[0] if len(mark) == 1 else (piece[:-1] == mark[0]) & (piece[1:] == mark[1])
        total += int(np.count_nonzero(found))
    return total


def read_block(whole: bytes, stretch: slice, first: Row, delimiter: str) -> Block | None:
    """The lines in `stretch`, numbered from 1; None unless all have the form of the row `first`."""
    numbers = {index: parse_number(first[index]) for index in first.readings}
    plain = {
        index: number for index, number in numbers.items() if number and not (number.unit or number.prefix)
    }
    if first.comment or len(plain) < 2:
        return None
    data = whole[stretch]
    if b"\0" in data or (0 not in plain and _has_comments(data)):
        return None
    commas = any(number.mark == "," for number in plain.values())
    types = {index: float if index in plain else object for index in range(len(first.cells))}
    try:
        frame = _parse(data, delimiter, dtype=types, decimal="," if commas else ".")
    except ValueError:
        return None
    count = count_of(b"\n", data)
    if frame.shape != (count, len(types)):
        return None
    columns = {index: frame[index].to_numpy() for index in types}

    def cells(index: int) -> Texts:
        if index in plain:  # a label such as 007 is wanted as it was written
            return _parse(whole[stretch], delimiter, dtype=object, usecols=[index])[index].to_numpy()
        return columns[index] if index in columns else np.full(count, "", dtype=object)

    return Block(np.arange(1, count + 1), cells, {index: columns[index] for index in plain})


def _has_comments(data: bytes) -> bool:
    """Rows that are commented out would pass for rows with another label."""
    return any(
        sign in data and (b"\n" + sign in data or data.startswith(sign)) for sign in (b"#", b"/", b"%", b"!")
    )


def _parse(data: bytes, delimiter: str, **options: Any) -> "pd.DataFrame":
    import pandas as pd

    if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):
        options["float_precision"] = "round_trip"  # their default loses the digits of 0.000000000123...
    separator = r"\s+" if delimiter == " " else delimiter
    frame: pd.DataFrame = pd.read_csv(
        io.BytesIO(data),
        sep=separator,
        header=None,
        na_filter=False,
        skipinitialspace=b'"' in data,  # it is slow, and only quotes need it
        low_memory=False,
        **options,
    )
    return frame
