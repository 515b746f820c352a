"""The off key's delay, and what the UI costs a sweep, with 10,000 points on the plot.

The UI runs as a child process in a 160 x 50 pty. This process serves sim:basic at its instruments' real
speeds, sends the keys, and watches the circuit. POSIX only.
"""

import fcntl
import os
import random
import statistics
import struct
import subprocess
import sys
import termios
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from diodebench.acquisition import Session, find_runs, load_bench, run_sweep
from diodebench.acquisition.measuring.connections import Connections
from diodebench.acquisition.storage.run import new_run_folder
from diodebench.instruments import Rack, RealClock
from diodebench.instruments.clock import in_thread
from diodebench.simulators import SimulatedBench
from diodebench.tui.benches import DEMO_SWEEP

PRESSES = 12
START, OFF = b"\x12", b"\x0f"

# The real UI, except that each curve begins with 10,000 points.
CHILD = """
import dataclasses, math, random
from diodebench.acquisition.points import Point, Sample
from diodebench.tui import app
from diodebench.tui.ui.state import live_run as live

def point(amps):
    volts = 0.0445 * math.log(amps / 1.6e-9) + 0.6 * amps + random.gauss(0, 0.002)
    return Point(Sample(0.0, volts, temperature=295.15), volts, amps, volts + 14 * amps, amps)

earlier = tuple(point(1e-6 * 5e4 ** (at / 10_000)) for at in range(10_000))
begin = live.LiveRun._begin
live.LiveRun._begin = lambda run, event: begin(run, dataclasses.replace(event, earlier=earlier))
app.launch("bench.toml", demo=True)
"""


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@contextmanager
def terminal_ui(folder):
    """Gives a function that types a key."""
    ours, theirs = os.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("HHHH", 50, 160, 0, 0))
    child = subprocess.Popen(
        [sys.executable, "-c", CHILD], stdin=theirs, stdout=theirs, stderr=theirs, cwd=folder
    )
    os.close(theirs)

    def drain():
        with suppress(OSError):
            while os.read(ours, 1 << 16):
                pass

    in_thread(drain)
    try:
        yield lambda key: os.write(ours, key)
    finally:
        child.terminate()
        child.wait()
        os.close(ours)


def seconds_a_point(run):
    times = [point.sample.time for curve in run.measured() for point in curve.points]
    return (times[-1] - times[0]) / (len(times) - 1)


def delay(circuit, stop, moment):
    """From `stop()`, at some moment of a sweep, until the output is off."""
    wait_for(lambda: circuit.output_on)
    time.sleep(moment)
    started = time.perf_counter()
    stop()
    wait_for(lambda: not circuit.output_on)
    return time.perf_counter() - started


def start_again(circuit, press):
    while not circuit.output_on:
        press(START)  # ignored until the run before has been written up
        time.sleep(0.5)


def longest_exchange(bench):
    """The slower of a confirmed setpoint and a reading."""
    links = Connections(bench, Rack(RealClock()))
    exchanges = {"source": lambda: links.source.set_voltage(0.0), "ammeter": lambda: links.ammeter.read()}
    times = []
    for role, exchange in exchanges.items():
        links.call(role, exchange)
        started = time.perf_counter()
        links.call(role, exchange)
        times.append(time.perf_counter() - started)
    links.close()
    return max(times)


def main():
    chance = random.Random(0)
    moments = [chance.uniform(1.5, 3.0) for _ in range(PRESSES)]
    with TemporaryDirectory() as name, SimulatedBench("basic") as sim:
        folder, circuit = Path(name), sim.circuit
        os.environ["DIODEBENCH_HOME"] = str(home := folder / "home")
        (folder / "bench.toml").write_text(sim.bench_toml, encoding="utf-8")
        bench = load_bench(folder / "bench.toml")
        exchange = longest_exchange(bench)

        run_sweep(bench, DEMO_SWEEP, folder / "bare")
        bare, direct = seconds_a_point(find_runs(folder / "bare")[0]), []
        for moment in moments:
            session = Session()
            run = in_thread(lambda s=session: run_sweep(bench, DEMO_SWEEP, new_run_folder(folder, "bare"), s))
            direct.append(delay(circuit, session.control.stop, moment))
            run.result()

        with terminal_ui(folder) as press:
            wait_for(lambda: circuit.output_on)
            while not (finished := [run for run in find_runs(home) if run.ending]):
                time.sleep(1)
            watched, keyed = seconds_a_point(finished[0]), []
            for moment in moments:
                start_again(circuit, press)
                keyed.append(delay(circuit, lambda: press(OFF), moment))

    slower, allowed = watched / bare - 1, 0.2 + exchange
    spans = [f"median {statistics.median(each):.3f} s, worst {max(each):.3f} s" for each in (keyed, direct)]
    verdict = {True: "met", False: "NOT met"}
    print("| Figure | With the UI | With no UI | Target | |\n|---|---|---|---|---|")
    print(
        f"| Off key to output off, {PRESSES} times | {spans[0]} | {spans[1]} "
        f"| 0.2 s + one exchange of {exchange:.3f} s | {verdict[max(keyed) <= allowed]} |"
    )
    print(
        f"| Time a point | {watched:.3f} s ({slower:+.1%}) | {bare:.3f} s "
        f"| under +10% | {verdict[slower < 0.1]} |"
    )
