"""A simulated night: 100,000 points in 12 hours, with a link fault in 1 % of exchanges."""

import gc
import json
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from unittest import mock

from diodebench.acquisition import Plan, Step, events, open_run, run_plan
from support.benches import simulated

POINTS = 100


def yardstick():
    """The CPU time of a fixed job, since a machine's speed wanders over minutes."""
    start = time.thread_time()
    json.loads(json.dumps([{"point": number / 7} for number in range(2000)]))
    return time.thread_time() - start


class Witness:
    """Holds each point against the circuit's truth, and notes what each curve cost."""

    def __init__(self, circuit):
        self.circuit, self.wrong, self.costs, self.memory = circuit, 0, [], []

    def __call__(self, event):
        match event:
            case events.CurveStarted():
                self.started = time.thread_time()
            case events.PointTaken(point):
                volts, amps = self.circuit.voltage, self.circuit.current
                self.wrong += not (abs(point.voltage - volts) < 1e-4 and abs(point.current / amps - 1) < 1e-3)
            case events.CurveEnded(next_index=done):
                self.costs.append((time.thread_time() - self.started) / yardstick())
                if done % 20 == 0:
                    gc.collect()
                    self.memory.append(sys.getallocatedblocks())


def main(curves=1000):
    step = Step(volts="0.61:1.6:0.01", dwell="150ms", times=curves, every="43.2s", model="shockley")
    models = {"source": "scpi-supply", "ammeter": "keysight-34461a"}
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict("os.environ", DIODEBENCH_HOME=folder),
        simulated(ideal=True, timeout="25 ms", **models) as opened,
    ):
        sim, witness = opened.simulator, Witness(opened.simulator.circuit)
        for role in models:
            sim.inject(role, "link", rate=0.01)
        began = sim.clock.now()
        outcome = run_plan(
            opened.bench, Plan(step=[step]), Path(folder, "run"), opened.session(None, [witness])
        )
        hours, faults, table = (
            (sim.clock.now() - began) / 3600,
            sim.struck(),
            open_run(outcome.folder).table(),
        )
    astray = curves * POINTS - sum(a == b for a, b in zip(table.supply_V, step.volts * curves, strict=False))
    tenth = curves // 10
    cost = median(witness.costs[-tenth:]) / median(witness.costs[tenth : 2 * tenth])
    memory = witness.memory[-1] / witness.memory[len(witness.memory) // 5]
    print(f"{len(table):,} points in {hours:.1f} simulated hours, through {faults:,} faults.\n")
    print("| Figure | Measured | Target | Met |\n|---|---|---|---|")
    for label, value, most in [
        ("Wrong points", witness.wrong, 0),
        ("Points missing, doubled or out of order", astray, 0),
        ("CPU time of a late point / an early one", cost, 1.1),
        ("Memory blocks held late / early", memory, 1.05),
    ]:
        print(f"| {label} | {value:.3g} | at most {most} | {'yes' if value <= most else 'no'} |")
