"""The verdict, the figures, `match` and limits, as the commands give them."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from diodebench.extraction import write_report
from diodebench.extraction.presentation.verdict import verdict_of_all
from diodebench.extraction.report.files import report_title
from support.cli import diodebench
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
    fits = [exact_fit(f"1N4148 #{number}") for number in (1, 2)]
    fits = [replace(fit, curve=replace(fit.curve, source=str(tmp_path))) for fit in fits]
    write_report(tmp_path / "r.html", fits)
    assert "<h1>1N4148, 2 curves</h1>" in Path(tmp_path, "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("names", "title", "opening"),
    [
        (["D 1", "D 2"], "D, 2 curves", "2 silicon diodes"),
        (["drift #1", "drift #2", "1N4148"], "drift and 1N4148, 3 curves", "Silicon diode, 3 curves"),
    ],
)
def test_repeats_of_a_sweep_are_not_counted_as_parts(names, title, opening):
    fits = [replace(exact_fit(name), kind="silicon") for name in names]
    assert verdict_of_all(fits)[0].startswith(opening)
    assert report_title([fit.curve for fit in fits]) == title
