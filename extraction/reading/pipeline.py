"""The stages of reading, in order: bytes to cells, cells to tables, tables to curves."""

from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import Curve
from diodebench.extraction.reading.curves.assembly import assemble
from diodebench.extraction.reading.formats.file_types import read_document
from diodebench.extraction.reading.formats.sheet import Document
from diodebench.extraction.reading.options import ReadOptions
from diodebench.extraction.reading.tables.detection import find_tables


def curves_from_bytes(data: bytes, name: str, options: ReadOptions) -> list[Curve]:
    """The curves in a file's contents. `name` is for those that the file does not name."""
    return curves_from_cells(read_document(data, options), name, options)


def curves_from_cells(document: Document, name: str, options: ReadOptions) -> list[Curve]:
    """The stages that a file and a DataFrame share."""
    with np.errstate(all="ignore"):  # overloads and gaps are infinite and NaN until they are taken out
        tables = [table for sheet in document.sheets for table in find_tables(sheet)]
        curves = assemble(tables, name, options, document.conventions)
    return [replace(curve, notes=(*curve.notes, *document.notes)) for curve in curves]
