"""A run as seen from a plain terminal: a progress bar, prompts, and the result."""

import codecs
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict

from rich.progress import BarColumn, Progress, TextColumn
from rich.table import Column
from rich.text import Text

from diodebench.acquisition import events
from diodebench.acquisition.execute import Outcome
from diodebench.acquisition.session import Control, Stopped, stop_on_signals
from diodebench.acquisition.setpoints.part_checks import headline_of
from diodebench.acquisition.setpoints.ramp import ASK_FOR_LESS
from diodebench.acquisition.storage.analysis import CARD, REPORT
from diodebench.extraction.errors import InputError
from diodebench.extraction.text import plain_text
from diodebench.extraction.units import format_duration, format_quantity, format_temperature, parse_reading
from diodebench.instruments.roles import Finished, GoBack, Task
from diodebench.tui.output.exit_codes import Exit
from diodebench.tui.output.messages import say, say_error, stderr, warn
from diodebench.tui.output.next_steps import details_command, how_to_go_on, resume_command
from diodebench.tui.output.prompts import Prompts

_EXITS: dict[events.Status, Exit] = {
    "limit": Exit.SAFETY_STOP,
    "stopped": Exit.SAFETY_STOP,
    "instrument fault": Exit.INSTRUMENT_FAULT,
    "disk fault": Exit.BAD_INPUT,
}
_INSTEAD = {"b": GoBack, "back": GoBack, "d": Finished, "done": Finished}
_HOW_TO_ANSWER = "Type each reading and press Enter. b goes back one reading, and d finishes early."


class RunConsole:
    """Shows a run's events and asks its questions. One class does both, as a prompt must hide the bar."""

    def __init__(self) -> None:
        self._bar = Progress(
            TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, max_width=24)),
            BarColumn(bar_width=None),
            TextColumn("{task.fields[reading]}", markup=False),
            console=stderr,
            transient=True,
            disable=not stderr.is_terminal,
            redirect_stdout=False,
            refresh_per_second=8,
        )
        self._task = self._bar.add_task("Connecting", total=None, reading="")
        self._curves = 1
        self._waiting = False
        self._prompts = Prompts()
        self._explained = False
        self._on_a_prompt = False  # the cursor stands after a question

    def __call__(self, event: events.Event) -> None:
        self._prompts.follow(event)
        # The run must go on even if the terminal has closed.
        with suppress(OSError):
            if isinstance(event, events.Notice | events.RunEnded):
                self._leave_the_prompt()
            self._show(event)

    def do(self, task: Task, text: str) -> None:
        if not self._prompts.holds(task, text):
            self.ask(f"{text} Then press Enter.")

    def number(self, text: str, unit: str) -> float:
        prompt, in_a_curve = f"{self._prompts.for_reading(text)} [{unit}]", self._prompts.in_a_curve
        if in_a_curve and not self._explained:
            self._explained = True
            say(_HOW_TO_ANSWER)
        while True:
            if not (answer := self.ask(prompt)):
                continue
            if in_a_curve and answer.lower() in _INSTEAD:
                raise _INSTEAD[answer.lower()]
            try:
                return parse_reading(answer, unit)
            except InputError as error:
                if not sys.stdin.isatty():
                    raise Stopped(str(error)) from None  # the next line belongs to the next point
                say_error(str(error))

    def agrees(self, text: str) -> bool:
        while (answer := self.ask(f"{text} [Y/n]").lower()) not in ("", "y", "yes", "n", "no"):
            say("Type y or n.")
        return not answer.startswith("n")

    def busy(self, doing: str) -> None:
        """Show that something of unknown length is under way."""
        self._update(description=doing, reading="")

    def close(self) -> None:
        with suppress(OSError):
            self._bar.stop()

    def ask(self, prompt: str) -> str:
        """The line that is typed in answer."""
        self._bar.stop()
        if at_a_terminal := sys.stdin.isatty():
            _discard_typing()
        stderr.print(prompt, style="bold", end=" " if at_a_terminal else "\n", soft_wrap=not at_a_terminal)
        self._on_a_prompt = at_a_terminal
        try:
            if not (line := _read_line()):
                raise Stopped("The input ended before the question was answered.")
        except (Stopped, KeyboardInterrupt):
            with suppress(OSError):
                self._leave_the_prompt()
            raise
        self._on_a_prompt = False
        return line.strip()

    def _leave_the_prompt(self) -> None:
        """End the line of a question that was not answered, so that what follows has its own."""
        if self._on_a_prompt:
            self._on_a_prompt = False
            stderr.print()

    def _show(self, event: events.Event) -> None:
        match event:
            case events.RunStarted(curves=curves):
                self._curves = curves
            case events.CurveStarted(index, name, expected, earlier):
                self._waiting = False
                if self._curves > 1 or not stderr.is_terminal:
                    which = f" ({index + 1} of {self._curves})" if self._curves > 1 else ""
                    say(f"Measuring {plain_text(name)}{which}")
                self._update(description=plain_text(name), total=expected, completed=len(earlier), reading="")
            case events.PointTaken() if stderr.is_terminal:
                self._update(total=event.expected, completed=event.count, reading=_reading(event))
            case events.Waiting(reason):
                self._waiting = True
                say(plain_text(reason))
                self._update(description="Waiting", completed=0, reading="")
            case events.TemperatureLogged(kelvin=kelvin) if self._waiting and kelvin:
                self._update(reading=format_temperature(kelvin))
            case events.Notice(text, warning):
                (warn if warning else say)(plain_text(text))
            case events.RunEnded():
                self.close()

    def _update(self, **fields: object) -> None:
        self._bar.update(self._task, **fields)  # type: ignore[arg-type]
        self._bar.start()


def _discard_typing() -> None:
    """Drop keys typed ahead, so that a stray Enter cannot confirm that the next part is in the clips."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        with suppress(termios.error):
            termios.tcflush(sys.stdin, termios.TCIFLUSH)


def _read_line() -> str:
    """Read unbuffered: an unanswered prompt would hold the buffer's lock, and block the program's exit."""
    stream = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
    line = bytes(stream.readline()).removeprefix(codecs.BOM_UTF8)  # as in answers piped from a Windows file
    return line.decode(sys.stdin.encoding, errors="replace")


def _reading(event: events.PointTaken) -> str:
    point = event.point
    values = f"{format_quantity(point.voltage, 'V'):>9} {format_quantity(point.current, 'A'):>9}"
    left = format_duration(event.time_left or 0)
    return f"{event.count}/{event.expected} {values if point.good else point.sample.flags[0]}  {left} left"


@contextmanager
def stoppable(control: Control, console: RunConsole) -> Iterator[None]:
    """Signals stop the work in an orderly way, and the bar is cleared after it."""
    with stop_on_signals(control):
        try:
            yield
        finally:
            console.close()


def run_and_report(
    work: Callable[[], Outcome],
    control: Control,
    console: RunConsole,
    as_json: bool,
    *,
    saved: bool = True,
    details: bool = False,
    then: Callable[[Outcome], None] = lambda _: None,
) -> int:
    """Do a run, print how it ended and what it found, and return the exit code.

    With `saved`, also name the run's folder and say how to resume it. `then` adds to the results.
    """
    with stoppable(control, console):
        outcome = work()
        try:
            _show_results(outcome, as_json, details)
            then(outcome)
        except OSError:
            if not control.signal:  # after a signal, such as SIGHUP, the terminal may be gone
                raise
        finally:
            with suppress(OSError):
                _say_how_it_ended(outcome, saved)
    return 128 + control.signal if control.signal else _exit_code(outcome)


def _exit_code(outcome: Outcome) -> Exit:
    if outcome.from_readings:
        return Exit.DONE
    if not outcome.ending.safe:
        return Exit.INSTRUMENT_FAULT
    return _EXITS.get(outcome.ending.status, Exit.DONE if outcome.fits else Exit.NO_FIT)


def _show_results(outcome: Outcome, as_json: bool, details: bool) -> None:
    if as_json:
        from diodebench.extraction.presentation.export import results_as_dict
        from diodebench.tui.output.tables import show_json

        results, ending = results_as_dict(outcome.fits, unfitted=outcome.unfitted), outcome.ending
        if not ending.safe:  # otherwise it is the same as the run's fit.json
            results["ending"] = {key: value for key, value in asdict(ending).items() if key != "signal"}
        show_json(results)
    elif outcome.fits:
        from diodebench.tui.output.tables import show_fits

        show_fits(outcome.fits, unfitted=outcome.unfitted, details=details)
    sys.stdout.flush()


def _say_how_it_ended(outcome: Outcome, saved: bool) -> None:
    ending = outcome.ending
    summary = plain_text((outcome.summary + f" Saved in {outcome.folder}" * saved).strip())
    if headline := headline_of(ending.message):
        say(Text.assemble((headline, "bold yellow"), plain_text(ending.message.removeprefix(headline))))
        say(summary)
        if saved:
            say(plain_text(how_to_go_on(headline, outcome)))
        return
    say(summary)
    if ending.status == "stopped" and ending.safe:
        say(plain_text(ending.message))
    elif ending.status != "done":
        say_error(plain_text(ending.message))
    if saved and outcome.fits:
        if all((outcome.folder / name).exists() for name in (REPORT, CARD)):
            say(f"In that folder, {REPORT} has the plots and {CARD} the SPICE model.")
        say(plain_text(f"For more detail: {details_command(outcome)}"))
    if saved and ending.status != "done" and ASK_FOR_LESS not in ending.message:
        say(plain_text(f"To go on: {resume_command(outcome)}"))
