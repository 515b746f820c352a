"""However the UI ends, the bench is switched off first. Textual does not handle signals itself."""

import gc
import os
import sys
import threading
from collections.abc import Callable, Container
from contextlib import ExitStack, suppress

from textual.app import App
from textual.driver import Driver
from textual.events import Key
from textual.message import Message

from diodebench.acquisition.session import on_signals
from diodebench.tui.output.exit_codes import Exit
from diodebench.tui.output.messages import say_error
from diodebench.tui.ui.state.bench_controller import BenchController

_POLL = 0.05  # s between checks for a signal; the handler itself has already stopped the run
_SWITCH_INTERVAL = 0.0005  # s; after each read or write, the run may wait this long for the drawing
_TO_LEAVE = 1.5  # s that Textual gets to restore the terminal


def with_key_hook(driver: type[Driver], keys: Container[str], hook: Callable[[], None]) -> type[Driver]:
    """A driver that calls `hook` on its input thread, where a key need not wait for a busy screen."""

    def process_message(self: Driver, message: Message) -> None:
        if isinstance(message, Key) and message.key in keys:
            hook()
        driver.process_message(self, message)

    return type(driver.__name__, (driver,), {"process_message": process_message})


def run_safely(app: App[None], controller: BenchController) -> int:
    """Run the app until it quits, crashes or is signalled, and return the exit code."""
    received: list[int] = []
    over = threading.Event()

    def handle(number: int) -> None:
        received.append(number)
        controller.stop(number)

    def watch() -> None:
        # On its own thread: once the terminal is gone, Textual's thread hangs on its next write.
        while not received:
            if over.wait(_POLL):
                return
        controller.close()
        app.call_later(app.exit)
        if not over.wait(_TO_LEAVE):
            os._exit(128 + received[0])

    signals = ExitStack()
    signals.enter_context(on_signals(handle))
    threading.Thread(target=watch, daemon=True).start()
    sys.setswitchinterval(_SWITCH_INTERVAL)
    gc.freeze()  # a collection through all of SciPy's objects would make the UI stutter
    try:
        app.run()
    finally:
        controller.close()
        over.set()
        signals.close()
        if controller.alarm:
            with suppress(OSError):
                say_error(controller.alarm)
    if received:
        return 128 + received[0]
    return Exit.INSTRUMENT_FAULT if controller.alarm else app.return_code or 0
