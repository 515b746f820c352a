"""Drawing shares the interpreter with the run, so on a slow machine it is done less often."""

import time

_DRAWING_SHARE = 0.2
_LONGEST_REST = 1.0  # s


class Pace:
    """Keeps the calling thread to its share of the time."""

    def __init__(self) -> None:
        self._last = (time.monotonic(), time.thread_time())

    def due(self) -> bool:
        """Whether the thread has rested enough since the last yes."""
        now, cpu = time.monotonic(), time.thread_time()
        rested = now - self._last[0] >= min((cpu - self._last[1]) / _DRAWING_SHARE, _LONGEST_REST)
        if rested:
            self._last = (now, cpu)
        return rested
