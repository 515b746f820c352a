"""Kill a run at a chosen moment, and see what is left. Used by a test and by a benchmark."""

import random
import subprocess
import sys
import time
from dataclasses import dataclass

from diodebench.acquisition import Session, open_run, replay, resume
from support.processes import child, served, wait_for
from support.system import PROMPTLY

VOLTS = [round(0.5 + 0.01 * step, 2) for step in range(40)]
PLAN = """
[[step]]
name = "list"
volts = "0.5:0.89:0.01"
dwell = "2 ms"
model = "shockley"
[[step]]
name = "adaptive"
current = "200uA:10mA"
dwell = "2 ms"
model = "shockley"
"""
# Says so each time that a point is reported to it.
SCRIPT = """
import os
from diodebench.acquisition import Session, events, load_bench, load_plan, run_plan
def report(event):
    if isinstance(event, events.RunStarted | events.PointTaken):
        os.write(1, b"." if isinstance(event, events.PointTaken) else b"s")
run_plan(load_bench("bench.toml"), load_plan("plan.toml"), "run", Session(subscribers=[report]))
"""


@dataclass(frozen=True)
class Aftermath:
    points_lost: int
    left_on: bool
    complete: bool
    replays: bool


def kill_and_resume(folder, seed):
    chance = random.Random(seed)
    (folder / "plan.toml").write_text(PLAN)
    with served(folder, seed=seed, source="scpi-supply", ammeter="keysight-34461a") as sim:
        with child(folder, "-c", SCRIPT, command=[sys.executable], stdout=subprocess.PIPE) as process:
            heard = process.stdout.read(1 + chance.randrange(52))
            time.sleep(chance.uniform(0, 0.02))
            process.kill()
            left_on = not wait_for(lambda: not sim.circuit.output_on, PROMPTLY)
            heard += process.stdout.read()
            process.stderr.read()  # ends when the guardian has left
            left_on |= sim.circuit.output_on
        run = open_run(folder / "run")
        lost = max(heard.count(".") - run.point_count(), 0)
        if run.resumable:
            resume(run.folder, session=Session(guardian_timeout=None))
    run = open_run(folder / "run")
    table = run.table()
    adaptive = table[table.curve == "adaptive"].current_A
    complete = (
        run.ending.status == "done"
        and list(table[table.curve == "list"].supply_V) == VOLTS
        and (adaptive / adaptive.shift()).dropna().between(1.05, 1.6).all()
        and adaptive.min() < 2.6e-4
        and adaptive.max() > 8.8e-3
    )
    return Aftermath(lost, left_on, complete, replay(run.folder).ending.status == "done")
