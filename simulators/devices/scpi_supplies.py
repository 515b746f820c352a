"""Bench supplies that speak SCPI, or something like it."""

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
_HP_25V = Rating(25.75, 1.03, 1e-4, 1e-4, (5e-4, 0.02), (1.5e-3, 4e-3))
E3631A = SupplyModel(
    "HEWLETT-PACKARD,E3631A,0,2.1-5.0-1.0",
    [Rating(6.18, 5.15, 5e-4, 5e-4, (1e-3, 5e-3), (2e-3, 5e-3), initial_amps=5), _HP_25V, _HP_25V],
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

    def leave(self, name: str) -> None:
        self.selected = self.wired
        self.obey(self.LEFTOVERS[name].format(self.place.channel))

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
    """Plain SCPI, with channel lists."""

    NUMBERS = "+.8E"
    KEPT: ClassVar[dict[str, str]] = {"SYSTem:BEEPer[:STATe]": "1", "DISPlay[:WINDow][:STATe]": "1"}
    LEFTOVERS: ClassVar[dict[str, str]] = StandardDevice.LEFTOVERS | {"high settings": "VOLT MAX;CURR MAX"}
    HAS_GPIB = LOCKS_PANEL = True

    def refuses_in_local(self, message: str) -> bool:
        always_heard = not message or message.lstrip(":").upper().startswith(("*", "SYST", "\x03"))
        if refuses := not (self.remote or self.on_gpib or always_heard):
            self.queue_error(550)
        return refuses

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

    @command("SYSTem:{REMote|RWLock|LOCal}")
    def _set_remote(self, mode: str) -> None:
        self.remote = mode != "LOC"

    @command("OUTPut:PROTection:CLEar")
    def _no_effect(self, *_: str) -> None:
        pass


class LocalSupply(ScpiSupply):
    """Like an E3631A on its serial port, it takes no setting until it is told to go to remote."""

    HAS_RS232 = True
    LOCKS_PANEL = False

    def answer(self, message: str) -> str | None:
        return None if self.refuses_in_local(message) else super().answer(message)
