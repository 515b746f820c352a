"""A check from start to end: the commands, the resistor, switching off, and the file to send."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.checking.calls import NotingRack
from diodebench.acquisition.checking.commands import Commands
from diodebench.acquisition.checking.privacy import REMOVED, without_private
from diodebench.acquisition.checking.readings import IN_THE_CLIPS, RANGES, VALUE, measure_resistor
from diodebench.acquisition.checking.resistor import MOST_AMPS, USUAL_TOLERANCE, Resistor, suggest_resistor
from diodebench.acquisition.checking.results import BenchCheck, Findings, Item
from diodebench.acquisition.checking.switching_off import (
    BY_THE_METER,
    GUARDIAN,
    READ_BACK,
    try_guardian,
    try_switching_off,
)
from diodebench.acquisition.corrections.calibration import Calibration
from diodebench.acquisition.measuring.live_bench import LiveBench, guarded_bench, outputs_of
from diodebench.acquisition.measuring.run_clock import RunClock
from diodebench.acquisition.plan import Plan
from diodebench.acquisition.safety.locks import claim_instruments
from diodebench.acquisition.session import GUARDIAN_TIMEOUT, SafetyStop, Session, Stopped, stop_on_signals
from diodebench.acquisition.states import Off
from diodebench.acquisition.storage.metadata import software_versions
from diodebench.acquisition.sweep import Sweep
from diodebench.extraction.errors import InputError
from diodebench.instruments.errors import InstrumentError
from diodebench.instruments.links.base import IDENTIFY
from diodebench.instruments.roles import Finished, GoBack
from diodebench.instruments.tape import NoTape

FILE_FORMAT = "diodebench check 1"

_WITH_THE_OUTPUT_ON = (IN_THE_CLIPS, VALUE, RANGES, READ_BACK, BY_THE_METER, GUARDIAN)


def check_bench(
    bench: Bench,
    session: Session | None = None,
    *,
    resistor: float | None = None,
    tolerance: float = USUAL_TOLERANCE,
    on_item: Callable[[Item], None] = lambda item: None,
) -> BenchCheck:
    """Try a whole bench on a resistor, at no more than 3 V and 10 mA, and end with the output off.

    A heater is switched off, and never on. No calibration is used: the readings are held against the data
    sheets. docs/bench.md lists what is tried.

    Parameters
    ----------
    bench : Bench
    session : Session, optional
        The clock, the stop button and the person at the bench. Without a guardian, that is not tried.
    resistor : float, optional
        What is in the clips [Ω]. By default, `suggest_resistor(bench)`.
    tolerance : float
        The resistor's, as a fraction.
    on_item : callable
        Is given each item as soon as it has been tried.

    Returns
    -------
    BenchCheck
        A fault or a stop is told here, not raised. Its `save` writes the file to send.

    Raises
    ------
    InputError
        If the resistor will not do, or a manual instrument has no one to work it.
    InstrumentError
        If a run is using one of the instruments.
    """
    session = session or Session()
    stated = Resistor(suggest_resistor(bench) if resistor is None else resistor, tolerance)
    if session.operator is None and any(each.model == "manual" for each in bench.devices.values()):
        raise InputError("This bench has a manual instrument, and so needs a person. Run it in a terminal.")
    if session.guardian_timeout:  # it is left without a heartbeat while it is tried
        session = replace(session, guardian_timeout=max(session.guardian_timeout, GUARDIAN_TIMEOUT))
    check = _Check(bench, stated, RunClock(session, NoTape()), Findings(on_item))
    with stop_on_signals(session.control, pass_on=True):
        return check.run()


class _Check:
    def __init__(self, bench: Bench, resistor: Resistor, run_clock: RunClock, findings: Findings) -> None:
        self._bench, self._resistor, self._run_clock, self._findings = bench, resistor, run_clock, findings
        self._racks: list[NotingRack] = []
        self._off: Off | None = None

    def run(self) -> BenchCheck:
        findings, stopped = self._findings, False
        try:
            self._try_commands()
            if usable := self._usable_part():
                self._try_switched_on(usable)
        except (Stopped, GoBack, Finished):
            stopped = True
        why = "The check was stopped." if stopped else "It needs what failed above."
        findings.skip(_WITH_THE_OUTPUT_ON, why)
        ending = str(self._off or "The output was never switched on.")
        result = BenchCheck(tuple(findings.items), stopped, ending, {})
        return replace(result, record=_record(result, self._bench, self._resistor, self._racks))

    def _new_rack(self, bench: Bench) -> NotingRack:
        self._racks.append(NotingRack(bench, self._run_clock))
        return self._racks[-1]

    def _try_commands(self) -> None:
        commands = Commands(self._bench, self._new_rack(self._bench), self._run_clock, self._findings)
        with claim_instruments(outputs_of(self._bench).addresses) as self._run_clock.stop_files:
            try:
                commands.try_all()
            finally:
                self._off = commands.off

    def _usable_part(self) -> Bench | None:
        """The bench without what failed, if it can still drive a current and watch it."""
        bench, has_failed = self._bench, self._findings.has_failed
        if has_failed("source") or has_failed("voltmeter" if bench.kind == "shunt" else "ammeter"):
            return None
        left_out = ["thermometer", *filter(has_failed, bench.devices)]
        return bench.model_copy(update=dict.fromkeys(left_out))

    def _try_switched_on(self, bench: Bench) -> None:
        plan, rack = Plan.of(Sweep(volts=0, max_current=MOST_AMPS)), self._new_rack(bench)
        try:
            with guarded_bench(bench, Calibration(), plan, self._run_clock, None, rack=rack) as live:
                self._use(live)
        except (InstrumentError, SafetyStop) as error:
            self._findings.add("bench", "measuring", "failed", str(error))
            return
        if faults := [each["fault"] for each in rack.exchanges() if "fault" in each]:
            count = f"{len(faults)} of {len(rack.exchanges())} exchanges had to be tried again."
            self._findings.add("bench", "links", "failed", f"{count} The first: {faults[0]}")

    def _use(self, live: LiveBench) -> None:
        findings, tried = self._findings, None
        try:
            flowing = measure_resistor(live, self._resistor, findings)
            tried = try_switching_off(live, flowing, findings)
            if not tried.alarming:
                try_guardian(live, flowing, findings)
        finally:
            self._off = self._shut_down(live, tried)
            if self._off.alarming and not (tried and tried.alarming):
                findings.add("source", "off at the end", "failed", str(self._off))

    def _shut_down(self, live: LiveBench, tried: Off | None) -> Off:
        connections = live.connections
        live.emit.shielded = True
        try:
            if not live.electrical.output.switch_off().alarming:
                with suppress(InstrumentError, Stopped):
                    if not live.circuit.source.manual:
                        connections.call("source", partial(connections.source.set_voltage, 0.0))
                    for role in connections.roles:  # those that were let go, so that they are handed back
                        connections.call(role, lambda: None)
        finally:
            (off,) = live.shut_down(heater=False)
        # The meter knows better than a supply that cannot say, or that says off and is not.
        by_the_meter = tried and tried.seen_by == "ammeter" and not off.alarming
        return tried if tried and by_the_meter else off


def _record(
    result: BenchCheck, bench: Bench, resistor: Resistor, racks: Sequence[NotingRack]
) -> dict[str, Any]:
    tables = bench.written()
    for role, device in bench.devices.items():
        if not device.backend.startswith("@"):  # the path of a library
            tables[role]["backend"] = REMOVED
    private = {
        **result.as_dict(),
        "bench": tables,
        "connections": [{"roles": rack.roles, "calls": rack.calls} for rack in racks],
    }
    exchanges = [each for rack in racks for each in rack.exchanges()]
    identities = {
        each["reply"] for each in exchanges if each["sent"].endswith(IDENTIFY) and each.get("reply")
    }
    return {
        "format": FILE_FORMAT,
        "made_on": _made_on(bench),
        "software": software_versions(),
        "resistor": {"ohms": resistor.ohms, "tolerance": resistor.tolerance},
        **without_private(private, bench, identities),
    }


def _made_on(bench: Bench) -> str:
    if bench.origin.startswith("sim:"):
        return "a SIMULATED bench, not hardware"
    if "127.0.0.1" in (bench.source.adapter or bench.source.resource):
        return "loopback ports, so probably a SIMULATED bench"
    return "an owner's bench"
