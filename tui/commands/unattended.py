"""`diodebench run`, `resume`, `replay` and `off`."""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from diodebench.extraction.errors import InputError
from diodebench.extraction.text import plain_text
from diodebench.tui.commands.options import measuring
from diodebench.tui.output.messages import say, stdout, warn

if TYPE_CHECKING:
    from diodebench.acquisition.bench import Bench
    from diodebench.acquisition.plan import Plan


def run(
    path: Annotated[
        Path, typer.Argument(metavar="PLAN.toml", help="A file that lists the sweeps.", show_default=False)
    ],
    bench: Annotated[
        str | None, typer.Option(metavar="FILE", help=f"{measuring.BENCH_HELP}  [default: the plan's]")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A new folder.  [default: the plan's, or one in ./runs]"),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the plan and estimate its time, touching nothing.")
    ] = False,
    high_voltage: measuring.HighVoltage = False,
    guardian_timeout: measuring.GuardianTimeout = "20s",
    as_json: measuring.AsJson = False,
) -> None:
    """Do the sweeps that a plan lists, unattended."""
    from diodebench.acquisition import load_plan, run_plan
    from diodebench.acquisition.storage.run import new_run_folder
    from diodebench.tui.benches import open_bench
    from diodebench.tui.output.run_console import RunConsole, run_and_report

    plan = load_plan(path).allowing_high_voltage(high_voltage)
    if not (name := bench or plan.bench):
        raise InputError(f'{path} names no bench. Put bench = "bench.toml" at its top, or give --bench.')
    with open_bench(name) as opened:
        if dry_run:
            return _show_forecast(opened.bench, plan)
        console, folder = RunConsole(), out or plan.out or new_run_folder("runs", path.stem)
        person = console if sys.stdin.isatty() and not opened.simulator else None
        session = opened.session(person, [console], measuring.guardian_seconds(guardian_timeout))
        work = partial(run_plan, opened.bench, plan, folder, session)
        raise typer.Exit(run_and_report(work, session.control, console, as_json))


def resume(
    folder: measuring.RunFolder,
    bench: Annotated[
        str | None, typer.Option(metavar="FILE", help="A bench file, if the addresses have changed.")
    ] = None,
    other_instruments: Annotated[
        bool, typer.Option("--other-instruments", help="Go on although the instruments or the wiring differ.")
    ] = False,
    high_voltage: measuring.HighVoltage = False,
    guardian_timeout: measuring.GuardianTimeout = "20s",
    as_json: measuring.AsJson = False,
) -> None:
    """Go on with a run that was interrupted."""
    from contextlib import nullcontext

    from diodebench import acquisition
    from diodebench.tui.benches import OpenBench, open_bench
    from diodebench.tui.output.run_console import RunConsole, run_and_report

    before, console = acquisition.open_run(folder), RunConsole()
    name = bench or (before.origin if before.origin.startswith("sim:") else None)
    with open_bench(name) if name else nullcontext(OpenBench(before.bench)) as opened:
        person = console if sys.stdin.isatty() and not opened.simulator else None
        session = opened.session(person, [console], measuring.guardian_seconds(guardian_timeout))

        def work() -> acquisition.Outcome:
            return acquisition.resume(
                folder, opened.bench, session, other_instruments=other_instruments, high_voltage=high_voltage
            )

        raise typer.Exit(run_and_report(work, session.control, console, as_json))


def replay(
    folder: measuring.RunFolder,
    speed: Annotated[
        float | None,
        typer.Option(
            min=1e-3, metavar="X", help="1 is real time, 10 ten times as fast.  [default: no waiting]"
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the replayed run in this new folder.")
    ] = None,
    as_json: measuring.AsJson = False,
) -> None:
    """Play a saved run again, with no instruments."""
    from diodebench import acquisition
    from diodebench.tui.output.run_console import RunConsole, run_and_report

    console = RunConsole()
    session = acquisition.Session(subscribers=[console])
    work = partial(acquisition.replay, folder, session, speed, out)
    raise typer.Exit(run_and_report(work, session.control, console, as_json, saved=False))


def off(bench: measuring.BenchName = None) -> None:
    """Switch a bench off, stopping any run on it."""
    from diodebench.acquisition import switch_off
    from diodebench.tui.benches import open_bench

    with open_bench(measuring.bench_name(bench, real=True)) as opened:
        offs = switch_off(opened.bench, opened.session())
    say(plain_text(" ".join(map(str, offs))))


def _show_forecast(bench: "Bench", plan: "Plan") -> None:
    from diodebench.acquisition import check_plan
    from diodebench.extraction.units import format_duration

    forecast = check_plan(bench, plan)
    for number, (step, (points, seconds)) in enumerate(zip(plan.step, forecast.steps, strict=True), 1):
        stdout.print(f"{number}. {plain_text(step.name)}: {step.describe()}")
        stdout.print(f"   {points:,} points, {format_duration(seconds)}", style="dim")
    time = format_duration(forecast.seconds)
    curves = f"{forecast.curves:,} curve{'s' * (forecast.curves != 1)}"
    stdout.print(f"The bench can do this: {curves}, about {forecast.points:,} points and {time}.")
    if plan.setpoints:
        say("The time to reach each temperature is a guess.")
    for text in (*bench.notes, *plan.notes, *forecast.warnings):
        warn(text)
    if forecast.needs_person:
        warn(f"It needs a person at a terminal, since {forecast.needs_person}.")
