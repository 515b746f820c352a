"""Redraw less often on a slow machine, because drawing takes interpreter time from the run."""

import time

_DRAWING_SHARE = 0.2  # of the time; the rest is left to the run
_LONGEST_REST = 1.0  # s; any longer and the readings would look frozen


class RedrawThrottle:
    """Keeps the calling thread to its share of the time."""

    def __init__(self) -> None:
        self._last = (time.monotonic(), time.thread_time())

    def due(self) -> bool:
        """Whether the thread has rested enough since this last returned True."""
        now, cpu = time.monotonic(), time.thread_time()
        rested = now - self._last[0] >= min((cpu - self._last[1]) / _DRAWING_SHARE, _LONGEST_REST)
        if rested:
            self._last = (now, cpu)
        return rested
