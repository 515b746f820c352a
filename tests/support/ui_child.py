"""The real `launch` in a process of its own, on a pty."""

import os
import sys

from support.forking import fork


def start(terminal, home):
    return fork(_launch, os.ttyname(terminal), str(home))


def _launch(terminal, home):
    """With a sweep that lasts, no guardian to do the UI's work for it, and a key that crashes."""
    from diodebench.tui import app, benches
    from diodebench.tui.ui import window

    def session(self, operator, subscribers):
        return benches.Session(operator=operator, subscribers=subscribers, guardian_timeout=None)

    os.environ["DIODEBENCH_HOME"] = home
    opened = os.open(terminal, os.O_RDWR | os.O_NOCTTY)
    for number in range(3):
        os.dup2(opened, number)
    sys.stdin = sys.__stdin__ = os.fdopen(0)  # multiprocessing closes it
    benches.OpenBench.session = session
    window.DEMO_SWEEP = window.DEMO_SWEEP.but(dwell="1h")
    window.DiodeBenchApp.action_toggle_theme = lambda self: 1 / 0
    sys.exit(app.launch("bench.toml", demo=True))
