"""A card's curve according to ngspice, with nothing set but tight tolerances."""

import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from support.outside import need_program


def simulate(card, name, voltages, kelvin):
    """The current into the anode at each voltage."""
    return -_operating_point(
        card, name, kelvin, [f"V{k} a{k} 0 {v:.12g}" for k, v in enumerate(voltages)], "i(V{})"
    )


def voltages(card, name, currents, kelvin):
    """The anode's voltage at each current."""
    return _operating_point(
        card, name, kelvin, [f"I{k} 0 a{k} {i:.12g}" for k, i in enumerate(currents)], "v(a{})"
    )


def _operating_point(card, name, kelvin, sources, probe):
    element = "X" if re.search(rf"^\.subckt {name}\s", card, re.MULTILINE | re.IGNORECASE) else "D"
    lines = [
        "a card on test",
        ".include card.lib",
        ".options reltol=1e-7 abstol=1e-18 vntol=1e-10 gmin=0",
        f".temp {kelvin - 273.15:.6f}",
        *(f"{source}\n{element}{k} a{k} 0 {name}" for k, source in enumerate(sources)),
        ".control\nset numdgt=12\nop",
        *(f"print {probe.format(k)}" for k in range(len(sources))),
        ".endc\n.end",
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "card.lib").write_text(card + "\n", encoding="ascii")
        Path(folder, "test.cir").write_text("\n".join(lines), encoding="ascii")
        command = [need_program("ngspice"), "-b", "test.cir"]
        run = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", timeout=60)
    found = re.findall(r"^[iv]\([av]\d+\) = (\S+)", run.stdout, re.MULTILINE)
    assert len(found) == len(sources), run.stdout + run.stderr
    assert "unrecognized" not in (run.stdout + run.stderr).lower(), run.stdout + run.stderr
    return np.array(found, dtype=float)
