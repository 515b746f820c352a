"""How each maker's meter departs from the common SCPI one."""

from typing import ClassVar

from diodebench.simulators.devices.maths import Switches
from diodebench.simulators.devices.scpi import Refused, boolean, choice, command, flag, number
from diodebench.simulators.devices.scpi_meters import ScpiMeter

_TRANSDUCER = "[SENSe]:TEMPerature:TRANsducer"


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
    RS232_REPLY_END = "\r\n"
    TRANSDUCERS = ()
    CLEARED = ""
    MATHS = Switches(relative="CALCulate:STATe")
    LEFTOVERS: ClassVar[dict[str, str]] = ScpiMeter.LEFTOVERS | MATHS.leftovers()

    def initiate(self) -> None:
        if self.place.rs232 and not self.remote:
            raise Refused(550)
        super().initiate()


class Truevolt(SwitchedInput):
    """The Keysight 34461A and 34465A."""

    LOCKS_PANEL = True
    MATHS = Switches(relative="[SENSe]:{}:NULL[:STATe]", scaling="CALCulate:SCALe[:STATe]")
    LEFTOVERS: ClassVar[dict[str, str]] = ScpiMeter.LEFTOVERS | MATHS.leftovers() | {"binary": "FORM REAL,64"}
    KEPT: ClassVar[dict[str, str]] = (
        ScpiMeter.KEPT
        | MATHS.kept()
        | {
            f"{_TRANSDUCER}:TCouple:TYPE": "J",
            f"{_TRANSDUCER}:TCouple:RJUNction:TYPE": "INT",
            f"{_TRANSDUCER}:TCouple:CHECk": "0",
            "[SENSe]:CURRent[:DC]:TERMinals": "+3",
            "[SENSe]:CURRent:SWITch:MODE": "CONT",
            "[SENSe]:VOLTage[:DC]:APERture:ENABled": "0",
            "[SENSe]:CURRent[:DC]:APERture:ENABled": "0",
            "FORMat[:DATA]": "ASC,9",
        }
    )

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


class GenericMeter(Truevolt):
    """Its CONF leaves the maths on, as nothing says that an unknown meter's does not."""

    def configure(self, function: str, first: str = "DEF", *rest: str) -> None:
        maths = {header: self.kept[header] for header in self.MATHS.kept()}
        super().configure(function, first, *rest)
        self.kept |= maths


class Sdm3055(ScpiMeter):
    """A held current range steps up by itself on overload."""

    HAS_GPIB = False
    TRANSDUCERS = ("RTD", "THERmistor")
    MATHS = Switches(relative="[SENSe]:{}:NULL[:STATe]")
    KEPT: ClassVar[dict[str, str]] = ScpiMeter.KEPT | MATHS.kept()
    LEFTOVERS: ClassVar[dict[str, str]] = ScpiMeter.LEFTOVERS | MATHS.leftovers()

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
    """Always 10 GΩ up to 10 V. It runs free from power-on, and READ? is then an error."""

    LOCKS_PANEL = True
    CLEARED = "DCL"
    MATHS = Switches("[SENSe]:{}:REFerence:STATe", "CALCulate:STATe", "[SENSe]:{}:AVERage:STATe")
    LEFTOVERS: ClassVar[dict[str, str]] = (
        ScpiMeter.LEFTOVERS
        | MATHS.leftovers()
        | {
            "binary": "FORM DRE",
            "extra fields": "FORM:ELEM READ,CHAN,UNIT",
            "pending trigger": "TRIG:SOUR EXT;:READ?",
        }
    )
    KEPT: ClassVar[dict[str, str]] = (
        ScpiMeter.KEPT
        | MATHS.kept()
        | {
            "[SENSe]:TEMPerature:TCouple:TYPE": "J",
            "[SENSe]:TEMPerature:TCouple:RJUNction:RSELect": "SIM",
            "[SENSe]:TEMPerature:TCouple:RJUNction:SIMulated": "23",
            "[SENSe]:HOLD:STATe": "0",
            "UNIT:VOLTage[:DC]": "V",
            "FORMat:ELEMents": "READ",
            "FORMat[:DATA]": "ASC",
            "DISPlay:ENABle": "1",
        }
    )
    HAS_RS232 = True
    RS232_REPLY_END = "\r"
    DEFAULT_CYCLES = 1
    ERROR_FORM = '{},"{}"'
    TRANSDUCERS = ("TCouple",)

    def power_on(self) -> None:
        super().power_on()
        self._continuous = True

    def reset(self) -> None:
        super().reset()
        self._continuous = False
        self.transducer = "TC"
        self.select("VOLT")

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

    def await_trigger(self) -> None:
        super().await_trigger()
        self.waiting = True

    def reading_text(self, value: float) -> str:
        elements = self.kept["FORMat:ELEMents"].upper()
        unit = {"VOLT": "VDC", "CURR": "ADC", "RES": "OHM", "FRES": "OHM4W", "TEMP": "C"}[self.function]
        return self.format(value) + unit * ("UNIT" in elements) + ",00INTCHAN" * ("CHAN" in elements)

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
