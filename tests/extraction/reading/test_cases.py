"""Small made-up files that fail as real ones did, each with the values that it was made from."""

from pathlib import Path

import pytest

from diodebench.extraction.reading import ReadOptions, read_curves
from support.cli import diodebench
from support.reading import notes

CASES = Path(__file__).with_name("cases")


def fits(*arguments):
    result = diodebench("fit", *arguments, "--json", "--workers", 1)
    assert result.code == 0, result.err
    return result.json["fits"]


def values(fit, *names):
    return [fit["parameters"][name]["value"] for name in names]


def ends(curve):
    return [len(curve), curve.voltage[0], curve.current[0], curve.voltage[-1], curve.current[-1]]


@pytest.mark.parametrize(
    ("name", "made_from"),
    [
        ("two_supply_tracer.dat", [1.8, 2e-8, 0.05]),
        ("current_first_no_header.csv", [1.7, 2e-16, 0.05]),
        ("analyser_workbook.xls", [1.5, 1e-11, 20]),
        ("swept_terminal_second.mdm", [1.0, 4e-16, 30]),
    ],
)
def test_the_fit_gives_what_the_file_was_made_from(name, made_from):
    (fit,) = fits(CASES / name)
    n, saturation, resistance = values(fit, "n", "Is", "Rs")
    assert [n, resistance] == pytest.approx(made_from[::2], rel=0.02)
    assert saturation == pytest.approx(made_from[1], rel=0.2, abs=0)


def test_a_tracer_with_an_idle_second_supply():
    (curve,) = read_curves(CASES / "two_supply_tracer.dat")
    assert ends(curve) == [19, 0.501, 0.00099, 0.861, 0.90033]
    assert (curve.mean_temperature, curve.notes) == (298.15, ())


def test_an_analysers_workbook():
    (curve,) = read_curves(CASES / "analyser_workbook.xls")
    assert ends(curve) == [91, -1, -2.0124705357729633e-09, 0.8, 0.0024909556581137896]
    assert "Settings" not in notes([curve])


def test_swapped_columns_are_named():
    assert "the columns look swapped" in fits(CASES / "current_first_no_header.csv")[0]["warnings"][0]


def test_the_swept_terminals_current_unless_another_is_asked_for():
    (swept,) = read_curves(CASES / "swept_terminal_second.mdm")
    (other,) = read_curves(CASES / "swept_terminal_second.mdm", ReadOptions(current_column="IP"))
    assert (swept.current[0], other.current[0]) == (-6.6496e-11, -2.2002e-08)
    assert "Took IN" in notes([swept])
    assert not other.notes


def test_arrays_in_json():
    curves = read_curves(CASES / "curves.json")
    assert [(c.name, c.temperature) for c in curves] == [("T300K", 300), ("T350K", 350)]
    assert ends(curves[1]) == [16, 0.5, 6.469e-06, 0.8, 0.01693]


def test_a_summary_block():
    curves = read_curves(CASES / "temperature_in_summary.txt")
    assert [c.temperature for c in curves] == pytest.approx([291.15, 291.35])
    assert [c.area for c in curves] == pytest.approx([1e-5, 1e-5])
    assert curves[0].current[0] == pytest.approx(-2.10232e-3)
    for fit in fits(CASES / "temperature_in_summary.txt"):
        assert values(fit, "n") == pytest.approx([1.8], rel=0.01)


def test_a_temperature_after_each_file_and_the_results_read_back(tmp_path):
    cool, warm = CASES / "part7_15C.csv", CASES / "part7_55C.csv"
    result = diodebench("fit", cool, "--temperature", "15C", warm, "--temperature", "55C", "--json")
    first, second, *_ = result.json["fits"]
    assert [first["temperature_K"], second["temperature_K"]] == [288.15, 328.15]
    for fit in (first, second):
        assert values(fit, "n", "Rs") == pytest.approx([1.8, 0.8], rel=0.02)

    (saved := tmp_path / "results.json").write_text(result.out)
    for curve, path, kelvin in zip(read_curves(saved), (cool, warm), (288.15, 328.15), strict=True):
        assert (curve.name, curve.temperature) == (path.stem, kelvin)
        assert curve.current.tolist() == read_curves(path)[0].current.tolist()


def test_an_assumed_temperature_is_not_read_back_as_known(tmp_path):
    (saved := tmp_path / "results.json").write_text(
        diodebench("fit", CASES / "analyser_workbook.xls", "--json").out
    )
    assert read_curves(saved)[0].temperature is None


def test_a_fit_suggests_the_temperatures_in_the_names():
    result = diodebench("fit", CASES / "part7_15C.csv", CASES / "part7_55C.csv", "--workers", 1)
    assert "--temperature from-name" in " ".join((result.out + result.err).split())
