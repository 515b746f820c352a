"""The stages of reading, in order: bytes to cells, cells to tables, tables to curves."""

from dataclasses import replace

import numpy as np

from diodebench.extraction.curve import Curve
from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.curves.assembly import assemble
from diodebench.extraction.reading.formats.file_types import read_document
from diodebench.extraction.reading.formats.sheet import Document
from diodebench.extraction.reading.options import ReadOptions


def curves_from_bytes(data: bytes, name: str, options: ReadOptions) -> list[Curve]:
    """The curves in a file's contents. `name` is for those that the file does not name."""
    return curves_from_cells(read_document(data, options), name, options)


def curves_from_cells(document: Document, name: str, options: ReadOptions) -> list[Curve]:
    """The stages that a file and a DataFrame share."""
    try:
        with np.errstate(all="ignore"):  # overloads and gaps are infinite and NaN until they are taken out
            curves = assemble(document, name, options)
    except InputError as error:
        raise InputError(f"{document.likely_cause} {error}".lstrip()) from None
    return [replace(curve, notes=(*curve.notes, *document.notes)) for curve in curves]
