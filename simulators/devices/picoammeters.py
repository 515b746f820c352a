"""The Keithley 6485 and 6487 picoammeters."""

import math
from typing import ClassVar

from diodebench.simulators.circuit import Output
from diodebench.simulators.devices.base import Place
from diodebench.simulators.devices.maths import Switches, in_format
from diodebench.simulators.devices.multimeter import MAINS, MeterModel, Multimeter
from diodebench.simulators.devices.ranges import Range
from diodebench.simulators.devices.scpi import Refused, StandardDevice, boolean, choice, command, flag, number
from diodebench.simulators.faults import INTERLOCK_FAULTS, LINK_FAULTS, METER_FAULTS, SOURCE_FAULTS

_CURRENT = "[SENSe][1][:CURRent][:DC]"
_ZERO_CORRECT, _OHMS = "SYSTem:ZCORrect[:STATe]", f"{_CURRENT}:OHMS[:STATe]"
_VOLTAGE = "SOURce[1]:VOLTage"
_ELEMENTS = ("READing", "UNITs", "TIME", "STATus")
_STORED_ZERO = 3e-10  # A; the last user's, taken with the input live
# Ohms at the input, by range, while its zero check is on.
_SHUNTED = (11e6, 11e6, 3.5e6, 3.5e6, 5e4, 5e4, 500.0, 500.0)
_SOURCE_RANGES = {10.0: (1e-3, 1e-3), 50.0: (1e-3, 4e-3), 500.0: (1.5e-3, 0.04)}  # limits of gain and offset
_LIMITS = (25e-6, 250e-6, 2.5e-3, 25e-3)


def _model(number: int, *gains: float) -> MeterModel:
    offsets = (0.02, *[0.005] * 7)
    drops = (*[1e-4] * 7, 5e-4)  # V at full scale: half of what is allowed
    scales = (float(f"2e{decade}") for decade in range(-9, -1))
    rows = zip(scales, (*gains, 0.15, 0.1, 0.1, 0.1, 0.1), offsets, drops, strict=True)
    amps = [Range(scale, gain, offset, drop / scale, reach=1.05) for scale, gain, offset, drop in rows]
    identity = f"KEITHLEY INSTRUMENTS INC.,MODEL {number},{{}},B03   Sep 25 2002 10:53:29/A02  /E"
    return MeterModel(identity, volts=amps[:1], amps=amps, ohms=amps[:1], fuse=0.021)


MODEL_6485 = _model(6485, 0.4, 0.4, 0.2)
MODEL_6487 = _model(6487, 0.3, 0.2, 0.15)


class Picoammeter(Multimeter, StandardDevice):
    """Comes out of a reset with its zero check on, which reads no current and is no error."""

    FAULTS = LINK_FAULTS | METER_FAULTS
    HAS_RS232 = HAS_GPIB = LOCKS_PANEL = True
    RS232_REPLY_END = "\r"
    CLEARED = "DCL"
    ERROR_FORM = '{},"{}"'
    MATHS = Switches("CALCulate2:NULL:STATe", "CALCulate[1]:STATe", "[SENSe][1]:AVERage[:STATe]")
    KEPT: ClassVar[dict[str, str]] = MATHS.kept() | {
        _ZERO_CORRECT: "0",
        "[SENSe][1]:MEDian[:STATe]": "0",
        f"{_CURRENT}:RANGe:AUTO:LLIMit": "2.1e-9",
        f"{_CURRENT}:RANGe:AUTO:ULIMit": "2.1e-2",
        "SYSTem:AZERo[:STATe]": "1",
        "ARM:SOURce": "IMM",
        "ARM:COUNt": "1",
        "TRIGger:SOURce": "IMM",
        "TRIGger:COUNt": "1",
        "TRIGger:DELay": "0",
        "FORMat[:DATA]": "ASC",
        "DISPlay:ENABle": "1",
    }
    LEFTOVERS: ClassVar[dict[str, str]] = (
        StandardDevice.LEFTOVERS
        | MATHS.leftovers()
        | {
            "zero correct": "SYST:ZCOR ON",
            "held range": "CURR:RANG 2e-9",
            "trigger count": "TRIG:COUN 4",
            "binary": "FORM SRE",
            "time only": "FORM:ELEM TIME",
            "bus trigger": "ARM:SOUR BUS",
        }
    )

    zero_check = True

    def reset(self) -> None:
        self.zero_check = True
        super().reset()
        self.select("CURR")
        self._cycles = MAINS / 10
        self._elements = {choice(each, each) for each in _ELEMENTS}

    def burden(self, index: int) -> float:
        return _SHUNTED[index] if self.zero_check else super().burden(index)

    def truth(self) -> float:
        return 0.0 if self.zero_check else super().truth()

    def shown(self, amps: float) -> float:
        return amps - _STORED_ZERO * (self.kept[_ZERO_CORRECT] == "1")

    @command("SYSTem:ZCHeck[:STATe]")
    def _set_zero_check(self, state: str) -> None:
        self.zero_check = boolean(state)
        self.load_circuit()

    @command("SYSTem:ZCHeck[:STATe]?")
    def _get_zero_check(self) -> str:
        return flag(self.zero_check)

    @command(f"{_CURRENT}:RANGe[:UPPer]")
    def _set_range(self, value: str) -> None:
        self.scale.hold(self.scale.parse(value))

    @command(f"{_CURRENT}:RANGe[:UPPer]?")
    def _get_range(self) -> str:
        return f"{self.scale.range.full_scale * 1.05:.6E}"

    @command(f"{_CURRENT}:RANGe:AUTO")
    def _set_autorange(self, state: str) -> None:
        self.scale.auto = boolean(state)

    @command(f"{_CURRENT}:NPLCycles")
    def _set_cycles(self, value: str) -> None:
        self._cycles = number(value, 0.01, MAINS)

    @command("FORMat:ELEMents")
    def _set_elements(self, first: str, *rest: str) -> None:
        self._elements = {choice(each, *_ELEMENTS) for each in (first, *rest)}

    @command("SYSTem:LOCal")
    def _go_to_local(self) -> None:
        self.remote = False

    @command("ABORt")
    def _abort(self) -> None:
        pass

    @command("READ?")
    def _read(self) -> str | None:
        if any(not self.kept[f"{layer}:SOURce"].upper().startswith("IMM") for layer in ("ARM", "TRIGger")):
            self.waiting = True
            return None
        count = number(self.kept["ARM:COUNt"], 1, 2048) * number(self.kept["TRIGger:COUNt"], 1, 2048)
        return in_format(self, ",".join(self._one_reading() for _ in range(round(count))))

    def _one_reading(self) -> str:
        amps = self.shown(self.measure(self._cycles, 3 * self._cycles / MAINS))
        fields = {
            "READ": f"{amps:+.6E}" + "A" * ("UNIT" in self._elements),
            "TIME": f"{self.place.clock.now() % 1e5:+.6E}",
            "STAT": f"{self.zero_check << 9:+.6E}",
        }
        return ",".join(text for name, text in fields.items() if name in self._elements)


class Keithley6487(Picoammeter):
    """As the bench's source, its voltage source is wired too. Its two upper ranges need the interlock."""

    FAULTS = Picoammeter.FAULTS | SOURCE_FAULTS | INTERLOCK_FAULTS
    KEPT: ClassVar[dict[str, str]] = Picoammeter.KEPT | {_OHMS: "0"}
    LEFTOVERS: ClassVar[dict[str, str]] = Picoammeter.LEFTOVERS | {
        "ohms": "SENS:OHMS ON",
        "high range": "SOUR:VOLT:RANG 500",
    }

    def __init__(self, place: Place, model: MeterModel) -> None:
        super().__init__(place, model)
        self._interlock_open = False
        self._source_errors = {
            scale: (
                self.error(f"output.{scale:g}.gain", gain),
                self.error(f"output.{scale:g}.offset", offset),
            )
            for scale, (gain, offset) in _SOURCE_RANGES.items()
        }

    @property
    def in_loop(self) -> bool:
        return True

    def reset(self) -> None:
        super().reset()
        self._on, self._volts, self._source_range, self._limit = False, 0.0, 10.0, _LIMITS[-1]
        self._apply()

    def suffer(self) -> None:
        before = self._on, self._interlock_open
        if self.faults.strikes("live"):
            self._on, self._volts, self._limit = True, 0.6, 2.5e-3
        self._on &= not self.faults.strikes("tripped")
        self._interlock_open = self.faults.strikes("interlock-open")
        if before != (self._on, self._interlock_open):
            self._apply()

    def shown(self, amps: float) -> float:
        amps = super().shown(amps)
        return (self._volts / amps if amps else 9.9e37) if self.kept[_OHMS] == "1" else amps

    def _blocked(self) -> bool:
        return self._interlock_open and self._source_range > 10

    def _apply(self) -> None:
        self._on &= not self._blocked()
        if self._source_range > 10:
            self._limit = min(self._limit, 2.5e-3)
        if self.place.role == "source":
            gain, offset = self._source_errors[self._source_range]
            self.circuit.drive(Output(self._on, self._volts * (1 + gain) + offset, self._limit, sinks=True))

    @command(f"{_VOLTAGE}[:LEVel][:IMMediate][:AMPLitude]")
    def _set_volts(self, value: str) -> None:
        self._volts = number(value, -1.01 * self._source_range, 1.01 * self._source_range, 0.0)
        self._apply()

    @command(f"{_VOLTAGE}[:LEVel][:IMMediate][:AMPLitude]?")
    def _get_volts(self) -> str:
        return f"{self._volts:+.6E}"

    @command(f"{_VOLTAGE}:RANGe")
    def _set_source_range(self, value: str) -> None:
        asked = abs(number(value, -500, 500))
        self._source_range = next(scale for scale in _SOURCE_RANGES if scale >= asked)
        self._volts = math.copysign(min(abs(self._volts), 1.01 * self._source_range), self._volts)
        self._apply()

    @command(f"{_VOLTAGE}:ILIMit")
    def _set_limit(self, value: str) -> None:
        asked = number(value, _LIMITS[0], _LIMITS[-1])
        self._limit = min(_LIMITS, key=lambda each: abs(math.log(each / asked)))
        self._apply()

    @command(f"{_VOLTAGE}:ILIMit?")
    def _get_limit(self) -> str:
        return f"{self._limit:.6E}"

    @command(f"{_VOLTAGE}:STATe")
    def _switch(self, state: str) -> None:
        if boolean(state) and self._blocked():
            raise Refused(802)
        if boolean(state) or not self.faults.strikes("off-ignored"):
            self._on = boolean(state)
            self._apply()

    @command(f"{_VOLTAGE}:STATe?")
    def _is_on(self) -> str:
        return flag(self._on)

    @command(f"{_VOLTAGE}:INTerlock:FAIL?")
    def _interlock_fails(self) -> str:
        return flag(self._blocked())

    @command(f"{_VOLTAGE}:SWEep:ABORt")
    def _abort_sweep(self) -> None:
        pass
