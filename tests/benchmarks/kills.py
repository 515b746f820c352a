"""1,000 runs on random benches, each with leftover state, link faults and a kill. See `support.trials`."""

import gc
import multiprocessing
import os
import sys
import tempfile
from collections import Counter
from contextlib import nullcontext
from pathlib import Path
from unittest import mock

import pyvisa
import serial.tools.list_ports  # noqa: F401  # so that no forked process pays for it

import diodebench.instruments.links.port  # noqa: F401
from diodebench.acquisition import Plan, Step, run_plan
from support.benches import simulated
from support.trials import FAILURES, trial

AT_ONCE = 32  # runs; each spends nearly all its time waiting for instruments


def warm_up():
    """Build what is made on first use, once for all the forks."""
    pyvisa.ResourceManager("@py")
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict("os.environ", DIODEBENCH_HOME=folder),
        mock.patch("diodebench.acquisition.measuring.live_bench.kept_awake", nullcontext),
        mock.patch("diodebench.acquisition.execute.Analysis"),
        simulated() as opened,
    ):
        run_plan(opened.bench, Plan(step=[Step(volts="0.6")]), Path(folder, "run"), opened.session())
    gc.freeze()


def one(seed):
    before = sum(os.times()[:4])
    with tempfile.TemporaryDirectory() as folder:
        found, notes = trial(Path(folder), seed)
    found["CPU"] = sum(os.times()[:4]) - before + found.pop("guardians' CPU")
    return found, notes


def main(seeds=range(1000)):
    warm_up()
    total = Counter()
    with multiprocessing.get_context("fork").Pool(min(AT_ONCE, len(seeds))) as pool:
        for done, (found, notes) in enumerate(pool.imap_unordered(one, seeds), 1):
            total.update(found)
            notes += [f"After {done} runs: {dict(total)}"] * (done % 100 == 0)
            print(*notes, sep="\n", end="\n" * bool(notes), file=sys.stderr, flush=True)
    print(f"| {len(seeds):,} runs | Count | Target | Met |\n|---|---|---|---|")
    for label in FAILURES:
        print(f"| {label.capitalize()} | {total[label]} | 0 | {'no' if total[label] else 'yes'} |")
    print(f"\nCPU time: {total.pop('CPU') / len(seeds):.2f} s a run.")
    print(", ".join(f"{label}: {count:,}" for label, count in total.items() if label not in FAILURES))
