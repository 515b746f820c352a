"""Runs killed at random moments: what is lost, what is left on, and whether each resumes."""

import tempfile
from pathlib import Path
from unittest import mock

from support.killing import kill_and_resume


def one(seed):
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict("os.environ", DIODEBENCH_HOME=folder),
        mock.patch("diodebench.extraction.report.write_report"),
    ):
        return kill_and_resume(Path(folder), seed)


def main(runs=200):
    results = [one(seed) for seed in range(runs)]
    counts = {
        "Reported points lost": sum(each.points_lost for each in results),
        "Outputs on after 2 s": sum(each.left_on for each in results),
        "Runs that did not resume to a complete one": sum(not each.complete for each in results),
        "Resumed runs that did not replay": sum(not each.replays for each in results),
    }
    print(f"| {runs} runs ended by SIGKILL | Count | Target | Met |\n|---|---|---|---|")
    for label, count in counts.items():
        print(f"| {label} | {count} | 0 | {'no' if count else 'yes'} |")
