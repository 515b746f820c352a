"""Reading a clean file of a million rows, against `pandas.read_csv`; and how memory grows with its length."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from diodebench.extraction import read_curves

ROWS = 1_000_000
# A header, the form of a row, and what pandas has to be told.
FILES = {
    "two columns, 7 digits": ("voltage_V,current_A", "{1:.6f},{2:.6e}", {}),
    "two columns, 17 digits": ("voltage_V,current_A", "{1!r},{2!r}", {}),
    "100 labelled parts, in mA": ("device,voltage_V,current_mA", "Diode {0},{1:.6f},{2:.6e}", {}),
    "semicolons, decimal commas, CRLF": ("U (V);I (A)\r", "{1:.6f};{2:.6e}\r", {"sep": ";", "decimal": ","}),
}


def write(path, rows, header, form, dialect):
    volts = np.random.default_rng(0).uniform(0.2, 0.8, rows)
    points = zip(
        np.arange(rows) * 100 // rows, volts.tolist(), (1e-9 * np.expm1(volts / 0.047)).tolist(), strict=True
    )
    body = "".join(form.format(*point) + "\n" for point in points)
    path.write_text(
        f"{header}\n{body.replace('.', dialect.get('decimal', '.'))}", encoding="utf-8", newline=""
    )


def seconds(function, *arguments, **options):
    """On the clock and of CPU: both parsers use several threads."""
    clock, cpu = time.perf_counter(), time.process_time()
    function(*arguments, **options)
    return time.perf_counter() - clock, time.process_time() - cpu


def peak_bytes(path):
    tracemalloc.start()
    read_curves(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def report(figure, measured, ratio, most):
    print(f"| {figure} | {measured} | {ratio:.2f} | ≤ {most} | {'met' if ratio <= most else 'NOT MET'} |")


def main():
    print("| Figure | Measured | Ratio | Target | |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "curve.csv")
        for name, (header, form, dialect) in FILES.items():
            write(path, ROWS, header, form, dialect)
            assert sum(map(len, read_curves(path))) == ROWS
            turns = [(seconds(read_curves, path), seconds(pd.read_csv, path, **dialect)) for _ in range(5)]
            for kind, ours, theirs in zip(("time", "CPU"), *np.min(turns, axis=0), strict=True):
                report(f"{name}: {kind}", f"{ours:.2f} s; pandas {theirs:.2f} s", ours / theirs, 3)
        peaks = []
        for rows in (ROWS // 4, ROWS):
            write(path, rows, *FILES["two columns, 7 digits"])
            peaks.append(peak_bytes(path))
        measured = f"{peaks[0] / 1e6:.0f} MB, then {peaks[1] / 1e6:.0f} MB"
        report("Peak memory for four times the rows", measured, peaks[1] / peaks[0], 4.4)
