"""What the source-measure units share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from diodebench.simulators.circuit import Output
from diodebench.simulators.devices.base import Entries, Place
from diodebench.simulators.devices.multimeter import MAINS
from diodebench.simulators.devices.ranges import Range, Scale
from diodebench.simulators.devices.scpi import Refused, StandardDevice, boolean, choice, command, flag, number
from diodebench.simulators.faults import INTERLOCK_FAULTS, LINK_FAULTS, READING_FAULTS, SOURCE_FAULTS

SOURCE = "SOURce[1]:{VOLTage|CURRent}"
SENSE = "[SENSe][1]:{VOLTage|CURRent}[:DC]"
OTHER = {"VOLT": "CURR", "CURR": "VOLT"}
OVER_RANGE = 1.05
NOT_MEASURED = 9.91e37
FUNCTIONS = ("VOLTage[:DC]", "CURRent[:DC]", "RESistance")

_LEAST_LIMIT = {"VOLT": 2e-4, "CURR": 1e-9}
_OVERFLOW = 9.9e37


@dataclass(frozen=True)
class SmuModel:
    identity: str
    volts: Sequence[Range]
    amps: Sequence[Range]
    corners: Sequence[tuple[float, float]] = ((21, 1.05), (210, 0.105))  # the most volts, and the amps there
    open_volts: float = math.inf  # the most that it gives with its interlock open
    channels: int = 1

    def most(self, quantity: str) -> float:
        return self.corners[-1][0] if quantity == "VOLT" else self.corners[0][1]


def smu_ranges(*rows: tuple[float, float, float]) -> list[Range]:
    """From full scale, % of the reading, and an offset in volts or amps. A 1000 V range reaches 1100 V."""
    return [
        Range(full, gain, offset / full * 100, reach=1.105 if full == 1000 else 1.055)
        for full, gain, offset in rows
    ]


def quoted(function: str) -> str:
    return '"RES"' if function == "RES" else f'"{function}:DC"'


class Smu(StandardDevice):
    """Sources in all four quadrants, with a limit that is instant and exact. One channel of a unit."""

    FAULTS = LINK_FAULTS | SOURCE_FAULTS | INTERLOCK_FAULTS | READING_FAULTS
    KEPT: ClassVar[dict[str, str]] = {"SYSTem:BEEPer:STATe": "1", "SYSTem:LFRequency": str(MAINS)}
    LEFTOVERS: ClassVar[dict[str, str]] = StandardDevice.LEFTOVERS | {
        "current source": "SOUR:FUNC CURR;:SOUR:CURR 0.1",
        "held ranges": "SOUR:VOLT:RANG 0.2;:SENS:CURR:RANG 1e-6",
        "binary": "FORM REAL",
    }
    HAS_GPIB = True
    ERROR_FORM = '{},"{}"'

    def __init__(self, place: Place, model: SmuModel, wired: bool = True) -> None:
        super().__init__(place, model.identity)
        self.model, self.wired = model, wired
        self.interlock_open = False
        self.scales = {"VOLT": Scale(self, "volts", model.volts), "CURR": Scale(self, "amps", model.amps)}
        self._gain = self.error("output.gain", 2e-4)
        self._offset = self.error("output.offset", 3e-4)
        self.started = place.clock.now()

    def reset(self) -> None:
        super().reset()
        self.on = self.remote_sense = False
        self.sourced = "VOLT"
        self.levels = {"VOLT": 0.0, "CURR": 0.0}
        self.limits = {"VOLT": 21.0, "CURR": 105e-6}
        self.cycles = 1.0
        self.source_ranges: dict[str, float | None] = {"VOLT": None, "CURR": None}  # None: automatic
        for quantity, scale in self.scales.items():
            scale.index, scale.auto = scale.index_for(self.limits[quantity]), True
        self.apply()

    def bench_entries(self) -> Entries:
        return {"four_wire": self.place.four_wire}

    def suffer(self) -> None:
        if self.faults.strikes("live"):
            self.sourced, self.levels["VOLT"], self.limits["CURR"], self.on = "VOLT", 0.6, 0.02, True
            self.apply()
        if self.faults.strikes("tripped"):
            self.on = False
            self.apply()
        if (is_open := self.faults.strikes("interlock-open")) != self.interlock_open:
            self.interlock_open = is_open
            self.apply()

    def limit(self) -> float:
        """The limit that holds for the quantity that is not sourced."""
        return self.limits[OTHER[self.sourced]]

    def blocked(self) -> bool:
        """Whether the interlock keeps the output off, rather than holding its voltage down."""
        return False

    def reaches_part(self) -> bool:
        return self.on

    def apply(self) -> None:
        self.on = self.on and not self.blocked()
        if not self.wired:
            return
        level = self.levels[self.sourced] * (1 + self._gain)
        if self.sourced == "VOLT":
            volts, amps = level + self._offset, self.limit()
        else:  # a current source is a voltage source that stays at its current limit
            volts, amps = math.copysign(self.limit(), level), abs(level)
        if self.interlock_open:
            volts = math.copysign(min(abs(volts), self.model.open_volts), volts)
        corners = [most for edge, most in self.model.corners if abs(self.levels["VOLT"]) <= edge]
        amps = min(amps, max(corners, default=amps))
        senses_part = self.remote_sense and self.place.four_wire
        self.circuit.drive(Output(self.reaches_part(), volts, amps, sinks=True, senses_part=senses_part))

    def in_compliance(self) -> bool:
        return self.on and self.wired and self.circuit.limiting == (self.sourced == "VOLT")

    def integrate(self) -> None:
        self.spend(0.002 + 3 * self.cycles / MAINS)  # with its zero and its reference

    def sense(self, quantity: str) -> float:
        """What is sourced is measured on the source's range."""
        scale, point = self.scales[quantity], self.circuit.point()
        truth = point.source_voltage if quantity == "VOLT" else point.loop_current
        if not self.wired:
            truth = self.levels["VOLT"] if quantity == "VOLT" and self.on else 0.0
        if quantity == self.sourced:
            value = scale.read_on(scale.index_for(self.source_range(quantity)), truth, self.cycles)
        else:
            value = scale.read(lambda: truth, self.cycles)
            if fault := self.faults.first_of(READING_FAULTS):
                value = math.inf if fault == "overload" else -math.inf
        return value if math.isfinite(value) else math.copysign(_OVERFLOW, value)

    def set_limit(self, quantity: str, value: str) -> None:
        most = self.model.most(quantity)
        self.limits[quantity] = max(abs(number(value, -most, most, most / 10)), _LEAST_LIMIT[quantity])
        self.apply()

    def set_remote_sense(self, state: str) -> None:
        if boolean(state) != self.remote_sense:
            self.remote_sense, self.on = not self.remote_sense, False  # it never rewires a live output
            self.apply()

    @command("OUTPut[1][:STATe]")
    def switch(self, state: str) -> None:
        if boolean(state) or not self.faults.strikes("off-ignored"):
            self.on = boolean(state)
            self.apply()
            if boolean(state) and not self.on:
                raise Refused(802)

    @command("OUTPut[1][:STATe]?")
    def _is_on(self) -> str:
        return flag(self.on)

    @command("SOURce[1]:FUNCtion[:MODE]")
    def set_sourced(self, quantity: str) -> None:
        self.sourced = choice(quantity, "VOLTage", "CURRent")
        self.apply()

    @command("SOURce[1]:FUNCtion[:MODE]?")
    def _get_sourced(self) -> str:
        return self.sourced

    @command(f"{SOURCE}[:LEVel][:IMMediate][:AMPLitude]")
    def set_level(self, quantity: str, value: str) -> None:
        held = self.source_ranges[quantity]
        most = held * OVER_RANGE if held else self.model.most(quantity)
        self.levels[quantity] = number(value, -most, most, 0.0)
        self.apply()

    @command(f"{SOURCE}[:LEVel][:IMMediate][:AMPLitude]?")
    def _get_level(self, quantity: str) -> str:
        return f"{self.levels[quantity]:.6E}"

    @command(f"{SOURCE}:RANGe")
    def set_source_range(self, quantity: str, value: str) -> None:
        scale = self.scales[quantity]
        full_scale = scale.ranges[scale.parse(value)].full_scale
        if abs(self.levels[quantity]) > full_scale * OVER_RANGE:
            raise Refused(-221)
        self.source_ranges[quantity] = full_scale

    @command(f"{SOURCE}:RANGe?")
    def _get_source_range(self, quantity: str) -> str:
        return self.range_text(self.source_range(quantity))

    @command(f"{SOURCE}:RANGe:AUTO")
    def set_source_autorange(self, quantity: str, state: str) -> None:
        self.source_ranges[quantity] = None if boolean(state) else self.source_range(quantity)

    @command(f"{SOURCE}:RANGe:AUTO?")
    def _get_source_autorange(self, quantity: str) -> str:
        return flag(self.source_ranges[quantity] is None)

    @command(f"{SENSE}:RANGe[:UPPer]")
    def set_range(self, quantity: str, value: str) -> None:
        self.scales[quantity].hold(self.scales[quantity].parse(value))
        self.apply()

    @command(f"{SENSE}:RANGe[:UPPer]?")
    def _get_range(self, quantity: str) -> str:
        if quantity == self.sourced:
            return self._get_source_range(quantity)
        return self.range_text(self.scales[quantity].range.full_scale)

    @command(f"{SENSE}:RANGe:AUTO")
    def set_autorange(self, quantity: str, state: str) -> None:
        self.scales[quantity].auto = boolean(state)
        self.apply()

    @command(f"{SENSE}:RANGe:AUTO?")
    def _get_autorange(self, quantity: str) -> str:
        return flag(self.scales[quantity].auto)

    @command(f"{SENSE}:NPLCycles")
    def set_cycles(self, _: str, value: str) -> None:
        self.cycles = number(value, 0.01, 10, 1)

    @command(f"{SENSE}:NPLCycles?")
    def _get_cycles(self, _: str) -> str:
        return f"{self.cycles:.2f}"

    @command("ABORt", "SYSTem:BEEPer[:IMMediate]")
    def _no_effect(self, *_: str) -> None:
        pass

    @command("SYSTem:CLEar", "STATus:CLEar", "STATus:QUEue:CLEar")
    def _clear_errors(self) -> None:
        self.error_queue.clear()

    def range_text(self, full_scale: float) -> str:
        return f"{full_scale:.6E}"

    def source_range(self, quantity: str) -> float:
        scales = [each.full_scale for each in self.scales[quantity].ranges]
        fitting = (each for each in scales if abs(self.levels[quantity]) <= OVER_RANGE * each)
        return self.source_ranges[quantity] or next(fitting, scales[-1])


class TwoSidedSmu(Smu):
    """A Keithley with terminals at the front and at the rear."""

    LEFTOVERS: ClassVar[dict[str, str]] = Smu.LEFTOVERS | {"rear terminals": "ROUT:TERM REAR"}

    wired_at_rear = False

    def reset(self) -> None:
        self.front = True
        super().reset()

    def leave(self, name: str) -> None:
        self.wired_at_rear |= name == "rear terminals"  # which is no mistake: the leads are there
        super().leave(name)

    def reaches_part(self) -> bool:
        return self.on and self.front != self.wired_at_rear

    @command("OUTPut[1]:INTerlock:TRIPped?")
    def _interlock_is_closed(self) -> str:
        return flag(not self.interlock_open)

    @command("ROUTe:TERMinals")
    def _set_terminals(self, which: str) -> None:
        if (choice(which, "FRONt", "REAR") == "FRON") != self.front:
            self.front, self.on = not self.front, False
            self.apply()

    @command("ROUTe:TERMinals?")
    def _get_terminals(self) -> str:
        return "FRON" if self.front else "REAR"
