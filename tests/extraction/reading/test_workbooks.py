"""Workbooks that are damaged, misnamed or not worked out are read rightly, or refused with the cure."""

import io
import re
import zipfile

import openpyxl
import pytest

from diodebench.extraction import InputError, read_curves
from support.reading import MILLIAMPS, VOLTS, assert_points, read, workbook

POINTS = list(zip(VOLTS, MILLIAMPS, strict=True))
PLAIN = workbook(Data=[["V", "mA"], *POINTS])
WORKED_OUT = workbook(
    Data=[["Supply voltage (V)", "mA", "Diode voltage (V)"], *([v + 1, i, f"={v}"] for v, i in POINTS)]
)


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def with_results(data, result):
    """As a program that saves `result` for each formula would have written it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    formula = re.compile(rb"><f>(.*?)</f><v(?: ?/>|></v>)")
    return zipped({name: formula.sub(result, xml) for name, xml in members.items()})


def hidden():
    book = openpyxl.load_workbook(io.BytesIO(PLAIN))
    book.active, book["Data"].sheet_state = book.create_sheet("Notes"), "hidden"
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    "data", [WORKED_OUT, with_results(WORKED_OUT, rb"><f>\1</f><v>0</v>")], ids=["none", "0"]
)
def test_formulas_with_no_result_do_not_quietly_give_way_to_another_column(data):
    assert "Possibly misread: no result was saved for 4 of its formulas" in read(data)[0].notes[-1]


def test_saved_results_are_read_and_empty_text_is_one():
    (curve,) = read(with_results(WORKED_OUT, rb"><f>\1</f><v>\1</v>"))
    assert_points(curve)
    blanks = workbook(Data=[["V", "mA"], *([*point, '=""'] for point in POINTS)])
    (beside,) = read(with_results(blanks, rb' t="str"><f>\1</f><v></v>'))
    assert "formulas" not in str(curve.notes + beside.notes)


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (workbook(Data=[["V", "mA"], *([v, f"={i}"] for v, i in POINTS)]), "No result was saved for 4 of"),
        (PLAIN[:2000], "It is damaged"),
        (bytes(5000), "It is empty"),
        (workbook(Data=[]), r"and one of currents\.$"),
        (hidden(), r"hidden sheet \('Data'\) is read only if named \(--sheet\)"),
        (zipped({"d.csv": "V,mA"}), "Unpack it first"),
        (b"<html><table><tr><td>0.6</td><td>1</td></tr></table></html>", "save it as .xlsx or CSV"),
    ],
    ids=["formulas", "cut short", "zeros", "blank", "hidden", "archive", "web page"],
)
def test_what_cannot_be_read_gets_its_cause_and_cure(data, said):
    with pytest.raises(InputError, match=said):
        read(data)


def test_the_contents_count_and_not_the_name_but_for_excels_lock_file(tmp_path):
    for name in ("d.csv", "~$d.xlsx"):
        (tmp_path / name).write_bytes(PLAIN)
    assert_points(read_curves(tmp_path / "d.csv")[0])
    with pytest.raises(InputError, match="lock file"):
        read_curves(tmp_path / "~$d.xlsx")
