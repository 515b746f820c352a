"""`diodebench calibrate` and `diodebench recorrect`."""

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from diodebench.extraction.errors import InputError
from diodebench.tui.commands.options.measuring import AsJson, BenchName, RunFolder, bench_name
from diodebench.tui.output.exit_codes import Exit
from diodebench.tui.output.messages import say, stdout, warn

if TYPE_CHECKING:
    from diodebench.acquisition.corrections.calibration import Calibration


class Step(StrEnum):
    SHORT = "short"
    OPEN = "open"


def calibrate(
    bench: BenchName = None,
    step: Annotated[
        Step | None, typer.Option(metavar="short|open", help="Do only this step, without asking.")
    ] = None,
    max_current: Annotated[
        str, typer.Option(metavar="AMPS", help="The most current to send through the short.")
    ] = "100mA",
) -> None:
    """Measure the bench's own errors, so that sweeps are corrected.

    There are two steps: the short, with the clips joined, and the open, with nothing in them.
    """
    from diodebench.acquisition.calibrating import STEP_INSTRUCTIONS, judge_calibration
    from diodebench.acquisition.corrections.calibration import calibration_path
    from diodebench.acquisition.session import Stopped
    from diodebench.extraction.units import parse_quantity
    from diodebench.tui.benches import open_bench
    from diodebench.tui.output.run_console import RunConsole, stoppable

    amps, console = parse_quantity(max_current, "A"), RunConsole()
    with open_bench(bench_name(bench)) as opened:
        for note in opened.bench.notes:
            warn(note)
        session = opened.session(None if opened.simulator else console, [console])
        try:
            for name, instruction in STEP_INSTRUCTIONS.items():
                if step not in (None, name):
                    continue
                if step is None and not opened.simulator:
                    try:
                        console.do("fit-short" if name == "short" else "leave-open", instruction)
                    except Stopped:
                        raise InputError(
                            "There is no terminal to ask you on. Join the clips and give --step short, or "
                            "part them and give --step open."
                        ) from None
                with stoppable(session.control, console):
                    console.busy(f"Measuring the {name}")
                    calibration = opened.calibrate(name, session, amps)
                if name == "short" and step is None and not opened.simulator:
                    say("The short is saved. If the next step fails, repeat only that with --step open.")
        except Stopped as error:
            say(f"{error} This step was not saved.")
            signal = session.control.signal
            raise typer.Exit(128 + signal if signal else Exit.SAFETY_STOP) from None
    _show(calibration)
    say(f"Saved in {calibration_path(opened.bench)}, and used from now on.")
    looks_right, verdict = judge_calibration(calibration, opened.bench)
    (say if looks_right else warn)(verdict)


def recorrect(
    folder: RunFolder,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder.  [default: DIR-recorrected]")
    ] = None,
    calibration: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A calibration file.  [default: that of the run's bench]"),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Correct an old run with a newer calibration."""
    from diodebench import acquisition
    from diodebench.tui.output.run_console import RunConsole, run_and_report

    run = acquisition.open_run(folder)
    newer = acquisition.load_calibration(calibration or run.bench)
    copy = out or folder.resolve().with_name(f"{run.name}-recorrected")
    work = partial(acquisition.recorrect, folder, newer, copy)
    raise typer.Exit(run_and_report(work, acquisition.Control(), RunConsole(), as_json))


def _show(calibration: "Calibration") -> None:
    lines = calibration.describe()
    for label, text in lines.items():
        stdout.print(f"{label:<{max(map(len, lines))}}  {text}")
