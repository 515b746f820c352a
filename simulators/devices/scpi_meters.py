"""Multimeters that speak the language of the 34401A."""

from typing import ClassVar

from diodebench.simulators.devices.maths import in_format
from diodebench.simulators.devices.multimeter import MAINS, Multimeter
from diodebench.simulators.devices.scpi import Refused, StandardDevice, boolean, choice, command, flag, number

_FUNCTION = "{VOLTage|CURRent|RESistance|FRESistance|TEMPerature}[:DC]"
_SENSE = f"[SENSe]:{_FUNCTION}"
_RANGED = "[SENSe]:{VOLTage|CURRent|RESistance|FRESistance}[:DC]"
_MOST_SAMPLES = 512


class ScpiMeter(Multimeter, StandardDevice):
    """The commands that all of them share."""

    KEPT: ClassVar[dict[str, str]] = {
        "TRIGger:SOURce": "IMM",
        "TRIGger:COUNt": "1",
        "TRIGger:DELay": "0",
        "TRIGger:DELay:AUTO": "1",
        "DISPlay[:STATe]": "1",
        "DISPlay:TEXT[:DATA]": '""',
        "SYSTem:BEEPer:STATe": "1",
        "CALCulate:STATe": "0",
        "*ESE": "0",
        "*SRE": "0",
    }
    LEFTOVERS: ClassVar[dict[str, str]] = StandardDevice.LEFTOVERS | {
        "ohms": 'FUNC "RES"',
        "sample count": "SAMP:COUN 5",
        "trigger count": "TRIG:COUN 3",
        "bus trigger": "TRIG:SOUR BUS",
    }
    HAS_GPIB = True
    DEFAULT_CYCLES: ClassVar[float] = 10
    TRANSDUCERS: ClassVar[tuple[str, ...]] = ("RTD", "FRTD", "THERmistor", "FTHermistor")

    def reset(self) -> None:
        super().reset()
        self.cycles = dict.fromkeys(self.scales, self.DEFAULT_CYCLES)
        self.autozero = True
        self._samples = 1
        self._memory: str | None = None

    def format(self, value: float) -> str:
        return f"{value:+.8E}"

    def function_name(self) -> str:
        return self.function

    def select(self, function: str) -> None:
        if function == "TEMP" and not self.TRANSDUCERS:
            raise Refused(-113)
        self._memory = None
        super().select(function)

    @command(f"CONFigure[:SCALar]:{_FUNCTION}")
    def configure(self, function: str, first: str = "DEF", *rest: str) -> None:
        """Like the real ones, this also undoes the integration time, input resistance, triggers and maths."""
        scale, automatic = self.scales[function], first.upper().startswith(("DEF", "AUTO"))
        if function == "TEMP" and not automatic:
            self.set_transducer(first)
        if automatic or function == "TEMP":
            scale.auto = True
        else:
            scale.index, scale.auto = scale.parse(first), False
        self.cycles[function], self.autozero, self._samples = self.DEFAULT_CYCLES, True, 1
        self.kept |= self.MATHS.kept() | {"TRIGger:SOURce": "IMM", "TRIGger:COUNt": "1"}
        self.high_impedance = False
        self.select(function)

    @command("CONFigure?")
    def configuration(self) -> str:
        if self.function == "TEMP":
            return f'"TEMP {self.transducer}"'
        full_scale = self.scale.range.full_scale
        return f'"{self.function} {full_scale:+.6E},{full_scale * 1e-6:+.6E}"'

    @command(f"MEASure[:SCALar]:{_FUNCTION}?")
    def _configure_and_read(self, function: str, *parameters: str) -> str:
        self.configure(function, *parameters)
        return self.read()

    @command("INITiate[:IMMediate]")
    def initiate(self) -> None:
        cycles = self.cycles[self.function]
        seconds = cycles / MAINS * (2 if self.autozero else 1)
        if not self.kept["TRIGger:SOURce"].upper().startswith("IMM"):
            self.await_trigger()
            return
        count = self._samples * round(number(self.kept["TRIGger:COUNt"], 1, _MOST_SAMPLES))
        self._memory = ",".join(self.reading_text(self.measure(cycles, seconds)) for _ in range(count))

    def await_trigger(self) -> None:
        self._memory = None

    def reading_text(self, value: float) -> str:
        return self.format(value)

    @command("FETCh?")
    def _fetch(self) -> str:
        if self._memory is None:
            raise Refused(-230)
        return in_format(self, self._memory)

    @command("READ?")
    def read(self) -> str:
        self.initiate()
        return self._fetch()

    @command("SAMPle:COUNt")
    def _set_samples(self, count: str) -> None:
        self._samples = round(number(count, 1, _MOST_SAMPLES))

    @command("SAMPle:COUNt?")
    def _get_samples(self) -> str:
        return f"{self._samples:+d}"

    @command("[SENSe]:FUNCtion[:ON]")
    def _set_function(self, name: str) -> None:
        self.select(choice(name, "VOLTage[:DC]", "CURRent[:DC]", "RESistance", "FRESistance", "TEMPerature"))

    @command("[SENSe]:FUNCtion[:ON]?")
    def _get_function(self) -> str:
        return f'"{self.function_name()}"'

    @command(f"{_RANGED}:RANGe[:UPPer]")
    def _set_range(self, function: str, value: str) -> None:
        scale = self.scales[function]
        if (index := scale.parse(value)) > scale.top:
            if not value.upper().startswith(("MAX", "DEF")):
                raise Refused(-222)
            index = scale.top
        scale.hold(index)

    @command(f"{_RANGED}:RANGe[:UPPer]?")
    def _get_range(self, function: str, which: str | None = None) -> str:
        scale = self.scales[function]
        index = scale.index if which is None else min(scale.parse(which), scale.top)
        return self.format(scale.ranges[index].full_scale)

    @command(f"{_RANGED}:RANGe:AUTO")
    def _set_autorange(self, function: str, state: str) -> None:
        self.scales[function].auto = boolean(state)

    @command(f"{_RANGED}:RANGe:AUTO?")
    def _get_autorange(self, function: str) -> str:
        return flag(self.scales[function].auto)

    @command(f"{_SENSE}:NPLCycles")
    def set_cycles(self, function: str, value: str) -> None:
        offered = self.model.cycles
        asked = number(value, offered[0], offered[-1], self.DEFAULT_CYCLES)
        self.cycles[function] = next(cycles for cycles in offered if cycles >= asked)

    @command(f"{_SENSE}:NPLCycles?")
    def _get_cycles(self, function: str) -> str:
        return self.format(self.cycles[function])

    @command(f"{_RANGED}:RESolution?")
    def _get_resolution(self, function: str) -> str:
        return self.format(self.scales[function].range.full_scale * 3e-6 / self.cycles[function] ** 0.5)

    @command("[SENSe][:VOLTage][:CURRent][:DC]:ZERO:AUTO")
    def set_autozero(self, state: str) -> None:
        self.autozero = state.upper() != "ONCE" and boolean(state)

    @command("[SENSe][:VOLTage][:CURRent][:DC]:ZERO:AUTO?")
    def get_autozero(self) -> str:
        return flag(self.autozero)

    @command("ABORt", "SYSTem:BEEPer[:IMMediate]", "DISPlay:TEXT:CLEar")
    def _no_effect(self) -> None:
        pass

    @command("SYSTem:{REMote|RWLock|LOCal}")
    def set_remote(self, mode: str) -> None:
        if self.on_gpib:
            raise Refused(514)
        self.remote = mode != "LOC"

    @command("ROUTe:TERMinals?")
    def _terminals(self) -> str:
        return "FRON"

    @command("SYSTem:LFRequency?")
    def _mains(self) -> str:
        return f"{MAINS:+d}"

    def set_transducer(self, name: str) -> None:
        thermocouple = ("TCouple",) if self.model.thermocouples else ()
        self.transducer = choice(name, *self.TRANSDUCERS, *thermocouple)

    @command("UNIT:TEMPerature")
    def _set_unit(self, unit: str) -> None:
        self.temperature_unit = choice(unit, "C", "F", "K", "CEL", "FAR")[0]

    @command("UNIT:TEMPerature?")
    def _get_unit(self) -> str:
        return self.temperature_unit
