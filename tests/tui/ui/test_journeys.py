"""Whole journeys through the UI, against the simulators."""

from pathlib import Path

import pytest

from diodebench.acquisition import find_runs, load_bench, load_calibration, load_plan
from diodebench.extraction.spice import read_card
from diodebench.simulators import FOR_GOOD, SimulatedBench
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
        await user.sees("Finished", "Loop resistance")
        await user.press("escape")
        await user.closes()
        assert load_calibration(user.app.controller.opened.bench).steps.keys() == {"short", "open"}

        await user.go("measure")
        await user.measure(name="D1")
        await user.sees("Done", "Fit · ", "±", "output off", "°C", "corrected")
        await user.click("#analyse")
        await user.sees("Parameters ± 1σ", "rms error")
        await user.press("c", "s")
        await user.sees("Save the SPICE card", "D1.lib")
        await user.click("#accept")
        await user.sees("Saved")
        truth = user.app.controller.opened.simulator.part

        assert user.app.clipboard == Path("D1.lib").read_text(encoding="utf-8")
        assert user.app.state.analysis.fits[0].parameters["n"].value == pytest.approx(truth.n, rel=0.03)
        assert read_card("D1.lib").name == "D1"
        assert only_run().ending.status == "done"


@async_test
async def test_a_manual_bench_is_described_saved_and_read_by_hand():
    with SimulatedBench("basic", timing=False, ideal=True) as sim:
        async with running_ui() as user:
            await user.sees("Welcome")
            await user.press("down", "enter")
            await user.closes()
            await user.fill(ammeter="manual", series_resistor="12 ohm", ambient="21")
            await user.sees("has no unit")
            await user.fill(ambient="21 C", source_resource=sim.resources["source"])
            await user.click("#test")
            await user.sees("✓ Supply KORAD", "✓ Ammeter manual", "12 Ω")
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
            await user.fill(volts="0.5,0.6,0.7")
            await user.press("ctrl+r")
            await user.sees("What does the ammeter show?", "OUTPUT ON")
            await user.opens("PromptDialog")
            await user.press("x", "enter")
            await user.sees("Cannot read 'x'")

            def asked():
                return getattr(user.app.screen, "question", None)

            typed, answered = [], None
            while True:
                await user.until(
                    lambda last=answered: not user.app.state.running or asked() not in (None, last)
                )
                if not (answered := asked()):
                    break
                typed.append(float(f"{sim.circuit.current * 1e3:.4g}"))
                await user.fill(reading=str(typed[-1]))
                await user.press("enter")
            await user.closes()
            await user.sees("Done · 3 points", "output off")

        assert not sim.circuit.output_on
    stored = [point.raw_current * 1e3 for each in only_run().measured() for point in each.points]
    assert len(stored) == 3
    assert all(pytest.approx(milliamps) in typed for milliamps in stored)


@async_test
async def test_a_lot_is_built_part_by_part_and_found_again_among_the_runs():
    async with running_ui("sim:kelvin") as user:
        await user.measure(name="[b]D", model="shockley")
        await user.click("#next_part")
        await user.sees("Clip in part 2")
        await user.click("#accept")
        await user.sees("Lot of 2")
        assert [entry.name for entry in user.app.state.analysis.entries] == ["[b]D", "[b]D 2"]

        await user.go("runs")
        await user.sees("sim:kelvin", "• [b]D 2")
        await user.fill(filter="no such run")
        await user.sees("No row has those words")
        await user.fill(filter="kelvin done")
        await user.sees("• [b]D 2")
        await user.press("space")
        await user.sees("✓")
        await user.press("space", "a")
        await user.click("#--content-tab-lot")
        await user.sees("Lot of 2", "Mean ± spread")
        await user.press("g")
        await user.sees("From the mean", "─ [b]D 2")
        assert len({fit.parameters["Is"].value for fit in user.app.state.analysis.fits}) == 2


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
        await user.sees("2 curves, about")
        await user.click("#save")
        await user.chooses_file("night.toml")
        await user.closes()
        await user.click("#run")
        await user.sees("Done", "setpoint", "measured", "40 °C")
        await user.waits_until_idle()

        assert load_plan("night.toml").step[0].temperatures == pytest.approx((303.15, 318.15))
        assert [len(entry.members) for entry in user.app.state.analysis.entries] == [2, 0, 0]
        assert not user.circuit.heater_on
        assert len(only_run().curves()) == 2


@async_test
async def test_a_link_lost_mid_sweep_is_a_notice_and_the_run_resumes_and_replays():
    async with running_ui("sim:basic") as user:
        simulator = user.app.controller.opened.simulator
        simulator.inject("ammeter", "disconnect", after=60, times=FOR_GOOD)
        await user.fill(**SHORT_SWEEP)
        await user.press("ctrl+r")
        await user.sees("The run ended early: instrument fault", "Ammeter", "output off")
        assert not user.circuit.output_on
        assert user.app.controller.connections is None
        kept = only_run().point_count()
        assert kept > 0
        await user.click("#accept")

        simulator.mend()
        await user.go("runs")
        await user.sees("instrument fault")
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
        await user.sees("The replay has ended", "Done", "Fit · ")
        assert user.app.state.live.curve is not measured
        assert user.app.state.live.curve.corrected().current.tolist() == measured.corrected().current.tolist()
        assert abs(user.circuit.peak_current) < 1e-6
