"""Keeps the computer from falling asleep: the guardian would sleep too, and the output stay on."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from diodebench.instruments.clock import in_thread


@contextmanager
def kept_awake() -> Iterator[None]:
    """Where the system offers a way. It is asked on a thread of its own, so it cannot fail or delay a run."""
    over = threading.Event()

    def hold() -> None:
        from wakepy import keep

        with keep.running(on_fail="pass"):
            over.wait()

    with suppress(RuntimeError):  # no thread to be had
        in_thread(hold)
    try:
        yield
    finally:
        over.set()
