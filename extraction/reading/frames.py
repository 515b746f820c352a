"""Curves from and to pandas DataFrames."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from diodebench.extraction.curve import Curve
from diodebench.extraction.reading.conditions import with_conditions
from diodebench.extraction.reading.formats.sheet import Block, Document, Row, Sheet
from diodebench.extraction.reading.formats.workbook import cell_text
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.reading.pipeline import curves_from_cells

if TYPE_CHECKING:
    import pandas as pd

_BLOCK = 1000  # rows; only the first of each block is parsed as text, which is slow


def curves_from_frame(frame: "pd.DataFrame", options: ReadOptions | None = None) -> list[Curve]:
    """The curves in a DataFrame, whose columns and units are found as a file's are.

    An index that has a name, or holds text, counts as the first column.

    Parameters
    ----------
    frame : pandas.DataFrame
    options : ReadOptions, optional

    Returns
    -------
    list of Curve
        In volts, amps and kelvin, with what was assumed in each curve's `notes`.

    Raises
    ------
    InputError
        If the voltage and current columns, or their units, cannot be told.
    """
    options = options or ReadOptions()
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    levels = range(frame.columns.nlevels) if frame.columns.dtype.kind not in "iu" else ()
    names = [frame.columns.get_level_values(level) for level in levels]
    rows: list[Row | Block] = [Row(0, list(map(cell_text, level))) for level in names]
    for start in range(0, len(frame), _BLOCK):
        part = frame.iloc[start : start + _BLOCK]
        in_bulk = 0 < start < len(frame) - _BLOCK
        looked_at = (part.iloc[:1] if in_bulk else part).astype(object)
        values = looked_at.where(looked_at.notna(), "").itertuples(index=False)
        rows += [Row(line, list(map(cell_text, row))) for line, row in enumerate(values, start + 1)]
        if in_bulk:
            rows.append(_block(part.iloc[1:], start + 2))
    curves = curves_from_cells(Document([Sheet(rows)]), "curve", options)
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
    if not frames:
        return pd.DataFrame(columns=["curve", "voltage_V", "current_A"])
    return pd.concat(frames, ignore_index=True)


def _block(part: "pd.DataFrame", first_line: int) -> Block:
    def cells(index: int) -> list[str]:
        column = part.iloc[:, index]
        return [cell_text(value) for value in column.astype(object).where(column.notna(), "")]

    numeric = [index for index, dtype in enumerate(part.dtypes) if dtype.kind in "iuf"]
    floats = {index: part.iloc[:, index].to_numpy(float, na_value=np.nan) for index in numeric}
    return Block(np.arange(len(part)) + first_line, cells, floats)
