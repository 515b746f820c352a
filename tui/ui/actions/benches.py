"""Putting a bench to use, and the welcome that offers the ways to get one."""

from typing import Any

from textual.app import App

from diodebench.acquisition.bench import load_bench
from diodebench.tui.ui.actions.files import analyse_file
from diodebench.tui.ui.actions.navigation import go_to
from diodebench.tui.ui.dialogs.base import Menu
from diodebench.tui.ui.dialogs.files import PathDialog
from diodebench.tui.ui.state import preferences
from diodebench.tui.ui.state.app_state import AppState

_LEAD = "Clip in a diode; get its curve and a SPICE model."
_WAYS = {
    "simulated": ("Try a simulated bench", "No hardware needed: a supply, a meter and a 1N4148"),
    "own": ("Set up my own instruments", "Choose the wiring, models and ports; test, save, calibrate"),
    "file": ("Open a bench file", "One that you saved before"),
    "readings": ("Analyse a file of readings", "No bench needed: CSV, Excel, or an instrument's export"),
}


async def use_bench(app: App[Any], state: AppState, name: str) -> None:
    """Open a bench, remember it for the next start, and test its connections."""
    controller = state.controller
    await controller.use(name)
    if not state.demo:
        preferences.save(bench=controller.name)
    for note in controller.require_bench().bench.notes:
        app.notify(note, severity="warning")
    await controller.test()
    if controller.output:
        app.notify("The supply's output is on. ctrl+o switches it off.", severity="warning")
    elif failed := [each.error for each in (controller.connections or {}).values() if each.error]:
        app.notify(failed[0], severity="error")


async def choose_bench_file(app: App[Any], state: AppState) -> None:
    if bench := await app.push_screen_wait(PathDialog("Open a bench file", load_bench, suffixes=(".toml",))):
        await use_bench(app, state, bench.origin)


async def welcome(app: App[Any], state: AppState, problem: str = "") -> None:
    """Offer the ways to get a bench. It opens over the Bench page, so "own" need only close it."""
    match await app.push_screen_wait(Menu("Welcome to diodebench", _WAYS, problem or _LEAD)):
        case "simulated":
            await use_bench(app, state, "sim:basic")
            go_to(app, "measure")
        case "file":
            await choose_bench_file(app, state)
        case "readings":
            await analyse_file(app, state)
