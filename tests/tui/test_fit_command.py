import csv
import json
import math
import shlex
from dataclasses import replace

import numpy as np
import pytest

from diodebench.extraction import Curve, InputError
from diodebench.extraction.spice import read_card
from diodebench.tui.inputs.fit_options import parse_fit_options
from support.cli import diodebench, undrawn
from support.fits import noisy_curve, write_csv
from support.outside import shared_data

DEAD = Curve(np.linspace(0, 1, 9), np.zeros(9), 300.15, "dead")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_csv(tmp_path / "one.csv", [noisy_curve()])
    return tmp_path


def fit(*arguments):
    result = diodebench("fit", *arguments, "--json")
    assert result.code == 0, result.err
    return json.loads(result.out, parse_constant=pytest.fail)


def values(entry):
    return {name: parameter["value"] for name, parameter in entry["parameters"].items()}


def test_the_published_lot():
    path = shared_data("1n4148_lot.csv")
    found = fit(path, "--model", "shockley", "--temperature", "19C", "--lead-resistance", "17.319")
    for name, mean, spread in (("n", 1.7875, 0.022), ("Rs", 0.636, 0.091), ("Is", 1.081e-9, 0.192e-9)):
        assert found["statistics"][name]["mean"] == pytest.approx(mean, abs=spread)
    excluded = {
        (f["name"], round(p["current_A"], 6)) for f in found["fits"] for p in f["points"] if p["excluded"]
    }
    assert excluded - {("Diode 4", 0.03998)} == {("Diode 6", 0.0397)}


def test_the_example_reads_well_at_80_columns():
    result = diodebench("fit", "example:1n4148", "--against", ".model maker D(IS=2.52n N=1.752 RS=0.568)")
    assert result.code == 0
    assert max(map(len, result.out.splitlines())) <= 80
    for text in ("Lot of 7", "Diode 6: point 8", "39.7 mA", "From maker"):
        assert text in result.out


def test_json_has_every_point_in_the_files_order_and_signs(folder):
    curve = noisy_curve()
    mirrored = replace(curve, voltage=-curve.voltage[::-1], current=-curve.current[::-1])
    (entry,) = fit(write_csv(folder / "mirrored.csv", [mirrored]), "--exclude", "2,4-5")["fits"]
    assert (entry["name"], entry["model"], entry["method"]) == ("part", "shockley", "least-squares")
    assert entry["temperature_K"] == pytest.approx(300.15)
    assert [p["voltage_V"] for p in entry["points"]] == pytest.approx(mirrored.voltage)
    assert [p["model_A"] for p in entry["points"]] == pytest.approx(mirrored.current, rel=0.01)
    assert [at for at, p in enumerate(entry["points"], 1) if p["excluded"]] == [2, 4, 5]


def test_a_stray_can_be_kept_in_one_curve():
    found = fit("example:1n4148", "--model", "shockley", "--keep", "diode 6:8")
    assert found["fits"][5]["points"][7]["excluded"] is None


def test_fixing_bounding_and_an_error_model():
    arguments = "--fix", "rs=600mohm", "--bound", "n=1:2", "--error", "temperature=3K,voltage-offset=10mV"
    parameters = fit("one.csv", *arguments)["fits"][0]["parameters"]
    assert (parameters["Rs"]["value"], parameters["Rs"]["status"]) == (0.6, "fixed")
    low, high = parameters["n"]["interval_95"]
    assert (high - low) / 2 == pytest.approx(1.96 * parameters["n"]["uncertainty"], rel=0.05)
    assert parameters["n"]["budget"]["temperature"] == pytest.approx(1.75 * 3 / 300, rel=0.05)
    assert parameters["Is"]["budget"]["supply offset"] == pytest.approx(2.5e-9 * 0.22, rel=0.15)


def test_barrier_from_area_and_richardson_constant():
    found = fit("one.csv", "--model", "schottky", "--area", "1mm2", "--richardson", "112 A/(cm²·K²)")
    barrier = 0.025865 * math.log(1e-6 * 1.12e6 * 300.15**2 / 2.5e-9)
    assert values(found["fits"][0])["barrier"] == pytest.approx(barrier, abs=1e-3)


@pytest.mark.parametrize("text", ["9e4", "9 A/cm2K2", "9A cm^-2 K^-2", "90000 A/m^2/K^2", "900e-2A/cm2K2"])
def test_spellings_of_the_richardson_constant(text):
    assert parse_fit_options(richardson=text).richardson == pytest.approx(9e4)


def test_a_bare_textbook_constant_is_ambiguous():
    with pytest.raises(InputError, match="112A/cm2K2"):
        parse_fit_options(richardson="112")


def test_a_series_is_fitted_jointly_unasked(folder):
    curves = [noisy_curve(f"D1 at {kelvin} K", kelvin=kelvin, seed=kelvin) for kelvin in (250, 300, 350)]
    path = write_csv(folder / "series.csv", curves)
    found = fit(path, "--spice", "d.lib", "--name", "D1", "--fix", "XTI=3")
    *each, joint = found["fits"]
    assert joint["series"] == [entry["name"] for entry in each]
    assert values(joint)["EG"] == pytest.approx(1.11, abs=0.005)
    assert found["statistics"] == {}
    assert read_card("d.lib", "D1").diodes[0]["EG"] == pytest.approx(values(joint)["EG"])
    assert len(fit(path, "--no-series", "--model", "shockley")["fits"]) == 3


def test_what_only_a_series_can_show_is_fixed_only_in_the_joint_fit(folder):
    path = write_csv(folder / "series.csv", [noisy_curve(f"{k} K", kelvin=k) for k in (250, 350)])
    *each, joint = fit(path, "--model", "shockley", "--fix", "TRS1=0,TRS2=0")["fits"]
    assert [list(values(entry)) for entry in each] == [["Is", "n", "Rs"]] * 2
    assert values(joint)["TRS2"] == 0


def test_pooling_narrows_the_scatter(folder):
    path = write_csv(folder / "repeats.csv", [noisy_curve(f"try {seed}", seed=seed) for seed in range(6)])
    (pool,), (one,) = (fit(each, "--pool", "--model", "shockley")["fits"] for each in (path, "one.csv"))
    assert len(pool["points"]) == 150
    assert pool["parameters"]["n"]["budget"]["scatter"] < 0.7 * one["parameters"]["n"]["budget"]["scatter"]


def test_a_bad_curve_is_named_and_the_rest_fitted(folder):
    result = diodebench("fit", write_csv(folder / "lot.csv", [DEAD, noisy_curve()]), "--json")
    assert (result.code, len(result.json["fits"]), result.json["unfitted"][0]["name"]) == (0, 1, "dead")
    assert "No fit for dead" in result.err


def test_a_bad_file_is_named_and_the_rest_fitted():
    result = diodebench("fit", "missing.csv", "one.csv", "--json")
    assert (result.code, len(result.json["fits"])) == (2, 1)
    assert "missing.csv" in result.err


def test_curves_of_one_name_are_told_apart_by_their_files(folder):
    write_csv(folder / "two.csv", [noisy_curve(seed=1)])
    assert [entry["name"] for entry in fit("one.csv", "two.csv")["fits"]] == ["one/part", "two/part"]


@undrawn
def test_a_run_folder_brings_its_details_and_the_command_that_it_offers_fits_as_it_did(folder):
    swept = diodebench(
        *("sweep", "--bench", "sim:basic", "--volts", "0.5:1.5:0.1", "--thermal-resistance", "300K/W"),
        *("--model", "shunt", "--kind", "other", "--at", "3mA", "--out", "my run", "--json"),
    )
    offered = shlex.split(swept.err.partition("For more detail: diodebench fit")[2])
    (first,), (again,) = swept.json["fits"], fit(*offered, "--report", "r.html")["fits"]
    assert values(again) == pytest.approx(values(first))
    assert (again["model"], again["verdict"]) == ("shunt", first["verdict"])
    page = (folder / "r.html").read_text(encoding="utf-8")
    for text in ("korad-ka3005p", "Corrections and temperature", "resistance in series"):
        assert text in page
    assert "record of a run" in diodebench("fit", "my run", "--csv", "my run/points.csv").err


def test_no_fit_at_all(folder):
    result = diodebench("fit", write_csv(folder / "dead.csv", [DEAD]), "--json", "--spice", "d.lib")
    assert (result.code, result.json["fits"]) == (1, [])
    assert not (folder / "d.lib").exists()


@undrawn
def test_the_files_it_writes(folder):
    write_csv(folder / "named.csv", [noisy_curve("=cmd()[bold]")])
    outputs = "--csv", "table.csv", "--report", "r.html", "--figures", "plots", "--figure-format", "svg"
    assert "=cmd()[bold]" in diodebench("fit", "named.csv", *outputs).out
    (row,) = csv.DictReader((folder / "table.csv").read_text(encoding="utf-8").splitlines())
    assert (row["name"], float(row["n"])) == ("'=cmd()[bold]", pytest.approx(1.75, abs=0.01))
    assert ".model cmd_bold D(" in (folder / "r.html").read_text(encoding="utf-8")
    assert {path.name for path in (folder / "plots").iterdir()} == {
        "log.svg",
        "ideality.svg",
        "linear.svg",
        "residuals.svg",
    }
    assert diodebench("fit", "named.csv", "--csv", "table.csv").code == 0  # its own output it may replace


def test_the_card_alone_on_standard_output_and_warnings_beside_it():
    result = diodebench("fit", "one.csv", "--spice", "-", "--name", "1N914", "--bound", "n=1:1.7")
    assert read_card(result.out).name == "1N914"
    assert "Warning: n stopped at its limit" in result.err


@pytest.mark.filterwarnings("error")
def test_networks_are_compared_only_where_they_learned(folder):
    path = write_csv(folder / "lot.csv", [noisy_curve("a", Is=2e-9), noisy_curve("b", Is=4e-9)])
    first, _ = fit(path, "--method", "neural", "--restarts", "1", "--hidden", "3")["fits"]
    assert first["from_mean"]["rms"] == pytest.approx(1.75 * 0.025865 * math.log(2) / 2, rel=0.05)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--spice one.csv", "one of the inputs"),
        ("--report ./one.csv", "one of the inputs"),
        ("--spice two.csv", "looks like one of the inputs"),
        ("--against two.csv --spice two.csv", "one of the inputs"),
        ("--spice nowhere/d.lib", "no folder nowhere"),
        ("--report .", "is a folder"),
        ("--figures two.csv", "is a file"),
        ("--spice a --report a", "both name"),
        ("--spice - --json", "standard output"),
        ("--figure-format jpg", "png"),
        ("--model shokley", "Did you mean 'shockley'"),
        ("--fix Rz=1", "--fix: There is no parameter"),
        ("--fix n", "n=1.8"),
        ("--bound n=2:1", "lower limit first"),
        ("--error current-gain=1", "per cent"),
        ("--exclude 26", "from 1 to 25"),
        ("--exclude parts:1", "Did you mean 'part'"),
        ("--series", "two temperatures"),
        ("--against missing.lib", "missing.lib"),
    ],
)
def test_bad_input_is_refused_before_any_work(folder, arguments, message):
    write_csv(folder / "two.csv", [noisy_curve("other")])
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = diodebench("fit", "one.csv", *arguments.split())
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
