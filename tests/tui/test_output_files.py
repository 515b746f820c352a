"""An output option replaces an earlier result of its own kind, and nothing else."""

import pytest

from diodebench.extraction import InputError
from diodebench.tui.output import file_kinds
from diodebench.tui.output.files import check_file
from support.cli import diodebench, undrawn

FIT = ("fit", "example:1n4148", "--model", "shockley")


@pytest.mark.parametrize(
    ("flag", "name", "contents"),
    [
        ("--spice", "data.csv", b"V,I\n0.6,0.001\n"),
        ("--spice", "bench.toml", b'[source]\nmodel = "manual"\n'),
        ("--spice", "windows.lib", b"!<arch>\n"),
        ("--csv", "data.csv", b"V,I\n0.6,0.001\n"),
        ("--csv", "d.lib", b"* diodebench\n.model D D(IS=1n)\n"),
        ("--report", "index.html", b"<!DOCTYPE html><title>My page</title>"),
        ("--report", "notes", b"Bought 100 diodes"),
    ],
)
def test_an_unrelated_file_is_kept(tmp_path, flag, name, contents):
    (tmp_path / name).write_bytes(contents)
    result = diodebench(*FIT, flag, tmp_path / name)
    assert (result.code, (tmp_path / name).read_bytes()) == (2, contents)
    assert "Name another file" in " ".join(result.err.split())


@pytest.mark.parametrize(
    ("flag", "name"), [("--report", "out.pdf"), ("--report", "a.DOCX"), ("--csv", "a.xlsx")]
)
def test_a_name_that_promises_another_format_is_refused(tmp_path, flag, name):
    assert diodebench(*FIT, flag, tmp_path / name).code == 2
    assert not (tmp_path / name).exists()


def test_earlier_results_may_be_replaced(tmp_path):
    (tmp_path / "d.txt").write_text("0.5 1e-4\n0.55 3e-4\n0.6 9.1e-4\n0.65 2.6e-3\n0.7 7e-3\n0.75 1.7e-2\n")
    outputs = {"--spice": "d.lib", "--csv": "d.csv", "--report": "d.html"}
    reading = (tmp_path / "d.txt", "--temperature", "22C")
    written = [each for flag, name in outputs.items() for each in (flag, tmp_path / name)]
    with undrawn:
        assert diodebench("fit", *reading, *written).code == 0
    saved = [
        each
        for name in ("c.json", "c.csv", "c.pdf", "c.png", "c.svg")
        for each in ("--save", tmp_path / name)
    ]
    assert diodebench("compare", *reading, "--methods", "least-squares", *saved).code == 0
    for flag, name in outputs.items():
        check_file(flag, tmp_path / name, ())
    for path in tmp_path.glob("c*"):
        check_file("--save", path, ())


def test_a_plan_does_not_replace_a_bench(tmp_path):
    (path := tmp_path / "mine.toml").write_text('[source]\nmodel = "manual"\n')
    check_file("The bench", path, (), file_kinds.BENCH)
    with pytest.raises(InputError, match="is not a plan"):
        check_file("The plan", path, (), file_kinds.PLAN)
