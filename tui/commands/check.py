"""`diodebench check`."""

import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.table import Table
from rich.text import Text

from diodebench.tui.commands.options.measuring import BenchName, bench_name
from diodebench.tui.output.exit_codes import Exit
from diodebench.tui.output.messages import say, show, warn

if TYPE_CHECKING:
    from diodebench.acquisition.checking.results import BenchCheck

_STYLES = {"passed": "green", "failed": "bold red", "not tried": "yellow"}


def check(
    bench: BenchName = None,
    resistor: Annotated[
        str | None,
        typer.Option(
            metavar="OHMS", help="The resistor in the clips, such as 4.7k.  [default: one is suggested]"
        ),
    ] = None,
    tolerance: Annotated[str, typer.Option(metavar="PERCENT", help="The resistor's tolerance.")] = "5%",
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to save what was found.")] = Path(
        "bench-check.json"
    ),
    as_json: Annotated[bool, typer.Option("--json", help="Print what was found as JSON.")] = False,
) -> None:
    """Test a new bench on a resistor, before you trust it."""
    from diodebench.acquisition.checking.resistor import Resistor, suggest_resistor
    from diodebench.acquisition.session import Stopped
    from diodebench.extraction.units import parse_quantity
    from diodebench.tui.benches import open_bench
    from diodebench.tui.checking import CHECK_FILE, WHY_SEND, parse_tolerance, run_check
    from diodebench.tui.output.files import check_file
    from diodebench.tui.output.run_console import RunConsole, stoppable

    check_file("--out", out, (), CHECK_FILE)
    bench = bench_name(bench)
    console = RunConsole()
    with open_bench(bench) as opened:
        for note in opened.bench.notes:
            warn(note)
        ohms = suggest_resistor(opened.bench) if resistor is None else parse_quantity(resistor, "ohm")
        stated = Resistor(ohms, parse_tolerance(tolerance))
        keep_part = bench.count(":") > 1  # sim:NAME:PART shows what comes of a wrong part
        if opened.simulator or not sys.stdin.isatty():
            say(f"Checking against a resistor of {stated}.")
        else:
            if resistor is None:
                say("If you have only another value, press Ctrl-C and give it with --resistor.")
            try:
                console.do("next-part", f"Clip in a resistor of {stated}, where the diode would go.")
            except Stopped:
                raise typer.Exit(Exit.SAFETY_STOP) from None
        session = opened.session(None if opened.simulator else console, [console])
        with stoppable(session.control, console):
            console.busy("Checking")
            found = run_check(
                opened, stated, lambda item: console.busy(item.title), session, keep_part=keep_part
            )
            console.close()
            try:
                found.save(out)
            finally:
                with suppress(OSError):  # the terminal may have closed
                    _show(found, as_json)
    say(f"Saved in {out}. " + ("It is marked as simulated." if opened.simulator else WHY_SEND))
    raise typer.Exit(128 + session.control.signal if session.control.signal else _exit_code(found))


def _show(found: "BenchCheck", as_json: bool) -> None:
    from diodebench.extraction.text import plain_text

    if as_json:
        sys.stdout.write(json.dumps(found.as_dict(), indent=1) + "\n")
    else:
        table = Table.grid(padding=(0, 2))
        table.add_column(no_wrap=True)
        table.add_column(overflow="fold")
        for item in found.items:
            text = Text.assemble((f"{item.title}. ", "bold"), plain_text(item.detail))
            word = "FAILED" if item.state == "failed" else item.state
            table.add_row(Text(word, _STYLES[item.state]), text)
        show([table])
    say(plain_text(found.summary))


def _exit_code(found: "BenchCheck") -> Exit:
    if any(item.subject != "resistor" for item in found.failures):
        return Exit.INSTRUMENT_FAULT
    if found.stopped:
        return Exit.SAFETY_STOP
    return Exit.DONE if found.passed else Exit.OUT_OF_LIMITS
