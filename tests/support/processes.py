"""Real child processes measuring on a simulator that this process serves."""

import os
import select
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress

from support.benches import GENERIC, bench_text
from support.forking import ForkedScript
from support.serial_ports import simulated_bench
from support.system import APART, BRIEF, WINDOWS

# The command, but for drawing a report, which takes longer than a short run.
_NO_REPORT = """
import sys, types
sys.modules["diodebench.extraction.report"] = types.SimpleNamespace(write_report=lambda *_, **__: None)
from diodebench.tui.cli import main
main()
"""
NO_REPORT = [sys.executable, "-c", _NO_REPORT]


def wait_for(condition, seconds=120):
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
    with simulated_bench(name, **{"timing": False, **GENERIC, **options}) as sim:
        (folder / "bench.toml").write_text(bench_text(sim, timeout, pacing=0), encoding="utf-8")
        yield sim


@contextmanager
def running(folder, *arguments):
    """The command in a process of its own, with no one to answer it. Unlike `child`, it starts at once."""
    if WINDOWS:
        started = child(folder, *arguments, stdin=subprocess.PIPE)
    else:
        started = ForkedScript(folder, _NO_REPORT, list(map(str, arguments)))
    with started as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def child(folder, *arguments, command=NO_REPORT, **options):
    """A new interpreter, for a test of how one starts or ends."""
    process = subprocess.Popen(
        [*command, *map(str, arguments)],
        cwd=folder,
        **{"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, **options},
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        text=True,
        **APART,
    )
    with process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def one_at_a_time(port):
    """A loopback port that leads to `port`, and like a COM port turns a second program away."""
    free = threading.Lock()

    def carry(client):
        with suppress(OSError), client, socket.create_connection(("127.0.0.1", port)) as instrument:
            other_end = {client: instrument, instrument: client}
            for each in other_end:
                each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := (ready := select.select(list(other_end), [], [])[0][0]).recv(4096):
                other_end[ready].sendall(data)
        free.release()

    def accept():
        while not over.is_set():
            if select.select([listener], [], [], 0.05)[0]:
                client, _ = listener.accept()
                if free.acquire(timeout=BRIEF):  # the last one's leaving may not have been seen yet
                    threading.Thread(target=carry, args=[client], daemon=True).start()
                else:
                    client.close()

    over, door = threading.Event(), threading.Thread(target=accept)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        door.start()
        try:
            yield listener.getsockname()[1]
        finally:
            over.set()
            door.join()


def rows(folder):
    path = folder / "points.csv"
    return max(path.read_bytes().count(b"\n") - 1, 0) if path.exists() else 0
