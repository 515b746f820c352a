import subprocess
import sys

import pytest

from support.cli import diodebench
from support.reading import assert_points, read
from support.system import WINDOWS


def test_prints_the_files_order_and_signs_in_si_units():
    result = diodebench("convert", "-", stdin="I (mA);U (mV)\n-0,52;-600\n0;0\n2,31;700\n")
    assert (result.code, result.err) == (0, "")
    assert result.out == "curve,voltage_V,current_A\nstdin,-0.6,-0.00052\nstdin,0,0\nstdin,0.7,0.00231\n"


def test_notes_go_to_standard_error():
    result = diodebench("convert", "-", stdin="V,A\n0.6,0.001\n0.7,9.9e37\n")
    assert result.out.splitlines()[1:] == ["stdin,0.6,0.001"]
    assert "1 row with an overload marker (line 3)" in result.err


def test_options_take_quantities_as_people_type_them():
    options = [
        "--shunt",
        "1 kΩ",
        "--lead-resistance",
        "50ohm",
        "--temperature",
        "19C",
        "--current-column",
        "2",
    ]
    assert (
        diodebench("convert", "-", *options, stdin="V,V\n0.7,2\n").out.splitlines()[1]
        == "stdin,0.6,0.002,292.15"
    )


@pytest.mark.parametrize(
    ("options", "volts"),
    [
        ([], "0.59099412"),
        (["--lead-resistance", "17.319"], "0.59099412"),
        (["--lead-resistance", "0"], "0.6"),
    ],
)
def test_the_examples_loop_is_taken_off_once(options, volts):
    rows = diodebench("convert", "example:1n4148", *options).out.splitlines()
    assert (len(rows), rows[1]) == (64, f"Diode 1,{volts},0.00052,292.15")


def test_its_own_output_reads_back_unchanged():
    text = 'part,V,mA,T (C)\n=cmd(),0.6,1,20\n=cmd(),0.7,2,\n"a,""b""",0.6,3,\n'
    text += '"a,""b""",0.7,4,\n007,0.6,1,5\n007,0.7,2,5\n'
    once = diodebench("convert", "-", stdin=text).out
    assert once.splitlines()[1:4] == [
        "'=cmd(),0.6,0.001,293.15",
        "'=cmd(),0.7,0.002,",
        '"a,""b""",0.6,0.003,',
    ]
    assert diodebench("convert", "-", stdin=once).out == once


def test_a_runs_points_read_back_with_their_flags():
    first, second = read(
        "curve,voltage_V,current_A,temperature_K,flags,supply_V,ammeter_A,leg\n"
        "D1,0.59,0.001,295,,0.6,0.001,up\nD1,,,295,overload,0.7,9.9e37,up\n"
        "D1,0.7,0.01,295,unsettled,0.8,0.01,up\n"
        "D2,0.58,0.002,,,0.6,0.002,up\n"
    )
    assert_points(first, [0.59, 0.7], [0.001, 0.01])
    assert (first.flags, first.mean_temperature, second.temperature) == ({1: "unsettled"}, 295, None)
    assert first.notes == ("Left out 1 row with an overload marker (line 3).",)


def test_a_run_folder_gives_what_its_points_file_does(tmp_path, no_report):
    sweep = "--bench", "sim:basic", "--volts", "0.5,0.6,0.7,0.8,1", "--dwell", "0s", "--model", "shockley"
    assert diodebench("sweep", *sweep, "--out", tmp_path / "run").code == 0
    folder = diodebench("convert", tmp_path / "run").out
    assert len(folder.splitlines()) == 6
    assert folder == diodebench("convert", tmp_path / "run" / "points.csv").out
    again = diodebench("convert", tmp_path / "run", "--lead-resistance", "1")
    assert "Already corrected" in again.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "missing.csv: " + ("" if WINDOWS else "No such file")),
        (["."], "It is a folder"),
        (["example:1n4184"], "Did you mean 'example:1n4148'"),
        (["-", "--temperature", "19"], "--temperature: The temperature '19' has no unit"),
        (["-", "--area", "1.5"], "--area: The area '1.5' has no unit"),
        (["-", "--shunt", "big"], "--shunt: Cannot read"),
    ],
)
def test_bad_input_is_one_message(arguments, message):
    result = diodebench("convert", *arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_a_text_file_needs_neither_pandas_nor_openpyxl():
    script = (
        "import sys; from diodebench.extraction import read_curves; read_curves('example:1n4148');"
        "sys.exit(bool({'pandas', 'openpyxl', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-P", "-c", script]).returncode == 0
