"""`diodebench sweep` and `diodebench demo`."""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from diodebench.extraction.errors import InputError
from diodebench.tui.commands.options import fitting
from diodebench.tui.commands.options.measuring import (
    AsJson,
    BenchName,
    GuardianTimeout,
    HighVoltage,
    bench_name,
    guardian_seconds,
    takes,
)
from diodebench.tui.inputs.flags import errors_about, keys_as_flags
from diodebench.tui.output.messages import say, warn

if TYPE_CHECKING:
    from diodebench.acquisition.bench import Bench
    from diodebench.acquisition.execute import Outcome
    from diodebench.acquisition.sweep import Sweep


def sweep(
    bench: BenchName = None,
    out: Annotated[Path | None, takes("DIR", "A new folder for the run.  [default: one in ./runs]")] = None,
    volts: Annotated[
        str | None, takes("LIST", "Set the supply to these voltages: 0.6,0.7,1 or START:STOP:STEP.")
    ] = None,
    current: Annotated[
        str | None, takes("MIN:MAX", "Sweep over this range of current, such as 1uA:20mA.")
    ] = None,
    preset: Annotated[
        str | None,
        takes(
            "NAME",
            "A ready-made sweep: small-signal, rectifier, schottky, led or zener. unknown finds out what the "
            "part is, gently.",
        ),
    ] = None,
    expect: Annotated[
        str | None,
        takes(
            "KIND",
            "Stop early if the part is not of this kind: silicon, schottky, led or zener. any skips the "
            "check.  [default: the preset's kind]",
        ),
    ] = None,
    max_current: Annotated[
        str | None,
        takes(
            "AMPS",
            "Never put more than this through the part.  [default: 100mA, or 1.25 times --current's MAX]",
        ),
    ] = None,
    max_power: Annotated[str | None, takes("WATTS", "Never put more than this into the part.")] = None,
    max_voltage: Annotated[
        str | None, takes("VOLTS", "Never put more than this across the part.  [default: 5V with --current]")
    ] = None,
    high_voltage: HighVoltage = False,
    dwell: Annotated[
        str | None, takes("TIME", "Wait this long at each point.  [default: until the reading is steady]")
    ] = None,
    points_per_decade: Annotated[
        float | None, takes("N", "With --current: points for each tenfold rise.  [default: 10]")
    ] = None,
    reverse: Annotated[
        str | None, takes("VOLTS", "With --current: also measure in reverse, up to this voltage.")
    ] = None,
    repeats: Annotated[int | None, takes("N", "Average N readings for each point.")] = None,
    up_and_down: Annotated[
        bool, typer.Option("--up-and-down", help="Sweep back down too, and say how far the two ways differ.")
    ] = False,
    rest: Annotated[
        str | None, takes("TIME", "Let the part cool this long, switched off, before each point.")
    ] = None,
    parts: Annotated[int | None, takes("N", "Measure N parts, one after another, and compare them.")] = None,
    name: Annotated[str | None, takes("TEXT", "The part's name, also used for its SPICE model.")] = None,
    model: Annotated[str | None, takes("NAME", fitting.MODEL_HELP)] = None,
    thermal_resistance: Annotated[
        str | None,
        takes(
            "K/W",
            "Correct for self-heating: how much the part warms per watt, such as 300K/W. Write measure to "
            "have it measured.",
        ),
    ] = None,
    cells: Annotated[int | None, takes("N", "Solar cells in series.")] = None,
    area: Annotated[
        str | None, takes("AREA", "The area of the junction or solar cell, such as 1mm2.")
    ] = None,
    temperature: Annotated[
        str | None, takes("T", "The room's temperature, such as 21C, if the bench has no thermometer.")
    ] = None,
    kind: fitting.Kind = None,
    at: fitting.At = None,
    details: fitting.Details = False,
    guardian_timeout: GuardianTimeout = "20s",
    as_json: AsJson = False,
) -> None:
    """Measure a part with your instruments, and fit a model."""
    given = {key: value for key, value in locals().items() if value is not None and value is not False}
    wanted, timeout = _sweep_from(given), guardian_seconds(guardian_timeout)
    raise typer.Exit(_measure(bench_name(bench), wanted, out, as_json, timeout, temperature, details))


def demo(
    headless: Annotated[bool, typer.Option("--headless", help="Print the result, with no UI.")] = False,
    out: Annotated[Path | None, takes("DIR", "A new folder for a headless run.")] = None,
    as_json: AsJson = False,
) -> None:
    """Try it out on a simulated 1N4148. Needs no instruments."""
    from diodebench.acquisition.home import home_folder
    from diodebench.acquisition.storage.run import new_run_folder
    from diodebench.tui.benches import DEMO_BENCH, DEMO_SWEEP

    if not (headless or as_json or out) and sys.stdin.isatty() and sys.stdout.isatty():
        from diodebench.tui.app import launch

        raise typer.Exit(launch(DEMO_BENCH, demo=True))
    say("A simulated Korad KA3005P and Keysight 34461A, calibrated with a short and an open.")
    folder = out or new_run_folder(home_folder() / "demo-runs", DEMO_SWEEP.name)
    raise typer.Exit(_measure(DEMO_BENCH, DEMO_SWEEP, folder, as_json))


def _sweep_from(given: dict[str, Any]) -> "Sweep":
    from diodebench.acquisition.sweep import Sweep

    values = {key: value for key, value in given.items() if key in (*Sweep.model_fields, "preset")}
    if ("volts" in values) == ("current" in values) and ("volts" in values or "preset" not in values):
        raise InputError(
            "Say what to sweep, with one of --current 1uA:20mA and --volts 0.6,0.7,1. If you do not know the "
            "part, give --preset unknown."
        )
    if "at" in values:
        from diodebench.tui.inputs.figures import parse_currents, parse_each  # which loads SciPy

        values["at"] = parse_each("--at", values["at"], parse_currents)
    with keys_as_flags(Sweep.model_fields):
        return Sweep(**values)


def _measure(
    name: str,
    wanted: "Sweep",
    out: Path | None,
    as_json: bool,
    timeout: float = 20,
    temperature: str | None = None,
    details: bool = False,
) -> int:
    from diodebench.acquisition.dry_run import check_plan
    from diodebench.acquisition.running import run_sweep
    from diodebench.acquisition.storage.run import new_run_folder
    from diodebench.extraction.units import format_quantity
    from diodebench.tui.benches import open_bench
    from diodebench.tui.output.run_console import RunConsole, run_and_report

    console, folder = RunConsole(), out or new_run_folder("runs", wanted.name)
    with open_bench(name) as opened:
        if wanted.volts and not wanted.max_current:
            say(f"Limiting to {format_quantity(wanted.current_limit, 'A')}; --max-current changes that.")
        bench = _in_a_room_at(temperature, opened.bench)
        # A pipe may answer what is sure to be asked. It is asked nothing else, as it may never answer.
        attended = not opened.simulator and (sys.stdin.isatty() or check_plan(bench, wanted).needs_person)
        session = opened.session(console if attended else None, [console], timeout)
        work = partial(run_sweep, bench, wanted, folder, session)
        return run_and_report(
            work, session.control, console, as_json, details=details, then=partial(_offer, wanted)
        )


def _in_a_room_at(temperature: str | None, bench: "Bench") -> "Bench":
    from diodebench.extraction.units import parse_temperature

    if temperature is None:
        return bench
    with errors_about("--temperature"):
        parse_temperature(temperature)
    if bench.thermometer or bench.temperature_controller:
        warn("This bench reads the temperature itself. --temperature is used only if that fails.")
    return bench.model_copy(update={"ambient": bench.ambient.but(temperature=temperature)})


def _offer(wanted: "Sweep", outcome: "Outcome") -> None:
    from diodebench.tui.output.next_steps import offer_after

    if outcome.ending.status == "done" and (offer := offer_after(wanted, outcome.fits)):
        caveat = "" if offer.instead else offer.caveat
        say(f"{caveat} To go further: {offer.command(outcome)}".strip())
        if offer.instead:
            say(f"{offer.caveat.rstrip('.')}: {offer.instead.command(outcome)}")
