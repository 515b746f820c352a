"""Every screen at 80 x 24, as text; and the Measure page in colour. `--snapshot-update` remakes them.

The data are made up, so that tuning a fit or a sweep changes no snapshot.
"""

import asyncio
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from diodebench.acquisition import events
from diodebench.acquisition.points import Point, Sample
from diodebench.extraction.curve import Curve
from diodebench.extraction.options import FitOptions
from diodebench.extraction.results import Fit, Parameter
from diodebench.tui.ui.state.analysis import Analysis, Source
from diodebench.tui.ui.state.live_run import LiveRun
from diodebench.tui.ui.window import DiodeBenchApp
from support.ui import User, async_test, running_ui, screen_text

SCREENS = Path(__file__).with_name("screens")


def made_up_fit(name, saturation):
    def predict(voltage, temperature=None):
        return saturation * np.expm1(voltage / 0.045)

    volts = np.linspace(0.313, 0.747, 19)
    amps = predict(volts) * (1 + 0.011 * np.sin(np.arange(19.0) + 1))
    amps[7] *= 3
    values = {"Is": (saturation, "A"), "n": (1.77, ""), "Rs": (0.6, "ohm")}
    parameters = {
        key: Parameter(value, value / 20, unit, {"scatter": value * 0.03, "meter gain": value * 0.04})
        for key, (value, unit) in values.items()
    }
    curve = Curve(volts, amps, 295.15, name)
    fit = Fit(curve, "shockley", "least-squares", 295.15, parameters, predict, predict(volts))
    return replace(fit, excluded={7: "a stray"}, warnings=("A made-up warning.",))


FITS = [made_up_fit("D1", 1.5e-9), made_up_fit("D2", 1.8e-9)]


def made_up_run():
    run, fit = LiveRun(), FITS[0]
    run.apply(events.RunStarted(Path("run"), {}, 1, 1.0))
    run.apply(events.CurveStarted(0, fit.name, 19))
    for count, (volts, amps) in enumerate(zip(fit.curve.voltage, fit.curve.current, strict=True), 1):
        sample = Sample(count, volts, amps, 0.1, temperature=295.15)
        run.apply(events.PointTaken(Point(sample, volts, amps, volts + 17 * amps, amps), count, 19, 0.0))
        run.apply(events.TemperatureLogged(count, 304 - 9 / count, 303.65))
    run.apply(events.CurveFitted(fit))
    run.apply(events.RunEnded(events.Ending("done"), ""))
    return run


def load(app):
    source = app.state.files["lot.csv"] = Source("lot.csv", [fit.curve for fit in FITS], [FitOptions()] * 2)
    app.state.live, app.state.analysis = made_up_run(), Analysis([source])
    app.state.live.sources = (source,)
    for entry, fit in zip(app.state.analysis.entries, FITS, strict=True):
        entry.outcome = fit
    app.sync()


@async_test
async def test_every_screen(pytestconfig):
    async with running_ui() as user:

        def shown():
            text = screen_text(user.app) + "\n"
            return re.sub(r"(?<=curve, about )[^│]*", lambda time: "…".ljust(len(time[0])), text)

        async def look(name, *texts):
            await user.sees(*texts)
            path = SCREENS / f"{name}.txt"
            if pytestconfig.getoption("--snapshot-update"):
                await user.pilot.pause(0.5)
                path.write_text(shown(), encoding="utf-8")
            expected = path.read_text(encoding="utf-8")
            with suppress(AssertionError):  # a screen settles over several frames
                await user.until(lambda: shown() == expected, every=0.06)
            assert shown() == expected

        async def visit(name, key, *texts):
            await user.press(key)
            await look(name, *texts, "esc C")
            await user.press("escape")
            await user.closes()

        await look("welcome", "Try a simulated bench", "esc C")
        await user.press("escape")
        await user.closes()
        await look("bench-own", "Not tested yet", "^s Save")
        await user.fill(bench="basic")
        await look("bench-simulated", "✓ Thermometer", "Not calibrated", "c Calibrate")
        await visit("calibration", "c", "Step 1")

        load(user.app)
        await user.go("measure")
        await look("measure", "● measured", "^r Start", "1 mA")
        await visit("help", "f1", "Clip in the part")
        ask = user.app.controller.run_on_bench(
            "asking", lambda _: user.app.controller.operator.number("Amps?", "mA")
        )
        answer = asyncio.ensure_future(ask)
        try:
            await look("prompt", "in mA", "Stop the run", "^o Output off")
        finally:
            await user.press("5", "enter")
        assert await answer == 0.005
        await user.closes()
        doubt = "No current flows, even at 5 V. The part may be in the wrong way round. Try D 2 again?"
        ask = user.app.controller.run_on_bench("asking", lambda _: user.app.controller.operator.agrees(doubt))
        answer = asyncio.ensure_future(ask)
        try:
            await look("question", "Try D 2 again?", "n No")
        finally:
            await user.press("n")
        assert await answer is False
        await user.closes()

        await user.go("plans")
        await user.press("a")
        await look("step", "Add a sweep", "50 mA", "esc C")
        await user.click("#accept")
        await look("plans", "1 curve, about", "wanted", "d Delete")

        await user.go("runs")
        await look("runs", "● D2", "space Mark", "10 mA")
        await visit("open", "o", "example:1n4148")

        await user.go("analyse")
        await look("analyse-fit", "made-up warning", "c Copy", "1 mA")
        tabs = {
            "figures": "Data-sheet figures",
            "points": "x Exclude",
            "budget": "meter gain",
            "comparison": "by every method",
            "lot": "Lot of 2",
            "match": "Match",
            "spice": ".model",
        }
        for tab, text in tabs.items():
            await user.press("right")
            await look(f"analyse-{tab}", text, "c Copy")
        await visit("fit-settings", "e", "Richardson")


@pytest.mark.parametrize(("keys", "size"), [((), (120, 36)), (("ctrl+t",), (80, 24))], ids=["dark", "light"])
def test_the_measure_page_in_colour(snap_compare, keys, size, monkeypatch):
    async def prepare(pilot):
        user = User(pilot)
        await user.until(lambda: user.app.controller.connections)
        load(user.app)
        await user.press(*keys)
        await user.sees("● measured", "1 mA", "^r Start", "output off")
        await user.waits_until_idle()
        assert re.findall(r"https?://[^/]+", user.app.export_screenshot()) == ["http://www.w3.org"]  # xmlns
        before = None
        while before != (before := user.app.export_screenshot()):
            await pilot.pause(0.1)

    monkeypatch.delenv("NO_COLOR", raising=False)
    app = DiodeBenchApp("sim:basic")
    try:
        assert snap_compare(app, terminal_size=size, run_before=prepare)
    finally:
        app.controller.close()
