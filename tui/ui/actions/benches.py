"""Putting a bench to use, and the welcome that offers the ways to get one."""

from asyncio import to_thread
from typing import Any

from textual.app import App

from diodebench.acquisition.bench import load_bench
from diodebench.tui import preferences
from diodebench.tui.ui.actions.files import analyse_file
from diodebench.tui.ui.actions.navigation import go_to
from diodebench.tui.ui.dialogs.base import Menu
from diodebench.tui.ui.dialogs.files import PathDialog
from diodebench.tui.ui.state.analysis import newest_first, run_title, standing_points
from diodebench.tui.ui.state.app_state import AppState
from diodebench.tui.ui.state.bench_controller import BenchController

_LEAD = "Clip in a diode; get its curve and a SPICE model."
_WAYS = {
    "simulated": ("Try a simulated bench", "No hardware needed: a supply, a meter and a 1N4148"),
    "own": ("Set up my own instruments", "Choose the wiring, models and ports; test, save, calibrate"),
    "handheld": ("Use a supply with knobs and a handheld meter", "Type in about ten readings; no bench file"),
    "sheet": ("Make a model from a data sheet", "Type in two or three forward voltages"),
    "file": ("Open a bench file", "One that you saved before"),
    "readings": ("Analyse a file of readings", "No bench needed: CSV, Excel, or an instrument's export"),
}


async def use_bench(app: App[Any], state: AppState, name: str) -> None:
    """Open a bench, remember it for the next start, and test its connections."""
    controller = state.controller
    await controller.use(name)
    if not state.demo:
        preferences.save(bench=controller.name)
    await controller.test()
    if warnings := _warnings(controller):
        app.notify(" ".join(warnings), severity="error" if controller.faults else "warning")


def _warnings(controller: BenchController) -> list[str]:
    """Of a bench that was just tested. They go into one notice, since each notice replaces the last."""
    found_on = {"The supply's output": controller.output, "The heater": controller.heating}
    live = [f"{what} is on. ctrl+o switches it off." for what, on in found_on.items() if on]
    return [*live, *controller.faults[:1], *controller.require_bench().bench.notes]


async def mention_unfinished_run(app: App[Any], state: AppState) -> bool:
    """Say so, and return True, if the latest run never ended, as after a kill or a power cut."""
    for run in (await to_thread(newest_first, state.runs_folder))[:1]:
        if run.ending is None and run.resumable:
            count = await to_thread(standing_points, run)
            text = (
                f"The last run, {run_title(run)}, has not ended. It has {count} point{'s' * (count != 1)}. "
                "To go on with it, choose it on Runs and press u."
            )
            app.notify(" ".join([*_warnings(state.controller), text]), severity="warning")
            return True
    return False


async def choose_bench_file(app: App[Any], state: AppState) -> None:
    if bench := await app.push_screen_wait(PathDialog("Open a bench file", load_bench, suffixes=(".toml",))):
        await use_bench(app, state, bench.origin)


async def welcome(app: App[Any], state: AppState, problem: str = "") -> None:
    """Offer the ways to get a bench. It opens over the Bench page, so "own" need only close it."""
    match await app.push_screen_wait(Menu("Welcome to diodebench", _WAYS, problem or _LEAD)):
        case "simulated":
            await use_bench(app, state, "sim:basic")
            go_to(app, "measure")
        case "handheld" | "sheet" as way:
            await app.run_action(f"type_in('{way}')")
        case "file":
            await choose_bench_file(app, state)
        case "readings":
            await analyse_file(app, state)
