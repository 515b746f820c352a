"""What a multimeter does, whatever language it speaks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from diodebench.simulators.devices import probes
from diodebench.simulators.devices.base import Entries, Place
from diodebench.simulators.devices.maths import Maths, Switches
from diodebench.simulators.devices.ranges import Range, Scale
from diodebench.simulators.devices.scpi import ScpiDevice
from diodebench.simulators.errors import SimulationError
from diodebench.simulators.faults import JUMP, LINK_FAULTS, METER_FAULTS, READING_FAULTS, SENSOR_FAULTS

MAINS = 50  # Hz

_BURDEN_SPREAD = 0.3
_PROBE_LEADS = 0.2  # ohms, in a two-wire measurement
_OPEN_FUSE = 1e13  # ohms


@dataclass(frozen=True)
class MeterModel:
    """A multimeter's data sheet."""

    identity: str
    volts: Sequence[Range]
    amps: Sequence[Range]
    ohms: Sequence[Range]
    cycles: Sequence[float] = (0.02, 0.2, 1, 10, 100)  # the integration times, in power-line cycles
    high_impedance_to: float = 10.0  # V; the ranges that can have 10 GΩ in place of 10 MΩ
    fuse: float = 3.0  # A
    overload: float = 9.9e37
    steps_up: bool = False  # leaves a held current range on overload
    four_wire: bool = True
    thermocouples: bool = False


class Multimeter(ScpiDevice):
    """Wired as its role says: in the loop, across the part or the shunt, or to a probe."""

    FAULTS = LINK_FAULTS | METER_FAULTS | SENSOR_FAULTS
    MATHS: ClassVar[Switches] = Switches()

    def __init__(self, place: Place, model: MeterModel) -> None:
        super().__init__(place, model.identity)
        if place.role == "thermometer" and place.sensor == "thermocouple" and not model.thermocouples:
            raise SimulationError("This meter takes no thermocouple. Use a keysight-34465a, or a pt100.")
        self.model = model
        self.scales = {
            "VOLT": Scale(self, "volts", model.volts, self.load_circuit),
            "CURR": Scale(self, "amps", model.amps, self.load_circuit),
            "RES": Scale(self, "ohms", model.ohms),
        }
        self.scales["FRES"] = self.scales["TEMP"] = self.scales["RES"]
        self._burdens = self._draw_burdens()
        self._probe = probes.PROBES[place.sensor]
        self._probe_error = self.error("probe", self._probe.tolerance) if place.role == "thermometer" else 0.0
        self._fuse_blown = self._probe_open = False
        self._jump = 0.0
        self._maths = Maths(self, self.MATHS)

    def reset(self) -> None:
        super().reset()
        for scale in self.scales.values():
            scale.reset()
        self.function = "VOLT"
        self.high_impedance = False
        self.transducer, self.rtd_ohms, self.temperature_unit = "FRTD", 100.0, "C"
        self.load_circuit()

    @property
    def scale(self) -> Scale:
        return self.scales[self.function]

    @property
    def in_loop(self) -> bool:
        return self.place.role == "ammeter"

    def burden(self, index: int) -> float:
        """Ohms, on a current range."""
        return self._burdens[index]

    def bench_entries(self) -> Entries:
        if self.place.role != "thermometer":
            return {}
        four_wire = self.model.four_wire and self.place.sensor.startswith("pt")
        return {"sensor": self.place.sensor, **self._probe.entries} | (
            {"four_wire": True} if four_wire else {}
        )

    def mend(self) -> None:
        self._fuse_blown = False
        self.load_circuit()

    def select(self, function: str) -> None:
        self.function = function
        self.load_circuit()

    def load_circuit(self) -> None:
        """Put the present burden or input resistance into the circuit."""
        wiring = self.circuit.wiring
        if self.in_loop:
            amps = self.scales["CURR"]
            index = min(amps.index, amps.top) if self.function == "CURR" else amps.top
            with self.circuit.changing():
                wiring.burden = _OPEN_FUSE if self._fuse_blown else self.burden(index)
        elif self.place.role == "voltmeter":
            low_range = self.scales["VOLT"].range.full_scale <= self.model.high_impedance_to
            with self.circuit.changing():
                wiring.voltmeter = 1e10 if self.high_impedance and low_range else 1e7

    def measure(self, cycles: float, seconds: float) -> float:
        """One reading, taken in the middle of its time."""
        self.spend(seconds / 2)
        value = self.sample(cycles)
        self.spend(seconds / 2)
        return self.report(value)

    def sample(self, cycles: float) -> float:
        """±inf on overload."""
        self._take_faults()
        if self.function == "TEMP":
            value = self._temperature(cycles)
        else:
            value = self.scale.read(self.truth, cycles, self.model.steps_up and self.function == "CURR")
        return self._maths.apply(self.function, value) if math.isfinite(value) else value

    def report(self, value: float) -> float:
        """A sample as it is sent, an overload as the model's marker."""
        if fault := self.faults.first_of(READING_FAULTS):
            value = math.inf if fault == "overload" else -math.inf
        return value if math.isfinite(value) else math.copysign(self.model.overload, value)

    def _take_faults(self) -> None:
        if self.faults.strikes("range-change"):
            self.scale.move_to(self.scale.index + (1 if self.scale.index < self.scale.top else -1))
        if self.in_loop and (
            self.faults.strikes("blown-fuse") or abs(self.circuit.current) > 1.5 * self.model.fuse
        ):
            self._fuse_blown = True
            self.load_circuit()
        self._probe_open = self.faults.strikes("dead-sensor")
        self._jump = JUMP * self.faults.strikes("jump")

    def _draw_burdens(self) -> list[float]:
        burdens, error, previous = [], 0.0, math.inf
        for each in self.model.amps:
            if not math.isclose(each.burden, previous, rel_tol=0.1):  # or else it shares that shunt
                error = self.error(f"amps.{each.full_scale:g}.burden", _BURDEN_SPREAD)
            burdens.append(each.burden * (1 + error))
            previous = each.burden
        return burdens

    def truth(self) -> float:
        match self.place.role, self.function:
            case _, "CURR" if self.in_loop:
                return self.circuit.observe(self.jitter).loop_current
            case "voltmeter", "VOLT":
                point, wiring = self.circuit.observe(self.jitter), self.circuit.wiring
                return point.loop_current * wiring.loaded_shunt if wiring.shunt else point.voltage
            case "thermometer", "VOLT":
                return self._probe.seebeck * (self._probe_kelvin() - self.circuit.surroundings.room)
            case _, "RES" | "FRES":
                return self._probe_ohms(self.function == "FRES")
        return 0.0  # the leads are in the sockets of another function

    def _probe_kelvin(self) -> float:
        return self.circuit.temperature + self._probe_error + self._jump

    def _probe_ohms(self, four_wire: bool) -> float:
        if self.place.role != "thermometer" or self._probe_open:
            return math.inf
        leads = _PROBE_LEADS if self.place.errors and not four_wire else 0.0
        return self._probe.ohms(self._probe_kelvin()) + leads

    def _temperature(self, cycles: float) -> float:
        """By the curve that it was told to use, right or wrong."""
        if self.transducer != "TC":
            ohms = self.scale.read(lambda: self._probe_ohms(self.transducer.startswith("F")), cycles)
            platinum = self.transducer.endswith("RTD")
            kelvin = (
                probes.platinum_kelvin(ohms / self.rtd_ohms) if platinum else probes.thermistor_kelvin(ohms)
            )
        elif math.isinf(self._probe_ohms(True)):
            kelvin = math.inf
        else:
            kelvin = (
                self._probe_kelvin() if self._probe.seebeck else self.circuit.surroundings.room
            ) + self.noise(0.02)
        celsius = kelvin - probes.ICE
        return {"K": kelvin, "C": celsius, "F": celsius * 1.8 + 32}[self.temperature_unit]
