"""A second process that switches the bench off if the measuring process is killed or hangs.

The run writes to its standard input: first a `GuardianConfig`, then a line for each heartbeat, holding
the seconds within which the next is due. If that pipe ends without a goodbye, the run has died.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from filelock import FileLock

from diodebench.acquisition import windows
from diodebench.acquisition.safety.handed_drivers import HandedDrivers, pack_drivers
from diodebench.acquisition.safety.locks import lock_path, port_of
from diodebench.acquisition.safety.switch_off import Outputs, build_driver, switch_off_outputs
from diodebench.acquisition.states import Off, in_sentences
from diodebench.instruments.clock import RealClock
from diodebench.instruments.errors import InstrumentError

_FOREVER = 1e6  # s
_READY = b"ready\n"
_GOODBYE = b"bye\n"
_HURRY = b"hurry\n"
_HURRIED = 0.7  # s that a run has to answer a stop by itself


@dataclass(frozen=True)
class GuardianConfig:
    outputs: Outputs
    parent: int
    log: Path | None
    drivers: HandedDrivers | None = None
    console: tuple[int, ...] = ()  # on Windows, the processes that share the run's


class Guardian:
    """The run's end of the pipe."""

    def __init__(self, outputs: Outputs, timeout: float, log: Path | None) -> None:
        self._timeout = timeout
        self._next_beat = 0.0
        console: tuple[int, ...] = ()
        if sys.platform == "win32":
            console = windows.console_processes()
        config = GuardianConfig(outputs, os.getpid(), log, pack_drivers(outputs.settings.values()), console)
        self._process = _start()
        self._send(pickle.dumps(config))

    def wait_until_ready(self) -> None:
        assert self._process.stdout
        if (answer := self._process.stdout.readline()) != _READY:
            cause = answer.decode(errors="replace").strip() or "Reinstall diodebench."
            raise InstrumentError(f"The guardian process did not start, so nothing was switched on. {cause}")

    def heartbeat(self) -> None:
        """Only the measuring thread sends this, so that its hanging shows."""
        if (now := time.monotonic()) >= self._next_beat:
            self._next_beat = now + min(self._timeout / 10, 0.5)
            self._send(f"{self._timeout}\n".encode())

    def suspend_heartbeat(self) -> None:
        """Expect no heartbeat until the next one comes."""
        self._next_beat = 0.0
        self._send(f"{_FOREVER}\n".encode())

    def hurry(self) -> None:
        """The run is to stop. If it is stuck in an exchange, the guardian does not wait for it."""
        self._next_beat = 0.0
        self._send(_HURRY)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def dismiss(self) -> None:
        self._send(_GOODBYE)
        with self._process:  # closes the pipes, and waits
            pass

    def _send(self, message: bytes) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # gone or dismissed; `alive` tells the run
            while message:  # unbuffered, so a long one may go in parts
                message = message[self._process.stdin.write(message) :]


def _start() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import main; main()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        # Apart from the terminal, whose Ctrl-C and hang-up it must outlive.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        | getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def main() -> None:
    # A service manager signals every process of a run. This one leaves when the run does.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    sys.stdout, to_the_run = sys.stderr, sys.stdout  # a driver from elsewhere may print
    try:
        config: GuardianConfig = pickle.load(sys.stdin.buffer)
    except EOFError:  # the run died before it had touched anything
        return
    answer = _prepare(config)
    with ExitStack() as held:
        kill_run = _killer_of(config.parent)
        for path in {lock_path(port_of(each), ".guardian") for each in config.outputs.settings.values()}:
            held.enter_context(FileLock(path))
        with suppress(OSError):
            os.write(to_the_run.fileno(), answer)
        if answer == _READY and (trouble := _watch(config.outputs)):
            offs = _make_safe(config.outputs, kill_run)
            _report(config, trouble, offs, held.close)
    os._exit(0)  # the listener may still be waiting on the pipe


def _prepare(config: GuardianConfig) -> bytes:
    """Load what switching off needs now, and not when every moment counts. Returns the word for the run."""
    try:
        import pyvisa

        if config.drivers:
            config.drivers.install()
        for what, settings in config.outputs.settings.items():
            build_driver(what, settings, RealClock())
            pyvisa.ResourceManager(settings.backend)
    except Exception as error:
        return f"It cannot drive this bench: {error!r}\n".encode(errors="replace")
    return _READY


def _watch(outputs: Outputs) -> str | None:
    """Wait until the run ends. Says what is wrong, unless it ended well."""
    lines: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin.buffer:
            lines.put(line)
        lines.put(b"")

    threading.Thread(target=listen, daemon=True).start()
    timeout, hurried = _FOREVER, False
    while True:
        try:
            line = lines.get(timeout=_HURRIED if hurried else timeout)
        except queue.Empty:
            if not hurried:
                return f"gave no sign of life for {timeout:g} s"
            switch_off_outputs(outputs, tries=1)  # the run will confirm it, or raise the alarm
            hurried = False
            continue
        if line in (b"", _GOODBYE):
            return None if line else "died"
        if line == _HURRY:
            hurried = timeout < _FOREVER
        else:
            timeout, hurried = float(line), False


def _killer_of(run: int) -> Callable[[], None]:
    """A function that ends the run, and no other process that has since been given its id."""
    if sys.platform == "win32":  # where our parent may be a virtual environment's launcher
        with suppress(OSError):  # it has died already
            return windows.killer_of(run)
        return lambda: None
    return lambda: os.kill(run, signal.SIGKILL) if os.getppid() == run else None


def _make_safe(outputs: Outputs, kill_run: Callable[[], None]) -> list[Off]:
    offs = switch_off_outputs(outputs, tries=2)
    if any(each.alarming for each in offs):
        # A frozen run may be holding the instrument's only connection. Its points are on disk.
        with suppress(OSError):
            kill_run()
        time.sleep(0.2)
        offs = switch_off_outputs(outputs)
    return offs


def _report(config: GuardianConfig, trouble: str, offs: list[Off], release_locks: Callable[[], None]) -> None:
    done = "The guardian switched the bench off. " if all(each.confirmed for each in offs) else ""
    text = f"The measuring process {trouble}. {done}{in_sentences(offs)}"
    if config.log and config.log.exists():
        with suppress(OSError), config.log.open("a", encoding="utf-8") as log:
            log.write(f"{datetime.now():%Y-%m-%d %H:%M:%S}  {text}\n")
    if sys.platform == "win32" and (sys.stderr is None or sys.stderr.isatty()):
        # This process's own console is hidden.
        shown = windows.write_to_console(config.console, f"diodebench: {text}")
        if not shown and any(each.alarming for each in offs):
            release_locks()  # or the next run would wait for this window to be closed
            windows.show_warning(text)
    else:
        with suppress(OSError):
            print(f"diodebench: {text}", file=sys.stderr, flush=True)
