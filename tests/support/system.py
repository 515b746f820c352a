"""What a user or the system can do to a process or a file, done in the way of the system that we are on.

Each function takes a process that was started with `APART`.
"""

import ctypes
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

WINDOWS = sys.platform == "win32"
# With a console, or a session, of its own: what is done to it does not reach the tests.
APART = {"creationflags": subprocess.CREATE_NO_WINDOW} if WINDOWS else {"start_new_session": True}
# Seconds in which an output must go off. Wine is slow and uneven, so there it only has to beat the
# 30 s for which the tests' runs would otherwise wait.
PROMPTLY = 15 if WINDOWS else 2
BRIEF = 0.5 if WINDOWS else 0.15  # s; a time-out that a simulator in real time still meets

if WINDOWS:
    import _winapi

    # Windows has no SIGTERM from outside; Ctrl-Break is its other request to stop.
    _EVENTS = {"interrupt": 0, "terminate": 1, "hang up": 2}
    EXIT_CODES = {"interrupt": 130, "terminate": 149, "hang up": 149, "kill": 1}
    _LIST_CONSOLE = """
import ctypes, os, sys
ids, kernel32 = (ctypes.c_uint * 64)(), ctypes.windll.kernel32
assert kernel32.AttachConsole(int(sys.argv[1]))
print(*(each for each in ids[: kernel32.GetConsoleProcessList(ids, 64)] if each != os.getpid()))
"""

    def _on_its_console(process):
        """A handle to each process there, but for a virtual environment's launcher, which only waits."""
        command = [sys._base_executable, "-I", "-S", "-c", _LIST_CONSOLE, str(process.pid)]
        listed = subprocess.check_output(
            command, stdin=subprocess.DEVNULL, creationflags=subprocess.DETACHED_PROCESS
        )
        launcher = process.pid if sys.executable != sys._base_executable else None
        ids = set(map(int, listed.split())) - {launcher}
        assert ids
        return [ctypes.c_void_p(_winapi.OpenProcess(_winapi.PROCESS_ALL_ACCESS, 0, each)) for each in ids]

    def ask_to_stop(process, how, times=1):
        # As Windows itself delivers these. No call sends a close, and Wine's for Ctrl-Break does nothing.
        routine, event = ctypes.windll.kernelbase.CtrlRoutine, ctypes.c_void_p(_EVENTS[how])
        for handle in _on_its_console(process) * times:
            ctypes.windll.kernel32.CreateRemoteThread(handle, None, None, routine, event, 0, None)

    def freeze(process):
        process.frozen = _on_its_console(process)
        for handle in process.frozen:
            assert ctypes.windll.ntdll.NtSuspendProcess(handle) == 0

    def thaw(process):
        for handle in process.frozen:
            ctypes.windll.ntdll.NtResumeProcess(handle)

    @contextmanager
    def held(path):
        """Open as a spreadsheet has it: others may read it, but not write, replace or delete it."""
        share_read = 1
        handle = _winapi.CreateFile(
            str(path), _winapi.GENERIC_READ, share_read, 0, _winapi.OPEN_EXISTING, 0, 0
        )
        try:
            yield
        finally:
            _winapi.CloseHandle(handle)

else:
    _SIGNALS = {"interrupt": signal.SIGINT, "terminate": signal.SIGTERM, "hang up": signal.SIGHUP}
    EXIT_CODES = {how: 128 + number for how, number in _SIGNALS.items()} | {"kill": -signal.SIGKILL}

    def ask_to_stop(process, how, times=1):
        for _ in range(times):
            os.killpg(process.pid, _SIGNALS[how])  # as a terminal does, to the whole group
            time.sleep(0.01)  # or two would arrive as one

    def freeze(process):
        os.kill(process.pid, signal.SIGSTOP)

    def thaw(process):
        os.kill(process.pid, signal.SIGCONT)

    def held(path):
        """Open in another program, which here keeps nobody from anything."""
        return path.open("rb")
