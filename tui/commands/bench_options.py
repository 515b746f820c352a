"""Options that the measuring commands share."""

from typing import Annotated

import typer

BENCH_HELP = "A bench file, or sim:NAME[:PART], such as sim:basic or sim:smu:zener."
SAVED = "Saved in {folder}"

BenchName = Annotated[str, typer.Option("--bench", metavar="B", help=BENCH_HELP)]
AsJson = Annotated[bool, typer.Option("--json", help="Print the fits as JSON.")]
GuardianTimeout = Annotated[
    str, typer.Option(metavar="TIME", help="Switch the bench off if this program hangs for so long.")
]


def guardian_seconds(text: str) -> float:
    from diodebench.extraction.errors import InputError
    from diodebench.extraction.units import parse_quantity

    if (seconds := parse_quantity(text, "s")) < 1:
        raise InputError(f"--guardian-timeout is {text}. Give at least 1s.")
    return seconds
