"""The manual's examples run, its links lead somewhere, and it names all that is public."""

import importlib
import re
import shlex
import textwrap
from pathlib import Path

import pytest

from diodebench.acquisition import PRESETS, Plan, Step, parse_bench
from support.cli import diodebench

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}


def blocks(page, language):
    found = re.findall(rf"^ *```{language}\n(.*?)^ *```", text_of(page), re.MULTILINE | re.DOTALL)
    return [textwrap.dedent(block) for block in found]


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def commands(page):
    return [
        line[2:]
        for block in blocks(page, "console")
        for line in block.splitlines()
        if line.startswith("$ diodebench")
    ]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python_examples_run(page, capsys):
    names = {"__name__": "example"}
    for block in blocks(page, "python"):
        exec(block, names)
    assert "nan" not in capsys.readouterr().out.split()


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)])
def test_commands_run(page, tmp_path, no_report):
    for block in blocks(page, "toml"):
        if named := re.match(r"# (\S+\.toml)\n", block):
            (tmp_path / named[1]).write_text(block, encoding="utf-8")
    for line in commands(page):
        result = diodebench(*shlex.split(line, comments=True)[1:])
        assert result.code == 0, (line, result.err)


def test_the_first_bench_file_is_valid():
    assert parse_bench(blocks("getting-started.md", "toml")[0]).kind == "series"


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(((?!https?:)[^)#\s]+)[^)]*\)", text_of(page))
    assert [each for each in targets if not (PAGES[page].parent / each).exists()] == []


@pytest.mark.parametrize(
    "package", ["acquisition", "extraction", "extraction.methods", "instruments", "simulators"]
)
def test_every_public_name_exists_and_is_documented(package):
    module = importlib.import_module(f"diodebench.{package}")
    assert all(getattr(module, name) is not None for name in module.__all__)
    assert [name for name in module.__all__ if not re.search(rf"`{name}\b", text_of("api.md"))] == []


def test_every_setting_of_a_plan_is_documented():
    manual = (text_of("sweeps.md") + text_of("unattended.md")).replace("-", "_")
    names = {*Plan.model_fields, *Step.model_fields, *PRESETS}
    assert [name for name in names if name.replace("-", "_") not in manual] == []
