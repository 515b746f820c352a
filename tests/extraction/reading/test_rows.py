"""Numbers as people type them, and rows that are not points."""

import math

import pytest

from diodebench.extraction.errors import InputError
from diodebench.extraction.reading.notation.numbers import parse_number
from support.reading import AMPS, VOLTS, assert_points, lines, notes, read

HEADER = "V (V),I (A)\n"
ROWS = lines("{v},{a}").splitlines(keepends=True)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("−0,5", -0.5),
        ("+.5", 0.5),
        ("1,5E-03", 0.0015),
        ("1.5D−3", 0.0015),
        ("1.5×10⁻³", 0.0015),
        ("1.5 x 10^-3", 0.0015),
        ("０．５", 0.5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234", 1234),
        ('="0.5"', 0.5),
        ("0.52 ± 0.01", 0.52),
        ("-OVLD", math.inf),
    ],
)
def test_numbers(text, value):
    assert parse_number(text).value == value


@pytest.mark.parametrize(
    "text", ["1_0", "1N4148", "0.5.1", "12/05", "<0.1", "ca. 5", "1e", "1 2", "10³", "nan"]
)
def test_not_numbers(text):
    assert parse_number(text) is None


@pytest.mark.parametrize("place", [0, 1, 4])
@pytest.mark.parametrize(
    "row", ["0.65,9.9E37", "0.65,-9.91e+37", "0.65,1E9", "0.65,OVLD", "9.9e37,0.1", "0.65,inf"]
)
def test_an_overload_is_counted_and_never_a_point(row, place):
    (curve,) = read(HEADER + "".join([*ROWS[:place], f"{row}\n", *ROWS[place:]]))
    assert_points(curve)
    assert curve.notes == (f"Left out 1 row with an overload marker (line {place + 2}).",)


def test_a_billion_picoamps_is_no_overload():
    (curve,) = read("V,I (pA)\n0.6,1e8\n0.7,1e9\n0.8,9.9e37\n")
    assert_points(curve, [0.6, 0.7], [1e-4, 1e-3])


@pytest.mark.parametrize("place", [0, 1, 3, 4])
@pytest.mark.parametrize(
    "row",
    [
        "0.65,",
        ",0.001",
        "0.65,n/a",
        "#DIV/0!,0.1",
        "NaN,NaN",
        "0.65,oops",
        "#0.65,0.002",
        "ca. 0.6,0.1",
        "0,65,0.001",
        "0.65,3 ohm",
    ],
)
def test_an_unreadable_row_is_reported_with_its_line(row, place):
    (curve,) = read(HEADER + "".join([*ROWS[:place], f"{row}\n", *ROWS[place:]]))
    assert_points(curve)
    assert "Left out 1 row" in notes([curve])
    assert f"(line {place + 2})" in notes([curve])


def test_an_unreadable_first_row_is_reported_without_a_header_too():
    assert "(line 1)" in notes(read("0.4,oops\n" + "".join(ROWS)))


def test_a_row_of_words_does_not_end_the_table():
    (curve,) = read(HEADER + "".join([*ROWS[:3], "timeout,timeout\n", *ROWS[3:]]))
    assert_points(curve)
    assert curve.notes == ("Left out 1 row that could not be read (line 5).",)


@pytest.mark.parametrize(
    "filler", ["", "   ", ",", "# range changed", "#0.65,0.002", "% note", "-----", HEADER[:-1]]
)
def test_empty_rows_comments_and_page_headers_do_not_part_a_sweep(filler):
    (curve,) = read(HEADER + "".join([*ROWS[:3], f"{filler}\n", *ROWS[3:], f"{filler}\n"]))
    assert_points(curve)


@pytest.mark.parametrize(
    "preamble",
    [
        "Diode test, 3 of 12\n\n",
        "Start,0,0\nStop,1,0.1\n",
        "Start voltage,0.5\nCurrent range,0.1\n\n",
        "Start voltage,Current limit\n0.5,0.1\n\n",
        "sep=,\n",
        "Voc (V),Isc (mA)\n0.6,31\n0.61,32\n0.59,30\n\n",
        "Date;12.03.2024;10:15\n",
        'A 4" wafer\n',
    ],
)
def test_preambles(preamble):
    (curve,) = read(preamble + HEADER + "".join(ROWS))
    assert_points(curve)


@pytest.mark.parametrize(
    "footer",
    [
        "Mean,0.65,0.005\n",
        "\nKeskiarvo,0.65,0.005\nHajonta,0.1,0.007\n",
        "\nn,Is,Rs\n1.8,1e-9,0.6\n",
        "n,Is,Rs\n1.8,1e-9,0.6\n",
        "Total,,0.02\n",
        "End of data\n",
    ],
)
def test_footers_are_reported_and_never_points(footer):
    (curve,) = read("No," + HEADER + lines("{n},{v},{a}") + footer)
    assert_points(curve)
    assert "line" in notes([curve])


def test_a_totals_row_under_labels_is_no_curve():
    (curve,) = read("part," + HEADER + lines("D1,{v},{a}") + "Total,2.6,0.0217\n")
    assert_points(curve)


@pytest.mark.parametrize("row", ["5 0.02 25", "5 0.9 0 02 25"])
def test_a_missing_or_extra_cell_between_spaces_shifts_nothing(row):
    (curve,) = read("t V I T\n" + lines("{n} {v} {a} 25") + row)
    assert_points(curve)
    assert "line 6" in notes([curve])


@pytest.mark.parametrize("delimiter", [";", "\t", " "])
def test_decimal_commas(delimiter):
    text = "U(V)_I(mA)\n" + lines("{v}_{ma}").replace(".", ",")
    assert_points(read(text.replace("_", delimiter))[0])


def test_a_stray_decimal_comma_is_read():
    assert_points(read('V,mA\n0.5,0.025\n"0,6",0.4\n0.7,"3,25"\n0.8,18\n')[0])


@pytest.mark.parametrize(
    ("text", "decimal"),
    [('V,uA\n0.5,25.5\n0.6,400\n0.7,"3,250"\n', "point"), ("V;uA\n0,5;25,5\n0,6;400\n0,7;3.250\n", "comma")],
)
def test_a_mark_that_may_group_thousands_is_not_guessed(text, decimal):
    with pytest.raises(InputError, match=r"line 4, '3.250' could be 3.25 or 3250.*--decimal"):
        read(text)
    assert_points(read(text, decimal=decimal)[0], VOLTS[:3], [25.5e-6, *AMPS[1:3]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (HEADER, "no table"),
        ("0.5\n0.6\n0.7\n", "no table"),
        (HEADER + "0.5,OVLD\n0.6,OVLD\n", "2 rows with an overload"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 4, "not text"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"\.xls"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_files_without_a_curve(content, message):
    with pytest.raises(InputError, match=message):
        read(content)
