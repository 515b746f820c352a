"""The first stage: each instrument's commands, one instrument at a time, with the output never on."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.checking.calls import NotingRack
from diodebench.acquisition.checking.resistor import MOST_AMPS
from diodebench.acquisition.checking.results import Findings, State
from diodebench.acquisition.measuring.connections import Connections
from diodebench.acquisition.measuring.run_clock import RunClock
from diodebench.acquisition.safety.switch_off import OFF_TRIES, What, read_back, try_off
from diodebench.acquisition.states import Off
from diodebench.extraction.units import ZERO_CELSIUS, format_quantity, format_temperature
from diodebench.instruments.errors import InstrumentError
from diodebench.instruments.links.base import IDENTIFY
from diodebench.instruments.roles import Meter, Role, Thermometer
from diodebench.instruments.switching import OutputState, switch_heater_off, switch_output_off

Verdict = tuple[State, str]
Steps = dict[str, Callable[[], Verdict]]

_NEVER_HEATS: Verdict = "not tried", "A check never heats."
_TRIAL_VOLTS = 0.05  # some steps of a coarse supply; too little to harm, should the output be on unseen
_ROOM = ZERO_CELSIUS + 0, ZERO_CELSIUS + 45  # K; a wrong kind of sensor reads far outside this
_READINGS, _BETWEEN_READINGS = 3, 1.0  # and s: a DS18B20's first reading after power-on is not valid


@dataclass
class Commands:
    """Tries each instrument in turn. `off` is what was seen of the output."""

    bench: Bench
    rack: NotingRack
    run_clock: RunClock
    findings: Findings
    off: Off | None = None

    def __post_init__(self) -> None:
        self._connections = Connections(self.bench, self.rack)

    def try_all(self) -> None:
        try:
            for role in self._connections.roles:
                if self.bench.devices[role].model == "manual":
                    self.findings.add(role, "commands", "not tried", "It is worked by hand.")
                else:
                    self._try_role(role)
        finally:
            for text in self._connections.hand_back():
                self.findings.add("bench", "handing back", "failed", text)
            self._connections.close()

    def _try_role(self, role: Role) -> None:
        needed, others = self._steps(role)
        titles = tuple((role, what) for what in needed | others)
        for what, step in (needed | others).items():
            self.run_clock.tick()
            try:
                state, detail = step()
            except InstrumentError as error:
                state, detail = "failed", str(error).removeprefix(f"{role.replace('_', ' ').capitalize()}: ")
            self.findings.add(role, what, state, detail)
            if state == "failed" and what in needed:
                self.findings.skip(titles, "It needs what failed above.")
                return

    def _steps(self, role: Role) -> tuple[Steps, Steps]:
        """Those without which it is unsafe or useless to go on with this instrument, and the others."""
        connections, set_up = self._connections, partial(self._set_up, role)
        needed: Steps = {"identity": partial(self._identify, role)}
        if role == "source":
            needed |= {"off to begin with": self._output_off, "set-up": set_up, "limit": self._limit}
            return needed, {"voltage": self._voltage}
        if role == "temperature_controller":
            assert connections.controller
            temperature = partial(self._temperature, role, connections.controller)
            needed |= {"heater off": self._heater_off, "set-up": set_up, "temperature": temperature}
            return needed, {"setpoint": self._setpoint, "heating": lambda: _NEVER_HEATS}
        needed["set-up"] = set_up
        if role == "thermometer":
            assert connections.thermometer
            return needed, {"temperature": partial(self._temperature, role, connections.thermometer)}
        meter = connections.ammeter if role == "ammeter" else connections.voltmeter
        assert meter
        return needed, {"each range": partial(self._ranges, role, meter)}

    def _identify(self, role: Role) -> Verdict:
        self._connections.call(role, lambda: None, prepared=False)
        return "passed", self._connections.identities[role]

    def _set_up(self, role: Role) -> Verdict:
        since = len(self.rack.calls)
        self._connections.call(role, lambda: None)
        exchanges = self.rack.exchanges(since)
        if not exchanges:
            return "passed", "It needs none."
        if any("err" in each["sent"].lower() and each.get("reply") for each in exchanges):
            return "passed", "Its error queue shows no refusal."
        return "passed", "Sent. It has no error queue to ask."

    def _switch_off(self, what: What, role: Role, switch: Callable[[], OutputState]) -> Off:
        def attempt() -> Off:
            return read_back(what, self._connections.call(role, switch, prepared=False))

        return try_off(what, attempt, partial(self._connections.off_blind, role), OFF_TRIES)

    def _output_off(self) -> Verdict:
        self.off = self._switch_off("output", "source", partial(switch_output_off, self._connections.source))
        if self.off.alarming:
            return "failed", str(self.off)
        return "passed", str(self.off) if self.off.confirmed else "It was told to go off, and to 0 V."

    def _heater_off(self) -> Verdict:
        controller = self._connections.controller
        assert controller
        off = self._switch_off("heater", "temperature_controller", partial(switch_heater_off, controller))
        return "passed" if off.confirmed else "failed", str(off)

    def _limit(self) -> Verdict:
        source = self._connections.source
        return self._setting(source.set_current_limit, min(MOST_AMPS, source.spec.max_current), "A")

    def _voltage(self) -> Verdict:
        source = self._connections.source
        try:
            return self._setting(source.set_voltage, min(_TRIAL_VOLTS, source.spec.max_voltage), "V")
        finally:
            with suppress(InstrumentError):  # must not hide what was seen
                self._connections.call("source", lambda: source.set_voltage(0.0))

    def _setting(self, send: Callable[[float], float], value: float, unit: str) -> Verdict:
        held = format_quantity(self._connections.call("source", lambda: send(value)), unit)
        last = self.rack.exchanges(-1)[-1:]
        if any(each.get("reply") and not each["sent"].endswith(IDENTIFY) for each in last):
            return "passed", f"Set to {held}, and read back."
        return "not tried", f"{held} was sent, but this supply cannot read it back."

    def _ranges(self, role: Role, meter: Meter) -> Verdict:
        call, unit = self._connections.call, "A" if role == "ammeter" else "V"
        scales = [] if meter.spec.autoranges else [each.full_scale for each in meter.spec.ranges]
        faults = []
        for scale in scales:
            self.run_clock.tick()
            try:
                call(role, partial(meter.select, scale))
                call(role, meter.read)
            except InstrumentError as error:
                faults.append(f"{format_quantity(scale, unit, 3)}: {error.__cause__}")
        if faults:
            return "failed", " ".join(faults)
        if not scales:
            call(role, meter.read)
            return "passed", "It gives a reading, and chooses its own range."
        span = " to ".join(dict.fromkeys(format_quantity(each, unit, 3) for each in (scales[0], scales[-1])))
        return "passed", f"{span}: each was chosen, and gave a reading."

    def _read_kelvin(self, role: Role, sensor: Thermometer) -> float:
        for _ in range(_READINGS):
            if kelvin := self._connections.call(role, sensor.temperature):
                return kelvin
            self.run_clock.wait(_BETWEEN_READINGS)
        raise InstrumentError("It gives no valid temperature. Check the sensor's wires, and its channel.")

    def _temperature(self, role: Role, sensor: Thermometer) -> Verdict:
        kelvin = self._read_kelvin(role, sensor)
        if self._connections.controller or _ROOM[0] <= kelvin <= _ROOM[1]:
            return "passed", f"It reads {format_temperature(kelvin)}. Compare that with what you expect."
        return "failed", (
            f"It reads {format_temperature(kelvin)}, which is no room's. Unless the sensor truly is that hot "
            "or cold, check its wires, and its kind in the bench file."
        )

    def _setpoint(self) -> Verdict:
        controller = self._connections.controller
        assert controller
        kelvin = round(self._read_kelvin("temperature_controller", controller), 1)
        self._connections.call("temperature_controller", lambda: controller.set_temperature(kelvin))
        return "passed", f"Set to {format_temperature(kelvin)} with the heater off, and read back."
