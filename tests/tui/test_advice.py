"""Advice names only what exists where it is shown, for every message in the source."""

import ast
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import typer

from diodebench.extraction.advice import SETTINGS, nowhere, reworded
from diodebench.tui.cli import app
from diodebench.tui.output.messages import here
from support.cli import diodebench, undrawn

ROOT = Path(__file__).parents[2]
FLAG = r"(?<![\w-])--[a-z][a-z-]*[a-z](?![\w-])"
COMMANDS = typer.main.get_command(app).commands
FLAGS = {name: {flag for each in command.params for flag in each.opts} for name, command in COMMANDS.items()}


@pytest.fixture(scope="module")
def messages():
    """Every string with a flag in it, from the packages that cannot know where they are shown."""
    found = []
    for path in (
        p for package in ("extraction", "acquisition", "instruments") for p in (ROOT / package).rglob("*.py")
    ):
        source = path.read_text(encoding="utf-8")
        if path.name != "advice.py" and re.search(FLAG, source):
            nodes = list(ast.walk(ast.parse(source)))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            texts = (n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
            found += [text for text in texts if isinstance(text, str) and re.search(FLAG, text)]
    assert len(found) > 40
    return found


def lacking(text, own):
    named = re.findall(rf"(?:diodebench (\w+) )?({FLAG})", text)
    return [flag for command, flag in named if flag not in (FLAGS[command] if command else own)]


def test_each_setting_belongs_to_its_command():
    assert not [flag for flag, command in SETTINGS.items() if flag not in FLAGS[command]]


@pytest.mark.parametrize("command", COMMANDS)
def test_no_command_gives_advice_that_it_cannot_take(command, messages):
    assert diodebench(command, "--help").code == 0
    assert not [text for text in messages if lacking(here(text), FLAGS[command])]


def test_a_report_names_no_flag_without_its_command(messages):
    assert not [text for text in messages if lacking(reworded(text, nowhere), ())]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Give the real one (--temperature).", "Give the real one."),
        ("Say so (--kind zener). Or (--voltage-column, --current-column).", "Say so. Or."),
        ("Give n with --fix n=1.1.", "Give n with diodebench fit --fix n=1.1."),
        ("Run diodebench fit --cells 2.", "Run diodebench fit --cells 2."),
        ("a--cells runs/--area (--mine) --area-2", "a--cells runs/--area (--mine) --area-2"),
    ],
)
def test_where_there_are_no_settings(text, expected):
    assert reworded(text, nowhere) == expected


@undrawn
def test_one_warning_in_a_command_that_has_the_option_one_that_has_not_and_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{v},{1e-9 * np.expm1(v / 0.2):.5g}\n" for v in np.arange(10, 30) / 10)
    Path("chain.csv").write_text(f"V,I\n{rows}", encoding="utf-8")

    def shown(*arguments):
        return " ".join(diodebench(*arguments).out.split())

    assert "say so (--kind zener)." in shown("fit", "chain.csv", "--report", "r.html", "--spice", "d.lib")
    assert "say so (diodebench fit --kind zener)." in shown(
        "compare", "chain.csv", "--methods", "least-squares"
    )
    assert not re.search(FLAG, Path("d.lib").read_text(encoding="utf-8"))
    assert "say so.</span>" in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_lists_everything_in_whole_sentences_and_its_examples_parse(command):
    page = diodebench(*command.split(), "--help").out
    listed = set(re.findall(r"(?m)^  (?:-h, )?([\w-]+)", page))
    assert listed >= ({flag for flag in FLAGS[command] if flag[0] == "-"} if command else set(COMMANDS))
    assert not re.search(r"x>=|<\w+(\[\w+\])?>|[{}]|[a-z]\.\.\.$", page, re.MULTILINE)
    for option in COMMANDS[command].params if command else ():
        assert option.metavar or option.is_flag, f"{option.name} does not say what it takes"
    for line in re.findall(r"(?m)^  diodebench (.*)", page):
        name, *arguments = shlex.split(line, comments=True)
        assert not lacking(" ".join(arguments), FLAGS[name] | {"--help"})
