"""Refuse an option that is given twice, where the parser would keep only the last value."""

from copy import copy
from typing import Any

from typer.core import TyperCommand, TyperGroup, TyperOption

from diodebench.extraction.errors import InputError
from diodebench.extraction.text import plain_text


class Command(TyperCommand):
    """A command that drops none of its options."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _refuse_repeats(self, ctx, args)
        return super().parse_args(ctx, args)


class Group(TyperGroup):
    """The same for the options that come before a command."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _refuse_repeats(self, ctx, args)
        return super().parse_args(ctx, args)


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
