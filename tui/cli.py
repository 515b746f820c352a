"""The `diodebench` command."""

import sys
from typing import Annotated

import typer

from diodebench.tui.commands.calibrate import calibrate, recorrect
from diodebench.tui.commands.check import check
from diodebench.tui.commands.compare import compare
from diodebench.tui.commands.convert import convert
from diodebench.tui.commands.datasheet import datasheet
from diodebench.tui.commands.fit import fit
from diodebench.tui.commands.handheld import handheld
from diodebench.tui.commands.instruments import instruments
from diodebench.tui.commands.match import match
from diodebench.tui.commands.options.parser import Command, Group
from diodebench.tui.commands.simulate import simulate
from diodebench.tui.commands.sweep import demo, sweep
from diodebench.tui.commands.unattended import off, replay, resume, run
from diodebench.tui.output.encoding import spell_out_missing_symbols
from diodebench.tui.output.exit_codes import explain
from diodebench.tui.output.messages import say_error, warn

app = typer.Typer(
    cls=Group,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

for command in (
    *(demo, sweep, handheld),
    *(fit, datasheet, match, compare, convert),
    *(instruments, check, calibrate, recorrect, simulate),
    *(run, resume, replay, off),
):
    app.command(cls=Command)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"diodebench {version('diodebench')}")
        raise typer.Exit


@app.callback(invoke_without_command=True)
def start(
    context: typer.Context,
    bench: Annotated[
        str | None, typer.Option(metavar="FILE", help="The bench for the UI: a bench file, or sim:basic.")
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Measure a diode and get its SPICE model. With no command, opens the terminal UI."""
    if context.invoked_subcommand is None:
        from diodebench.tui.app import launch

        raise typer.Exit(launch(bench))
    if bench is not None:
        warn(f"--bench before {context.invoked_subcommand} is not used. Put it after the command.")


def main() -> None:
    """Run a command. An error that the user can act on becomes one plain message."""
    spell_out_missing_symbols()
    try:
        app(prog_name="diodebench")
    except Exception as error:
        if (explained := explain(error)) is None:
            raise
        say_error(explained[0])
        sys.exit(explained[1])
