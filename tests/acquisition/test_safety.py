"""Real processes and real signals, or on Windows the console's events."""

import subprocess
import sys
from pathlib import Path

import pytest

from diodebench.acquisition import open_run
from support import system
from support.cli import COMMAND, diodebench
from support.killing import Aftermath, kill_and_resume
from support.processes import child, one_at_a_time, rows, running, served, wait_for
from support.system import EXIT_CODES, PROMPTLY, ask_to_stop, freeze, thaw
from support.wire import port_of

SWEEP = ("sweep", "--bench", "bench.toml", "--out", "run", "--volts", "0.6:0.9:0.001", "--dwell", "0.05")


def measuring(folder, sim):
    return wait_for(lambda: rows(folder / "run") and sim.circuit.output_on)


@pytest.mark.parametrize("how", EXIT_CODES)
def test_output_and_heater_are_off_promptly_however_a_run_is_ended(tmp_path, how):
    (tmp_path / "plan.toml").write_text(
        'log_every = 0.1\n[[step]]\nvolts = "0.6:0.9:0.001"\ndwell = "30 s"\n'
        'temperatures = ["23 C"]\nstable_within = 5\nstable_for = 0'
    )
    with (
        served(tmp_path, temperature_controller="lakeshore-336") as sim,
        running(tmp_path, "run", "plan.toml", "--bench", "bench.toml", "--out", "run") as process,
    ):
        assert wait_for(lambda: sim.circuit.output_on and sim.circuit.heater_on)
        if how == "kill":
            process.kill()
        else:
            ask_to_stop(process, how, times=2 if how == "interrupt" else 1)
        assert wait_for(lambda: not (sim.circuit.output_on or sim.circuit.heater_on), PROMPTLY)
        errors = process.stderr.read()
        assert process.wait(60) == EXIT_CODES[how]
    assert "Traceback" not in errors
    assert ("guardian switched the bench off" in errors) == (how == "kill")
    assert open_run(tmp_path / "run").resumable


def test_the_guardian_switches_off_for_a_frozen_run_which_then_does_not_go_on(tmp_path):
    with served(tmp_path) as sim, running(tmp_path, *SWEEP, "--guardian-timeout", "2s") as process:
        assert measuring(tmp_path, sim)
        freeze(process)
        assert wait_for(lambda: not sim.circuit.output_on, 2 + PROMPTLY)
        assert wait_for(lambda: "no sign of life" in (tmp_path / "run" / "events.log").read_text("utf-8"))
        thaw(process)
        assert process.wait(60) == 4
        assert not sim.circuit.output_on
    assert open_run(tmp_path / "run").table().current_A.min() > 1e-5


def test_the_guardian_ends_a_frozen_run_that_holds_the_only_connection(tmp_path):
    with served(tmp_path) as sim, one_at_a_time(port := port_of(sim.resources["source"])) as narrow:
        bench = tmp_path / "bench.toml"
        bench.write_text(bench.read_text().replace(f"::{port}::", f"::{narrow}::"))
        with running(tmp_path, *SWEEP, "--guardian-timeout", "2s") as process:
            assert measuring(tmp_path, sim)
            freeze(process)
            assert process.wait(60) == EXIT_CODES["kill"]
            assert "The guardian switched the bench off" in process.stderr.read()
        assert not sim.circuit.output_on


def test_the_guardians_message_is_shown_where_the_run_was_started(tmp_path):
    shell = [sys.executable, Path(system.__file__).with_name("terminal.py"), *COMMAND]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with served(tmp_path) as sim, child(tmp_path, *SWEEP, command=shell, **pipes) as process:
        assert measuring(tmp_path, sim)
        screen = process.communicate(timeout=60)[0]
    assert "The measuring process died" in screen


@pytest.mark.parametrize("how", ["interrupt", "terminate"])
def test_a_stop_does_not_wait_for_a_silent_meter(tmp_path, how):
    with served(tmp_path, timeout="30 s") as sim, running(tmp_path, *SWEEP) as process:
        assert measuring(tmp_path, sim)
        sim.inject("ammeter", "mute")
        assert wait_for(lambda: sim.struck("ammeter"))
        ask_to_stop(process, how)
        assert wait_for(lambda: not sim.circuit.output_on, PROMPTLY)


def test_a_run_outlives_the_reader_of_its_messages(tmp_path):
    with served(tmp_path), running(tmp_path, *SWEEP[:5], "--volts", "0.6,0.7", "--dwell", "0") as process:
        process.stderr.close()
        process.wait(60)
    assert open_run(tmp_path / "run").ending.status == "done"


def test_off_stops_a_live_run(tmp_path):
    with served(tmp_path) as sim, running(tmp_path, *SWEEP) as process:
        assert measuring(tmp_path, sim)
        assert diodebench("off", "--bench", tmp_path / "bench.toml").code == 0
        assert not sim.circuit.output_on
        assert "Stopped by `diodebench off`" in process.stderr.read()


def test_a_signal_ends_a_prompt(tmp_path):
    lot = ("sweep", "--bench", "bench.toml", "--out", "run", "--volts", "0.6", "--dwell", "0", "--parts", "2")
    with served(tmp_path) as sim, running(tmp_path, *lot) as process:
        assert any("Clip in part 2" in line for line in process.stderr)
        assert not sim.circuit.output_on
        ask_to_stop(process, "terminate")
        assert process.wait(60) == EXIT_CODES["terminate"]


def test_ctrl_c_with_a_supply_worked_by_hand_says_to_switch_it_off(tmp_path):
    handheld = ("handheld", "--resistance", "100", "--temperature", "21C", "--out", "run")
    with child(tmp_path, *handheld, stdin=subprocess.PIPE) as process:
        said = ""
        while "[mA]" not in said:
            more = process.stderr.read(1)
            assert more, said
            said += more
        ask_to_stop(process, "interrupt")
        assert "THE OUTPUT MAY STILL BE ON" in process.stderr.read()
        assert process.wait(60) == EXIT_CODES["interrupt"]


@pytest.mark.usefixtures("no_fits")
@pytest.mark.usefixtures("no_report")
@pytest.mark.parametrize("seed", range(2))
def test_a_killed_run_loses_nothing_and_resumes(tmp_path, seed):
    assert kill_and_resume(tmp_path, seed) == Aftermath(
        points_lost=0, left_on=False, complete=True, replays=True
    )
