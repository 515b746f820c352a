"""Whole journeys through the UI, against the simulators."""

import json
import re
from contextlib import contextmanager, nullcontext
from functools import partialmethod
from pathlib import Path

import pytest

from diodebench.acquisition import (
    Plan,
    Step,
    find_runs,
    load_bench,
    load_calibration,
    load_plan,
    parse_bench,
    run_plan,
)
from diodebench.acquisition.events import PointTaken
from diodebench.acquisition.points import standing
from diodebench.extraction.spice import read_card
from diodebench.simulators import FOR_GOOD, SimulatedBench, VirtualClock
from diodebench.tui.benches import OpenBench
from support.ui import SHORT_SWEEP, async_test, running_ui

pytestmark = pytest.mark.usefixtures("no_report")


def only_run():
    (run,) = find_runs("runs")
    return run


@async_test
async def test_from_the_first_start_to_a_spice_card():
    async with running_ui() as user:
        await user.sees("Welcome to diodebench", "NO BENCH")
        await user.press("enter")
        await user.sees("SIMULATED", "output off", "Clip in a part")

        await user.go("bench")
        await user.sees("✓ Supply", "✓ Ammeter", "(A)", "Not calibrated")
        await user.click("#calibrate")
        for step in ("Step 1 of 2: short", "Step 2 of 2: open"):
            await user.sees(step)
            await user.click("#measure")
        await user.sees("Finished", "✓ This looks right", "Loop resistance")
        await user.press("escape")
        await user.closes()
        assert load_calibration(user.app.controller.opened.bench).steps.keys() == {"short", "open"}

        await user.go("measure")
        await user.measure(name="D1")
        await user.sees("Done", "Silicon diode", "±", "output off", "°C", "● measured")
        await user.click("#analyse")
        await user.sees("Model parameters", "typical error")
        await user.press("c", "s")
        await user.sees("Save the SPICE model", "D1.lib")
        await user.click("#accept")
        await user.sees("Saved")
        truth = user.app.controller.opened.simulator.part

        assert user.app.clipboard == Path("D1.lib").read_text(encoding="utf-8")
        assert user.app.state.analysis.fits[0].parameters["n"].value == pytest.approx(truth.n, rel=0.03)
        assert read_card("D1.lib").name == "D1"
        assert only_run().ending.status == "done"


@async_test
async def test_a_manual_bench_is_described_saved_and_read_by_hand(monkeypatch):
    monkeypatch.setattr(OpenBench, "session", partialmethod(OpenBench.session, guardian_timeout=None))
    with SimulatedBench("basic", timing=False, ideal=True, source="rigol-dp832") as sim:
        async with running_ui() as user:
            await user.sees("Welcome")
            await user.press("down", "enter")
            await user.closes()
            await user.fill(source="rigol-dp832", ammeter="manual", series_resistor="12 ohm", ambient="21")
            await user.sees("has no unit")
            await user.fill(ambient="21 C", source_resource=sim.resources["source"])
            await user.click("#test")
            await user.sees("✓ Supply RIGOL", "✓ Ammeter manual", "12 Ω")
            await user.click("#save")
            await user.chooses_file("mine.toml")
            await user.opens("CheckDialog")
            await user.sees("Check the new bench?", "Not now")
            await user.press("escape")
            await user.closes()
            await user.sees("REAL BENCH", "output off")
            assert load_bench("mine.toml").ammeter.model == "manual"

            await user.go("measure")
            await user.fill(by="volts")
            await user.fill(volts="0.5,0.6,0.7,0.8", dwell="0")
            await user.press("ctrl+r")
            await user.sees("What does the ammeter show?", "OUTPUT ON")
            await user.opens("PromptDialog")
            await user.press("x", "enter")
            await user.sees("Cannot read 'x'")

            async def answer(button=None):
                asked = user.app.screen.question
                if button:
                    await user.click(button)
                else:
                    typed.append(float(f"{sim.circuit.current * 1e3:.4g}"))
                    await user.fill(reading=str(typed[-1]))
                    await user.press("enter")
                await user.until(lambda: user.app.controller.operator.question is not asked)
                await user.until(
                    lambda: not user.app.state.running or user.app.screen.question not in (None, asked)
                )

            typed, points = [], user.app.state.live.curve.points
            while len(points) < 2:
                await answer()
            await answer("#go_back")
            await user.sees("1/4 points")
            while len(points) < 3:
                await answer()
            await answer("#finish")
            await user.closes()
            await user.sees("Done · 3 points", "output off")

        assert not sim.circuit.output_on
    stored = [point.raw_current * 1e3 for each in only_run().measured() for point in standing(each.points)]
    assert len(stored) == 3
    assert all(pytest.approx(milliamps) in typed for milliamps in stored)


@async_test
async def test_a_lot_is_built_part_by_part_and_found_again_among_the_runs():
    async with running_ui("sim:kelvin") as user:
        user.app.controller.opened.simulator.swap_leads(True)
        await user.fill(**SHORT_SWEEP | {"expect": "silicon"}, name="[b]D", model="shockley")
        await user.press("ctrl+r")
        await user.sees("reversed", "Turn it round", "Try again")
        await user.click("#accept")
        await user.sees("Silicon diode")
        await user.click("#next_part")
        await user.sees("Clip in part 2")
        await user.click("#accept")
        await user.sees("Lot of 2")
        assert [entry.name for entry in user.app.state.analysis.entries] == ["[b]D", "[b]D 2"]

        await user.go("runs")
        await user.sees("sim:kelvin", "● [b]D 2")
        await user.fill(filter="no such run")
        await user.sees("No row has those words")
        await user.fill(filter="kelvin done")
        await user.sees("● [b]D 2")
        await user.press("space")
        await user.sees("✓")
        await user.press("space", "a")
        await user.click("#--content-tab-lot")
        await user.sees("Lot of 2 at")
        await user.press("g")
        await user.sees("Each part less the mean", "━ [b]D 2")
        assert len({fit.parameters["Is"].value for fit in user.app.state.analysis.fits}) == 2

        user.app.state.analyse([])
        await user.go("measure")
        await user.fill(high="50 A")
        await user.press("ctrl+r")  # refused, and so the end of no lot
        await user.waits_until_idle()
        await user.sees("Ask for less", "Next part")
        await user.click("#analyse")
        await user.until(lambda: len(user.app.state.analysis.entries) == 2)


@async_test
async def test_an_unknown_part_that_lies_backwards_is_turned_before_going_further():
    async with running_ui("sim:smu:reversed") as user:
        await user.fill(points_per_decade="3")
        await user.press("ctrl+r")
        await user.sees("Silicon diode", "anode is the", "Go further")
        await user.waits_until_idle()

        await user.press("g")
        await user.sees("Turn the part round")
        await user.click("#accept")
        await user.sees("Small-signal")
        await user.measure(expect="silicon")
        assert user.app.state.live.ending.status == "done"


@async_test
async def test_a_plan_is_queued_saved_and_watched():
    async with running_ui("sim:thermal") as user:
        await user.go("plans")
        await user.click("#add_series")
        await user.fill(
            **SHORT_SWEEP, name="hot", temperatures="30C, 200C", stable_for="5s", stable_within="1K"
        )
        await user.click("#accept")
        await user.sees("1 hot", "200.0 °C is asked for")
        await user.press("e")
        await user.fill(temperatures="30C, 45C")
        await user.click("#accept")
        await user.sees("2 curves, about", "not saved")
        await user.click("#save")
        await user.chooses_file("night.toml")
        await user.until(lambda: not user.app.state.unsaved_plan)
        await user.fill(max_temperature="60 C")
        await user.sees("not saved")
        clock = user.app.controller.opened.simulator.clock
        clock.speed = 5
        await user.click("#run")
        await user.sees("HEATER 30 °C", "Waiting for")
        assert user.circuit.heater_on
        assert "output off" not in user.words
        clock.speed = None
        await user.sees("Done", "wanted", "measured", "40 °C", "output off")
        await user.waits_until_idle()

        assert load_plan("night.toml").step[0].temperatures == pytest.approx((303.15, 318.15))
        assert [len(entry.members) for entry in user.app.state.analysis.entries] == [2, 0, 0]
        assert not user.circuit.heater_on
        assert len(only_run().curves()) == 2


@pytest.fixture
def smu():
    """One that can give more than 42 V."""
    with SimulatedBench("smu", clock=VirtualClock(), source="keithley-2400") as sim:
        text = sim.bench_toml.replace("[source]", '[source]\nmax_voltage = "100 V"')
        yield OpenBench(parse_bench(text, "sim:smu"), sim)


def make_a_killed_run(opened):
    """Cut off in its second step; of a version that did not ask about high voltage; on another instrument."""
    second = Step(name="second", volts="-50,0.5,0.6,0.7", high_voltage=True, dwell="1 min")
    taken = []

    def stop(event):
        taken.append(isinstance(event, PointTaken))
        if sum(taken) == 5:
            session.control.stop()

    session = opened.session(subscribers=[stop])
    run_plan(
        opened.bench, Plan(step=(Step(name="first", volts="0.5,0.6,0.7"), second)), "runs/night", session
    )
    path = Path("runs/night/run.json")
    text = path.read_text(encoding="utf-8").replace('"high_voltage": true', '"high_voltage": false')
    record = json.loads(text.replace("KEITHLEY", "OTHER")) | {"ending": None}
    path.write_text(json.dumps(record), encoding="utf-8")


@async_test
async def test_a_killed_plan_is_mentioned_and_resumed_and_an_unsaved_one_is_not_lost(smu):
    make_a_killed_run(smu)
    async with running_ui("sim:smu", opener=lambda _: nullcontext(smu), demo=True) as user:
        await user.sees("The last run, night, has not ended. It has 5 points.")
        await user.go("plans")
        await user.press("a")
        await user.fill(name="draft")
        await user.click("#accept")
        await user.sees("1 draft", "not saved")

        await user.press("u")
        await user.sees("night · 1 of 2 curves done")
        await user.press("enter")
        await user.sees("High voltage", "dangerous shock")
        assert user.app.focused.id == "cancel"
        assert "--" not in user.words
        await user.click("#accept")
        await user.sees("The bench has changed", "OTHER")
        assert "--" not in user.words
        clock = user.app.controller.opened.simulator.clock
        clock.speed = 1
        await user.click("#accept")
        await user.sees("1 first", "2 second", "Resumed from", "Pause")
        clock.speed = None
        await user.sees("Done · 7 points", "1 draft")

        await user.press("ctrl+q")
        await user.sees("The plan is not saved")
        await user.click("#cancel")
        await user.closes()
    assert only_run().point_count() == 7


@async_test
async def test_a_link_lost_mid_sweep_is_a_notice_and_the_run_resumes_and_replays():
    async with running_ui("sim:basic") as user:
        simulator = user.app.controller.opened.simulator
        simulator.inject("ammeter", "disconnect", after=60, times=FOR_GOOD)
        await user.fill(**SHORT_SWEEP)
        await user.press("ctrl+r")
        await user.sees("The run ended early: instrument fault", "Ammeter", "output off")
        assert "Trying again" not in user.words  # the notices would cover the dialog
        assert not user.circuit.output_on
        assert user.app.controller.connections is None
        kept = only_run().point_count()
        assert kept > 0
        await user.click("#accept")

        simulator.mend()
        await user.go("runs")
        await user.sees(
            "instrument fault", "{} {}:{}".format(*re.match(r"(.{10})_(..)(..)", only_run().name).groups())
        )
        await user.click("#resume")
        await user.sees("Done")
        await user.waits_until_idle()
        measured = user.app.state.live.curve
        assert len(measured.points) == only_run().point_count() > kept

        await user.go("runs")
        await user.click("#replay")
        await user.opens("Menu")
        user.circuit.reset_peaks()
        await user.press("end", "enter")
        await user.sees("The replay has ended", "Done", "Silicon diode")
        assert user.app.state.live.curve is not measured
        assert user.app.state.live.curve.corrected().current.tolist() == measured.corrected().current.tolist()
        assert abs(user.circuit.peak_current) < 1e-6


@async_test
async def test_a_calibration_says_that_the_named_resistor_is_missing():
    @contextmanager
    def without_it(name):
        with SimulatedBench("basic", clock=VirtualClock(), series_resistor=12) as sim:
            yield OpenBench(parse_bench(sim.bench_toml, name).but(wiring={"series_resistor": 47}), sim)

    async with running_ui("sim:basic", opener=without_it) as user:
        await user.go("bench")
        await user.click("#calibrate")
        await user.click("#measure")
        await user.sees("Step 2 of 2", "This does not look right", "is wired in")
