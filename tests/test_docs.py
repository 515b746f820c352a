"""The manual's examples print what it shows, its links lead somewhere, and it names all that is public."""

import importlib
import re
import shlex
import shutil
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


def examples(page):
    """Each command, with the lines of its output that the page shows."""
    return [
        (command, [line for line in shown if line != "..."])
        for block in blocks(page, "console")
        for command, *shown in (each.splitlines() for each in re.split(r"(?m)^\$ ", block)[1:])
    ]


def wording(text):
    """Without its layout, or its numbers, whose last digits may differ between computers."""
    return " ".join(re.sub(r"\d[\d.]*", "0", text).split())


def anchors(path):
    titles = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python_examples_run(page, capsys, no_report):
    names = {"__name__": "example"}
    for block in blocks(page, "python"):
        exec(block, names)
    assert "nan" not in capsys.readouterr().out.split()


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)])
def test_commands_print_what_is_shown(page, tmp_path, no_report):
    (tmp_path / "docs").mkdir()
    shutil.copy(ROOT / "docs" / "cell.csv", tmp_path / "docs")
    for block in blocks(page, "(?:toml|csv)"):
        if named := re.match(r"# (\S+\.\w+)\n", block):
            (tmp_path / named[1]).write_text(block, encoding="utf-8")
    for command, shown in examples(page):
        result = diodebench(*shlex.split(command, comments=True)[1:])
        assert result.code == int(command.partition("# exits with")[2] or 0), (command, result.err)
        printed = result.err + result.out
        assert [line for line in shown if wording(line) not in wording(printed)] == [], printed


def test_the_first_bench_file_is_valid():
    assert parse_bench(blocks("bench.md", "toml")[0]).kind == "series"


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text_of(page)):
        target = PAGES[page].parent / (name or page)
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_map_of_the_code_names_files_that_exist():
    folders = ("acquisition", "extraction", "instruments", "simulators", "tui", "tests", "docs")
    paths = [path.as_posix() for top in folders for path in (ROOT / top, *(ROOT / top).rglob("*"))]
    named = re.findall(r"`([\w/]+(?:/|\.py))`", text_of("architecture.md"))
    assert [name for name in named if not any(path.endswith(f"/{name}".rstrip("/")) for path in paths)] == []


@pytest.mark.parametrize(
    "package", ["acquisition", "extraction", "extraction.methods", "instruments", "simulators"]
)
def test_every_public_name_exists_and_is_documented(package):
    module = importlib.import_module(f"diodebench.{package}")
    assert all(getattr(module, name) is not None for name in module.__all__)
    assert [name for name in module.__all__ if not re.search(rf"`{name}\b", text_of("api.md"))] == []


def test_every_setting_of_a_plan_is_documented():
    """A step's sweep options are in the command's help, to which the manual sends the reader."""
    manual = text_of("sweeps.md") + text_of("unattended.md") + diodebench("sweep", "--help").out
    manual = manual.replace("-", "_")
    names = {*Plan.model_fields, *Step.model_fields, *PRESETS}
    assert [name for name in names if name.replace("-", "_") not in manual] == []
