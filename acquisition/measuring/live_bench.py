"""A bench taken into use: locked, guarded and connected, and switched off again on every way out."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.corrections.calibration import Calibration
from diodebench.acquisition.corrections.circuit import Circuit
from diodebench.acquisition.events import Notice, OutputChanged
from diodebench.acquisition.measuring.awake import kept_awake
from diodebench.acquisition.measuring.connections import Connections
from diodebench.acquisition.measuring.electrical import Electrical
from diodebench.acquisition.measuring.run_clock import RunClock
from diodebench.acquisition.measuring.thermal import Thermal
from diodebench.acquisition.plan import Plan
from diodebench.acquisition.safety.guardian import Guardian
from diodebench.acquisition.safety.known import remember, seen_off
from diodebench.acquisition.safety.locks import claim_instruments
from diodebench.acquisition.safety.switch_off import OFF_TRIES, Outputs, off_if_moved, read_back, try_off
from diodebench.acquisition.session import EventBus, stop_on_signals
from diodebench.acquisition.states import Off
from diodebench.extraction.errors import InputError
from diodebench.instruments import Rack
from diodebench.instruments.addresses import serial_device
from diodebench.instruments.errors import InstrumentError, LinkError, ReplayDiverged
from diodebench.instruments.roles import Role
from diodebench.instruments.settings import Settings
from diodebench.instruments.switching import OutputState, switch_output_off
from diodebench.instruments.tape import RUNNER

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
    outputs: Outputs

    def shut_down(self, *, heater: bool = True) -> list[Off]:
        """Switch off the output and, if asked, the heater; then hand the instruments back."""
        self.emit.shielded = True
        # Side by side, so that a dead supply does not keep the heater on.
        heater_off = self.run_clock.session.clock.in_background(self.thermal.heater_off) if heater else None
        try:
            output = self.electrical.output.switch_off(regardless=True)
        finally:
            stage = heater_off.result() if heater_off else None
        self.thermal.finish()
        for text in self.connections.hand_back():
            self.emit(Notice(text, warning=True))
        return [self._or_where_it_moved(off) for off in (output, stage) if off]

    def _or_where_it_moved(self, off: Off) -> Off:
        settings = self.outputs.settings.get(off.what)
        if not (off.fault and settings and serial_device(settings.resource)):
            return off

        def search(settings: Settings) -> str:
            found = off_if_moved(off.what, settings, self.outputs.addresses, self.run_clock.session.clock)
            return found.remark if found and found.confirmed else ""

        self.run_clock.suspend_heartbeat()
        if not (remark := self.run_clock.tape.through(RUNNER, "moved?", partial(search, settings))):
            return off
        if off.what == "output":
            self.emit(OutputChanged(False, "readback"))
        return replace(read_back(off.what, OutputState.OFF), remark=remark)


def outputs_of(bench: Bench) -> Outputs:
    source = None if bench.source.model == "manual" else bench.settings("source")
    addresses = tuple(
        address for each in bench.devices.values() if (address := each.adapter or each.resource)
    )
    return Outputs(source, bench.settings("temperature_controller"), addresses)


@contextmanager
def guarded_bench(
    bench: Bench,
    calibration: Calibration,
    plan: Plan,
    run_clock: RunClock,
    log: Path | None,
    expected: Mapping[str, str] | None = None,
    rack: Rack | None = None,
) -> Iterator[LiveBench]:
    """`connect_bench` with signals caught, the instruments locked, and a guardian that writes to `log`."""
    session, outputs = run_clock.session, outputs_of(bench)
    with stop_on_signals(session.control, pass_on=True), ExitStack() as stack:
        run_clock.stop_files = stack.enter_context(claim_instruments(outputs.addresses))
        stack.enter_context(kept_awake())
        if session.guardian_timeout and outputs.settings:
            slowest = max(device.timeout or 0 for device in bench.devices.values())
            run_clock.guardian = Guardian(outputs, session.guardian_timeout + _SLOW_EXCHANGES * slowest, log)
            stack.callback(run_clock.guardian.dismiss)
            session.control.on_stop = run_clock.guardian.hurry
        live = stack.enter_context(connect_bench(bench, calibration, plan, run_clock, expected, rack))
        for what, settings in outputs.settings.items():
            remember(
                settings, live.connections.known["source" if what == "output" else "temperature_controller"]
            )
        yield live
        if outputs.source and (off := live.electrical.output.last_off) and not off.alarming:
            seen_off(outputs.source)
        if outputs.heater and not live.thermal.heating:
            seen_off(outputs.heater)


@contextmanager
def connect_bench(
    bench: Bench,
    calibration: Calibration,
    plan: Plan,
    run_clock: RunClock,
    expected: Mapping[str, str] | None = None,
    rack: Rack | None = None,
) -> Iterator[LiveBench]:
    """Connect, with the output off. Whoever switches it on must call `shut_down`.

    Raises `InputError`, having only asked who it is, for an instrument other than the `expected` one.
    """
    rack = rack or Rack(run_clock.session.clock, run_clock.tape, run_clock)
    connections = Connections(bench, rack, run_clock.tape)
    emit = run_clock.emit = EventBus(list(run_clock.session.subscribers))
    thermal = Thermal(connections, run_clock, emit, plan)
    try:
        notices = _connect(connections, thermal, plan, expected)
        if run_clock.guardian:
            run_clock.guardian.wait_until_ready()
        usable = calibration.for_instruments(connections.identities)
        for doubt in calibration.doubts(connections.identities, run_clock.session.clock.now()):
            unused = "" if usable == calibration else " Until then, nominal values are used."
            notices.append(Notice(doubt + unused, warning=True))
        circuit = Circuit(bench, connections.specs, usable)
        electrical = Electrical(connections, circuit, run_clock, emit, plan.retries)
        yield LiveBench(
            circuit, connections, run_clock, electrical, thermal, emit, notices, outputs_of(bench)
        )
    finally:
        thermal.finish()
        with suppress(ReplayDiverged):
            connections.hand_back()  # of a run that never started
        connections.close()


def _connect(
    connections: Connections, thermal: Thermal, plan: Plan, expected: Mapping[str, str] | None
) -> list[Notice]:
    """Outputs first, so that one left live goes off even if a meter is missing."""
    notices = []
    source, controller, call = connections.source, connections.controller, connections.call
    _identify(connections, "source", expected)
    was_on = _retried(lambda: call("source", source.state, prepared=False)).output_on

    def switch_off() -> Off:
        return read_back("output", call("source", partial(switch_output_off, source), prepared=False))

    if was_on is not False and not source.spec.manual:
        if (off := try_off("output", switch_off, connections.off_blind, OFF_TRIES)).alarming:
            raise InstrumentError(str(off))
        if was_on is None:
            notices.append(
                Notice("This supply cannot say whether it is on, so the current is watched instead.")
            )
    if was_on:
        notices.append(Notice("The output was on already, and has been switched off.", warning=True))
    if controller:
        _identify(connections, "temperature_controller", expected)
    if controller and _retried(lambda: call("temperature_controller", controller.heater_on, prepared=False)):
        thermal.heating = True
        if plan.setpoints and (stage := thermal.heater_off()) and not stage.confirmed:
            raise InstrumentError(str(stage))
        done = "is left on" if thermal.heating else "has been switched off"
        notices.append(Notice(f"The heater was on already, and {done}.", warning=True))
    for role in connections.roles:
        _identify(connections, role, expected)
        _retried(partial(call, role, lambda: None))
    return notices


def _identify(connections: Connections, role: Role, expected: Mapping[str, str] | None) -> None:
    identify = partial(connections.call, action=lambda: None, prepared=False)
    _retried(partial(identify, role))
    if expected is None or expected.get(role) == connections.identities[role]:
        return
    for other in connections.roles:  # so that one message names them all
        with suppress(InstrumentError):
            identify(other)
    connections.close()
    refuse_changes(identity_changes(expected, connections.identities))


def identity_changes(before: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    roles = (role for role in {**before, **now} if before.get(role) != now.get(role))
    return [f"The {role} was {before.get(role)!r}, and is {now.get(role)!r}." for role in roles]


def refuse_changes(changes: list[str]) -> None:
    if changes:
        raise InputError(f"{' '.join(changes)} Connect the same instruments, or give --other-instruments.")


def _retried(action: Callable[[], T]) -> T:
    for _ in range(_CONNECT_TRIES - 1):
        try:
            return action()
        except LinkError:
            continue
    return action()
