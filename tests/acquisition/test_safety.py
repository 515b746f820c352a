"""Real processes and real signals."""

import os
import signal
import subprocess
import time

import pytest

from diodebench.acquisition import open_run
from support.cli import diodebench
from support.killing import Aftermath, kill_and_resume
from support.processes import child, rows, served, wait_for

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

SWEEP = ("sweep", "--bench", "bench.toml", "--out", "run", "--volts", "0.6:0.9:0.001", "--dwell", "0.2")


def measuring(folder, sim):
    return wait_for(lambda: rows(folder / "run") and sim.circuit.output_on)


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_output_and_heater_are_off_within_two_seconds_of_a_signal(tmp_path, name):
    number = getattr(signal, name)
    (tmp_path / "plan.toml").write_text(
        'log_every = 0.1\n[[step]]\nvolts = "0.6:0.9:0.001"\ndwell = "30 s"\n'
        'temperatures = ["23 C"]\nstable_within = 5\nstable_for = 0'
    )
    with (
        served(tmp_path, temperature_controller="lakeshore-336") as sim,
        child(tmp_path, "run", "plan.toml", "--bench", "bench.toml", "--out", "run") as process,
    ):
        assert wait_for(lambda: sim.circuit.output_on and sim.circuit.heater_on)
        os.killpg(process.pid, number)  # as a terminal does, to the whole group
        if name == "SIGINT":
            time.sleep(0.01)
            os.killpg(process.pid, number)
        assert wait_for(lambda: not (sim.circuit.output_on or sim.circuit.heater_on), 2)
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == (-number if name == "SIGKILL" else 128 + number)
    assert "Traceback" not in errors
    assert ("guardian switched the bench off" in errors) == (name == "SIGKILL")
    assert open_run(tmp_path / "run").resumable


def test_the_guardian_switches_off_for_a_frozen_run_which_then_does_not_go_on(tmp_path):
    with served(tmp_path) as sim, child(tmp_path, *SWEEP, "--guardian-timeout", "2s") as process:
        assert measuring(tmp_path, sim)
        process.send_signal(signal.SIGSTOP)
        assert wait_for(lambda: not sim.circuit.output_on, 2 + 2)
        assert wait_for(lambda: "no sign of life" in (tmp_path / "run" / "events.log").read_text())
        process.send_signal(signal.SIGCONT)
        assert process.wait(60) == 4
        assert not sim.circuit.output_on
    assert open_run(tmp_path / "run").table().current_A.min() > 1e-5


def test_a_stop_does_not_wait_for_a_silent_meter(tmp_path):
    with served(tmp_path, timeout="30 s") as sim, child(tmp_path, *SWEEP) as process:
        assert measuring(tmp_path, sim)
        sim.inject("ammeter", "mute")
        assert wait_for(lambda: sim.struck("ammeter"))
        process.terminate()
        assert wait_for(lambda: not sim.circuit.output_on, 2)


def test_a_run_outlives_the_reader_of_its_messages(tmp_path):
    with served(tmp_path), child(tmp_path, *SWEEP[:5], "--volts", "0.6,0.7", "--dwell", "0") as process:
        process.stderr.close()
        process.wait(60)
    assert open_run(tmp_path / "run").ending.status == "done"


def test_off_stops_a_live_run(tmp_path):
    with served(tmp_path) as sim, child(tmp_path, *SWEEP) as process:
        assert measuring(tmp_path, sim)
        assert diodebench("off", "--bench", tmp_path / "bench.toml").code == 0
        assert not sim.circuit.output_on
        assert "Stopped by `diodebench off`" in process.communicate(timeout=60)[1]


def test_a_signal_ends_a_prompt(tmp_path):
    lot = ("sweep", "--bench", "bench.toml", "--out", "run", "--volts", "0.6", "--dwell", "0", "--parts", "2")
    with served(tmp_path) as sim, child(tmp_path, *lot, stdin=subprocess.PIPE) as process:
        assert any("Clip in part 2" in line for line in process.stderr)
        assert not sim.circuit.output_on
        process.terminate()
        assert process.wait(60) == 128 + signal.SIGTERM


@pytest.mark.usefixtures("no_report")
@pytest.mark.parametrize("seed", range(3))
def test_a_killed_run_loses_nothing_and_resumes(tmp_path, seed):
    assert kill_and_resume(tmp_path, seed) == Aftermath(
        points_lost=0, left_on=False, complete=True, replays=True
    )
