"""The first start: the ways to get a bench."""

from typing import TYPE_CHECKING

from diodebench.tui.ui.screens.bench import choose_bench_file
from diodebench.tui.ui.screens.dialogs import Menu
from diodebench.tui.ui.screens.files import OpenCurves
from diodebench.tui.ui.tasks import message_for

if TYPE_CHECKING:
    from diodebench.tui.ui.window import DiodeBenchApp

_LEAD = "Clip in a diode; get its curve and a SPICE model."
_WAYS = {
    "simulated": ("Try a simulated bench", "No hardware needed: a supply, a meter and a 1N4148"),
    "own": ("Set up my own instruments", "Choose the wiring, models and ports; test, save, calibrate"),
    "file": ("Open a bench file", "One that you saved before"),
    "readings": ("Analyse a file of readings", "No bench needed: CSV, Excel, or an instrument's export"),
}


async def use_or_welcome(app: "DiodeBenchApp", bench: str | None) -> bool:
    """Put the named bench to use and give True; failing that, offer the ways to get one."""
    problem = ""
    if bench:
        try:
            await app.use_bench(bench)
            return True
        except Exception as error:
            problem = message_for(error)
            await app.switch_mode("bench")
    await _welcome(app, problem)
    return False


async def _welcome(app: "DiodeBenchApp", problem: str) -> None:
    """Shown over the Bench page, which is where one's own instruments are set up."""
    match await app.push_screen_wait(Menu("Welcome to diodebench", _WAYS, problem or _LEAD)):
        case "simulated":
            await app.use_bench("sim:basic")
            app.action_go("measure")
        case "file":
            await choose_bench_file(app)
        case "readings":
            if source := await app.push_screen_wait(OpenCurves()):
                app.files[source.path] = source
                app.analyse([source])
