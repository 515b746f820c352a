"""`--preset unknown` on every part and bench, either way round: is it named, and are the limits kept?"""

import os
import tempfile

from support.unknown_parts import BENCHES, MOST_AMPS, MOST_VOLTS, PARTS, try_unknown


def main():
    print("| Bench | Named | Within 10 mA and 5 V | Most current | Most voltage | Most turns |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as home:
        os.environ["DIODEBENCH_HOME"] = home
        cases = [(part, turned) for part in PARTS for turned in (False, True)]
        for bench in BENCHES:
            # Three points a decade and no wait to settle, for speed. Each trial has other hidden errors.
            trials = {
                case: try_unknown(bench, *case, seed, points_per_decade=3, dwell=0)
                for seed, case in enumerate(cases)
            }
            named = {case for case, each in trials.items() if each.named == PARTS[case[0]][1]}
            kept = {case for case, e in trials.items() if e.amps <= MOST_AMPS and e.volts <= MOST_VOLTS}
            amps, volts, turns = map(
                max, zip(*((e.amps, e.volts, e.turns) for e in trials.values()), strict=True)
            )
            print(
                f"| {bench} | {len(named)} of {len(cases)} | {len(kept)} of {len(cases)} | "
                f"{1e3 * amps:.1f} mA | {volts:.2f} V | {turns} |",
                flush=True,
            )
            for case in (each for each in cases if each not in named & kept):
                print(f"  missed: {case}, {1e3 * trials[case].amps:.1f} mA, {trials[case].named}", flush=True)
