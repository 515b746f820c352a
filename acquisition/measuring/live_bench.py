"""A bench taken into use: locked, guarded and connected, and switched off again on every way out."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.corrections.calibration import Calibration
from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.events import Notice
from diodebench.acquisition.measuring.connections import Connections
from diodebench.acquisition.measuring.electrical import Electrical
from diodebench.acquisition.measuring.run_clock import RunClock
from diodebench.acquisition.measuring.thermal import Thermal
from diodebench.acquisition.plan import Plan
from diodebench.acquisition.safety.guardian import Guardian
from diodebench.acquisition.safety.locks import claim_instruments
from diodebench.acquisition.safety.switch_off import OFF_TRIES, Outputs, switch_off_or_alarm
from diodebench.acquisition.session import EventBus, stop_on_signals
from diodebench.instruments import Rack
from diodebench.instruments.errors import InstrumentError, LinkError

T = TypeVar("T")

_CONNECT_TRIES = 3  # gets past a stale or garbled reply; a missing instrument is still reported soon
_SLOW_EXCHANGES = 4  # time-outs in a row that the guardian must not take for a hang


@dataclass(frozen=True)
class LiveBench:
    """A connected bench: all that the runner works with."""

    circuit: Circuit
    connections: Connections
    run_clock: RunClock
    electrical: Electrical
    thermal: Thermal
    emit: EventBus
    notices: list[Notice]  # from connecting, to be emitted once the run has started

    def shut_down(self, *, heater: bool = True) -> list[str]:
        """Switch off the output and, if asked, the heater. Returns an alarm for each not read back as off."""
        self.emit.shielded = True
        # Side by side, so that a dead supply does not keep the heater on.
        heater_off = self.run_clock.session.clock.in_background(self.thermal.heater_off) if heater else None
        try:
            output_alarm = self.electrical.switch_off(regardless=True)
        finally:
            heater_alarm = heater_off.result() if heater_off else None
        return [each for each in (output_alarm, heater_alarm) if each]


def outputs_of(bench: Bench) -> Outputs:
    source = None if bench.source.model == "manual" else bench.settings("source")
    return Outputs(source, bench.settings("temperature_controller"))


@contextmanager
def guarded_bench(
    bench: Bench, calibration: Calibration, plan: Plan, run_clock: RunClock, log: Path | None
) -> Iterator[LiveBench]:
    """`connect_bench` with signals caught, the instruments locked, and a guardian that writes to `log`."""
    session, outputs = run_clock.session, outputs_of(bench)
    resources = [device.resource for device in bench.devices.values()]
    with stop_on_signals(session.control, pass_on=True), ExitStack() as stack:
        run_clock.stop_files = stack.enter_context(claim_instruments(resources))
        if session.guardian_timeout and outputs.settings:
            slowest = max(device.timeout or 0 for device in bench.devices.values())
            run_clock.guardian = Guardian(outputs, session.guardian_timeout + _SLOW_EXCHANGES * slowest, log)
            stack.callback(run_clock.guardian.dismiss)
            session.control.on_stop = run_clock.guardian.hurry
        yield stack.enter_context(connect_bench(bench, calibration, plan, run_clock))


@contextmanager
def connect_bench(
    bench: Bench, calibration: Calibration, plan: Plan, run_clock: RunClock
) -> Iterator[LiveBench]:
    """Connect, with the output off. Whoever switches it on must call `shut_down`."""
    connections = Connections(bench, Rack(run_clock.session.clock, run_clock.tape, run_clock))
    emit = EventBus(list(run_clock.session.subscribers))
    thermal = Thermal(connections, run_clock, emit, plan)
    try:
        notices = _connect(connections, thermal, plan)
        if run_clock.guardian:
            run_clock.guardian.wait_until_ready()
        usable = calibration.for_instruments(connections.identities)
        for doubt in calibration.doubts(connections.identities, run_clock.session.clock.now()):
            unused = "" if usable == calibration else " Until then, nominal values are used."
            notices.append(Notice(doubt + unused, warning=True))
        circuit = Circuit(bench, connections.specs, usable)
        electrical = Electrical(connections, circuit, run_clock, emit, plan.retries)
        yield LiveBench(circuit, connections, run_clock, electrical, thermal, emit, notices)
    finally:
        thermal.finish()
        connections.close()


def _connect(connections: Connections, thermal: Thermal, plan: Plan) -> list[Notice]:
    """Outputs first, so that one left live goes off even if a meter is missing."""
    notices = []
    source, controller, call = connections.source, connections.controller, connections.call
    was_on = _retried(lambda: call("source", source.state, prepared=False)).output_on
    if was_on is not False and not source.spec.manual:
        switch_off = partial(call, "source", lambda: source.set_output(False), prepared=False)
        if failure := switch_off_or_alarm("output", switch_off, source.off_blind, OFF_TRIES):
            raise InstrumentError(failure)
    if was_on:
        notices.append(Notice("The output was on already, and has been switched off.", warning=True))
    if controller and _retried(lambda: call("temperature_controller", controller.heater_on, prepared=False)):
        thermal.heating = True
        if plan.setpoints and (failure := thermal.heater_off()):
            raise InstrumentError(failure)
        done = "is left on" if thermal.heating else "has been switched off"
        notices.append(Notice(f"The heater was on already, and {done}.", warning=True))
    for role in connections.roles:
        _retried(partial(call, role, lambda: None))
    return notices


def _retried(action: Callable[[], T]) -> T:
    for _ in range(_CONNECT_TRIES - 1):
        try:
            return action()
        except LinkError:
            continue
    return action()
