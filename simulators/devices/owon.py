"""The Owon XDM1041. It measures all the time, and MEAS? only repeats the display."""

import math
from typing import ClassVar

from diodebench.simulators.devices.base import Place
from diodebench.simulators.devices.maths import Switches
from diodebench.simulators.devices.multimeter import MeterModel, Multimeter
from diodebench.simulators.devices.scpi import choice, command, flag, number

_PERIOD = 0.35  # s between readings, whatever RATE says
_STALL_EVERY, _STALL = 600.0, 3.0  # s, with a thermocouple
_COUNTS = 50000
_UNITS = {"VOLT": "V", "CURR": "A", "RES": "\xa6\xb8", "TEMP": "\xa1\xe6"}  # Ω and °C in its code page
_PREFIXES = ((1e6, "M"), (1e3, "K"), (1, ""), (1e-3, "m"), (1e-6, "\xa6\xcc"))


class Xdm1041(Multimeter):
    """Has no error query, and *RST does nothing. One firmware says OK three times to any setting."""

    HAS_RS232 = True
    BAUD = 115200
    MATHS = Switches(relative="NULL", filter="AVER")
    LEFTOVERS: ClassVar[dict[str, str]] = {"relative": "CALC:FUNC NULL", "filter": "CALC:FUNC AVER"}

    def __init__(self, place: Place, model: MeterModel, says_ok: bool = False) -> None:
        super().__init__(place, model)
        self._says_ok = says_ok

    def reset(self) -> None:
        self._display = 0.0
        self._due = self._started = self.place.clock.now()
        self._rate, self._shows = "S", "TEMP"
        super().reset()
        self.transducer = "TC"

    @property
    def reply_end(self) -> str:
        return "\r\n"

    def answer(self, message: str) -> str | None:
        if (self.function, self.transducer) == ("TEMP", "TC"):
            left = (self._started - self.place.clock.now()) % _STALL_EVERY
            self.spend(left if left < _STALL else 0.0)
        self.tick()
        reply = super().answer(message)
        return "OK\nOK\nOK" if self._says_ok and message and not message.endswith("?") else reply

    def last_act_by(self, time: float) -> float:
        return min(self._due + max(time - self._due, 0.0) // _PERIOD * _PERIOD, time)

    def tick(self) -> None:
        if self.place.timing and (now := self.place.clock.now()) >= self._due:
            self._due += (round(now - self._due, 5) // _PERIOD + 1) * _PERIOD
            self._refresh()

    def _refresh(self) -> None:
        if self.function == "TEMP" and self._shows != "TEMP":
            return  # showing the probe's own volts or ohms freezes the reply
        self._display = self.sample(cycles=10)
        if self.place.noise and math.isfinite(self._display):
            count = 0.1 if self.function == "TEMP" else self.scale.range.full_scale / _COUNTS
            self._display = round(self._display / count) * count

    def _start_over(self, function: str) -> None:
        self.select(function)
        self._due = self.place.clock.now() + 2 * _PERIOD  # the old value stays up meanwhile

    @command("MEAS[1]?")
    def _read(self) -> str:
        if not self.place.timing:
            self._refresh()
        return f"{self.report(self._display):.6E}"

    @command("MEAS[1]:SHOW?")
    def _show(self) -> str:
        return _with_unit(self.report(self._display), self.function, gap="")

    @command("CONFigure[:SCALar]:{VOLTage|CURRent|RESistance}[:DC]")
    def _configure(self, function: str, full_scale: str = "") -> None:
        scale = self.scales[function]
        if full_scale.upper() == "AUTO" or (not full_scale and function != "CURR"):
            scale.index, scale.auto = min(scale.index, scale.top), True
        else:
            scale.index, scale.auto = scale.parse(full_scale or "5"), False
        self._start_over(function)

    @command("CONFigure[:SCALar]:TEMPerature:RTD", "[SENSe]:TEMPerature:RTD:TYPE")
    def _configure_temperature(self, probe: str = "KITS90") -> None:
        self.transducer = "RTD" if choice(probe, "PT100", "KITS90") == "PT100" else "TC"
        self.scales["TEMP"].auto = True
        self._start_over("TEMP")

    @command("[SENSe]:TEMPerature:RTD:UNIT")
    def _set_unit(self, unit: str) -> None:
        self.temperature_unit = choice(unit, "C", "F", "K")

    @command("[SENSe]:TEMPerature:RTD:UNIT?")
    def _get_unit(self) -> str:
        return self.temperature_unit

    @command("[SENSe]:TEMPerature:RTD:SHOW")
    def _set_shown(self, what: str) -> None:
        self._shows = choice(what, "TEMP", "MEAS", "ALL").replace("ALL", "TEMP")

    @command("[SENSe]:TEMPerature:RTD:TYPE?")
    def _get_probe(self) -> str:
        return "PT100" if self.transducer == "RTD" else "KITS90"

    @command("[SENSe]:FUNCtion[1]?")
    def _get_function(self) -> str:
        return f'"{self.function}"'

    @command("RANGE[1]")
    def _set_range(self, position: str) -> None:
        self.scale.hold(round(number(position, 1, len(self.scale.ranges))) - 1)
        self._start_over(self.function)

    @command("RANGE[1]?")
    def _get_range(self) -> str:
        return _with_unit(self.scale.range.full_scale, self.function, gap=" ")

    @command("AUTO")
    def _set_autorange(self) -> None:
        self.scale.index, self.scale.auto = min(self.scale.index, self.scale.top), True

    @command("AUTO?")
    def _get_autorange(self) -> str:
        return flag(self.scale.auto)

    @command("CALCulate:FUNCtion")
    def _start_maths(self, name: str) -> None:
        self.kept[choice(name, "NULL", "AVERage")] = "1"

    @command("CALCulate:STATe")
    def _stop_maths(self, state: str) -> None:
        choice(state, "OFF")
        self.kept.clear()

    @command("SYSTem:{REMote|LOCal}")
    def _set_remote(self, mode: str) -> None:
        self.remote = mode == "REM"

    @command("RATE")
    def _set_rate(self, rate: str) -> None:
        self._rate = choice(rate, "S", "M", "F")

    @command("RATE?")
    def _get_rate(self) -> str:
        return self._rate


def _with_unit(value: float, function: str, gap: str) -> str:
    size, prefix = next((each for each in _PREFIXES if abs(value) >= each[0]), _PREFIXES[-1])
    if function == "VOLT" and size > 1:
        size, prefix = 1, ""
    return f"{value / size:.5g}{gap}{prefix}{_UNITS[function]}"
