"""How the Keithley multimeters are set up and read."""

import re

from diodebench.instruments.drivers.dialects import ONE_READING, Scpi, function_name
from diodebench.instruments.drivers.known_state import SetUp, command_set, require_scpi
from diodebench.instruments.drivers.meter_overrides import wants_high_impedance

_channel = re.compile(r",\d+(?:INT|EXT)CHAN$")


class Keithley2000(Scpi):
    thermocouple = (":CONF:TEMP", ":SENS:TEMP:TC:TYPE K", ":UNIT:TEMP C", "INIT:CONT OFF")
    tells_configuration = False
    clearing = (
        *ONE_READING,
        ":FORM:ELEM READ",
        ":FORM:DATA ASC",
        ":SENS:{}:REF:STAT OFF",
        ":SENS:{}:AVER:STAT OFF",
        ":SENS:HOLD:STAT OFF",
        ":CALC:STAT OFF",
        ":UNIT:VOLT V",  # not dB
    )

    @property
    def resets(self) -> bool:
        return self.function != "TEMP"  # its menu holds the cold junction's temperature

    def measure(self) -> float | None:
        return self.link.ask(":READ?", parse=lambda reply: self._reading(_channel.sub("", reply)))

    def _configuration(self, full_scale: float | None) -> tuple[str, ...]:
        # Its CONF takes no range and leaves it autoranging, so it is sent only when needed.
        sense = f":SENS:{self.function}"
        if full_scale:
            return (f"{sense}:RANG {full_scale:g}",)
        return (f":CONF:{self._node}", "INIT:CONT OFF", f"{sense}:NPLC {self._nplc:g}")

    def _set_up(self, set_up: SetUp, full_scale: float | None) -> None:
        set_up.require(*self._selection(None), *(self._selection(full_scale) if full_scale else ()))


class Dmm6500(Scpi):
    """It has no CONF, and each function keeps settings of its own."""

    scientific = False
    thermocouple = (':SENS:FUNC "TEMP"', ":SENS:TEMP:TRAN TC", ":SENS:TEMP:TC:TYPE K", ":SENS:TEMP:UNIT CELS")
    impedance = ":SENS:VOLT:INP"
    tells_configuration = False
    clearing = (
        ":ABOR",
        ":SENS:COUN 1",
        ":FORM:DATA ASC",
        ":FORM:ASC:PREC 0",
        ":SENS:{}:REL:STAT OFF",
        ":SENS:{}:AVER:STAT OFF",
        ":SENS:{}:AZER ON",
        ":CALC:{}:MATH:STAT OFF",
        ":SENS:VOLT:UNIT VOLT",  # not dB
    )

    @property
    def resets(self) -> bool:
        return self.function != "TEMP"  # its menu holds the cold junction's temperature

    def start(self, full_scale: float | None) -> None:
        require_scpi(self.link, self.link.ask_if_known("*LANG?", parse=command_set))
        super().start(full_scale)

    def _set_up(self, set_up: SetUp, full_scale: float | None) -> None:
        if self.function != "TEMP":
            set_up.require(f':SENS:FUNC "{self._node}"', f":SENS:{self.function}:NPLC {self._nplc:g}")
        if self.function == "VOLT":
            set_up.require(f"{self.impedance} {'AUTO' if wants_high_impedance(self._settings) else 'MOHM10'}")
        super()._set_up(set_up, full_scale)

    def _configuration(self, full_scale: float | None) -> tuple[str, ...]:
        return (f":SENS:{self.function}:RANG" + (f" {full_scale:g}" if full_scale else ":AUTO ON"),)

    def _function_shown(self) -> str | None:
        return self.link.ask_if_known(":SENS:FUNC?", parse=function_name)

    def _range_shown(self) -> float | None:
        return self.link.ask_if_known(f":SENS:{self.function}:RANG?", parse=self._scale)
