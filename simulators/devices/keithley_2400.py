"""The Keithley 2400, 2401 and 2410."""

import re
from dataclasses import replace
from typing import ClassVar

from diodebench.simulators.devices.maths import Maths, Switches, in_format
from diodebench.simulators.devices.scpi import Refused, boolean, choice, command, flag, number
from diodebench.simulators.devices.smu import (
    FUNCTIONS,
    NOT_MEASURED,
    OTHER,
    OVER_RANGE,
    SENSE,
    SmuModel,
    TwoSidedSmu,
    quoted,
    smu_ranges,
)

_ELEMENTS = ("VOLTage", "CURRent", "RESistance", "TIME", "STATus")
_INTERLOCK = "OUTPut[1]:INTerlock:STATe"
_SENSED_BITS = {"VOLT": 11, "CURR": 12, "RES": 13}

MODEL_2400 = SmuModel(
    "KEITHLEY INSTRUMENTS INC.,MODEL 2400,{},C30   Mar 17 2006 09:29:29/A02  /K/J",
    volts=smu_ranges((0.2, 0.012, 3e-4), (2, 0.012, 3e-4), (20, 0.015, 1.5e-3), (200, 0.015, 0.01)),
    amps=smu_ranges(
        (1e-6, 0.029, 3e-10),
        (1e-5, 0.027, 7e-10),
        (1e-4, 0.025, 6e-9),
        (1e-3, 0.027, 6e-8),
        (0.01, 0.035, 6e-7),
        (0.1, 0.055, 6e-6),
        (1, 0.22, 5.7e-4),
    ),
)
MODEL_2401 = replace(
    MODEL_2400,
    identity="KEITHLEY INSTRUMENTS INC.,MODEL 2401,{},A01 Aug 25 2011 12:57:43/A02  /T/K",
    volts=MODEL_2400.volts[:3],
    corners=((21, 1.05),),
)
MODEL_2410 = SmuModel(
    "KEITHLEY INSTRUMENTS INC.,MODEL 2410,{},C33   Mar 31 2015 09:32:39/A02  /J/K",
    volts=smu_ranges((0.2, 0.012, 3e-4), (2, 0.012, 3e-4), (20, 0.015, 1e-3), (1000, 0.015, 0.05)),
    amps=[*MODEL_2400.amps[:4], *smu_ranges((0.02, 0.035, 1.2e-6)), *MODEL_2400.amps[5:]],
    corners=((21, 1.05), (1100, 0.021)),
)


class Keithley2400(TwoSidedSmu):
    """A reading holds the programmed value, not a measured one, unless that quantity is sensed too."""

    HAS_RS232 = LOCKS_PANEL = True
    RS232_REPLY_END = "\r"
    CLEARED = "DCL"
    MATHS = Switches(filter="[SENSe][1]:AVERage[:STATe]")
    LEFTOVERS: ClassVar[dict[str, str]] = (
        TwoSidedSmu.LEFTOVERS
        | MATHS.leftovers()
        | {
            "four wires": "SYST:RSEN ON",
            "ohms": 'SENS:FUNC:CONC OFF;:SENS:FUNC "RES"',
            "fewer fields": "FORM:ELEM CURR",
            "arm count": "ARM:COUN 3",
            "trigger count": "TRIG:COUN 4",
            "source delay": "SOUR:DEL 60",
            "auto off": "SOUR:CLE:AUTO ON",
            "pending trigger": "ARM:SOUR BUS",
        }
    )
    KEPT: ClassVar[dict[str, str]] = TwoSidedSmu.KEPT | {
        "CALCulate[1]:STATe": "0",
        "CALCulate2:NULL:STATe": "0",
        "SOURce[1]:VOLTage:MODE": "FIX",
        "SOURce[1]:CURRent:MODE": "FIX",
        "SOURce[1]:DELay:AUTO": "1",
        "SOURce[1]:CLEar:AUTO": "0",
        "SOURce[1]:VOLTage:PROTection[:LEVel]": "NONE",
        "[SENSe][1]:RESistance:MODE": "MAN",
        "[SENSe][1]:AVERage[:STATe]": "0",
        _INTERLOCK: "0",
        "OUTPut[1]:SMODe": "NORM",
        "SYSTem:AZERo[:STATe]": "1",
        "TRIGger:COUNt": "1",
        "TRIGger:DELay": "0",
        "TRIGger:SOURce": "IMM",
        "ARM:COUNt": "1",
        "ARM:SOURce": "IMM",
        "FORMat[:DATA]": "ASC",
        "DISPlay:ENABle": "1",
    }

    def reset(self) -> None:
        super().reset()
        self._sensed, self._concurrent = {"CURR"}, True
        self._elements = {choice(each, each) for each in _ELEMENTS}
        self._memory: str | None = None
        self._delay = 0.0
        self._maths = Maths(self, self.MATHS)

    def leave(self, name: str) -> None:
        super().leave(name)
        self.waiting |= name == "pending trigger"

    def limit(self) -> float:
        """A held measuring range is a limit too."""
        scale = self.scales[OTHER[self.sourced]]
        return super().limit() if scale.auto else min(super().limit(), scale.range.full_scale * OVER_RANGE)

    def blocked(self) -> bool:
        return self.interlock_open and self.kept[_INTERLOCK] == "1"

    def range_text(self, full_scale: float) -> str:
        return super().range_text(full_scale * OVER_RANGE)

    def set_range(self, quantity: str, value: str) -> None:
        scale = self.scales[quantity]
        if scale.parse(value) > scale.index_for(self.limits[quantity]):
            raise Refused(824)
        super().set_range(quantity, value)

    @command(f"{SENSE}:PROTection[:LEVel]")
    def _set_compliance(self, quantity: str, value: str) -> None:
        self.set_limit(quantity, value)
        scale = self.scales[quantity]
        scale.index = min(scale.index, scale.index_for(self.limits[quantity]))

    @command(f"{SENSE}:PROTection[:LEVel]?")
    def _get_compliance(self, quantity: str) -> str:
        return f"{self.limits[quantity]:.6E}"

    @command(f"{SENSE}:PROTection:TRIPped?")
    def _tripped(self, quantity: str) -> str:
        return flag(quantity != self.sourced and self.in_compliance())

    @command("SYSTem:LOCal")
    def _go_to_local(self) -> None:
        self.remote = False

    @command("SOURce[1]:DELay")
    def _set_delay(self, seconds: str) -> None:
        self._delay, self.kept["SOURce[1]:DELay:AUTO"] = number(seconds, 0, 9999.999), "0"

    @command("SOURce[1]:DELay?")
    def _get_delay(self) -> str:
        return f"{self._delay:.5f}"

    @command("SYSTem:RSENse")
    def _set_remote_sense(self, state: str) -> None:
        self.set_remote_sense(state)

    @command("SYSTem:RSENse?")
    def _get_remote_sense(self) -> str:
        return flag(self.remote_sense)

    @command("[SENSe][1]:FUNCtion:CONCurrent")
    def _set_concurrent(self, state: str) -> None:
        self._concurrent = boolean(state)
        if not self._concurrent:
            self._sensed = {"VOLT"}

    @command("[SENSe][1]:FUNCtion:CONCurrent?")
    def _get_concurrent(self) -> str:
        return flag(self._concurrent)

    @command("[SENSe][1]:FUNCtion[:ON]")
    def _sense_also(self, first: str, *rest: str) -> None:
        if rest and not self._concurrent:
            raise Refused(-108)
        named = {choice(each, *FUNCTIONS) for each in (first, *rest)}
        self._sensed = self._sensed | named if self._concurrent else named

    @command("[SENSe][1]:FUNCtion:OFF")
    def _sense_no_more(self, first: str, *rest: str) -> None:
        self._sensed -= {choice(each, *FUNCTIONS) for each in (first, *rest)}

    @command("[SENSe][1]:FUNCtion[:{ON|OFF}]:ALL")
    def _sense_all(self, which: str) -> None:
        self._sensed = set() if which == "OFF" else set(_SENSED_BITS)

    @command("[SENSe][1]:FUNCtion[:ON]?")
    def _get_sensed(self) -> str:
        return ",".join(quoted(each) for each in _SENSED_BITS if each in self._sensed) or '""'

    @command("FORMat:ELEMents[:SENSe]")
    def _set_elements(self, first: str, *rest: str) -> None:
        self._elements = {choice(each, *_ELEMENTS) for each in (first, *rest)}

    @command("FORMat:ELEMents[:SENSe]?")
    def _get_elements(self) -> str:
        return ",".join(name for each in _ELEMENTS if (name := choice(each, each)) in self._elements)

    @command("CONFigure:{VOLTage|CURRent|RESistance}[:DC]")
    def _configure(self, function: str) -> None:
        self._sensed = {function} if function else self._sensed
        self.switch("ON")

    @command("MEASure[:{VOLTage|CURRent|RESistance}][:DC]?")
    def _configure_and_read(self, function: str) -> str:
        self._configure(function)
        return self._read()

    @command("INITiate[:IMMediate]")
    def _initiate(self) -> None:
        pulsed = self.kept["SOURce[1]:CLEar:AUTO"] == "1"
        if not (self.on or pulsed):
            raise Refused(803)
        if any(not self.kept[f"{layer}:SOURce"].upper().startswith("IMM") for layer in ("ARM", "TRIGger")):
            self.waiting, self._memory = True, None
            return
        count = number(self.kept["ARM:COUNt"], 1, 2500) * number(self.kept["TRIGger:COUNt"], 1, 2500)
        if pulsed:
            self.switch("ON")
        self._memory = ",".join(self._one_reading() for _ in range(round(count)))
        if pulsed:
            self.switch("OFF")

    def _one_reading(self) -> str:
        self.spend(0.0 if self.kept["SOURce[1]:DELay:AUTO"] == "1" else self._delay)
        self.integrate()
        volts, amps = (
            self.sense(each) if {each, "RES"} & self._sensed else self._unsensed(each) for each in OTHER
        )
        amps = self._maths.apply("CURR", amps)
        fields = {
            "VOLT": volts,
            "CURR": amps,
            "RES": volts / amps if "RES" in self._sensed and amps else NOT_MEASURED,
            "TIME": (self.place.clock.now() - self.started) % 1e5,
            "STAT": self._status(any(9e37 < abs(each) < NOT_MEASURED for each in (volts, amps))),
        }
        return ",".join(f"{value:+.6E}" for name, value in fields.items() if name in self._elements)

    @command("FETCh?")
    def _fetch(self) -> str:
        if self._memory is None:
            raise Refused(-230)
        return in_format(self, self._memory)

    @command("READ?")
    def _read(self) -> str:
        self._initiate()
        return self._fetch()

    def _unsensed(self, quantity: str) -> float:
        return self.levels[quantity] if quantity == self.sourced else NOT_MEASURED

    def _status(self, overflow: bool) -> int:
        bits = {
            0: overflow,
            2: self.front,
            16 if self.limit() < super().limit() else 3: self.in_compliance(),
            14 if self.sourced == "VOLT" else 15: True,
            22: self.remote_sense,
        }
        bits |= {_SENSED_BITS[each]: True for each in self._sensed}
        return sum(state << bit for bit, state in bits.items())


class Keithley2401(Keithley2400):
    """Like the later 2400s, it calls its interlock the output enable."""

    def execute(self, header: str, parameters: tuple[str, ...]) -> str | None:
        if re.search(r":INT(ERLOCK)?\b", header):
            raise Refused(-113)
        return super().execute(re.sub(r"(:OUTP\w*):ENAB(LE)?\b", r"\1:INT", header), parameters)
