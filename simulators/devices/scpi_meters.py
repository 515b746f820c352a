"""Multimeters that speak the language of the 34401A, and its dialects."""

from typing import ClassVar

from diodebench.simulators.devices.multimeter import MAINS, Multimeter
from diodebench.simulators.devices.scpi import Refused, StandardDevice, boolean, choice, command, flag, number

_FUNCTION = "{VOLTage|CURRent|RESistance|FRESistance|TEMPerature}[:DC]"
_SENSE = f"[SENSe]:{_FUNCTION}"
_RANGED = "[SENSe]:{VOLTage|CURRent|RESistance|FRESistance}[:DC]"
_TRANSDUCER = "[SENSe]:TEMPerature:TRANsducer"
_MOST_SAMPLES = 512


class ScpiMeter(Multimeter, StandardDevice):
    """The commands that all of them share; on its own, the generic meter."""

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
        """Like the real ones, this also undoes the integration time and the input resistance."""
        scale, automatic = self.scales[function], first.upper().startswith(("DEF", "AUTO"))
        if function == "TEMP" and not automatic:
            self.set_transducer(first)
        if automatic or function == "TEMP":
            scale.auto = True
        else:
            scale.index, scale.auto = scale.parse(first), False
        self.cycles[function], self.autozero, self._samples = self.DEFAULT_CYCLES, True, 1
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
        self._memory = ",".join(self.format(self.measure(cycles, seconds)) for _ in range(self._samples))

    @command("FETCh?")
    def _fetch(self) -> str:
        if self._memory is None:
            raise Refused(-230)
        return self._memory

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
        pass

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


class SwitchedInput(ScpiMeter):
    """A meter whose 10 MΩ divider can be taken out on the low ranges."""

    @command("INPut:IMPedance:AUTO")
    def set_high_impedance(self, state: str) -> None:
        self.high_impedance = boolean(state)
        self.load_circuit()

    @command("INPut:IMPedance:AUTO?")
    def get_high_impedance(self) -> str:
        return flag(self.high_impedance)


class Hp34401a(SwitchedInput):
    """On RS-232 it measures only after SYST:REM."""

    HAS_RS232 = True
    TRANSDUCERS = ()

    def power_on(self) -> None:
        super().power_on()
        self._remote = False

    @property
    def reply_end(self) -> str:
        return "\r\n" if self.place.rs232 else "\n"

    def answer(self, message: str) -> str | None:
        return super().answer(message.rpartition("\x03")[2])  # Ctrl-C clears the input

    def set_remote(self, mode: str) -> None:
        self._remote = mode != "LOC"

    def initiate(self) -> None:
        if self.place.rs232 and not self._remote:
            raise Refused(550)
        super().initiate()


class Truevolt(SwitchedInput):
    """The Keysight 34461A and 34465A."""

    KEPT: ClassVar[dict[str, str]] = ScpiMeter.KEPT | {
        f"{_TRANSDUCER}:TCouple:TYPE": "J",
        f"{_TRANSDUCER}:TCouple:RJUNction:TYPE": "INT",
        f"{_TRANSDUCER}:TCouple:CHECk": "0",
        "[SENSe]:CURRent[:DC]:TERMinals": "+3",
        "[SENSe]:CURRent:SWITch:MODE": "CONT",
        "[SENSe]:VOLTage[:DC]:NULL[:STATe]": "0",
        "[SENSe]:CURRent[:DC]:NULL[:STATe]": "0",
        "[SENSe]:VOLTage[:DC]:APERture:ENABled": "0",
        "[SENSe]:CURRent[:DC]:APERture:ENABled": "0",
        "FORMat[:DATA]": "ASC,9",
    }

    @command("[SENSe]:VOLTage[:DC]:IMPedance:AUTO")
    def _set_impedance(self, state: str) -> None:
        self.set_high_impedance(state)

    @command("[SENSe]:VOLTage[:DC]:IMPedance:AUTO?")
    def _get_impedance(self) -> str:
        return self.get_high_impedance()

    @command(f"{_TRANSDUCER}:TYPE")
    def _set_transducer(self, name: str) -> None:
        self.set_transducer(name)

    @command(f"{_TRANSDUCER}:TYPE?")
    def _get_transducer(self) -> str:
        return self.transducer

    @command(f"{_TRANSDUCER}:{{RTD|FRTD}}:RESistance[:REFerence]")
    def _set_rtd(self, _: str, ohms: str) -> None:
        self.rtd_ohms = number(ohms, 49, 2100, 100)

    @command("MEASure?")
    def _measure(self) -> str:
        return self.read()


class Sdm3055(ScpiMeter):
    """A held current range steps up by itself on overload."""

    TRANSDUCERS = ("RTD", "THERmistor")

    def set_transducer(self, name: str) -> None:
        super().set_transducer(name)
        if self.transducer == "THER":  # Siglent's word for a thermocouple
            self.transducer = "TC"

    @command("[SENSe]:VOLTage[:DC]:IMPedance")
    def _set_impedance(self, value: str) -> None:
        self.high_impedance = choice(value, "10M", "10G") == "10G"
        self.load_circuit()

    @command("[SENSe]:VOLTage[:DC]:IMPedance?")
    def _get_impedance(self) -> str:
        return "10G" if self.high_impedance else "10M"


class Keithley2000(ScpiMeter):
    """Always 10 GΩ up to 10 V. It runs free from power-on, and then minds a READ?."""

    KEPT: ClassVar[dict[str, str]] = ScpiMeter.KEPT | {
        "[SENSe]:TEMPerature:TCouple:TYPE": "J",
        "[SENSe]:TEMPerature:TCouple:RJUNction:RSELect": "SIM",
        "[SENSe]:TEMPerature:TCouple:RJUNction:SIMulated": "23",
        "[SENSe]:VOLTage[:DC]:AVERage:STATe": "0",
        "[SENSe]:CURRent[:DC]:AVERage:STATe": "0",
        "FORMat:ELEMents": "READ",
        "FORMat[:DATA]": "ASC",
        "DISPlay:ENABle": "1",
    }
    HAS_RS232 = True
    DEFAULT_CYCLES = 1
    TRANSDUCERS = ("TCouple",)

    def power_on(self) -> None:
        super().power_on()
        self._continuous = True

    def reset(self) -> None:
        super().reset()
        self._continuous = False
        self.transducer = "TC"
        self.select("VOLT")

    @property
    def reply_end(self) -> str:
        return "\r" if self.place.rs232 else "\n"

    def error_text(self, code: int, text: str) -> str:
        return f'{code},"{text}"'

    def function_name(self) -> str:
        return f"{self.function}:DC" if self.function in ("VOLT", "CURR") else self.function

    def select(self, function: str) -> None:
        self.high_impedance = True
        super().select(function)

    def configure(self, function: str, first: str = "DEF", *rest: str) -> None:
        super().configure(function, first, *rest)
        self._continuous = False

    def configuration(self) -> str:
        return f'"{self.function_name()}"'

    def set_cycles(self, function: str, value: str) -> None:
        self.cycles[function] = number(value, self.model.cycles[0], self.model.cycles[-1], 1)

    def initiate(self) -> None:
        if self._continuous:
            self.queue_error(-213)
        super().initiate()

    @command("INITiate:CONTinuous")
    def _set_continuous(self, state: str) -> None:
        self._continuous = boolean(state)

    @command("INITiate:CONTinuous?")
    def _get_continuous(self) -> str:
        return flag(self._continuous)

    @command("SYSTem:AZERo:STATe")
    def _set_autozero(self, state: str) -> None:
        self.set_autozero(state)

    @command("STATus:QUEue:CLEar", "SYSTem:CLEar")
    def _clear_errors(self) -> None:
        self.error_queue.clear()
