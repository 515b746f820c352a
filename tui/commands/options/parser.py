"""What every command adds to Typer's: it drops no repeated option, and its help and advice are its own."""

import re
from copy import copy
from typing import Any

from typer.core import TyperCommand, TyperGroup, TyperOption

from diodebench.extraction.advice import by_command
from diodebench.extraction.errors import InputError
from diodebench.extraction.text import plain_text
from diodebench.tui.commands.options import help as pages
from diodebench.tui.commands.options import methods, reading
from diodebench.tui.output.messages import set_place

_SHORT_HELP = 20  # options; so few are found without headings


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        own = {flag for each in self.params for flag in each.opts}
        set_place(lambda flag: flag if flag in own else by_command(flag))
        _refuse_repeats(self, ctx, args)
        return super().parse_args(ctx, args)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [re.sub(r"[{}]|(?<=\.\.\.[]}])\.\.\.", "", each) for each in super().collect_usage_pieces(ctx)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        pages.write_examples(formatter, self.name or "")
        headings = pages.OPTIONS | reading.HEADINGS | methods.HEADINGS
        rows = pages.rows_of(self.get_params(ctx), ctx)
        pages.write_sections(formatter, rows, headings if len(rows) > _SHORT_HELP else {})


class Group(TyperGroup):
    """`diodebench` itself, with the options that come before a command."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _refuse_repeats(self, ctx, args)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        pages.write_examples(formatter, "diodebench")
        rows = {name: (name, (each.help or "").partition("\n")[0]) for name, each in self.commands.items()}
        pages.write_sections(formatter, rows, pages.COMMANDS)
        pages.write_sections(formatter, pages.rows_of(self.get_params(ctx), ctx), {})


def _refuse_repeats(command: Command | Group, context: Any, args: list[str]) -> None:
    """Parse the line once as if every option could be repeated. The same value twice loses nothing."""
    parser = command.make_parser(context)
    single = [each for each in command.params if isinstance(each, TyperOption) and not each.multiple]
    for option in map(copy, single):
        option.multiple = True
        option.add_to_parser(parser, context)
    typed = parser.parse_args(list(args))[0]
    for option in single:
        values = list(dict.fromkeys(typed.get(option.name or "", ())))
        if len(values) < 2:
            continue
        if option.is_flag:
            raise InputError(f"{option.opts[0]} and {option.secondary_opts[0]} are opposites. Give one.")
        given = plain_text(" and ".join(map(str, values)))
        raise InputError(
            f"{option.opts[0]} was given more than once ({given}), but takes one value for the whole "
            "command. Give it once, or run the command once for each."
        )
