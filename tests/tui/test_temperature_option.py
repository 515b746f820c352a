import csv
import io

import pytest
import typer

from diodebench.extraction.reading import ReadOptions, read_curves
from diodebench.extraction.reading.file_names import temperatures_in_name
from diodebench.tui.cli import app
from support.cli import diodebench
from support.reading import lines
from support.surface import RUNS

TABLE = "V (V),I (A)\n" + lines("{v},{a}")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "77K").mkdir()
    for name in ("a.csv", "b.csv", "d_20C.csv", "d_35C.csv", "d-40C.csv", "20C_to_35C.csv", "77K/d.csv"):
        (tmp_path / name).write_text(TABLE)


def kelvins(line, *more):
    result = diodebench("convert", *line.split(), *more)
    assert result.code == 0, result.err
    rows = csv.DictReader(io.StringIO(result.out))
    return list({row["curve"]: float(row["temperature_K"]) for row in rows}.values())


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("a.csv b.csv --temperature 20C", [293.15, 293.15]),
        ("a.csv --temperature 20C b.csv --temperature 35C", [293.15, 308.15]),
        ("--temperature=-40C --temperature 300K a.csv ./b.csv", [233.15, 300]),
        ("a.csv b.csv --temperature 20C,35C", [293.15, 308.15]),
        ("d_35C.csv d_20C.csv 77K/d.csv --temperature from-name", [308.15, 293.15, 77]),
    ],
)
def test_each_file_gets_its_temperature(line, expected):
    assert kelvins(line) == expected


@pytest.mark.parametrize("command", ["convert", "fit", "compare"])
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a.csv b.csv d_20C.csv --temperature 20C,35C", "2 temperatures for 3 files"),
        ("a.csv --temperature 20C --temperature 35C", "2 temperatures for 1 file."),
        ("a.csv a.csv --temperature 20C,35C", "given twice"),
        ("a.csv b.csv --temperature 20,5C", "has no unit"),
        ("a.csv b.csv --temperature 20C --temperature from-name", "Give it alone"),
        ("a.csv --temperature from-name", "finds no temperature in 'a'"),
        ("20C_to_35C.csv --temperature from-name", "several temperatures"),
    ],
)
def test_temperatures_that_do_not_fit_the_files(command, line, message):
    result = diodebench(command, *line.split())
    assert (result.code, result.out) == (2, "")
    assert message in result.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("d_20C.csv d_35C.csv", "--temperature from-name"),
        ("d_20C.csv d_35C.csv --temperature 35C", "used 35.0 °C, but the file's name says 20.0 °C"),
        ("d-40C.csv --temperature from-name", "taken for a dash"),
    ],
)
def test_names_that_say_otherwise(line, message):
    assert diodebench("convert", *line.split()).err.count(message) == 1


@pytest.mark.parametrize(
    ("name", "kelvin"),
    {
        "1N4148_25C.csv": 298.15, "233K.mdm": 233, "T300K": 300, "d_-40C": 233.15, "d_m40degC": 233.15,
        "d_T-40C": 233.15, "minus5C": 268.15, "lot-3-85C": 358.15, "d 25.5 °C": 298.65, "d_25p5C": 298.65,
        "si_4.2K": 4.2, "BAT54C_10k_25c": 298.15, "diodeT77K": 77, "d_0C": 273.15, "d_77degF": 298.15,
        "BAT54C": None, "BZX55C5V1": None, "6C33C": None, "d_100 kohm": None, "d_4k7": None, "d_25.csv": None,
    }.items(),
)  # fmt: skip
def test_the_temperature_in_a_name(name, kelvin):
    assert [each.kelvin for each in temperatures_in_name(name)] == pytest.approx([kelvin] if kelvin else [])


def test_in_python(tmp_path):
    assert read_curves("d_20C.csv", ReadOptions(temperature="from-name"))[0].temperature == 293.15
    assert read_curves(tmp_path / "a.csv", ReadOptions(temperature={"a.csv": 250}))[0].temperature == 250


def test_no_command_drops_a_repeated_option():
    root = typer.main.get_command(app)
    tried = 0
    for words, command in [([], root), *(([name], each) for name, each in root.commands.items())]:
        options = [each for each in command.params if each.opts[0].startswith("--")]
        for option in [each for each in options if not each.multiple and not each.is_flag][:2]:
            result = diodebench(*words, option.opts[0], "1", f"{option.opts[0]}=2")
            assert result.code == 2
            assert f"{option.opts[0]} was given more than once (1 and 2)" in result.err
            tried += 1
    assert tried > 15


def test_opposite_flags_are_refused_and_the_same_value_twice_is_not():
    assert "opposites" in diodebench("fit", "a.csv", "--series", "--no-series").err
    assert diodebench("convert", "a.csv", "--area", "1mm2", "--area", "1mm2").code == 0


def test_a_run_and_an_example_each_get_their_temperature():
    assert set(kelvins("example:1n4148 --temperature 250K,260K", f"{RUNS / 'adaptive'}/")) == {250, 260}
