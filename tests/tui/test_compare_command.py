import shutil
from importlib.resources import files
from pathlib import Path
from unittest import mock

import pytest

from diodebench.extraction import read_curves
from diodebench.extraction.methods import compare
from diodebench.extraction.options import METHODS
from diodebench.tui.output.files import check_file
from support.cli import diodebench
from support.fits import write_csv

EXAMPLE = "example:1n4148"
QUICK = ("--generations", 20, "--hidden", 3, "--restarts", 1)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_json_has_an_entry_a_method_in_the_form_of_fit():
    result = diodebench("compare", EXAMPLE, "--curve", "diode 6", "--json", *QUICK)
    assert result.code == 0
    assert tuple(entry["method"] for entry in result.json["fits"] + result.json["unfitted"]) == METHODS
    assert len(result.json["fits"]) > METHODS.index("neural")  # nine points may be too few for the graphs
    for entry in result.json["fits"]:
        assert (entry["name"], entry["temperature_K"]) == ("Diode 6", 292.15)
        assert entry["rmse_A"] == pytest.approx(entry["score"]["rmse_A"])
        assert all(point["model_A"] > 0 for point in entry["points"])
        assert [point["current_A"] for point in entry["points"] if point["excluded"]] == pytest.approx(
            [0.0397]
        )
        assert all(set(p) >= {"value", "uncertainty", "unit"} for p in entry["parameters"].values())


def test_the_table_names_each_method_and_the_files_are_saved(tmp_path):
    result = diodebench("compare", EXAMPLE, "--save", "a.csv", "--save-network", "net.json", *QUICK)
    assert result.code == 0
    check_file("--save-network", tmp_path / "net.json", ())  # its own file may be written over
    assert all(f"\n{method} " in result.out for method in METHODS)
    assert "the first of 7 curves" in result.err
    assert {file.name for file in tmp_path.iterdir()} == {"a.csv", "a-points.csv", "net.json"}


def test_an_interruption_shows_what_had_finished():
    with mock.patch.dict(compare._SCORED, genetic=mock.Mock(side_effect=KeyboardInterrupt)):
        result = diodebench("compare", EXAMPLE, "--json")
    assert result.code == 130
    assert [entry["method"] for entry in result.json["fits"]] == ["least-squares", "newton"]


def test_no_fit_by_any_method_is_exit_1():
    result = diodebench("compare", EXAMPLE, "--methods", "genetic", "--bits", "8:8")
    assert result.code == 1
    assert "2 gene lengths" in result.out


def test_options_amend_a_preset():
    options = ("--ga-preset", "almashary", "--generations", 7, "--bits", "10:9:5", "--polish", "--starts", 3)
    (entry,) = diodebench("compare", EXAMPLE, "--methods", "genetic", "--json", *options).json["fits"]
    assert len(entry["history"]) == 7
    assert any(
        "7 generations of 40 from each of 3 starts on the logarithmic cost, then least squares" in note
        for note in entry["notes"]
    )


def test_fit_saves_a_network_for_each_curve_and_loads_one():
    two = write_csv(Path("two.csv"), read_curves(EXAMPLE)[:2])
    neural = ("fit", two, "--method", "neural", "--json")
    trained = diodebench(*neural, *QUICK[2:], "--save-network", "net.json", "--workers", 1)
    loaded = diodebench(*neural, "--load-network", "net-Diode_2.json")
    assert loaded.json["fits"][1]["points"] == trained.json["fits"][1]["points"]


def test_saving_never_overwrites_the_input():
    shutil.copy(files("diodebench.extraction.examples") / "1n4148.csv", "a-points.csv")
    result = diodebench("compare", "a-points.csv", "--save", "a.csv")
    assert result.code == 2
    assert "is one of the inputs" in result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--curve", "8"], "Give 1 to 7"),
        (["--curve", "diod 2"], "Did you mean 'Diode 2'"),
        (["--methods", "newtn"], "Did you mean 'newton'"),
        (["--save", "a.txt"], "End its name in .json, .csv"),
        (["--save", "nowhere/a.csv"], "no folder"),
        (["--save", "a.json", "--save-network", "a.json"], "both name"),
        (["--series"], "several temperatures"),
        (["--ga-preset", "selai"], "Did you mean 'sellai'"),
        (["--bits", "ten"], "Write 16 for every gene"),
        (["--hidden", "0"], "hidden neurons must be"),
        (["--epochs", "5"], "Add --training yakout"),
        (["--methods", "newton", "--no-polish"], "--polish is for the genetic method"),
        (["--load-network", "missing.json"], "missing.json"),
    ],
)
def test_bad_input_gets_its_cure(arguments, message):
    result = diodebench("compare", EXAMPLE, *arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
