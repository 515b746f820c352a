"""Results go to standard output; messages, warnings and errors go to standard error."""

import errno
import os
from collections.abc import Iterable

from rich.console import Console, Group, RenderableType
from rich.text import Text

from diodebench.extraction.advice import Place, reworded


class _ErrorConsole(Console):
    def _write_buffer(self) -> None:
        try:
            super()._write_buffer()
        except OSError as error:
            if error.errno != errno.EINVAL:  # how Windows reports a broken pipe
                raise
            self.on_broken_pipe()

    def on_broken_pipe(self) -> None:
        """Go silent and carry on, where Rich would exit and so end a run."""
        self.quiet = True
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


stdout = Console(highlight=False, markup=False, emoji=False)
stderr = _ErrorConsole(stderr=True, highlight=False, markup=False, emoji=False)
_place: Place = str  # until a command or the UI starts, each flag stands for itself


def set_place(place: Place) -> None:
    """Say what the settings are called in the command, or the UI, that this process is running."""
    global _place
    _place = place


def here(text: str) -> str:
    """A message with only such advice as can be followed from here."""
    return reworded(text, _place)


def show(views: Iterable[RenderableType]) -> None:
    """Print the views on standard output, with a blank line between them."""
    for number, view in enumerate(views):
        for line in stdout.render_lines(Group("", view) if number else view, pad=False):
            text = Text.assemble(*((segment.text, segment.style or "") for segment in line))
            text.rstrip()  # Rich pads its tables, which shows in a file or a pasted message
            stdout.print(text, soft_wrap=True)


def say(text: str | Text) -> None:
    """Tell the user something, on standard error. A log gets it on one line."""
    words = str(text).split()
    # A path that is too long for the line must stay whole, to be copied.
    wraps = stderr.is_terminal and all(len(word) <= stderr.width for word in words)
    stderr.print(text, soft_wrap=not wraps)


def warn(text: str) -> None:
    say(Text.assemble(("Warning: ", "bold yellow"), here(text)))


def say_error(text: str) -> None:
    say(Text.assemble(("Error: ", "bold red"), here(text)))
