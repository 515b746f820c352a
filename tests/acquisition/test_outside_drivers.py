"""A driver that is not ours is switched off after a kill, and its runs open without it."""

import os
import sys
import threading
from dataclasses import replace

import pytest

from diodebench.acquisition import Plan, Session, Step, open_run, parse_bench, recorrect, resume, run_plan
from diodebench.extraction import InputError
from diodebench.instruments import MODELS, InstrumentError
from support.benches import GENERIC, simulated
from support.cli import diodebench
from support.plugins import DRIVER, install_the_manuals
from support.processes import child, rows, served, wait_for

pytestmark = pytest.mark.usefixtures("no_report")

SWEEP = ("sweep", "--bench", "bench.toml", "--volts", "0.5:0.9:0.002", "--dwell", "20ms", "--out", "run")
RUN = """
from diodebench import instruments
from diodebench.acquisition import Plan, Step, load_bench, run_plan
instruments.MODELS["acme-ps20"] = MODELS[0]
run_plan(load_bench("bench.toml"), Plan(step=[Step(volts="0.5:0.9:0.002", dwell="20ms")]), "run")
"""
OWN_CLASS = """
class Talkative(ScpiSupply):
    def __init__(self, context):
        print("made")
        super().__init__(SupplyTable({"1": spec}, lambda channel: commands), context)
MODELS = [__import__("dataclasses").replace(MODELS[0], build=Talkative)]
"""


def name_the_source(folder, model):
    bench = folder / "bench.toml"
    bench.write_text(bench.read_text().replace("scpi-supply", model))
    return bench


def kill_in_mid_sweep(folder, *arguments, **options):
    with served(folder) as sim:
        name_the_source(folder, "acme-ps20")
        with child(folder, *arguments, **options) as process:
            assert wait_for(lambda: rows(folder / "run") > 12 or process.poll() is not None)
            assert sim.circuit.output_on, process.stderr.read()
            process.kill()
            assert "The guardian switched the bench off" in process.stderr.read()
        assert not sim.circuit.output_on


def test_an_installed_driver_is_off_after_a_kill_and_its_run_opens_without_it(tmp_path, monkeypatch):
    install_the_manuals(site := tmp_path / "site")
    with monkeypatch.context() as installed:
        installed.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
        kill_in_mid_sweep(tmp_path, *SWEEP)
    assert "acme-ps20" not in MODELS
    run = open_run(tmp_path / "run")
    assert run.point_count() > 12
    assert diodebench("fit", run.folder, "--model", "shockley", "--json").json["fits"]
    with pytest.raises(InputError, match=r"no model 'acme-ps20'.*needs that installed"):
        resume(run.folder)
    with pytest.raises(InputError, match="no model 'acme-ps20'"):
        parse_bench((tmp_path / "bench.toml").read_text())


@pytest.mark.parametrize("where", ["in the script", "beside it"])
def test_a_scripts_own_driver_is_handed_to_the_guardian(tmp_path, where):
    (tmp_path / "mine.py").write_text(DRIVER + OWN_CLASS)
    start = DRIVER + OWN_CLASS if where == "in the script" else "from mine import MODELS"
    (tmp_path / "script.py").write_text(start + RUN)
    kill_in_mid_sweep(tmp_path, "script.py", command=[sys.executable])


def test_a_driver_that_cannot_be_handed_over_is_refused_with_the_output_off(tmp_path, monkeypatch):
    generic, lock = MODELS["scpi-supply"], threading.Lock()
    monkeypatch.setitem(
        MODELS, "mine", replace(generic, build=lambda context: lock and generic.build(context))
    )
    with served(tmp_path) as sim:
        bench = parse_bench(name_the_source(tmp_path, "mine").read_text())
        with pytest.raises(InstrumentError, match=r"cannot be copied to the guardian.*as a package"):
            run_plan(bench, Plan(step=[Step(volts="0.6")]), tmp_path / "run", Session())
        assert sim.circuit.peak_voltage == 0


def test_a_run_is_corrected_again_without_its_driver(tmp_path, monkeypatch):
    with simulated(**GENERIC) as opened:
        calibration = opened.calibrate("open", opened.session())
        plan = Plan(step=[Step(volts="0.5:0.9:0.05", model="shockley")])
        run_plan(opened.bench, plan, tmp_path / "run", opened.session())
    monkeypatch.setattr(MODELS, "data", {name: MODELS[name] for name in MODELS if name != "scpi-supply"})
    assert recorrect(tmp_path / "run", calibration, tmp_path / "again").fits
