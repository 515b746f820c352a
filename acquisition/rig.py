"""A bench taken into use: locked, guarded and connected, and switched off again on every way out."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.calibration import Calibration
from diodebench.acquisition.claims import claim_instruments
from diodebench.acquisition.connections import Connections
from diodebench.acquisition.events import Event, Notice
from diodebench.acquisition.guardian import Guardian
from diodebench.acquisition.plan import Plan
from diodebench.acquisition.pulse import Pulse
from diodebench.acquisition.session import Subscriber
from diodebench.acquisition.setup import Setup
from diodebench.acquisition.shutdown import Outputs, alarm
from diodebench.acquisition.station import Station
from diodebench.acquisition.thermal import Thermal
from diodebench.instruments import Rack
from diodebench.instruments.errors import InstrumentError, LinkError

T = TypeVar("T")

_CONNECT_TRIES = 3


@dataclass
class Audience:
    """Passes events on. While `shielded`, a subscriber that fails cannot get in the way of switching off."""

    subscribers: list[Subscriber] = field(default_factory=list)
    shielded: bool = False

    def __call__(self, event: Event) -> None:
        for subscriber in self.subscribers:
            try:
                subscriber(event)
            except Exception:
                if not self.shielded:
                    raise


@dataclass(frozen=True)
class Rig:
    setup: Setup
    connections: Connections
    pulse: Pulse
    station: Station
    thermal: Thermal
    emit: Audience
    notices: list[Notice]  # from before there was anyone to tell

    def shut_down(self, *, heater: bool = True) -> list[str]:
        """Returns an alarm for whatever was not read back as off."""
        self.emit.shielded = True
        try:
            alarms = [self.station.switch_off(regardless=True)]
        finally:
            heater_alarm = self.thermal.heater_off() if heater else None
        return [each for each in (*alarms, heater_alarm) if each]


def outputs_of(bench: Bench) -> Outputs:
    source = None if bench.source.model == "manual" else bench.settings("source")
    return Outputs(source, bench.settings("temperature_controller"))


@contextmanager
def protect(bench: Bench, pulse: Pulse, log: Path | None) -> Iterator[None]:
    """Hold the instruments' locks, with a guardian standing by."""
    timeout, outputs = pulse.session.guardian_timeout, outputs_of(bench)
    with ExitStack() as stack:
        pulse.stop_files = stack.enter_context(claim_instruments(d.resource for d in bench.devices.values()))
        if timeout and outputs.settings:
            slowest = max(device.timeout or 0 for device in bench.devices.values())
            pulse.guardian = Guardian(outputs, timeout + 4 * slowest, log)
            stack.callback(pulse.guardian.dismiss)
        yield


@contextmanager
def open_rig(bench: Bench, calibration: Calibration, plan: Plan, pulse: Pulse) -> Iterator[Rig]:
    """Connect, with the output off. Whoever switches it on must call `shut_down`."""
    connections = Connections(bench, Rack(pulse.session.clock, pulse.tape, pulse))
    emit = Audience(list(pulse.session.subscribers))
    thermal = Thermal(connections, pulse, emit, plan.log_every, plan.temperature_limit)
    try:
        notices = _connect(connections, thermal)
        if pulse.guardian:
            pulse.guardian.wait_until_ready()
        setup = Setup(bench, connections.specs, calibration)
        station = Station(connections, setup, pulse, emit, plan.retries)
        yield Rig(setup, connections, pulse, station, thermal, emit, notices)
    finally:
        thermal.finish()
        connections.close()


def _connect(connections: Connections, thermal: Thermal) -> list[Notice]:
    notices = []
    source, call = connections.source, connections.call
    # The source first, so that an output left live goes off even if a meter is missing.
    was_on = _insist(lambda: call("source", source.state, prepared=False)).output_on
    if was_on is not False and not source.spec.manual:
        try:
            _insist(lambda: call("source", lambda: source.set_output(False), prepared=False))
        except InstrumentError as error:
            raise InstrumentError(alarm("output", error)) from error
    if was_on:
        notices.append(Notice("The output was on already, and has been switched off.", warning=True))
    for role in connections.roles:
        _insist(lambda: call(role, lambda: None))  # noqa: B023
    if controller := connections.controller:
        thermal.heating = _insist(lambda: thermal.control(controller.heater_on))
    return notices


def _insist(action: Callable[[], T]) -> T:
    for _ in range(_CONNECT_TRIES - 1):
        try:
            return action()
        except LinkError:
            continue
    return action()
