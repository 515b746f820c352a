"""Options that the measuring commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from diodebench.extraction.errors import InputError

BENCH_HELP = "The file that names your instruments, or a simulated bench such as sim:basic or sim:smu:zener."

BenchName = Annotated[
    str | None,
    typer.Option(
        "--bench", metavar="FILE", help=f"{BENCH_HELP}  [default: ./bench.toml, or the last one used]"
    ),
]
HighVoltage = Annotated[
    bool,
    typer.Option("--high-voltage", help="Allow more than 42 V. Make sure that no one can touch the part."),
]
RunFolder = Annotated[
    Path, typer.Argument(metavar="DIR", help="The folder in which the run was saved.", show_default=False)
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the fits as JSON.")]
GuardianTimeout = Annotated[
    str, typer.Option(metavar="TIME", help="Switch the bench off if this program hangs for this long.")
]

_MIN_GUARDIAN_TIMEOUT = 1  # s; with less, a busy computer would be taken for a hung one


def takes(metavar: str, help: str) -> Any:
    """An option whose help says its default in words, if at all."""
    return typer.Option(metavar=metavar, help=help, show_default=False)


def bench_name(given: str | None, *, real: bool = False) -> str:
    """The bench that was named; or else the usual one, which is then said."""
    from diodebench.extraction.text import plain_text
    from diodebench.tui.benches import usual_bench
    from diodebench.tui.output.messages import say

    if given is not None:
        return given
    name, why = usual_bench(real=real)
    say(f"Using {plain_text(name)}, {why}.")
    return name


def guardian_seconds(text: str) -> float:
    from diodebench.extraction.units import parse_quantity

    if (seconds := parse_quantity(text, "s")) < _MIN_GUARDIAN_TIMEOUT:
        raise InputError(f"--guardian-timeout is {text}. Give at least {_MIN_GUARDIAN_TIMEOUT}s.")
    return seconds
