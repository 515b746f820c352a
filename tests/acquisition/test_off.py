"""Off, unconfirmed and on, each held against the simulator's circuit."""

import re
from dataclasses import replace

import pytest

from diodebench.acquisition import (
    Plan,
    Session,
    Step,
    events,
    open_run,
    parse_bench,
    replay,
    resume,
    run_plan,
    switch_off,
)
from diodebench.acquisition.safety.guardian import Guardian
from diodebench.acquisition.safety.known import recall, remember
from diodebench.acquisition.safety.locks import lock_path
from diodebench.acquisition.safety.switch_off import Outputs
from diodebench.extraction import InputError
from diodebench.instruments import InstrumentError, Rack, Settings
from support.benches import GENERIC, at_point, bench_text, simulated
from support.cli import diodebench
from support.processes import rows, running, served, wait_for
from support.serial_ports import name_that_moves, simulated_bench
from support.system import BRIEF, WINDOWS, freeze, thaw

pytestmark = pytest.mark.usefixtures("no_report")

STEP = Step(volts="0.5:1:0.1", dwell="0.2s", model="shockley")
TWICE = Plan(step=[STEP, STEP], on_failure="skip")


def run(opened, folder, *subscribers, plan=TWICE):
    return run_plan(opened.bench, plan, folder, opened.session(subscribers=subscribers))


def log(folder):
    return (folder / "events.log").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("habit", "stuck", "volts", "state", "seen_by", "line"),
    [
        (None, False, "0.6,0.7", "off", "readback", "Output off, read back"),
        (None, True, "0.6,0.7", "on", "readback", "OUTPUT STILL ON, read back"),
        ("echo", False, "0.6,0.7", "off", "readback", "Output off, read back"),
        ("echo", True, "0.6,0.7", "on", "readback", "OUTPUT STILL ON, read back"),
        ("no-output-query", False, "0.6,0.7", "off", "ammeter", "Output off, as the current shows"),
        ("no-output-query", True, "0.6,0.7", "on", "ammeter", "OUTPUT STILL ON, as the current shows"),
        ("no-output-query", False, "0.1,0.2", "unconfirmed", None, "OUTPUT NOT CONFIRMED OFF"),
        ("no-output-query", True, "0.1,0.2", "unconfirmed", None, "OUTPUT NOT CONFIRMED OFF"),
    ],
)
def test_the_ending_says_only_what_was_seen(tmp_path, habit, stuck, volts, state, seen_by, line):
    heard = []
    with simulated(timeout="60 ms", **GENERIC) as opened:
        sim = opened.simulator
        for fault in filter(None, (habit, stuck and "off-ignored")):
            sim.inject("source", fault)
        outcome = run(opened, tmp_path, heard.append, plan=Plan(step=[STEP.but(volts=volts)]))
        sim.clock.sleep(60)
        assert sim.circuit.output_on == stuck
        assert abs(sim.circuit.current) < 1e-6  # a stuck one is left at 0 V
    for ending in (outcome.ending, open_run(tmp_path).ending, replay(tmp_path).ending):
        assert (ending.output, ending.seen_by, ending.safe) == (state, seen_by, state == "off")
    last = [event for event in heard if isinstance(event, events.OutputChanged)][-1]
    assert last.on == {"off": False, "on": True, "unconfirmed": None}[state]
    assert line in log(tmp_path)
    assert ("Output off" in log(tmp_path)) == ("output is off" in outcome.summary) == (state == "off")


def test_a_supply_that_cannot_confirm_stays_usable_and_the_command_says_so(tmp_path):
    with served(tmp_path, timeout=BRIEF) as sim:
        sim.inject("source", "no-output-query")
        sweep = ("sweep", "--bench", tmp_path / "bench.toml", "--dwell", "0", "--json", "--volts")
        seen = diodebench(*sweep, "0.5:0.8:0.05", "--out", tmp_path / "seen")
        unseen = diodebench(*sweep, "0.1,0.2", "--out", tmp_path / "unseen")
        off = diodebench("off", "--bench", tmp_path / "bench.toml")
    assert (seen.code, "as the current shows" in seen.err, "ending" in seen.json) == (0, True, False)
    assert (unseen.code, unseen.json["ending"]["output"], unseen.json["ending"]["status"]) == (
        3,
        "unconfirmed",
        "done",
    )
    assert (off.code, "cannot confirm" in off.err) == (3, True)


@pytest.mark.parametrize("obeys", [True, False])
def test_a_manual_supply_is_held_against_the_ammeter(tmp_path, obeys):
    class Person:
        def do(self, task, text):
            if "output on" in text or (obeys and "output off" in text):
                supply.set_output("output on" in text)

    with simulated(**GENERIC) as opened:
        sim = opened.simulator
        supply = Rack(sim.clock).source(opened.bench.settings("source"))
        supply.connect(), supply.prepare(), supply.set_current_limit(0.1), supply.set_voltage(0.7)
        bench = opened.bench.but(source={"model": "manual"})
        plan = Plan(step=[STEP.but(volts="0.7")])
        ending = run_plan(bench, plan, tmp_path, Session(sim.clock, Person(), guardian_timeout=None)).ending
        supply.close()
    assert (ending.output, ending.seen_by) == ("off" if obeys else "on", "ammeter")
    assert "read back" not in log(tmp_path)


@pytest.mark.parametrize(
    ("bench", "faults"),
    [
        ({"name": "smu"}, [("source", "tripped")]),
        ({"name": "smu", "source": "keithley-2450"}, [("source", "tripped"), ("source", "disconnect")]),
        ({}, [("source", "tripped"), ("source", "dropped")]),
        (GENERIC, [("source", "tripped"), ("ammeter", "disconnect")]),
        (GENERIC, [("source", "restart")]),
    ],
)
def test_an_output_that_we_did_not_switch_off_stays_off(tmp_path, bench, faults):
    with simulated(timeout="60 ms", **bench) as opened:
        sim, step = opened.simulator, STEP.but(volts="0.5:0.7:0.04")
        meddle = at_point(2, lambda: [sim.inject(*fault) for fault in faults])
        outcome = run(opened, tmp_path, meddle, plan=TWICE.but(step=[step, step]))
    assert (outcome.ending.status, outcome.ending.safe, open_run(tmp_path).point_count()) == (
        "limit",
        True,
        2,
    )
    assert "The output went off" in outcome.ending.message
    assert log(tmp_path).count("Output on") == 1


@pytest.mark.parametrize("with_a_link_fault", [False, True])
def test_nor_is_one_switched_on_again_that_cannot_say_so(tmp_path, with_a_link_fault):
    with simulated(timeout="60 ms", **GENERIC) as opened:
        sim, faults = opened.simulator, ["tripped", "dropped"][: 1 + with_a_link_fault]
        sim.inject("source", "no-output-query")
        outcome = run(opened, tmp_path, at_point(3, lambda: [sim.inject("source", each) for each in faults]))
    assert (outcome.ending.status, log(tmp_path).count("Output on")) == ("limit", 1)


def test_a_small_current_is_seen_to_stop_too(tmp_path):
    with simulated(timeout="60 ms", source="scpi-supply", ammeter="hp-34401a") as opened:
        sim = opened.simulator
        sim.inject("source", "no-output-query")
        trip = at_point(1, lambda: [sim.inject("source", each) for each in ("tripped", "dropped")])
        outcome = run(opened, tmp_path, trip, plan=Plan(step=[STEP.but(volts="0.57,0.58,0.59")]))
    assert (outcome.ending.status, log(tmp_path).count("Output on")) == ("limit", 1)


def test_a_supply_that_comes_back_with_its_output_off_ends_the_run(tmp_path):
    def plug_in_again(event):
        if isinstance(event, events.Notice) and "2 of" in event.text:
            sim.mend()
            sim.inject("source", "restart")

    with simulated(timeout="60 ms", **GENERIC) as opened:
        sim = opened.simulator
        outcome = run(opened, tmp_path, at_point(2, lambda: sim.inject("source", "unplugged")), plug_in_again)
    assert (outcome.ending.status, log(tmp_path).count("Output on")) == ("limit", 1)


@pytest.mark.parametrize(
    ("source", "link"),
    [("rigol-dp832", "tcp"), ("korad-ka3005p:nul", "pty")],
)
def test_the_guardian_leaves_a_stranger_alone(tmp_path, source, link):
    models = {"source": source, "link": link}
    sweep = ("sweep", "--bench", "bench.toml", "--out", "run", "--volts", "0.6:0.9:0.001", "--dwell", "0.05")
    with (
        served(tmp_path, **models) as sim,
        simulated_bench(seed=1, timing=False, **models) as other,
        running(tmp_path, *sweep) as process,
    ):
        other.inject("source", "live")
        assert wait_for(lambda: rows(tmp_path / "run") and sim.circuit.output_on)
        freeze(process)
        sim.trade_ports("source", other)
        process.kill()
        said = process.stderr.read()
        assert other.circuit.output_on
        found = WINDOWS and link == "pty"  # among the COM ports of its make; a pty has no make
        assert ("MAY STILL BE ON" in said, "is off" in said) == (not found, found)
        assert sim.circuit.output_on != found
        assert diodebench("off", "--bench", tmp_path / "bench.toml").code == (0 if found else 3)
        assert other.circuit.output_on


@pytest.mark.parametrize("killed", [True, False])
def test_a_supply_is_found_at_another_port_of_its_bench(tmp_path, killed):
    models = {"source": "korad-ka3005p:nul", "ammeter": "hp-34401a", "link": "pty"}
    (tmp_path / "plan.toml").write_text('retries = 0\n[[step]]\nvolts = "0.6:0.9:0.01"')
    command = ("run", "plan.toml", "--bench", "bench.toml", "--out", "run")
    with served(tmp_path, timeout=BRIEF, **models) as sim, running(tmp_path, *command) as process:
        assert wait_for(lambda: rows(tmp_path / "run") and sim.circuit.output_on)
        freeze(process)
        sim.trade_ports("source", sim, "ammeter")
        process.kill() if killed else thaw(process)
        said = " ".join(process.stderr.read().split())
        assert not sim.circuit.output_on, said
    assert f"The output is off, read back. It was found at {sim.resources['source']}" in said


@pytest.mark.parametrize("volts", ["0.6", "0.6,0.7"], ids=["before off", "before a setting"])
@pytest.mark.parametrize("com_ports", {WINDOWS, True})
def test_cables_swapped_under_an_open_port_are_noticed(tmp_path, volts, com_ports):
    models = {"source": "korad-ka3005p:nul", "link": "pty", "com_ports": com_ports}
    with simulated(**models) as opened, simulated(seed=1, **models) as theirs:
        sim, other = opened.simulator, theirs.simulator
        other.inject("source", "live")
        other.clock.sleep(2)
        before = other.circuit.current
        swap = at_point(1, lambda: sim.trade_ports("source", other))
        outcome = run(opened, tmp_path / "run", swap, plan=Plan(step=[STEP.but(volts=volts)], retries=0))
        assert sim.circuit.output_on != com_ports  # it is looked for among the ports of its make
        assert other.circuit.output_on
        assert other.circuit.current == pytest.approx(before, rel=0.05)
    assert (outcome.ending.safe, "answers where" in outcome.ending.message) == (com_ports, True)
    assert [len(curve.points) for curve in open_run(tmp_path / "run").measured()] == [1]


@pytest.mark.parametrize("com_ports", {WINDOWS, True})
def test_a_supply_whose_name_has_gone_to_its_twin_is_found_and_the_twin_left_alone(tmp_path, com_ports):
    models = {"source": "korad-ka3005p:nul", "link": "pty", "com_ports": com_ports}
    with simulated(**models) as opened, simulated(seed=1, **models) as theirs:
        sim, other = opened.simulator, theirs.simulator
        name, move = name_that_moves(tmp_path, sim, other)
        bench = parse_bench(bench_text(sim).replace(sim.resources["source"], name))
        run_plan(bench, Plan(step=[STEP.but(volts="0.6")]), tmp_path / "run", opened.session())
        move()
        for each in (sim, other):
            each.inject("source", "live")
        remember(bench.settings("source"), replace(recall(bench.settings("source")), may_be_on=True))
        (off,) = switch_off(bench, opened.session())
        assert (sim.circuit.output_on, other.circuit.output_on) == (False, True)
    assert f"It was found at {sim.resources['source']}" in str(off)


def test_resuming_leaves_a_stranger_alone(tmp_path):
    with simulated(source="rigol-dp832") as opened, simulated(source="rigol-dp832", seed=1) as other:
        run(opened, tmp_path, plan=Plan(step=[STEP.but(volts="0.6,3", max_current="10mA")]))
        other.simulator.inject("source", "live")
        opened.simulator.trade_ports("source", other.simulator)
        with pytest.raises(InputError, match="The source was"):
            resume(tmp_path, session=opened.session())
        assert other.simulator.circuit.output_on


def test_twins_are_not_passed_off_as_told_apart():
    with simulated() as opened:
        (off,) = switch_off(opened.bench, opened.session())
    assert "if you have two alike" in str(off)


def test_a_guardian_that_cannot_build_its_drivers_is_never_ready():
    guardian = Guardian(Outputs(Settings("no-such-supply", "127.0.0.1:1"), None), 20, None)
    with pytest.raises(InstrumentError, match=r"did not start.*no-such-supply"):
        guardian.wait_until_ready()
    guardian.dismiss()


@pytest.mark.parametrize(
    "spellings",
    [
        ("127.0.0.1:5025", "localhost:5025", "TCPIP0::127.0.0.1::5025::SOCKET"),
        ("COM3", "com3", "ASRL3::INSTR", "ASRLCOM3::INSTR"),
        ("/dev/ttyUSB0", "ASRL/dev/ttyUSB0::INSTR", "PRLGX-ASRL/dev/ttyUSB0::INTFC"),
    ],
)
def test_one_lock_serves_all_spellings(spellings):
    assert len({lock_path(each) for each in spellings}) == 1


@pytest.mark.usefixtures("no_fits")
def test_a_bench_file_gives_short_addresses_and_commands_of_its_own(tmp_path):
    with simulated(**GENERIC) as opened:
        text = re.sub(r"TCPIP::(.*?)::(\d+)::SOCKET", r"\1:\2", bench_text(opened.simulator))
        own = '[source]\nopening_commands = ["CURR 0.5"]\nclosing_commands = ["VOLT 0.25"]'
        outcome = run_plan(parse_bench(text.replace("[source]", own)), TWICE, tmp_path, opened.session())
    traffic = (tmp_path / "traffic.jsonl").read_text()
    assert (
        traffic.index("CURR 0.5")
        < traffic.index("OUTP ON")
        < traffic.rindex("OUTP OFF")
        < traffic.index("VOLT 0.25")
    )
    assert outcome.ending.status == replay(tmp_path).ending.status == "done"
