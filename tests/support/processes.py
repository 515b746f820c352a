"""Real child processes measuring on a simulator that this process serves."""

import os
import subprocess
import time
from contextlib import contextmanager

from diodebench.simulators import SimulatedBench
from support.benches import GENERIC, bench_text
from support.cli import COMMAND


def wait_for(condition, seconds=60):
    """Whether it came true in time."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.005)
    return True


@contextmanager
def served(folder, name="basic", timeout=None, **options):
    """A simulator in real time, with its bench file in `folder`."""
    with SimulatedBench(name, **{"timing": False, **GENERIC, **options}) as sim:
        (folder / "bench.toml").write_text(bench_text(sim, timeout), encoding="utf-8")
        yield sim


@contextmanager
def child(folder, *arguments, command=COMMAND, **options):
    process = subprocess.Popen(
        [*command, *map(str, arguments)],
        cwd=folder,
        **{"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, **options},
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,
        text=True,
    )
    with process:
        try:
            yield process
        finally:
            process.kill()


def rows(folder):
    path = folder / "points.csv"
    return max(path.read_bytes().count(b"\n") - 1, 0) if path.exists() else 0
