"""`diodebench check`."""

import pytest

from diodebench.acquisition import save_bench
from support.benches import simulated
from support.check_files import replay_check
from support.cli import diodebench


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_simulated_bench_passes_with_no_prompt(tmp_path):
    result = diodebench("check", "--bench", "sim:smu", "--resistor", "4k7", "--tolerance", "1", "--json")
    assert result.code == 0
    assert result.json["passed"]
    found = {item["what"]: item for item in result.json["items"]}
    assert "against 4.7 kΩ ± 1 %" in found["value"]["detail"]
    assert found["switches off"]["state"] == "passed"
    assert replay_check(tmp_path / "bench-check.json")
    assert "SIMULATED" in (tmp_path / "bench-check.json").read_text(encoding="utf-8")


def test_a_diode_left_in_the_clips():
    result = diodebench("check", "--bench", "sim:smu:1n4148")
    assert result.code == 5
    assert "This is a diode" in result.out
    assert "The check FAILED: 1 failed" in result.err


def test_a_dead_instrument(tmp_path):
    with simulated("smu", timeout=0.2) as opened:
        opened.simulator.inject("source", "mute")
        save_bench(opened.bench, "b.toml")
        result = diodebench("check", "--bench", "b.toml")
    assert result.code == 3
    assert "never switched on" in result.err
    assert "127.0.0.1" not in (tmp_path / "bench-check.json").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--resistor", "1", "will not do"),
        ("--tolerance", "50", "0 to 20 %"),
        ("--out", "notes.json", "--out"),
    ],
)
def test_bad_input(tmp_path, option, value, words):
    (tmp_path / "notes.json").write_text('{"mine": 1}')
    result = diodebench("check", "--bench", "sim:smu", option, value)
    assert result.code == 2
    assert words in result.err
    assert (tmp_path / "notes.json").read_text() == '{"mine": 1}'
