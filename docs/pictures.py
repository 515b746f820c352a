"""Remake parameters.png, report.png and cell.csv: `python docs/pictures.py`. It needs `chromium`."""

import os
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from diodebench.acquisition import open_run

DOCS = Path(__file__).resolve().parent
THERMAL_VOLTAGE = 0.02543  # kT/q at 22 °C
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#999999"
BROWSER = (
    "chromium --headless --no-sandbox --disable-gpu --disable-quic --no-first-run --disable-sync"
    " --disable-background-networking --disable-component-update --hide-scrollbars --user-data-dir=profile"
)


def diodebench(line: str) -> None:
    subprocess.run([sys.executable, "-m", "diodebench.tui", *line.split()], check=True)


def shrink(picture: str) -> None:
    """Into docs/, with few colours: a third of the size, and no loss that shows."""
    with Image.open(picture) as image:
        image.convert("RGB").quantize(64, Image.Quantize.FASTOCTREE).save(DOCS / picture, optimize=True)


def parameters() -> None:
    """A 1N4148's curve three times, each beside that of a part which differs in one parameter."""
    amps = np.geomspace(1e-6, 0.2, 200)

    def volts(Is: float = 1.6e-9, n: float = 1.75, Rs: float = 0.57) -> np.ndarray:
        return n * THERMAL_VOLTAGE * np.log1p(amps / Is) + amps * Rs

    changes = {
        "Is moves the line": ("Is 20 times larger", volts(Is=32e-9)),
        "n sets its slope": ("n = 1.2", volts(n=1.2)),
        "Rs bends its top": ("Rs = 3 Ω", volts(Rs=3)),
    }
    figure = Figure((9, 3.1), layout="constrained")
    panels = figure.subplots(1, 3, sharex=True, sharey=True)
    for axes, (title, (label, changed)) in zip(panels, changes.items(), strict=True):
        axes.semilogy(changed, amps, "--", color=ORANGE, label=label)
        axes.semilogy(volts(), amps, color=BLUE, label="1N4148")
        axes.set(title=title, xlabel="Voltage (V)", xlim=(0.1, 1.4), ylim=(1e-6, 0.2))
        axes.set_yticks(10.0 ** np.arange(-6, 0), ["1 µA", "10 µA", "100 µA", "1 mA", "10 mA", "100 mA"])
        axes.minorticks_off()
        axes.grid(color=GREY, alpha=0.25)
        axes.legend(loc="lower right", frameon=False)
    panels[0].set_ylabel("Current")
    figure.savefig("parameters.png", dpi=100)
    shrink("parameters.png")


def report() -> None:
    """The top of the report of the first sweep in getting-started.md."""
    diodebench("calibrate --bench sim:basic")
    diodebench("sweep --bench sim:basic --preset small-signal --name 1N4148 --out first")
    page = Path("first/report.html").resolve().as_uri()
    subprocess.run([*BROWSER.split(), "--window-size=1100,860", "--screenshot=report.png", page], check=True)
    shrink("report.png")


def cell() -> None:
    """The simulated solar cell, as another program might have saved it."""
    diodebench("sweep --bench sim:smu:solar --volts 0:0.58:0.02 --model solar --out cell")
    table = open_run("cell").table()
    rows = [f"{row.voltage_V:z.4f},{-1e3 * row.current_A:.3f}\n" for row in table.itertuples()]
    header = "# A simulated solar cell\n# Temperature: 22 C\nVoltage (V),Current (mA)\n"
    (DOCS / "cell.csv").write_text(header + "".join(rows), encoding="utf-8")


if __name__ == "__main__":
    with TemporaryDirectory() as folder, chdir(folder):
        os.environ["DIODEBENCH_HOME"] = folder
        parameters()
        report()
        cell()
