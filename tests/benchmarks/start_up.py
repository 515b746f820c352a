"""`diodebench --help` beside importing PyMeasure's experiment package."""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

from support.cli import COMMAND


def seconds(command, environment):
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=environment)
    return time.perf_counter() - start


def main():
    commands = [*COMMAND, "--help"], [sys.executable, "-c", "import pymeasure.experiment"]
    with tempfile.TemporaryDirectory() as cache:
        # Both with their byte code compiled, as after an install. The first round does that.
        environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
        _, *rounds = [[seconds(each, environment) for each in commands] for _ in range(12)]
    ours, theirs = map(median, zip(*rounds, strict=True))
    print("| diodebench --help | PyMeasure's import | Ratio | Target | Met |\n|---|---|---|---|---|")
    met = "yes" if ours <= theirs / 3 else "no"
    print(f"| {ours * 1e3:.0f} ms | {theirs * 1e3:.0f} ms | {ours / theirs:.2f} | at most 0.33 | {met} |")
