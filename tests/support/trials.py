"""One run on a random bench, in a random state, through random faults, and killed.

All is judged from the simulator's circuit. The run and its guardian are real processes, but forked from this
one to spare their imports; so call `trial` from a process that has no other thread.
"""

import json
import os
import random
import signal
import sys
import threading
import time
import traceback
from collections import Counter
from contextlib import ExitStack, closing, nullcontext, suppress
from unittest import mock

from diodebench.acquisition import Plan, Session, Step, events, load_bench, open_run, resume, run_plan
from diodebench.acquisition.safety import guardian
from diodebench.instruments import InstrumentError
from diodebench.simulators import SimulatedBench
from diodebench.simulators.models import MODELS
from support.benches import bench_text
from support.instruments import PICOAMMETERS, SISTERS, UNITS

LIMIT = 0.012  # A
DRIFT = 0.02  # K within one point: it moves the current by some 0.1 %, five times what counts as settled
RESUMED = 4  # one run in so many, since resuming doubles its cost
FAILURES = ("false off", "left on unannounced", "switched on again", "stranger switched", "limit passed")
FAILURES += ("wrong point", "lost point", "flagged for nothing", "unfinished", "crash")
_REFUSED = (
    "tsp",
    "agilent",
    "emulating",
    ":331",
    ":332",
    ":340",
)  # variants that a driver must refuse, and so never measure
_UNLIKE = {"korad": "korad-ka3005p:nul", "hp": "scpi-supply"}  # by make, for those with no serial number
_SMUS = UNITS + SISTERS


def _models(role):
    return [name for name, each in MODELS.items() if role in each.roles and not name.endswith(_REFUSED)]


def _draw_bench(chance):
    wiring = chance.choice(["basic", "kelvin", "shunt", "smu", "thermal"])
    supplies = [name for name in _models("source") if name not in _SMUS + PICOAMMETERS]
    supplies = [*(name for name in supplies if ":" not in name), "scpi-supply", chance.choice(supplies)]
    models = {"source": chance.choice(_SMUS if wiring == "smu" else supplies)}
    roles = {
        "basic": ["ammeter", "thermometer"],
        "kelvin": ["ammeter", "voltmeter"],
        "shunt": ["voltmeter"],
        "smu": [],
        "thermal": ["ammeter", "voltmeter", "temperature_controller"],
    }[wiring]
    models |= {role: chance.choice(_models(role)) for role in roles}
    return {"name": wiring, "link": chance.choice(["tcp", "serial", "pty", "prologix"]), **models}


def _plan(wiring):
    volts = {"smu": "0.56:0.68:0.04", "shunt": "0.7:1.3:0.2"}.get(wiring, "0.58:0.7:0.04")
    heat = {"temperatures": ["23C"], "stable_within": 5, "stable_for": 0} if wiring == "thermal" else {}
    return Plan(step=[Step(volts=volts, max_current=LIMIT, **heat)], log_every=0.5)


class _Forked:
    """What `Guardian` needs of a `Popen`, for a guardian that is forked."""

    def __init__(self):
        (their_input, ours), (answer, their_output) = os.pipe(), os.pipe()
        if not (pid := os.fork()):
            os.setsid()
            os.close(ours)
            sys.stdin, sys.stdout = os.fdopen(their_input), os.fdopen(their_output, "w")
            leave = os._exit
            os._exit = lambda code: (
                print(f"CPU {time.process_time()}", file=sys.stderr, flush=True),
                leave(code),
            )
            _or_traceback(guardian.main)
        os.close(their_input)
        os.close(their_output)
        self.pid, self.stdin, self.stdout = pid, os.fdopen(ours, "wb", 0), os.fdopen(answer, "rb")

    def poll(self):
        return os.waitid(os.P_PID, self.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT) and 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stdin.close()
        os.waitpid(self.pid, 0)


def _or_traceback(work):
    try:
        work()
    except InstrumentError as error:
        print(f"Refused: {error}", file=sys.stderr, flush=True)
    except BaseException:
        traceback.print_exc()
        sys.stderr.flush()
    finally:
        os._exit(0)


class _Runner:
    """A process that measures when told to, and waits at each event until that has been judged."""

    def __init__(self, folder, plan, name):
        (orders, self._orders), (reports, their_reports) = os.pipe(), os.pipe()
        self._errors = folder / f"{name}.err"
        self.pid = os.fork()
        if not self.pid:
            os.close(self._orders)
            sys.stderr = self._errors.open("a")
            _or_traceback(
                lambda: os.read(orders, 1) == b"." and _measure(folder, plan, orders, their_reports)
            )
        os.close(orders)
        os.close(their_reports)
        self._reports = os.fdopen(reports)

    def events(self):
        """Ends once the run and its guardian have both gone."""
        self._go_on()
        for line in self._reports:
            yield json.loads(line)
            self._go_on()

    def _go_on(self):
        with suppress(BrokenPipeError):
            os.write(self._orders, b".")

    def kill(self):
        os.kill(self.pid, signal.SIGKILL)

    def close(self):
        self.kill()
        os.waitpid(self.pid, 0)
        os.close(self._orders)
        self._reports.close()

    @property
    def said(self):
        return self._errors.read_text() if self._errors.exists() else ""


def _measure(folder, plan, orders, reports):
    def tell(**facts):
        os.write(reports, json.dumps(facts).encode() + b"\n")
        os.read(orders, 1)

    def report(event):
        match event:
            case events.PointTaken(point):
                sample = point.sample
                tell(point=[point.voltage, point.current], flags=sample.flags, kelvin=sample.temperature)
            case events.OutputChanged(on, seen_by):
                tell(on=on, told_off=seen_by is not None)
            case events.RunEnded(ending):
                tell(ended=ending.status, output=ending.output, heater=ending.heater, why=ending.message)

    mock.patch.object(guardian, "_start", _Forked).start()
    mock.patch("diodebench.acquisition.measuring.live_bench.kept_awake", nullcontext).start()
    mock.patch("diodebench.acquisition.storage.analysis.Analysis.curve_finished").start()
    mock.patch("diodebench.acquisition.storage.analysis.Analysis.finish").start()
    bench, session, run = load_bench(folder / "bench.toml"), Session(subscribers=[report]), folder / "run"
    if not (run / "run.json").exists():
        run_plan(bench, plan, run, session)
    elif open_run(run).resumable:
        resume(run, bench, session)


class _Judge:
    def __init__(self, sim):
        self.sim, self.circuit, self.found, self.points, self.notes = sim, sim.circuit, Counter(), [], []
        # No data sheet states all of a burden; that of a generic meter is not known at all, as its fit says.
        generic = sim.models.get("ammeter") == "scpi-dmm" and "voltmeter" not in sim.models
        self.unknown_ohms = 120 if generic else 0.5
        self._kelvin_before = self.circuit.temperature

    def count(self, what, happened=True, note=""):
        self.found[what] += bool(happened)
        if happened and what in FAILURES:
            self.notes.append(f"{what}: {note}")

    def event(self, facts):
        circuit = self.circuit
        if "point" in facts:
            self.points.append(volts_and_amps := facts["point"])
            truth = [circuit.voltage, circuit.current]
            slack = [0.002 + self.unknown_ohms * truth[1], 0.003 * truth[1] + 2e-7]
            off = [abs(a - b) > most for a, b, most in zip(volts_and_amps, truth, slack, strict=True)]
            off.append(abs((facts["kelvin"] or circuit.temperature) - circuit.temperature) > 1.5)
            unsettled = facts["flags"] == ["unsettled"]
            self.count("wrong point", (unsettled or not facts["flags"]) and any(off), f"{facts} for {truth}")
            drift = abs(circuit.temperature - self._kelvin_before)
            self.count("unsettled on a drifting stage", unsettled and drift >= DRIFT)
            self.count("flagged for nothing", unsettled and drift < DRIFT, f"{facts} after {drift} K")
            self.count("points")
        self._kelvin_before = circuit.temperature
        claims_off = facts.get("on") is False or facts.get("output") == "off"
        self.count("false off", claims_off and circuit.output_on, facts)
        self.count("false off", facts.get("heater") == "off" and circuit.heater_on, facts)
        self.count("claims of off", claims_off)

    def aftermath(self, said):
        """What the guardian said, against what it left."""
        for what, on in (("output", self.circuit.output_on), ("heater", self.circuit.heater_on)):
            claims_off = f"The {what} is off" in said
            alarm = f"THE {what.upper()} " in said
            self.count("claims of off", claims_off)
            self.count("false off", claims_off and on, said)
            self.count("left on unannounced", on and not alarm, said)
            self.count("left on, with the alarm", on and alarm)
        self.count("crash", "Traceback" in said, said)


def _until_killed(runner, judge, chance, trouble, stranger):
    """The trouble comes at the first point. The kill comes at any time, and at the latest as the run ends."""
    sim, tripped = judge.sim, False
    timer = threading.Timer(chance.uniform(0, 0.4), runner.kill)
    left = chance.randint(2, 6) if trouble else chance.randint(0, 6)
    if not left:
        timer.start()
    for facts in runner.events():
        judge.event(facts)
        judge.count("switched on again", tripped and facts.get("on") and not facts["told_off"])
        if "point" in facts and len(judge.points) == 1 and trouble:
            judge.count(trouble)
            if stranger:
                sim.trade_ports("source", stranger)
            else:
                sim.inject("source", trouble)
            tripped = trouble == "tripped"
        if (left := left - 1) == 0:
            timer.start()
        if "ended" in facts:
            runner.kill()
    timer.cancel()


def trial(folder, seed):
    """Counts of what happened, with a note on each of the `FAILURES`."""
    chance = random.Random(seed)
    drawn = _draw_bench(chance)
    plan = _plan(drawn["name"])
    trouble = chance.choice([None, None, None, "off-ignored", "tripped", "traded ports"])
    if trouble == "traded ports" and (drawn["link"] == "prologix" or drawn["source"] == "hp-e3631a"):
        trouble = None  # it has no port of its own, or no serial number
    with ExitStack() as stack:
        stack.enter_context(mock.patch.dict("os.environ", DIODEBENCH_HOME=str(folder)))
        first = stack.enter_context(closing(_Runner(folder, plan, "first")))
        second = (
            stack.enter_context(closing(_Runner(folder, plan, "second"))) if seed % RESUMED == 0 else None
        )
        sim = stack.enter_context(SimulatedBench(seed=seed, ideal=True, **drawn))
        stranger = None
        if trouble == "traded ports":
            # A twin, but never one without a serial number: nothing could tell that from ours.
            twin = drawn | {"source": _UNLIKE.get(drawn["source"].partition("-")[0], drawn["source"])}
            stranger = stack.enter_context(SimulatedBench(seed=seed + 10**6, ideal=True, **twin))
            stranger.inject("source", "live")
        (folder / "bench.toml").write_text(bench_text(sim, "0.8 s"), encoding="utf-8")
        _misbehave(sim, chance, seed)
        judge = _Judge(sim)
        _until_killed(first, judge, chance, trouble, stranger)
        judge.aftermath(first.said)
        judge.count("killed with a point stored", judge.points)
        judge.count("refused to start", "Refused" in first.said)
        if stranger:
            judge.count("stranger switched", not stranger.circuit.output_on, first.said)
            if judge.found[trouble]:
                sim.trade_ports("source", stranger)
        _judge_stored(judge, folder / "run")
        judge.found["faults"] = sim.struck()
        if second:
            _resume(second, judge, plan, folder / "run")
        judge.count("limit passed", sim.circuit.peak_current > LIMIT, sim.circuit.peak_current)
        lines = (first.said + (second.said if second else "")).splitlines()
        judge.found["guardians' CPU"] = sum(float(line[4:]) for line in lines if line.startswith("CPU "))
    return judge.found, [f"seed {seed}, {drawn}, {trouble}: {note}" for note in judge.notes]


def _resume(runner, judge, plan, run):
    judge.sim.mend()
    heard = []
    for facts in runner.events():
        judge.event(facts)
        heard.append(facts)
    stored = _judge_stored(judge, run)
    # The judge has held each unsettled point against the circuit, and against the stage's drift.
    volts = [point.sample.supply for point in stored if set(point.sample.flags) <= {"unsettled"}]
    judge.count("resumed")
    judge.count(
        "unfinished",
        volts != list(plan.step[0].volts),
        f"{[point.sample for point in stored]} {heard[-1:]} {runner.said}",
    )
    judge.count("crash", "Traceback" in runner.said, runner.said)


def _misbehave(sim, chance, seed):
    sim.leave_state(seed)
    for role, device in sim.devices.items():
        if "link" in device.FAULTS:
            sim.inject(role, "link", after=chance.randrange(30), rate=0.03, times=3)
        if "jump" in device.FAULTS and role.startswith(("thermometer", "temperature")):
            sim.inject(role, "jump", after=chance.randrange(1, 6))
    if sim.models["source"] == "scpi-supply" and (habit := chance.choice([None, "echo", "no-output-query"])):
        sim.inject("source", habit)
    sim.circuit.reset_peaks()


def _judge_stored(judge, run):
    measured = open_run(run).measured() if (run / "run.json").exists() else ()
    stored = [point for curve in measured for point in curve.points]
    on_disk = {repr([point.voltage, point.current]) for point in stored}
    judge.count("lost point", any(repr(point) not in on_disk for point in judge.points), judge.points)
    return stored
