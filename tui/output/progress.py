"""The progress of a long computation, on standard error."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as ProgressBar

from diodebench.extraction.options import Progress
from diodebench.tui.output.messages import say, stderr

_SHOW_AFTER = 1.0  # s; a bar for anything quicker would only flicker
_LINE_EVERY = 3.0  # s between lines of progress, where there is no terminal for a bar


@contextmanager
def show_progress(title: str) -> Iterator[Progress]:
    """A bar on a terminal and a line now and then elsewhere; nothing for a step that is soon over."""
    columns = TextColumn(title), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    bar = ProgressBar(*columns, console=stderr, transient=True, redirect_stdout=False)
    task = bar.add_task(title, total=1)
    due = time.monotonic() + _SHOW_AFTER

    def progress(fraction: float) -> None:
        nonlocal due
        bar.update(task, completed=fraction)
        if time.monotonic() < due or fraction >= 1:
            return
        due = time.monotonic() + _LINE_EVERY
        if stderr.is_interactive:
            bar.start()
        else:
            say(f"{title}: {fraction:.0%}")

    try:
        yield progress
    finally:
        if bar.live.is_started:
            bar.stop()
