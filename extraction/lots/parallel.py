"""Worker processes that end when this process does, even if it is killed."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import TypeVar

# Not multiprocessing's pools: their workers run the user's script again, and it may drive a bench.
import loky

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")

Job = TypeVar("Job")
Result = TypeVar("Result")


def in_parallel(
    work: Callable[[Job], Result],
    jobs: Sequence[Job],
    size: int,
    workers: int | None,
    report: Callable[[int], object],
) -> list[Result]:
    """Each job's result, in order. A worker takes `size` jobs at a time; `report` hears how many are done."""
    chunks = [jobs[start : start + size] for start in range(0, len(jobs), size)]
    pool = loky.ProcessPoolExecutor(
        min(workers or loky.cpu_count(), len(chunks)),
        initializer=_start_worker,
        initargs=(os.getpid(),),
        env=_ONE_THREAD,
    )
    try:
        with _interrupts_held():
            futures = [pool.submit(_each, work, chunk) for chunk in chunks]
        done = 0
        for future in as_completed(futures):
            done += len(future.result())
            report(done)
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()
    return [result for future in futures for result in future.result()]


def _each(work: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
    return [work(job) for job in jobs]


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive one that was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # on Windows the parent may be a launcher, and its id outlives it
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Block Ctrl-C while workers start. They inherit the block, so only this process handles it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # started later, it would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
