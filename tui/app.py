"""Starting the terminal UI."""

import sys
from pathlib import Path

from diodebench.acquisition.home import home_folder
from diodebench.extraction.errors import InputError
from diodebench.tui.benches import DEMO_BENCH, open_bench
from diodebench.tui.ui.shutdown import run_safely
from diodebench.tui.ui.window import DiodeBenchApp


def launch(bench: str | None, *, demo: bool = False) -> int:
    """Run the UI, and return the exit code. With `demo` it starts measuring by itself."""
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise InputError("The UI needs a terminal. For the commands that do not, see diodebench --help.")
    if bench and not demo:
        with open_bench(bench):
            pass  # so that a wrong name or file is one plain message, with its exit code
    runs = home_folder() / "demo-runs" if demo else Path("runs")
    app = DiodeBenchApp(bench or (DEMO_BENCH if demo else None), demo=demo, runs=runs)
    return run_safely(app, app.controller)
