"""What Windows has in place of signals, of killing by id, and of a terminal that children share."""

import ctypes
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

if sys.platform == "win32":
    import _winapi

    _CTRL_C, _CTRL_BREAK = 0, 1  # the other events are a closed console, a log-off and a shut-down
    _TO_CLOSE = 30  # s; more than the 5 s that Windows allows a process whose console is closing
    _PROCESS_TERMINATE = 0x1
    _MOST_PROCESSES = 64  # on one console; a shell, a launcher and Python are three
    _WARNING_ON_TOP = 0x30 | 0x1000  # MB_ICONWARNING | MB_SYSTEMMODAL

    _kernel32 = ctypes.WinDLL("kernel32")
    _handlers: list[Callable[[int], None]] = []
    _closing = threading.Event()

    def _on_event(event: int) -> bool:
        for handler in _handlers[-1:]:
            if event not in (_CTRL_C, _CTRL_BREAK):
                _closing.set()
            handler(signal.SIGINT if event == _CTRL_C else signal.SIGBREAK)
            if _closing.is_set():
                time.sleep(_TO_CLOSE)  # Windows ends the process as soon as this returns
            return True
        return False

    _callback = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(_on_event)

    def _listen(wanted: bool) -> None:
        if not _closing.is_set():  # or this would wait for `_on_event` to return
            _kernel32.SetConsoleCtrlHandler(_callback, wanted)

    @contextmanager
    def console_events(handler: Callable[[int], None]) -> Iterator[None]:
        """Call `handler` with SIGINT for Ctrl-C, and with SIGBREAK for Ctrl-Break or a closed console.

        It is called on a thread of its own. Python's signal handlers would wait until the main thread came
        back from an instrument, and after a closed console the process is ended before they run.
        """
        _handlers.append(handler)
        _listen(True)
        try:
            yield
        finally:
            _handlers.pop()
            _listen(False)

    def killer_of(process: int) -> Callable[[], None]:
        """A function that ends this process, and never a later one that was given the same id."""
        handle = _winapi.OpenProcess(_PROCESS_TERMINATE, False, process)
        return lambda: _winapi.TerminateProcess(handle, 1)

    def console_processes() -> tuple[int, ...]:
        """The ids of the processes that share this one's console, the shell among them."""
        ids = (ctypes.c_uint * _MOST_PROCESSES)()
        count = _kernel32.GetConsoleProcessList(ids, _MOST_PROCESSES)
        return tuple(filter(None, ids[:count]))

    def write_to_console(processes: Sequence[int], text: str) -> bool:
        """Leave this process's console, and write on that of one of these. False if all have ended."""
        _kernel32.FreeConsole()
        if any(map(_kernel32.AttachConsole, processes)):
            with suppress(OSError), Path("CONOUT$").open("w", encoding="utf-8", errors="replace") as console:
                print(text, file=console, flush=True)
                return True
        return False

    def show_warning(text: str) -> None:
        """In a window of its own, until a person closes it."""
        ctypes.WinDLL("user32").MessageBoxW(None, text, "diodebench", _WARNING_ON_TOP)
