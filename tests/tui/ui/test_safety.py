"""The output goes off: on the off key, on quitting, on a signal, and when the terminal or the UI dies."""

import os
import signal
import sys
import threading
import time
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

from diodebench.acquisition import Plan, Step, find_runs, run_plan
from diodebench.instruments import Rack
from diodebench.simulators import FOR_GOOD, SimulatedBench
from diodebench.tui.benches import open_bench
from diodebench.tui.ui.state.bench_controller import BenchController
from support import ui_child
from support.cli import diodebench
from support.ui import async_test, running_ui

pytestmark = pytest.mark.usefixtures("no_report")

SLOW = {"low": "1mA", "dwell": "1h"}  # keeps the output on until something ends the run


def live_readouts(user):
    return [dial.border_title for dial in user.app.screen.query(".dial") if not dial.has_class("-stale")]


@async_test
async def test_the_off_key_works_everywhere_and_quitting_asks_first():
    async with running_ui("sim:basic", opener=partial(open_bench, speed=30)) as user:

        async def start():
            await user.press("ctrl+r")
            await user.sees("OUTPUT ON")
            assert user.circuit.output_on

        async def is_stopped():
            await user.until(lambda: not user.app.state.running)
            await user.sees("output off")
            assert not user.circuit.output_on
            await user.waits_until_idle()

        await user.fill(**SLOW)
        await user.click("#name Input")
        await user.sees("f8 Runs", "esc Leave the field")
        await user.press("f8")
        await user.sees("No runs here yet")
        await user.press("2")
        await user.sees("4 Runs", "Clip in a part")  # the field has let go of the keys
        for opening, dialog in (("f1", "Help"), ("ctrl+p", "CommandPalette")):
            await start()
            await user.press(opening)
            await user.opens(dialog)
            await user.sees("SIMULATED", "OUTPUT ON")
            await user.press("ctrl+o")
            await user.sees("output off")
            await user.press("escape")
            await is_stopped()

        await start()
        await user.press("4")
        await user.sees("running", "OUTPUT ON")
        await user.press("2", "ctrl+c", "ctrl+c")
        await is_stopped()

        await start()
        await user.press("ctrl+q")
        await user.sees("A run is under way")
        await user.click("#cancel")
        await user.closes()
        assert user.circuit.output_on
        circuit = user.circuit
        await user.press("ctrl+q")
        await user.opens("Confirm")
        user.app.screen.action_accept()
        await user.until(lambda: user.app.return_code == 0)
        assert not circuit.output_on
    assert [run.ending.status for run in find_runs("runs")] == ["stopped"] * 4


@async_test
async def test_pause_stop_and_an_output_that_cannot_be_switched_off():
    async with running_ui("sim:basic", opener=partial(open_bench, speed=8)) as user:
        await user.fill(high="50 A")
        await user.sees("Ask for less")
        await user.fill(high="ten")
        await user.sees("Cannot read 'ten'")
        await user.press("ctrl+r")
        await user.sees("To: Cannot read")
        assert not Path("runs").exists()

        await user.fill(high="10mA", points_per_decade="1000")
        await user.press("ctrl+r")
        await user.sees("OUTPUT ON", "left")
        assert live_readouts(user) == ["Voltage", "Current", "Temperature", "Range"]
        await user.press("p")
        await user.sees("Paused", "output off", "Continue")
        assert live_readouts(user) == ["Temperature"]
        assert not user.circuit.output_on
        await user.press("p")
        await user.sees("OUTPUT ON")
        await user.press("s")
        await user.sees("Stopped", "output off")
        assert live_readouts(user) == []
        await user.waits_until_idle()

        simulator = user.app.controller.opened.simulator
        simulator.clock.speed = None
        simulator.inject("source", "unplugged", times=FOR_GOOD)
        await user.click("#name Input")
        await user.press("ctrl+o")
        await user.sees("MAY STILL BE ON", "output unknown")
        assert str(user.app.screen.query_one("#dialog Static").content).startswith("THE OUTPUT MAY")


@async_test
async def test_the_heater_is_never_on_while_the_lamp_knows_nothing_of_it():
    controller, seen = BenchController(open_bench, lambda: None), set()
    await controller.use("sim:thermal")
    opened = controller.opened
    plan = Plan(step=(Step(volts="0.6", temperatures=("30 C",), stable_for=1, stable_within=5),))

    def run(session):
        def look(event):
            seen.add((opened.simulator.circuit.heater_on, controller.heating_to))

        return run_plan(opened.bench, plan, "run", replace(session, subscribers=[*session.subscribers, look]))

    try:
        await controller.run_on_bench("running", run)
    finally:
        controller.close()
    assert {kelvin for on, kelvin in seen if on} == {303.15}
    assert controller.heating_to is None


@async_test
async def test_a_heater_that_was_left_on_shows_until_it_is_switched_off():
    @contextmanager
    def left_heating(name):
        with open_bench(name) as opened:
            rack = Rack(opened.simulator.clock)
            with closing(
                rack.temperature_controller(opened.bench.settings("temperature_controller"))
            ) as stage:
                stage.connect()
                stage.set_temperature(303.15)
                stage.set_heater(True)
            yield opened

    async with running_ui("sim:thermal", opener=left_heating) as user:
        await user.sees("HEATER ON", "The heater is on. ctrl+o switches it off.")
        await user.measure()
        assert user.circuit.heater_on
        await user.sees("HEATER ON")
        await user.press("ctrl+o")
        await user.sees("output off", "The heater is off")
        assert not user.circuit.heater_on


def test_without_a_terminal_the_ui_says_so():
    result = diodebench("--bench", "sim:basic")
    assert result.code == 2
    assert "needs a terminal" in result.err


@contextmanager
def ui_in_a_pty(sim, home):
    Path("bench.toml").write_text(sim.bench_toml, encoding="utf-8")
    ours, theirs = os.openpty()
    child = ui_child.start(theirs, home)
    os.set_blocking(ours, False)
    terminal, done = os.fdopen(ours, "r+b", buffering=0), threading.Event()

    def drain():
        while not done.wait(0.02):
            with suppress(OSError, ValueError):
                terminal.read(1 << 16)

    threading.Thread(target=drain, daemon=True).start()
    try:
        while not sim.circuit.output_on:
            assert child.is_alive()
            time.sleep(0.05)
        yield child, terminal
    finally:
        done.set()
        child.kill()
        child.join()
        os.close(theirs)
        terminal.close()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty and POSIX signals")
@pytest.mark.parametrize(("how", "code"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGHUP", 129), ("crash", 1)])
def test_however_the_process_ends_the_output_is_off(how, code, private_home):
    with SimulatedBench("smu", timing=False) as sim, ui_in_a_pty(sim, private_home) as (child, terminal):
        if how == "SIGHUP":
            terminal.close()
        if how == "crash":
            terminal.write(b"\x14")
        else:
            os.kill(child.pid, getattr(signal, how))
            os.kill(child.pid, getattr(signal, how))

        child.join(60)
        assert child.exitcode == code
        assert not sim.circuit.output_on
    (run,) = find_runs(private_home)
    assert (run.ending.status, run.ending.safe) == ("stopped", True)
