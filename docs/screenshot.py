"""Remake screenshot.svg, the README's picture: `python docs/screenshot.py`."""

import asyncio
import os
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from diodebench.tui.benches import DEMO_BENCH, open_bench
from diodebench.tui.ui.window import DiodeBenchApp

SIZE = (132, 43)
TARGET = Path(__file__).resolve().with_suffix(".svg")


async def screenshot() -> str:
    """The demo, as it ends."""
    app = DiodeBenchApp(DEMO_BENCH, demo=True, opener=open_bench)
    async with app.run_test(size=SIZE) as pilot:
        while not app.state.analysis.entries:
            await pilot.pause(0.2)
        await pilot.pause(1)
        svg = app.export_screenshot(simplify=True)
    app.controller.close()
    return svg.replace("<svg ", '<svg xml:space="preserve" ', 1)  # or some viewers drop leading spaces


if __name__ == "__main__":
    with TemporaryDirectory() as folder, chdir(folder):
        os.environ["DIODEBENCH_HOME"] = folder
        TARGET.write_text(asyncio.run(screenshot()), encoding="utf-8")
