"""The Keithley DMM6500."""

from typing import ClassVar

from diodebench.simulators.devices.base import Place
from diodebench.simulators.devices.maths import Switches
from diodebench.simulators.devices.multimeter import MAINS, MeterModel, Multimeter
from diodebench.simulators.devices.scpi import boolean, choice, command, flag, number
from diodebench.simulators.devices.touchscreen import Touchscreen

_FUNCTIONS = ("VOLTage[:DC]", "CURRent[:DC]", "RESistance", "FRESistance", "TEMPerature")
_RANGED = "[SENSe][1]:{VOLTage|CURRent|RESistance|FRESistance}[:DC]"
_SENSE = "[SENSe][1]:{VOLTage|CURRent|RESistance|FRESistance|TEMPerature}[:DC]"


class Dmm6500(Multimeter, Touchscreen):
    """It has no CONF, gives its function without quotes, and keeps each function's settings apart."""

    HAS_GPIB = True
    MATHS = Switches(
        "[SENSe][1]:{}:RELative:STATe", "CALCulate[1]:{}:MATH:STATe", "[SENSe][1]:{}:AVERage[:STATe]"
    )
    KEPT: ClassVar[dict[str, str]] = (
        Touchscreen.KEPT
        | MATHS.kept()
        | {f"[SENSe][1]:{function}:AZERo[:STATe]": "1" for function in _FUNCTIONS}
        | {"[SENSe][1]:VOLTage[:DC]:UNIT": "VOLT", "[SENSe][1]:TEMPerature:TCouple:TYPE": "K"}
    )
    LEFTOVERS: ClassVar[dict[str, str]] = (
        Touchscreen.LEFTOVERS
        | MATHS.leftovers()
        | {"ohms": 'SENS:FUNC "RES"', "fahrenheit": "SENS:TEMP:UNIT FAHR", "held range": "SENS:RES:RANG 100"}
    )

    def __init__(self, place: Place, model: MeterModel, language: str = "SCPI") -> None:
        super().__init__(place, model)
        self.language = language

    def reset(self) -> None:
        super().reset()
        self.transducer = "TC"
        self._cycles = dict.fromkeys(self.scales, 1.0)

    @command("[SENSe][1]:FUNCtion[:ON]")
    def _set_function(self, name: str) -> None:
        self.select(choice(name, *_FUNCTIONS))

    @command("[SENSe][1]:FUNCtion[:ON]?")
    def _get_function(self) -> str:
        return f"{self.function}:DC" if self.function in ("VOLT", "CURR") else self.function

    @command(f"{_RANGED}:RANGe[:UPPer]")
    def _set_range(self, function: str, value: str) -> None:
        self.scales[function].hold(self.scales[function].parse(value))

    @command(f"{_RANGED}:RANGe[:UPPer]?")
    def _get_range(self, function: str) -> str:
        return f"{self.scales[function].range.full_scale:G}"

    @command(f"{_RANGED}:RANGe:AUTO")
    def _set_autorange(self, function: str, state: str) -> None:
        self.scales[function].auto = boolean(state)

    @command(f"{_RANGED}:RANGe:AUTO?")
    def _get_autorange(self, function: str) -> str:
        return flag(self.scales[function].auto)

    @command(f"{_SENSE}:NPLCycles")
    def _set_cycles(self, function: str, value: str) -> None:
        self._cycles[function] = number(value, self.model.cycles[0], self.model.cycles[-1], 1)

    @command(f"{_SENSE}:NPLCycles?")
    def _get_cycles(self, function: str) -> str:
        return f"{self._cycles[function]:G}"

    @command("[SENSe][1]:VOLTage[:DC]:INPutimpedance")
    def _set_impedance(self, value: str) -> None:
        self.high_impedance = choice(value, "MOHM10", "AUTO") == "AUTO"
        self.load_circuit()

    @command("[SENSe][1]:TEMPerature:TRANsducer")
    def _set_transducer(self, name: str) -> None:
        self.transducer = choice(name, "TCouple", "THERmistor", "RTD", "FRTD")

    @command("[SENSe][1]:TEMPerature:UNIT")
    def _set_unit(self, unit: str) -> None:
        self.temperature_unit = choice(unit, "KELVin", "CELSius", "FAHRenheit")[0]

    @command("ABORt")
    def _abort(self) -> None:
        pass

    @command("MEASure:{VOLTage|CURRent|RESistance|FRESistance|TEMPerature}[:DC]?")
    def _select_and_read(self, function: str) -> str:
        self.select(function)
        return self._read()

    @command("READ?", "MEASure?")
    def _read(self) -> str:
        cycles = self._cycles[self.function]
        return self.numbers(self.measure(cycles, 2 * self.count * cycles / MAINS))
