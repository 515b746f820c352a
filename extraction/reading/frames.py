"""Curves from and to pandas DataFrames."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from diodebench.extraction.curve import Curve
from diodebench.extraction.reading.assembly import assemble
from diodebench.extraction.reading.conditions import with_conditions
from diodebench.extraction.reading.exports import Habits
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.reading.rows import Block, Row, Sheet
from diodebench.extraction.reading.tables import find_tables
from diodebench.extraction.reading.workbook import cell_text

if TYPE_CHECKING:
    import pandas as pd

_BLOCK = 1000  # rows taken in bulk for each one that is looked at


def curves_from_frame(frame: "pd.DataFrame", options: ReadOptions | None = None) -> list[Curve]:
    """The curves in a DataFrame, whose columns and units are found as a file's are.

    An index that has a name, or holds text, counts as the first column.
    """
    options = options or ReadOptions()
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    levels = range(frame.columns.nlevels) if frame.columns.dtype.kind not in "iu" else ()
    rows: list[Row | Block] = [
        Row(0, list(map(cell_text, frame.columns.get_level_values(n)))) for n in levels
    ]
    for start in range(0, len(frame), _BLOCK):
        part = frame.iloc[start : start + _BLOCK]
        in_bulk = 0 < start < len(frame) - _BLOCK
        looked_at = (part.iloc[:1] if in_bulk else part).astype(object)
        values = looked_at.where(looked_at.notna(), "").itertuples(index=False)
        rows += [Row(line, list(map(cell_text, row))) for line, row in enumerate(values, start + 1)]
        if in_bulk:
            rows.append(_block(part.iloc[1:], start + 2))
    with np.errstate(all="ignore"):
        curves = assemble(find_tables(Sheet(rows)), "curve", options, Habits())
    return [with_conditions(curve, options) for curve in curves]


def curves_to_frame(curves: Iterable[Curve]) -> "pd.DataFrame":
    """A row for each point: curve, voltage_V, current_A, and temperature_K and flags if any has them."""
    import pandas as pd

    frames = []
    for curve in curves:
        current = "current_A/cm2" if curve.per_area else "current_A"
        frame = pd.DataFrame({"curve": curve.name, "voltage_V": curve.voltage, current: curve.current})
        if curve.temperature is not None:
            frame["temperature_K"] = curve.temperature
        if curve.flags:
            frame["flags"] = pd.Series(curve.flags)
        frames.append(frame)
    return (
        pd.concat(frames, ignore_index=True)
        if frames
        else pd.DataFrame(columns=["curve", "voltage_V", "current_A"])
    )


def _block(part: "pd.DataFrame", first_line: int) -> Block:
    def cells(place: int) -> list[str]:
        column = part.iloc[:, place]
        return [cell_text(value) for value in column.astype(object).where(column.notna(), "")]

    numeric = [place for place, dtype in enumerate(part.dtypes) if dtype.kind in "iuf"]
    floats = {place: part.iloc[:, place].to_numpy(float, na_value=np.nan) for place in numeric}
    return Block(np.arange(len(part)) + first_line, cells, floats)
