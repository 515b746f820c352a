"""Run the benchmarks: `python tests/benchmarks [NAME...]`. With no name, all of them."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
NAMES = sorted(path.stem for path in HERE.glob("[!_]*.py"))


def run(name):
    # A process each, so that none inherits another's imports, threads or memory.
    start = (
        f"import sys; sys.path.insert(0, {str(HERE.parent)!r}); from benchmarks.{name} import main; main()"
    )
    print(f"\n## {name}\n", flush=True)
    return subprocess.run([sys.executable, "-P", "-c", start]).returncode


if __name__ == "__main__":
    wanted = sys.argv[1:] or NAMES
    if unknown := set(wanted) - set(NAMES):
        sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(NAMES)}.")
    sys.exit(max([run(name) for name in wanted]))
