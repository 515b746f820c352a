"""Run a command as a user would, without paying for a new interpreter."""

import contextlib
import io
import json
import sys
from dataclasses import dataclass
from functools import cache
from unittest import mock

import typer

from diodebench.tui.cli import main

COMMAND = [sys.executable, "-m", "diodebench.tui"]
_built_once = cache(typer.main.get_command)  # building the parser takes longer than most commands
# For a test of a report's words: drawing its figures is most of the time that it takes.
undrawn = mock.patch("diodebench.extraction.report.plot.Plot.render", mock.Mock(return_value=b""))


@dataclass(frozen=True)
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def diodebench(*arguments, stdin=b""):
    out, err = io.StringIO(), io.StringIO()
    typed = io.TextIOWrapper(io.BytesIO(stdin if isinstance(stdin, bytes) else stdin.encode()), "utf-8")
    code = 0
    with (
        mock.patch.multiple(sys, argv=["diodebench", *map(str, arguments)], stdin=typed),
        mock.patch.object(typer.main, "get_command", _built_once),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as exit:
            code = int(exit.code or 0)
    return Result(code, out.getvalue(), err.getvalue())
