"""How a command ends: its exit code, and the one place where errors become messages."""

import os
from enum import IntEnum

from rich.console import Console
from rich.text import Text


class _Messages(Console):
    def on_broken_pipe(self) -> None:
        """A reader that has gone is no reason to lose a night's run."""
        self.quiet = True
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


results = Console(highlight=False, markup=False, emoji=False)
messages = _Messages(stderr=True, highlight=False, markup=False, emoji=False)


class Exit(IntEnum):
    """Exit codes. A signal gives 128 plus its number."""

    DONE = 0
    NO_FIT = 1
    BAD_INPUT = 2
    INSTRUMENT_FAULT = 3
    SAFETY_STOP = 4


def say(text: str | Text) -> None:
    """Tell the user something, on standard error. A log gets it on one line."""
    words = str(text).split()
    # A path that is too long for the line must stay whole, to be copied.
    wraps = messages.is_terminal and all(len(word) <= messages.width for word in words)
    messages.print(text, soft_wrap=not wraps)


def warn(text: str) -> None:
    say(Text.assemble(("Warning: ", "bold yellow"), text))


def complain(text: str) -> None:
    say(Text.assemble(("Error: ", "bold red"), text))


def explain(error: BaseException) -> tuple[str, Exit] | None:
    """The message and exit code for an error that the user can act on; None for a bug of ours."""
    from diodebench.extraction.errors import FitError, InputError
    from diodebench.instruments.errors import InstrumentError, ReplayDiverged, SettingsError

    match error:
        case FitError():
            return str(error), Exit.NO_FIT
        case InputError() | SettingsError() | ReplayDiverged():
            return str(error), Exit.BAD_INPUT
        case InstrumentError():
            return str(error), Exit.INSTRUMENT_FAULT
        case OSError():
            path = f"{error.filename}: " if error.filename else ""
            return f"{path}{error.strerror or error}. Check the path and its permissions.", Exit.BAD_INPUT
    return None
