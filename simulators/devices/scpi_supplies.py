"""Bench supplies that speak SCPI, or something like it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from diodebench.simulators.devices.base import Entries, Place
from diodebench.simulators.devices.regulator import Rating, Regulator
from diodebench.simulators.devices.scpi import (
    Refused,
    ScpiDevice,
    StandardDevice,
    boolean,
    command,
    flag,
    number,
)
from diodebench.simulators.errors import SimulationError
from diodebench.simulators.faults import LINK_FAULTS, SOURCE_FAULTS

_LEVEL = "[SOURce#]:{VOLTage|CURRent}[:LEVel][:IMMediate][:AMPLitude]"
_CHANNEL = re.compile(r"CH(\d)|\(@(\d)\)|(\d)", re.IGNORECASE)


@dataclass(frozen=True)
class SupplyModel:
    identity: str
    outputs: Sequence[Rating]


_RIGOL = Rating(32, 3.2, 0.01, 0.001, (5e-4, 0.02), (2e-3, 5e-3), initial_amps=3, delay=0.08, fall=0.04)
_RIGOL_LOW = replace(_RIGOL, max_volts=5.3, volts_error=(1e-3, 5e-3), fall=0.01)
_SIGLENT = Rating(32, 3.2, 0.001, 0.001, (3e-4, 0.01), (3e-3, 5e-3), initial_amps=3.2)
_KEYSIGHT = Rating(25.75, 1.03, 0.001, 0.001, (3e-4, 5e-3), (4e-4, 2e-3), min_amps=0.001)
_KEYSIGHT_LOW = Rating(6.18, 5.15, 0.001, 0.001, (3e-4, 2e-3), (4e-4, 3e-3), min_amps=0.002, initial_amps=5)

GENERIC = SupplyModel(
    "Simulated,SCPI supply,{},1.0", [Rating(30, 3, 0.001, 0.001, (5e-4, 0.01), (2e-3, 2e-3))]
)
DP832 = SupplyModel("RIGOL TECHNOLOGIES,DP832,DP8C{},00.01.14", [_RIGOL, _RIGOL, _RIGOL_LOW])
SPD3303X = SupplyModel("Siglent Technologies,SPD3303X,SPD3X{},1.01.01.01.02,V3.0", [_SIGLENT, _SIGLENT])
E36312A = SupplyModel(
    "Keysight Technologies,E36312A,MY{},2.1.0-1.0.4-1.12", [_KEYSIGHT_LOW, _KEYSIGHT, _KEYSIGHT]
)


class Supply(ScpiDevice):
    """Several outputs, of which one is wired to the circuit."""

    FAULTS = LINK_FAULTS | SOURCE_FAULTS
    NUMBERS = ".3f"

    def __init__(self, place: Place, model: SupplyModel) -> None:
        super().__init__(place, model.identity)
        if not 1 <= place.channel <= len(model.outputs):
            raise SimulationError(f"This supply has no channel {place.channel}; it has {len(model.outputs)}.")
        self.outputs = [Regulator(self, each, n == place.channel) for n, each in enumerate(model.outputs, 1)]
        self.wired = self.outputs[place.channel - 1]

    def reset(self) -> None:
        super().reset()
        self.selected = self.outputs[0]
        for output in self.outputs:
            output.reset()

    def bench_entries(self) -> Entries:
        return {"channel": str(self.place.channel)} if self.place.channel != 1 else {}

    def suffer(self) -> None:
        self.wired.suffer()

    def output(self, channel: str) -> Regulator:
        """The output that `CH2`, `(@2)` or `2` names, or else the selected one."""
        if not channel:
            return self.selected
        match = _CHANNEL.fullmatch(channel)
        if not match or not 1 <= (index := int("".join(match.groups("")))) <= len(self.outputs):
            raise Refused(-224)
        return self.outputs[index - 1]

    def format(self, value: float) -> str:
        return format(value, self.NUMBERS)

    def set_level(self, suffix: str, quantity: str, value: str, channel: str = "") -> None:
        output = self.output(channel or suffix)
        if quantity == "VOLT":
            output.set_volts(number(value, 0, output.rating.max_volts))
        else:
            output.set_amps(number(value, output.rating.min_amps, output.rating.max_amps))

    def get_level(self, suffix: str, quantity: str, *parameters: str) -> str:
        bound = next((each for each in parameters if each.upper().startswith(("MIN", "MAX"))), "")
        output = self.output(next((each for each in parameters if each != bound), suffix))
        rating = output.rating
        if quantity == "VOLT":
            return self.format(number(bound, 0, rating.max_volts) if bound else output.volts)
        return self.format(number(bound, rating.min_amps, rating.max_amps) if bound else output.amps)

    @command("MEASure[:SCALar][:{VOLTage|CURRent|POWEr}][:DC]?")
    def measure(self, quantity: str, channel: str = "") -> str:
        volts, amps = self.output(channel).measure()
        return self.format({"CUR": amps, "POW": volts * amps}.get(quantity[:3], volts))

    @command("INSTrument[:SELect]")
    def select(self, channel: str) -> None:
        self.selected = self.output(channel)

    @command("INSTrument[:SELect]?")
    def _selected_name(self) -> str:
        return f"CH{self.outputs.index(self.selected) + 1}"


class ScpiSupply(Supply, StandardDevice):
    """Plain SCPI: the generic supply, and the Keysight E36312A with its channel lists."""

    NUMBERS = "+.8E"
    KEPT: ClassVar[dict[str, str]] = {"SYSTem:BEEPer[:STATe]": "1", "DISPlay[:WINDow][:STATe]": "1"}

    @command(_LEVEL)
    def _set_level(self, suffix: str, quantity: str, value: str, channel: str = "") -> None:
        self.set_level(suffix, quantity, value, channel)

    @command(f"{_LEVEL}?")
    def _get_level(self, suffix: str, quantity: str, *parameters: str) -> str:
        return self.get_level(suffix, quantity, *parameters)

    @command("APPLy")
    def _apply(self, first: str, *rest: str) -> None:
        channel, levels = (first, rest) if first.upper().startswith("CH") else ("", (first, *rest))
        self.select(channel)
        for quantity, value in zip(("VOLT", "CURR"), levels, strict=False):
            self.set_level("", quantity, value)

    @command("OUTPut[:STATe]")
    def switch(self, state: str, channel: str = "") -> None:
        self.output(channel).switch(boolean(state))

    @command("OUTPut[:STATe]?")
    def is_on(self, channel: str = "") -> str:
        return flag(self.output(channel).on)

    @command("INSTrument:NSELect")
    def _select_number(self, channel: str) -> None:
        self.select(channel)

    @command("INSTrument:NSELect?")
    def _selected_number(self) -> str:
        return str(self.outputs.index(self.selected) + 1)

    @command("STATus:QUEStionable:INSTrument:ISUMmary#:CONDition?")
    def _regulation(self, channel: str) -> str:
        output = self.output(channel)
        return "0" if not output.on else "1" if output.limiting else "2"

    @command("SYSTem:{REMote|RWLock|LOCal}", "OUTPut:PROTection:CLEar")
    def _no_effect(self, *_: str) -> None:
        pass


@dataclass
class _Protection:
    level: float = math.inf
    armed: bool = False
    tripped: bool = False


class Dp832(ScpiSupply):
    """Slow to act, slower to fall, 3 A by default; a tripped protection survives *RST."""

    NUMBERS = ".3f"

    def power_on(self) -> None:
        super().power_on()
        self._protections = {(each, kind): _Protection() for each in self.outputs for kind in ("OVP", "OCP")}

    def error_text(self, code: int, text: str) -> str:
        return f'{code},"{text}{"; keyword cannot be found" if code == -113 else ""}"'

    def tick(self) -> None:
        for index, kind in enumerate(("OVP", "OCP")):
            protection = self._protections[self.wired, kind]
            if protection.armed and self.wired.measure()[index] > protection.level:
                protection.tripped = True
                self.wired.trip()

    def switch(self, first: str, second: str = "") -> None:
        output, on = self.output(first if second else ""), boolean(second or first)
        if not (on and any(self._protections[output, kind].tripped for kind in ("OVP", "OCP"))):
            output.switch(on)

    def is_on(self, channel: str = "") -> str:
        return "ON" if self.output(channel).on else "OFF"

    @command("OUTPut:{MODE|CVCC}?")
    def _mode(self, _: str, channel: str = "") -> str:
        return "CC" if self.output(channel).limiting else "CV"

    @command("MEASure:ALL[:DC]?")
    def _measure_all(self, channel: str = "") -> str:
        volts, amps = self.output(channel).measure()
        return f"{volts:.4f},{amps:.4f},{volts * amps:.3f}"

    @command("OUTPut:{OVP|OCP}[:STATe]")
    def _arm(self, kind: str, first: str, second: str = "") -> None:
        self._protections[self.output(first if second else ""), kind].armed = boolean(second or first)

    @command("OUTPut:{OVP|OCP}[:STATe]?")
    def _is_armed(self, kind: str, channel: str = "") -> str:
        return "ON" if self._protections[self.output(channel), kind].armed else "OFF"

    @command("OUTPut:{OVP|OCP}:VALue")
    def _set_protection(self, kind: str, first: str, second: str = "") -> None:
        self._protections[self.output(first if second else ""), kind].level = number(second or first, 0, 33)

    @command("OUTPut:{OVP|OCP}:QUEStion?", "OUTPut:{OVP|OCP}:ALARm?")
    def _has_tripped(self, kind: str, channel: str = "") -> str:
        return "YES" if self._protections[self.output(channel), kind].tripped else "NO"

    @command("OUTPut:{OVP|OCP}:CLEAR")
    def _clear_trip(self, kind: str, channel: str = "") -> None:
        self._protections[self.output(channel), kind].tripped = False


class Spd3303x(Supply):
    """No common commands but *IDN?, no output query, and deaf just after each command."""

    _DEAF_FOR = 0.01  # s
    _deaf_until = 0.0

    def split(self, received: str) -> tuple[list[str], str]:
        *messages, rest = received.split("\n")
        return messages, rest

    def answer(self, message: str) -> str | None:
        if not message or message.endswith("\r"):
            self.queue_error(-113)  # the real one beeps
            return None
        if self.place.timing:
            if (now := self.place.clock.now()) < self._deaf_until:
                return None
            self._deaf_until = now + 0.9 * self._DEAF_FOR  # short of it, for a time stamp's rounding
        return super().answer(message)

    def error_text(self, code: int, text: str) -> str:
        return f"{code} {text.title()}"

    @command("[CH#]:{VOLTage|CURRent}")
    def _set_level(self, channel: str, quantity: str, value: str) -> None:
        self.set_level(channel, quantity, value)

    @command("[CH#]:{VOLTage|CURRent}?")
    def _get_level(self, channel: str, quantity: str) -> str:
        return self.get_level(channel, quantity)

    @command("OUTPut")
    def _switch(self, channel: str, state: str) -> None:
        if channel.upper() != "CH3":  # the fixed output
            self.output(channel).switch(boolean(state))

    @command("SYSTem:STATus?")
    def _status(self) -> str:
        bits = sum(each.limiting << n | each.on << n + 4 for n, each in enumerate(self.outputs))
        return f"0x{bits | 0x04:04x}"  # 0x04: the outputs are independent

    @command("SYSTem:ERRor?")
    def _next_error(self) -> str:
        return self.next_error()

    @command("*LOCK", "*UNLOCK", "OUTPut:TRACK")
    def _no_effect(self, *_: str) -> None:
        pass
