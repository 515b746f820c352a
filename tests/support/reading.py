"""A small curve, and ways to read text as if it were a file."""

import io
import sys
from unittest import mock

import numpy as np
import openpyxl

from diodebench.extraction.reading import ReadOptions, read_curves

VOLTS = [0.5, 0.6, 0.7, 0.8]
AMPS = [2.5e-5, 4e-4, 3.25e-3, 0.018]
MILLIAMPS = [0.025, 0.4, 3.25, 18]


def lines(form, volts=VOLTS, amps=AMPS):
    """A line for each point. The form may use {n}, {v}, {mv}, {a}, {ma} and {ua}."""
    return "".join(
        form.format(n=n, v=f"{v:g}", mv=f"{v * 1e3:g}", a=f"{a:g}", ma=f"{a * 1e3:g}", ua=f"{a * 1e6:g}")
        + "\n"
        for n, (v, a) in enumerate(zip(volts, amps, strict=True), 1)
    )


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    with mock.patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(data), "utf-8")):
        return read_curves("-", ReadOptions(**options))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def assert_points(curve, volts=VOLTS, amps=AMPS):
    assert len(curve) == len(volts) == len(amps)
    np.testing.assert_allclose([curve.voltage, curve.current], [volts, amps], rtol=1e-12, equal_nan=False)


def notes(curves):
    return " ".join(dict.fromkeys(note for curve in curves for note in curve.notes))
