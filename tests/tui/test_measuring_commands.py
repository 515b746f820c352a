import json

import pandas as pd
import pytest
import tomlkit

from diodebench.acquisition import load_bench, load_calibration
from diodebench.tui.benches import open_bench
from support.cli import diodebench
from support.processes import served


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_demo_finds_the_simulated_diode_and_leaves_a_whole_run(tmp_path):
    result = diodebench("demo", "--json", "--out", "run")
    (fit,) = result.json["fits"]
    assert (result.code, fit["model"], fit["warnings"]) == (0, "shockley", [])
    assert abs(fit["parameters"]["n"]["value"] - 1.752) < 2 * fit["parameters"]["n"]["uncertainty"] < 0.02
    assert json.loads((tmp_path / "run" / "fit.json").read_text(encoding="utf-8")) == result.json
    assert ".model" in (tmp_path / "run" / "model.lib").read_text(encoding="utf-8").lower()
    assert "Supply offset" in (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert diodebench("replay", "run", "--json").json == result.json


@pytest.mark.usefixtures("no_report")
def test_a_limit_exits_with_4_and_still_fits_what_it_has():
    result = diodebench(
        *("sweep", "--bench", "sim:basic", "--out", "run", "--json"),
        *("--volts", "0.4:3:0.1", "--max-current", "30mA"),
    )
    assert result.code == 4
    assert "current limit of 30 mA" in result.err
    assert len(result.json["fits"][0]["points"]) == len(pd.read_csv("run/points.csv")) > 6


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("--bench nowhere.toml --volts 1", 2, "no bench file at nowhere.toml"),
        ("--bench sim:basik --volts 1", 2, "Did you mean 'basic'"),
        ("--bench sim:basic", 2, "one of --current"),
        ("--bench sim:basic --volts 1 --max-current 5V", 2, "--max-current: Cannot read '5V'"),
        ("--bench sim:basic --preset lde", 2, "Did you mean 'led'"),
        ("--bench sim:basic --volts 1 --reverse 5", 2, "--reverse goes with --current."),
        ("--bench sim:basic --volts 1 --rest 1s --thermal-resistance 9", 2, "which --rest prevents"),
        ("--bench sim:basic --volts 99", 2, "supply gives at most"),
        ("--bench sim:basic:open --volts 0.5:1:0.1", 1, "open or reversed"),
    ],
)
@pytest.mark.usefixtures("no_report")
def test_a_sweep_that_fails_says_why(arguments, code, message):
    result = diodebench("sweep", "--out", "run", *arguments.split())
    assert (result.code, result.out) == (code, "")
    assert message in result.err


def test_each_way_on_from_an_unknown_part_has_its_own_command(no_report):
    lines = diodebench("sweep", "--bench", "sim:smu", "--preset", "unknown").err.splitlines()
    (usual,), (zener,) = ([line for line in lines if word in line] for word in ("To go further", "Zener"))
    assert (usual.split()[-1], zener.split()[-1]) == ("small-signal", "zener")


def test_the_demo_bench_takes_another_part_and_is_calibrated():
    with open_bench("sim:demo:led") as opened:
        assert list(load_calibration(opened.bench).steps) == ["short", "open"]
        assert opened.simulator.part.n > 2  # the LED, back in its clips


def test_a_missing_instrument_exits_with_3(tmp_path):
    with served(tmp_path) as sim:
        sim.inject("source", "unplugged")
        result = diodebench("sweep", "--bench", "bench.toml", "--volts", "1", "--out", "run")
        off = diodebench("off", "--bench", "bench.toml")
    assert (result.code, result.err.count("Error"), off.code) == (3, 1, 3)
    assert "MAY STILL BE ON" in off.err
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("stated", "said"), [(12, "This looks right"), (0, "Warning: This does not look right")]
)
def test_a_calibration_is_saved_beside_its_bench_and_says_whether_it_looks_right(tmp_path, stated, said):
    smu = {"source": "keithley-2400", "ammeter": None, "four_wire": False}  # which needs no time to settle
    with served(tmp_path, part="short", series_resistor=12, **smu):
        bench = tomlkit.parse((tmp_path / "bench.toml").read_text(encoding="utf-8"))
        bench["wiring"]["series_resistor"] = f"{stated} ohm"
        (tmp_path / "bench.toml").write_text(tomlkit.dumps(bench), encoding="utf-8")
        assert "--step short" in diodebench("calibrate").err
        result = diodebench("calibrate", "--step", "short")
    assert (result.code, result.err.splitlines()[-1].startswith(said)) == (0, True)
    assert (tmp_path / "bench.calibration.toml").exists()
    found = load_calibration(load_bench("bench.toml")).short.residual.value
    assert found == pytest.approx(12.3, abs=0.04)


def test_a_dry_run_touches_nothing_and_a_person_is_not_assumed(tmp_path):
    (tmp_path / "plan.toml").write_text(
        'bench = "bench.toml"\n[[step]]\nvolts = "-1:1:0.1"\ntimes = 3\nevery = "1 h"'
    )
    with served(tmp_path) as sim:
        sim.inject("source", "unplugged")
        dry, real = diodebench("run", "plan.toml", "--dry-run"), diodebench("run", "plan.toml")
    assert (dry.code, real.code) == (0, 2)
    assert "3 curves, about 63 points and 2 h" in dry.out
    assert "needs a person" in real.err
    assert not (tmp_path / "runs").exists()


@pytest.mark.usefixtures("no_report")
def test_a_bench_with_no_remote_port_is_worked_by_prompts(tmp_path):
    (tmp_path / "hand.toml").write_text(
        '[source]\nmodel = "manual"\n[ammeter]\nmodel = "manual"\n'
        '[wiring]\nlead_resistance = "17.319 ohm"\n[ambient]\ntemperature = "19 C"'
    )
    milliamps = ["0.57", "2.46", "5.8", "10.06", "14.7", "40", "66.5", "39.7\ny\n93.7", "120.8"]
    typed = "\n" + "\n\n".join(milliamps) + "\n\n"
    result = diodebench(
        *("sweep", "--bench", "hand.toml", "--out", "run", "--max-current", "150mA", "--json"),
        *("--volts", "0.6:1:0.1,1.5:3:0.5"),
        stdin=typed,
    )
    assert result.code == 0, result.err
    assert "far off the curve" in result.err
    assert result.json["fits"][0]["points"][7]["current_A"] == 0.0937
