"""`diodebench simulate`: serve a simulated bench to other programs."""

from __future__ import annotations

import contextlib
import signal
import sys
import threading
import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

from diodebench.extraction.errors import InputError
from diodebench.tui.output.messages import say, say_error

if TYPE_CHECKING:
    from diodebench.simulators import SimulatedBench
    from diodebench.simulators.bench import Link

_HELP_WHILE_SERVING = """Type one of these, then Enter:
  PART              clip in another part: {parts}
  swap, next        turn the part round; take another from its lot
  ROLE:FAULT        make an instrument misbehave, as with --fault
  mend, status      end all faults; show the circuit's true state
  quit              stop, as Ctrl-C does"""


def _model(role: str) -> Any:
    return typer.Option(metavar="MODEL", help=f"Another model as the {role}, or 'none'.")


def simulate(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="The bench: basic, kelvin, shunt, smu or thermal.")
    ] = "basic",
    part: Annotated[
        str | None,
        typer.Option(
            "--part",
            metavar="PART",
            help="Such as 1n4007, 1n5819, led, zener, solar, short, open or reversed.  [default: 1n4148]",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Picks the instruments' errors and the noise.")] = 0,
    ideal: Annotated[bool, typer.Option("--ideal", help="No errors, noise, self-heating or drift.")] = False,
    instant: Annotated[bool, typer.Option("--instant", help="Instruments take no time.")] = False,
    pty: Annotated[bool, typer.Option("--pty", help="Serve serial instruments on ptys, not TCP.")] = False,
    ambient: Annotated[str, typer.Option(metavar="T", help="The room's temperature.")] = "22C",
    source: Annotated[str | None, _model("source")] = None,
    ammeter: Annotated[str | None, _model("ammeter")] = None,
    voltmeter: Annotated[str | None, _model("voltmeter")] = None,
    thermometer: Annotated[str | None, _model("thermometer")] = None,
    temperature_controller: Annotated[str | None, _model("temperature controller")] = None,
    sensor: Annotated[
        str,
        typer.Option(
            metavar="KIND",
            help="The sensor of a meter used as thermometer: pt100, pt1000, thermistor or thermocouple.",
        ),
    ] = "pt100",
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE:FAULT[:WHEN]",
            help="Such as ammeter:late, ammeter:link:1%, source:mute:after=50, ammeter:cut:times=3 "
            "or ammeter:overload:always. May be repeated.",
        ),
    ] = None,
    prologix: Annotated[
        bool, typer.Option("--prologix", help="Serve GPIB instruments behind a Prologix adapter.")
    ] = False,
) -> None:
    """Run a simulated bench for other programs to talk to."""
    from diodebench.extraction.units import parse_temperature
    from diodebench.simulators import PARTS, SimulatedBench, SimulationError

    asked = {
        "source": source,
        "ammeter": ammeter,
        "voltmeter": voltmeter,
        "thermometer": thermometer,
        "temperature_controller": temperature_controller,
    }
    models: dict[str, Any] = {
        role: None if model == "none" else model for role, model in asked.items() if model
    }
    name, _, named_part = name.removeprefix("sim:").partition(":")
    direct: Link = "pty" if pty else "tcp"
    behind_an_adapter: Link = "prologix-pty" if pty else "prologix"
    try:
        with SimulatedBench(
            name,
            part or named_part or "1n4148",
            seed,
            ideal=ideal,
            timing=not instant,
            ambient=parse_temperature(ambient),
            link=behind_an_adapter if prologix else direct,
            sensor=sensor,
            **models,
        ) as sim:
            for each in fault or ():
                _inject(sim, each)
            _serve(sim, f"Serving sim:{name}. " + _HELP_WHILE_SERVING.format(parts=", ".join(PARTS)))
    except SimulationError as error:
        raise InputError(str(error)) from None


def _serve(sim: SimulatedBench, greeting: str) -> None:
    """Print the bench file, and serve until a signal or `quit`."""
    exit_codes: list[int] = []  # a list, since a signal handler may take no lock
    with contextlib.ExitStack() as restore:
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):  # nohup
                previous = signal.signal(number, lambda caught, _: exit_codes.append(128 + caught))
                restore.callback(signal.signal, number, previous)
        if sys.platform != "win32":  # or reading the terminal would halt a background job
            restore.callback(signal.signal, signal.SIGTTIN, signal.signal(signal.SIGTTIN, signal.SIG_IGN))
        print(sim.bench_toml, flush=True)
        say(greeting)
        threading.Thread(target=_listen, args=(sim, exit_codes), daemon=True).start()
        while not exit_codes:
            time.sleep(0.05)
    raise typer.Exit(exit_codes[0])


def _listen(sim: SimulatedBench, exit_codes: list[int]) -> None:
    """Execute typed commands. When the input ends, the bench is still served."""
    from diodebench.simulators import SimulationError

    with contextlib.suppress(OSError, ValueError):
        # Unbuffered, since a thread that waits in a buffered read can upset the interpreter's exit.
        for line in getattr(sys.stdin.buffer, "raw", sys.stdin.buffer) if sys.stdin else ():
            if (command := line.decode("utf-8", "replace").strip().lower()) in ("quit", "exit", "q"):
                exit_codes.append(0)
                return
            try:
                say(_execute(sim, command))
            except SimulationError as error:
                say_error(str(error))


def _execute(sim: SimulatedBench, command: str) -> str:
    from diodebench.extraction.units import format_quantity, format_temperature
    from diodebench.simulators import PARTS

    match command:
        case "swap":
            sim.swap_leads()
            return "The part is turned round."
        case "next":
            sim.next_part()
            return "The next part of the lot is in."
        case "mend":
            sim.mend()
            return "All faults are mended."
        case "status" | "":
            truth = sim.circuit
            return (
                f"Output {'on' if truth.output_on else 'off'}: {format_quantity(truth.voltage, 'V')}, "
                f"{format_quantity(truth.current, 'A')} (peak {format_quantity(truth.peak_current, 'A')}), "
                f"junction at {format_temperature(truth.junction_temperature)}."
            )
        case "help" | "?":
            return _HELP_WHILE_SERVING.format(parts=", ".join(PARTS))
        case _ if ":" in command:
            _inject(sim, command)
            return "The fault is armed."
    sim.connect(command)
    return f"Connected: {PARTS[command]}."


def _inject(sim: SimulatedBench, text: str) -> None:
    from diodebench.simulators import FOR_GOOD, SimulationError

    when: dict[str, Any] = {}
    try:
        role, fault, *conditions = text.split(":")
        for condition in conditions:
            key, _, count = condition.partition("=")
            if condition.endswith("%"):
                when["rate"] = float(condition[:-1]) / 100
            elif condition == "always":
                when["times"] = FOR_GOOD
            else:
                when[{"after": "after", "times": "times"}[key]] = int(count)
    except (KeyError, ValueError):
        raise SimulationError(
            f"Cannot read the fault {text!r}. Write ROLE:FAULT, then any of :after=N, :times=N, :always, :1%."
        ) from None
    sim.inject(role, fault, **when)
