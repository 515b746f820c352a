import json
import os
import select
import signal
import subprocess
from pathlib import Path

import pytest

from diodebench.acquisition import PRESETS, Session, open_run, resume
from diodebench.acquisition.session import Stopped
from diodebench.tui.output.run_console import RunConsole
from support.by_hand import BLOG_MILLIAMPS, BLOG_VOLTS, PARTS, Person, current
from support.cli import COMMAND, diodebench

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.fixture
def at_the_bench(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def seat(*arguments, **keywords):
        person = Person(*arguments, **keywords)
        monkeypatch.setattr(RunConsole, "ask", lambda _, prompt: person.answer(prompt))
        (tmp_path / "hand.toml").write_text(
            '[source]\nmodel = "manual"\n[ammeter]\nmodel = "manual"\n'
            f'[wiring]\nlead_resistance = {person.ohms}\n[ambient]\ntemperature = "25 C"'
        )
        return person

    return seat


@pytest.mark.parametrize(
    ("part", "ohms", "kind"),
    [("silicon", 17.3, "silicon"), ("schottky", 100, "schottky"), ("red", 100, "led"), ("white", 470, "led")],
)
def test_from_the_first_start_to_a_card_takes_at_most_15_prompts(at_the_bench, part, ohms, kind):
    person = at_the_bench(part, ohms)
    result = diodebench("handheld", "--out", "run", "--capacitance", "4pF")
    assert result.code == 0, result.err
    assert len(person.prompts) <= 15, person.prompts
    assert "CJO=4e-12" in result.out
    assert person.most <= 0.01
    assert person.prompts[-1].startswith("Switch the supply's output off")
    fit = json.loads(Path("run", "fit.json").read_text(encoding="utf-8"))["fits"][0]
    vf = next(each for each in fit["figures"] if each["name"] == "Vf" and each["at_A"] == 1e-3)
    assert fit["kind"] == kind
    assert current(part, vf["value"], 0) == pytest.approx(1e-3, rel=0.06)


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_is_short_on_a_manual_bench_and_keeps_its_limit(at_the_bench, preset):
    part = {"led": "red"}.get(preset, preset if preset in PARTS else "silicon")
    person = at_the_bench(part, 100 if part == "red" else 17.3)
    result = diodebench("sweep", "--bench", "hand.toml", "--preset", preset, "--model", "shockley")
    assert result.code == 0, result.err
    assert len(person.prompts) <= 13, person.prompts
    assert 0.5 * PRESETS[preset].current[1] < person.most <= PRESETS[preset].current_limit
    assert preset != "zener" or result.err.index("Reverse bias is left out") < result.err.index("Measuring")


def test_with_enough_resistance_a_zener_diode_is_taken_to_breakdown(at_the_bench):
    person = at_the_bench("zener", 470)
    result = diodebench("handheld", "--preset", "zener", "--json")
    assert result.code == 0, result.err
    fit = result.json["fits"][0]
    vz = next(each for each in fit["figures"] if each["name"] == "Vz" and each["at_A"] == 5e-3)
    assert (fit["kind"], vz["value"]) == ("zener", pytest.approx(5.105, abs=0.02))
    assert len(person.prompts) <= 26


def test_a_reading_is_taken_back_and_the_sweep_finished_early(at_the_bench):
    person = at_the_bench(slips={3: "0.01", 4: "b", 12: "d"})
    result = diodebench("handheld", "--out", "run", "--json")
    assert result.code == 0, result.err
    points = result.json["fits"][0]["points"]
    assert person.settings[2] == person.settings[0]
    assert len(points) == 7
    assert "7 points, after" in result.err
    assert 1e-5 not in [each["current_A"] for each in points]
    assert len(open_run("run").curves()[0]) == 7
    replayed = diodebench("replay", "run", "--json")
    assert (replayed.json["fits"][0]["points"], "Warning" in replayed.err) == (points, False)


@pytest.mark.parametrize(
    ("slips", "words"),
    [
        ({1: "-0.05", 2: "y"}, "leave the minus sign out"),
        ({1: "0.0", 2: "0.00335", 3: "y"}, "type an A after"),
    ],
)
def test_a_minus_sign_or_amps_for_milliamps_is_questioned_at_once(at_the_bench, slips, words):
    person = at_the_bench(slips=slips)
    assert diodebench("sweep", "--bench", "hand.toml", "--current", "10uA:5mA", "--out", "run").code == 0
    assert words in person.prompts[len(slips) - 1]
    assert (open_run("run").curves()[0].current >= 0).all()
    assert person.most < 6.25e-3


def test_what_was_typed_before_a_break_is_not_asked_again(at_the_bench, monkeypatch):
    person = at_the_bench()

    def until_the_break(_, prompt):
        if len(person.prompts) == 7:
            raise Stopped("Stopped on request.")
        return person.answer(prompt)

    monkeypatch.setattr(RunConsole, "ask", until_the_break)
    assert "diodebench resume run" in diodebench("handheld", "--out", "run").err
    assert open_run("run").point_count() == 5
    later = at_the_bench()
    console = RunConsole()
    assert resume("run", session=Session(operator=console, subscribers=[console])).fits
    assert not {*later.settings} & {*person.settings}
    assert len(later.settings) <= 6


def test_the_blogs_table_gives_the_blogs_result(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    typed = "\r\n".join(["\ufeff17.319", "19C", *BLOG_MILLIAMPS, "", ""])
    result = diodebench(
        "handheld", "--volts", ",".join(BLOG_VOLTS), "--max-current", "150mA", "--json", stdin=typed
    )
    assert result.code == 0, result.err
    found = {name: each["value"] for name, each in result.json["fits"][0]["parameters"].items()}
    assert found == {  # by the post's own method, on its first diode
        "n": pytest.approx(1.8164, rel=0.01),
        "Rs": pytest.approx(0.5238, abs=0.04),
        "Is": pytest.approx(1.274e-9, rel=0.15),
    }


@pytest.mark.skipif(os.name != "posix", reason="needs a pty")
def test_ctrl_c_at_a_question_says_to_switch_off_on_a_line_of_its_own(tmp_path):
    ours, theirs = os.openpty()
    shown = ""

    def wait_for(text):
        nonlocal shown
        while text not in shown:
            assert select.select([ours], [], [], 60)[0], shown
            shown += os.read(ours, 4096).decode(errors="ignore")

    arguments = ["handheld", "--resistance", "100", "--temperature", "21C", "--out", tmp_path / "run"]
    plain = os.environ | {"TERM": "dumb", "COLUMNS": "500"}
    with subprocess.Popen(
        [*COMMAND, *arguments], stdin=theirs, stdout=theirs, stderr=theirs, env=plain
    ) as child:
        try:
            wait_for("[mA]")
            child.send_signal(signal.SIGINT)
            wait_for("diodebench resume")
            assert child.wait(60) == 130
        finally:
            child.kill()
            os.close(ours)
            os.close(theirs)
    assert any(line.startswith("Warning: THE OUTPUT MAY STILL BE ON") for line in shown.splitlines())
