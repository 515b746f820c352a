"""Files long enough to be parsed in bulk, and files past the limits."""

import io
import zipfile

import numpy as np
import pytest

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading import files, read_curves
from diodebench.extraction.reading.formats import delimited, workbook
from diodebench.extraction.reading.formats.sheet import Block
from support.reading import assert_points, lines, notes, read

VOLTS = np.arange(1, 1001) / 1000
AMPS = np.arange(1, 1001) / 1e6


@pytest.fixture(autouse=True)
def small_is_large(monkeypatch):
    monkeypatch.setattr(delimited, "_LARGE", 2000)
    monkeypatch.setattr(delimited, "_STRETCHES", (4000, 1000))
    monkeypatch.setattr(delimited, "_END", 100)


@pytest.mark.parametrize(
    ("header", "row", "mark"),
    [
        ("V,mA", "{v},{ma}", "."),
        ("V,mA,", "{v}, {ma},", "."),
        ("V;mA;date", "{v};{ma};@", ","),
        ("mA V", "  {ma}   {v}", "."),
        ("mA\tV", "{ma}\t{v}", ","),
        ("V,mA", '"{v}","{ma}"', "."),
        ("Reading,Unit,Value,Unit", "{a},Amp DC,{v},Volt DC", "."),
    ],
)
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_bulk_parsing_gives_the_same_numbers(header, row, mark, end):
    text = f"{header}\n" + lines(row, VOLTS, AMPS).replace(".", mark).replace("@", "1.2.2024")
    text = text.replace("\n", end).encode()
    in_bulk = sum(len(block.lines) for block in delimited.parse_text(text).rows if isinstance(block, Block))
    assert in_bulk > 700
    assert_points(read(text)[0], VOLTS, AMPS)


@pytest.mark.parametrize("bad", ["0.5,9.9e37", "0.5,OVLD", "0.5,", "0.5,nan", "0,5,1", "what?"])
def test_a_bad_row_deep_in_a_file_is_reported_with_its_line(bad):
    rows = lines("{v},{ma}", VOLTS, AMPS).splitlines()
    (curve,) = read("\n".join(["V,mA", *rows[:700], "", bad, *rows[700:]]))
    assert_points(curve, VOLTS, AMPS)
    assert "Left out 1 row" in notes([curve])
    assert "(line 703)" in notes([curve])


@pytest.mark.parametrize("labels", [("007", "008"), ("left", "right")])
def test_labels_in_bulk(labels):
    halves = (slice(500), slice(500, None))
    rows = [
        lines(label + ",{v},{ma}", VOLTS[half], AMPS[half])
        for label, half in zip(labels, halves, strict=True)
    ]
    for curve, label, half in zip(read("name,V,mA\n" + "".join(rows)), labels, halves, strict=True):
        assert curve.name.endswith(label)
        assert_points(curve, VOLTS[half], AMPS[half])


def test_a_long_lot_with_a_row_for_each_part():
    curves = read("part,0.6V,0.7V,0.8V\n" + "".join(f"D{n},1e-4,1e-3,{n}e-5\n" for n in range(300)))
    assert [curve.name for curve in curves] == [f"D{n}" for n in range(300)]
    assert_points(curves[200], [0.6, 0.7, 0.8], [1e-4, 1e-3, 2e-3])


def test_a_file_or_a_pipe_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 1000)
    (path := tmp_path / "large.csv").write_bytes(b"1,2\n" * 251)
    with pytest.raises(InputError, match="more than 1,000 bytes"):
        read_curves(path)
    with pytest.raises(InputError, match="more than 1,000 bytes"):
        read(path.read_bytes())


def test_too_many_lines_or_columns():
    with pytest.raises(InputError, match="more than 5,000,000 lines"):
        read(b"1,2" + b"\n" * 5_000_001)
    with pytest.raises(InputError, match="more than 20,000 columns"):
        read(b"1," * 20_001)


def test_a_workbook_is_judged_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_BYTES", 100_000)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 100_001)
    with pytest.raises(InputError, match="bytes unpacked"):
        read(file.getvalue())
