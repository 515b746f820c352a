"""The Keysight B2900 series."""

import re
from dataclasses import replace
from typing import ClassVar

from diodebench.simulators.devices.maths import Maths, Switches, in_format
from diodebench.simulators.devices.multimeter import MAINS
from diodebench.simulators.devices.scpi import Refused, StandardDevice, choice, command, flag
from diodebench.simulators.devices.smu import FUNCTIONS, NOT_MEASURED, SENSE, SmuModel, smu_ranges
from diodebench.simulators.devices.two_channels import ChannelledSmu

_ELEMENTS = ("VOLTage", "CURRent", "RESistance", "TIME", "STATus", "SOURce")
_OF_A_CHANNEL = re.compile(r"(:(?:SOUR(?:CE)?|SENSE?|OUTP(?:UT)?|CALC(?:ULATE)?))(\d?)(\W.*|)")
_AUTO_ON, _SHAPE = "OUTPut[1]:ON:AUTO", "SOURce[1]:FUNCtion:SHAPe"

_B2902A = SmuModel(
    "Keysight Technologies,B2902A,MY{},3.4.2011.5100",
    volts=smu_ranges((0.2, 0.015, 2.25e-4), (2, 0.02, 3.5e-4), (20, 0.015, 5e-3), (200, 0.015, 0.05)),
    amps=smu_ranges(
        (1e-7, 0.06, 1e-10),
        (1e-6, 0.025, 5e-10),
        (1e-5, 0.025, 1.5e-9),
        (1e-4, 0.02, 2.5e-8),
        (1e-3, 0.02, 2e-7),
        (0.01, 0.02, 2.5e-6),
        (0.1, 0.02, 2e-5),
        (1, 0.03, 1.5e-3),
        (1.5, 0.05, 3.5e-3),
        (3, 0.4, 7e-3),
    ),
    corners=((6, 3.03), (21, 1.515), (210, 0.105)),
    open_volts=42,
    channels=2,
)
SERIES_B2900 = {
    "": _B2902A,
    "b2911a": replace(
        _B2902A,
        identity="Agilent Technologies,B2911A,MY{},2.0.1225.1717",
        amps=[*smu_ranges((1e-8, 0.1, 5e-11)), *_B2902A.amps],
        channels=1,
    ),
}


class KeysightB2900(ChannelledSmu):
    """After a reset it switches its output on to measure, and does not autorange below 1 µA."""

    ERROR_FORM = StandardDevice.ERROR_FORM
    MATHS = Switches("CALCulate[1]:OFFSet:STATe", "CALCulate[1]:MATH:STATe")
    KEPT: ClassVar[dict[str, str]] = (
        ChannelledSmu.KEPT
        | MATHS.kept()
        | {
            _AUTO_ON: "1",
            _SHAPE: "DC",
            "OUTPut[1]:OFF:AUTO": "0",
            "OUTPut[1]:PROTection[:STATe]": "0",
            "SOURce[1]:VOLTage:MODE": "FIX",
            "SENSe[1]:RESistance:MODE": "MAN",
            "FORMat[:DATA]": "ASC",
        }
    )
    LEFTOVERS: ClassVar[dict[str, str]] = StandardDevice.LEFTOVERS | {
        "current source": "SOUR{0}:FUNC:MODE CURR;:SOUR{0}:CURR 0.1",
        "held ranges": "SOUR{0}:VOLT:RANG 0.2;:SENS{0}:CURR:RANG 1e-6",
        "lowest range": "SENS{0}:CURR:RANG:AUTO:LLIM 0.1",
        "not sensed": "SENS{0}:FUNC:OFF:ALL",
        "four wires": "SENS{0}:REM ON",
        "pulses": "SOUR{0}:FUNC:SHAP PULS",
        "relative": "CALC{0}:OFFS:STAT ON",
        "scaling": "CALC{0}:MATH:STAT ON",
        "binary": "FORM REAL,64",
        "fewer fields": "FORM:ELEM:SENS CURR",
    }

    def reset_channel(self) -> None:
        super().reset_channel()
        self._sensed = {"VOLT", "CURR"}
        self._elements = {choice(each, each) for each in _ELEMENTS}
        self._maths = Maths(self, self.MATHS)
        self._set_lowest_range("CURR", "1e-6")

    def leave(self, name: str) -> None:
        self.obey(self.LEFTOVERS[name].format(self.place.channel))
        self.apply()

    def reaches_part(self) -> bool:
        return self.on and self.kept[_SHAPE].upper() == "DC"  # between pulses it rests at 0 V

    def execute(self, header: str, parameters: tuple[str, ...]) -> str | None:
        if match := _OF_A_CHANNEL.fullmatch(header):
            header, named = match[1] + match[3], match[2] or "1"
        elif header.startswith((":MEAS", ":ABOR")):
            named, parameters = parameters[-1].strip("(@)") if parameters else "1", parameters[:-1]
        else:
            return super().execute(header, parameters)
        if named not in map(str, self.channels):
            raise Refused(-113)
        channel = self.channels[int(named)]
        channel._elements = self._elements
        return ChannelledSmu.execute(channel, header, parameters)

    def integrate(self) -> None:
        self.spend(0.005 + self.cycles / MAINS)

    @command(f"{SENSE}:PROTection[:LEVel]")
    def _set_compliance(self, quantity: str, value: str) -> None:
        self.set_limit(quantity, value)

    @command(f"{SENSE}:PROTection[:LEVel]?")
    def _get_compliance(self, quantity: str) -> str:
        return f"{self.limits[quantity]:+.8E}"

    @command(f"{SENSE}:PROTection:TRIPped?")
    def _tripped(self, quantity: str) -> str:
        return flag(quantity != self.sourced and self.in_compliance())

    @command(f"{SENSE}:RANGe:AUTO:LLIMit")
    def _set_lowest_range(self, quantity: str, value: str) -> None:
        scale = self.scales[quantity]
        scale.lowest = scale.parse(value)
        scale.index = max(scale.index, scale.lowest)

    @command("SENSe[1]:REMote")
    def _set_remote_sense(self, state: str) -> None:
        self.set_remote_sense(state)

    @command("SENSe[1]:REMote?")
    def _get_remote_sense(self) -> str:
        return flag(self.remote_sense)

    @command("SENSe[1]:FUNCtion[:ON]")
    def _sense_also(self, first: str, *rest: str) -> None:
        self._sensed |= {choice(each, *FUNCTIONS) for each in (first, *rest)}

    @command("SENSe[1]:FUNCtion:OFF:ALL")
    def _sense_nothing(self) -> None:
        self._sensed = set()

    @command("FORMat:ELEMents:SENSe")
    def _set_elements(self, first: str, *rest: str) -> None:
        self._elements = {choice(each, *_ELEMENTS) for each in (first, *rest)}

    @command("SYSTem:INTerlock:TRIPped?")
    def _interlock_is_open(self) -> str:
        return flag(self.interlock_open)

    @command("ABORt:ALL")
    def _abort(self) -> None:
        pass

    @command("MEASure[:{VOLTage|CURRent}][:DC]?")
    def _measure(self, only: str) -> str:
        if self.kept[_AUTO_ON] == "1":
            self.switch("ON")
        self.integrate()
        fields = dict.fromkeys(("VOLT", "CURR", "RES"), NOT_MEASURED)
        if self.on:
            fields |= {each: self.sense(each) for each in ("VOLT", "CURR") if each in self._sensed}
            fields["CURR"] = self._maths.apply("CURR", fields["CURR"])
        fields |= {
            "TIME": self.place.clock.now() - self.started,
            "STAT": 0,
            "SOUR": self.levels[self.sourced],
        }
        wanted = {only} if only else self._elements
        return in_format(self, ",".join(f"{value:+.6E}" for name, value in fields.items() if name in wanted))
