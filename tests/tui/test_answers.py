"""The verdict, the figures, `match` and limits, as the commands give them."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from diodebench.extraction import FitOptions, fit, with_setup_errors
from diodebench.extraction.lots.grouping import lots_among
from diodebench.extraction.lots.matching import match_parts
from diodebench.extraction.models.catalogue import UNKNOWNS
from diodebench.extraction.presentation.export import results_as_dict
from diodebench.extraction.presentation.figures import figures_grid
from diodebench.extraction.presentation.tabulation import MEANINGS, parameter_grid
from diodebench.extraction.presentation.verdict import verdict_of_all
from diodebench.extraction.report.files import report_title
from diodebench.extraction.results import Figure
from support.cli import diodebench, undrawn
from support.fits import exact_fit, noisy_curve, write_csv

SATURATION = {"A": 2.5e-9, "B": 2.0e-9, "C": 3.1e-9, "D": 2.55e-9}  # B and C are equally far from the mean


@pytest.fixture
def lot(tmp_path):
    curves = [noisy_curve(name, seed=ord(name), Is=amps) for name, amps in SATURATION.items()]
    return write_csv(tmp_path / "lot.csv", curves)


def test_a_result_opens_with_its_verdict_and_keeps_the_notes_a_step_away(tmp_path):
    path = write_csv(tmp_path / "one.csv", [noisy_curve()])
    plain, full = diodebench("fit", path), diodebench("fit", path, "--details")
    first, second, *_ = plain.out.splitlines()
    assert re.fullmatch(r"Silicon diode: 0\.58[45] V at 1 mA, 0\.694 V at 10 mA\.", first)  # 0.5845 V
    assert re.fullmatch(r"The model follows the readings within 0\.\d+ % on average\.", second)
    assert ("comes mostly from" in plain.out, "comes mostly from" in full.out) == (False, True)
    assert "--details" in plain.err


def test_the_kind_and_figures_in_json_and_csv(tmp_path):
    path, table = write_csv(tmp_path / "one.csv", [noisy_curve()]), tmp_path / "out.csv"
    (fit,) = diodebench("fit", path, "--at", "2mA", "--kind", "LED", "--json", "--csv", table).json["fits"]
    (figure,) = (each for each in fit["figures"] if (each["name"], each["at_A"]) == ("Vf", 0.002))
    assert list(figure) == ["name", "at_A", "value", "uncertainty", "unit"]
    assert (fit["kind"], figure["value"]) == ("led", pytest.approx(0.61646, abs=2e-4))
    (row,) = csv.DictReader(table.read_text(encoding="utf-8").splitlines())
    assert (row["kind"], float(row["Vf@2mA"])) == ("led", figure["value"])


def test_match_and_the_lot_table_name_the_same_pair(lot):
    groups = diodebench("match", lot, "--at", "1mA,10mA", "--json").json["groups"]
    assert [group["parts"] for group in groups] == [["A", "D"], ["B", "C"]]
    assert groups[0]["worst_V"] == pytest.approx(0.000896, abs=1e-4)
    assert diodebench("match", lot, "--group", 3, "--json").json["left_over"] == ["B"]
    assert "Best pair: A and D" in diodebench("fit", lot, "--model", "shockley").out


@undrawn
def test_match_says_what_it_assumed_of_the_file(tmp_path):
    rows = [
        f"{name},{volts},{1e-5 * np.expm1(volts / 0.045):.4g}"
        for name in "AB"
        for volts in np.arange(50, 70, 2) / 100
    ]
    (path := tmp_path / "bare.csv").write_text("\n".join(["part,V,I", *rows]), encoding="utf-8")
    shown = diodebench("match", path, "--report", tmp_path / "r.html").out
    for text in (shown, diodebench("match", path, "--json").err, (tmp_path / "r.html").read_text("utf-8")):
        assert "Possibly misread: the current has no unit" in " ".join(text.split())


@undrawn
def test_limits_give_an_exit_code_and_keep_failures_out_of_the_pairs(lot, tmp_path):
    table, report = tmp_path / "sorted.csv", tmp_path / "sorted.html"
    result = diodebench("match", lot, "--limit", "Vf@1mA=0.58V:0.6V", "--csv", table, "--report", report)
    assert (result.code, result.out.splitlines()[0]) == (5, "1 of 4 parts fails the limits: C.")
    rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines())
    assert [(row["result"], row["group"]) for row in rows] == [
        ("pass", "1"),
        ("pass", ""),
        ("fail", ""),
        ("pass", "1"),
    ]
    assert all(text in report.read_text(encoding="utf-8") for text in ("FAIL", "Best pair: A and D"))
    passed = diodebench("fit", lot, "--model", "shockley", "--limit", "vf@1mA<600mV", "--json")
    assert (passed.code, [part["pass"] for part in passed.json["limits"]]) == (0, [True] * 4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--at", "1,10mA"), "its unit"),
        (("--at", "0,5mA"), "decimal point"),
        (("--at", "50A"), "reach only from"),
        (("--group", "5"), "needs 5 parts"),
        (("--drift", "-2"), "-2mV/K"),
        (("--limit", "Vf=0.6:0.7"), "needs a current"),
        (("--limit", "Vf@1mA=0.7"), "the most or the least"),
        (("--limit", "Vf@1mA=0.7:0.6"), "lower one first"),
        (("--limit", "Ir@-5V>-1nA"), "without a minus sign"),
        (("--limit", "FF>70"), "70%"),
    ],
)
def test_what_match_cannot_use_is_refused_with_its_cure(lot, arguments, message):
    result = diodebench("match", lot, *arguments)
    assert (result.code, message in " ".join(result.err.split())) == (2, True)


def test_a_report_is_never_named_after_a_folder(tmp_path):
    curves = [replace(noisy_curve(f"1N4148 #{number}"), source=str(tmp_path)) for number in (1, 2)]
    assert report_title(curves) == "1N4148, 2 curves"


def swept(name, part, **values):
    curve = noisy_curve(name, **values)
    return fit(replace(curve, source="night", part=part), FitOptions(model="shockley"))


def test_repeats_of_a_sweep_are_no_lot_and_say_how_the_part_drifted():
    fits = [swept(f"soak #{time}", "", seed=time) for time in (1, 2, 3)] + [swept("last", "")]
    fits[2] = fit(replace(fits[2].curve, voltage=fits[2].curve.voltage + 0.005), FitOptions(model="shockley"))
    opening, _, drift = verdict_of_all(fits)
    assert opening.startswith("Silicon diode, 4 curves:")
    moved = re.match(
        r"soak, measured 3 times: Vf at 10 mA changed by \+([\d.]+) mV from first to last", drift
    )
    assert float(moved[1]) == pytest.approx(5, abs=0.3)
    assert lots_among(fits) == []
    assert results_as_dict(fits)["statistics"]["n"]["count"] == 4
    assert report_title([each.curve for each in fits]) == "soak and last, 4 curves"


def test_a_part_of_a_lot_that_was_measured_twice_counts_once():
    fits = [swept(f"D {part} #{time}", part) for part in "12" for time in (1, 2)]
    assert verdict_of_all(fits)[0].startswith("2 silicon diodes, 4 curves:")
    assert lots_among(fits) == [[fits[1], fits[3]]]


def test_a_run_knows_which_of_its_curves_are_of_one_part(tmp_path, no_report):
    step = '[[step]]\ncurrent = "0.1mA:5mA"\npoints_per_decade = 3\nmodel = "shockley"\n'
    (plan := tmp_path / "plan.toml").write_text(f'{step}name = "a"\ntimes = 2\n{step}name = "b"\nparts = 2\n')
    live = diodebench("run", plan, "--bench", "sim:smu", "--out", tmp_path / "run")
    for result in (live, diodebench("fit", tmp_path / "run")):
        assert result.out.startswith("3 silicon diodes, 4 curves:")
        assert "a, measured 2 times" in result.out


def test_columns_run_in_order_of_current_whichever_curve_has_them():
    fits = [
        replace(exact_fit(), figures=(Figure("Vf", 0.6, 0.01, "V", amps),)) for amps in (1e-3, 1e-2, 1e-4)
    ]
    assert figures_grid(fits).header[1:] == ["Vf at 100 µA", "Vf at 1 mA", "Vf at 10 mA"]


def test_match_does_not_speak_of_temperatures_that_read_the_same():
    assert not match_parts([noisy_curve("A", kelvin=295.15), noisy_curve("B", kelvin=295.16)]).notes


@pytest.mark.parametrize(
    ("options", "efficiency", "warned"),
    [
        ([], 1, []),
        (["--irradiance", "950W/m2", "--area", "4cm2"], 1, []),
        (["--irradiance", "1sun"], 0.95, ["1000 W/m², and not the file's 950 W/m²"]),
        (["--area", "2cm2"], 2, ["an area of 4 cm², but the 2 cm² given was used"]),
    ],
)
def test_an_option_that_overrides_the_file_is_used_and_said(tmp_path, options, efficiency, warned):
    volts = np.linspace(0, 0.62, 32)
    amps = 0.14 - 2e-9 * np.expm1(volts / 0.034)
    head = "# Irradiance: 950 W/m2\n# Area: 4 cm2\n# Temperature: 25 C\nV (V),I (A)\n"
    (path := tmp_path / "cell.csv").write_text(
        head + "".join(f"{v},{i}\n" for v, i in zip(volts, amps, strict=True))
    )
    (found,) = diodebench("fit", path, "--model", "solar", "--json", *options).json["fits"]
    figures = {each["name"]: each["value"] for each in found["figures"]}
    assert figures["efficiency"] == pytest.approx(efficiency * (volts * amps).max() / 0.38, rel=0.005)
    said = [text for text in found["warnings"] if "file" in text]
    assert [wanted in text for wanted, text in zip(warned, said, strict=True)] == [True] * len(warned)


@pytest.mark.parametrize(("ohms", "words"), [(0.6, "came out as zero"), (0.62, "Only a negative Rs")])
def test_an_rs_that_the_bench_hides_gets_the_cure_for_that(ohms, words):
    curve = with_setup_errors(noisy_curve().behind(ohms), resistance=1.0)
    (warning,) = (text for text in fit(curve, FitOptions(model="shockley")).warnings if words in text)
    assert (" a short" in warning, "higher current" in warning) == (True, False)


@pytest.mark.parametrize(
    ("area", "shown", "doubted"), [("25cm2", "25", False), ("1m2", "10000", True), ("1cm2", "1", True)]
)
def test_an_efficiency_names_its_light_and_area_and_is_doubted_if_absurd(tmp_path, area, shown, doubted):
    rows = "".join(f"{v},{0.7 - 2e-8 * np.expm1(v / 0.034)}\n" for v in np.linspace(0, 0.6, 32))
    (path := tmp_path / "cell.csv").write_text(f"V (V),I (A)\n{rows}", encoding="utf-8")
    out = " ".join(
        diodebench("fit", path, "--model", "solar", "--area", area, "--irradiance", "1sun").out.split()
    )
    assert f"The efficiency is for 1000 W/m² on {shown} cm², taken as exact." in out
    assert ("is unlikely for a solar cell" in out) == doubted


def test_a_schottky_series_is_not_told_to_be_one_and_has_a_star_in_one_unit():
    path = Path(__file__).parents[1] / "extraction/barriers/cases/schottky_gaussian.csv"
    out = " ".join(diodebench("fit", path, "--model", "schottky", "--area", "1mm2").out.split())
    assert "richardson 2.12 ± 0.91 A/(cm²·K²)" in out
    assert not re.search("cannot be separated|thermionic|m2 K2", out)


def test_every_parameter_that_is_shown_has_a_meaning():
    assert UNKNOWNS.keys() - MEANINGS.keys() == {"thermionic"}


def test_the_breakdown_voltage_says_at_which_current():
    rows = parameter_grid(exact_fit(model="spice", BV=3.0, IBV=2e-3, NBV=5.0)).rows
    assert {name: meaning for name, _, meaning in rows}["BV"] == "breakdown voltage at 2 mA"
