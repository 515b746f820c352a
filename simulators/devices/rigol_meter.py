"""The Rigol DM3058 in its own language, where ranges go by number."""

from typing import ClassVar

from diodebench.simulators.devices.base import Place
from diodebench.simulators.devices.maths import Switches
from diodebench.simulators.devices.multimeter import MAINS, MeterModel, Multimeter
from diodebench.simulators.devices.scpi import Refused, StandardDevice, choice, command, flag, number

_FUNCTION = "{VOLTage|CURRent|RESistance|FRESistance}[:DC]"
_NAMES = {"VOLT": "DCV", "CURR": "DCI", "RES": "2WR", "FRES": "4WR"}
_SECONDS = {"S": 0.4, "M": 0.05, "F": 0.008}


class Dm3058(Multimeter, StandardDevice):
    """Set to emulate another maker's meter, it refuses its own commands."""

    MATHS = Switches(relative="CALCulate:REL:STATe")
    KEPT: ClassVar[dict[str, str]] = MATHS.kept() | {"TRIGger:SOURce": "AUTO", "TRIGger:AUTO:HOLD": "0"}
    LEFTOVERS: ClassVar[dict[str, str]] = (
        StandardDevice.LEFTOVERS | MATHS.leftovers() | {"single trigger": "TRIG:SOUR SINGLE"}
    )

    def __init__(self, place: Place, model: MeterModel, language: str = "RIGOL", usb: bool = False) -> None:
        super().__init__(place, model)
        self._language = language
        self._usb = usb

    def reset(self) -> None:
        super().reset()
        self._rates = dict.fromkeys(_NAMES, "S")
        self._latest = 0.0

    def answer(self, message: str) -> str | None:
        if self._language != "RIGOL" and message.lstrip(": ").upper().startswith(("FUNC", "MEAS", "RATE")):
            self.queue_error(-113)
            return None
        return super().answer(message)

    @command("CMDSET")
    def _set_language(self, name: str) -> None:
        self._language = choice(name, "RIGOL", "AGILENT", "FLUKE")

    @command("CMDSET?")
    def _get_language(self) -> str:
        return self._language

    @command(f"FUNCtion:{_FUNCTION}")
    def _set_function(self, function: str) -> None:
        self.select(function)

    @command("FUNCtion?")
    def _get_function(self) -> str:
        return _NAMES[self.function]

    @command(f"MEASure:{_FUNCTION}?")
    def _read(self, function: str) -> str:
        if function != self.function:
            self.select(function)
        seconds = _SECONDS[self._rates[function]]
        if self.kept["TRIGger:SOURce"].upper() == "AUTO":
            self._latest = self.measure(seconds * MAINS / 2, seconds)
        return f"#9000000015{self._latest: .8e}" if self._usb else f"{self._latest:.8e}"

    @command("CALCulate:FUNCtion")
    def _set_maths(self, name: str) -> None:
        self.kept[self.MATHS.relative] = flag(choice(name, "NONE", "REL") == "REL")

    @command(f"MEASure:{_FUNCTION}")
    def _set_range(self, function: str, index: str) -> None:
        scale = self.scales[function]
        scale.hold(round(number(index, 0, scale.top, 2)))

    @command(f"MEASure:{_FUNCTION}:RANGe?")
    def _get_range(self, function: str) -> str:
        return str(self.scales[function].index)

    @command("MEASure")
    def _set_ranging(self, mode: str) -> None:
        self.scale.auto = choice(mode, "AUTO", "MANU") == "AUTO"

    @command("MEASure:VOLTage:DC:IMPEdance")
    def _set_impedance(self, value: str) -> None:
        high = choice(value, "10M", "10G") == "10G"
        if high and self.scales["VOLT"].range.full_scale > self.model.high_impedance_to:
            raise Refused(-221)
        self.high_impedance = high
        self.load_circuit()

    @command("MEASure:VOLTage:DC:IMPEdance?")
    def _get_impedance(self) -> str:
        return "10G" if self.high_impedance else "10M"

    @command(f"RATE:{_FUNCTION}")
    def _set_rate(self, function: str, rate: str) -> None:
        self._rates[function] = choice(rate, *_SECONDS)

    @command(f"RATE:{_FUNCTION}?")
    def _get_rate(self, function: str) -> str:
        return self._rates[function]
