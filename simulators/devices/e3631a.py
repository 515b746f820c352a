"""The HP E3631A."""

from typing import ClassVar

from diodebench.simulators.devices.base import Place
from diodebench.simulators.devices.regulator import Regulator
from diodebench.simulators.devices.scpi import Refused, boolean, choice, command, flag, number
from diodebench.simulators.devices.scpi_supplies import ScpiSupply, SupplyModel
from diodebench.simulators.errors import SimulationError


class E3631a(ScpiSupply):
    """One switch serves all three outputs. On RS-232 it takes no setting before SYST:REM.

    The third output is negative: it holds its settings as magnitudes, and cannot be wired.
    """

    HAS_RS232 = True
    RS232_REPLY_END = "\r\n"
    LOCKS_PANEL = False
    CLEARED = ""
    LEFTOVERS: ClassVar[dict[str, str]] = ScpiSupply.LEFTOVERS | {
        "other outputs": "APPL P6V,5,1;APPL P25V,15,1;APPL N25V,-15,1",
        "tracking": "OUTP:TRAC ON",
    }
    _NAMES = ("P6V", "P25V", "N25V")

    def __init__(self, place: Place, model: SupplyModel) -> None:
        if place.channel == 3:
            raise SimulationError("The E3631A's negative output cannot be wired. Use channel 1 or 2.")
        super().__init__(place, model)

    def reset(self) -> None:
        super().reset()
        self._tracking = False

    def answer(self, message: str) -> str | None:
        if self.place.rs232 and self.refuses_in_local(message):
            return None
        return super().answer(message)

    def output(self, channel: str) -> Regulator:
        if channel.upper() in self._NAMES:
            return self.outputs[self._NAMES.index(channel.upper())]
        if channel and not channel.isdigit():
            raise Refused(-224)
        return super().output(channel)

    def set_level(self, suffix: str, quantity: str, value: str, channel: str = "") -> None:
        if suffix or channel:
            raise Refused(-108)
        if self.selected is self.outputs[2] and quantity == "VOLT":
            value = str(-number(value, -self.selected.rating.max_volts, 0, 0))
        super().set_level("", quantity, value)
        if self._tracking and self.selected is not self.outputs[0]:
            for follower in self.outputs[1:]:
                follower.set_volts(self.selected.volts)

    def get_level(self, suffix: str, quantity: str, *parameters: str) -> str:
        level = super().get_level(suffix, quantity, *parameters)
        return level.replace("+", "-", 1) if (self.selected, quantity) == (self.outputs[2], "VOLT") else level

    def switch(self, state: str, channel: str = "") -> None:
        if channel:
            raise Refused(-108)
        for output in self.outputs:
            output.switch(boolean(state))

    def is_on(self, channel: str = "") -> str:
        return flag(self.wired.on)

    @command("APPLy")
    def _apply_to(self, name: str, *levels: str) -> None:
        self.select(choice(name, *self._NAMES))
        for quantity, value in zip(("VOLT", "CURR"), levels, strict=False):
            self.set_level("", quantity, value)

    @command("INSTrument[:SELect]?")
    def _selected_output(self) -> str:
        return self._NAMES[self.outputs.index(self.selected)]

    @command("OUTPut:TRACk[:STATe]")
    def _set_tracking(self, state: str) -> None:
        self._tracking = boolean(state)

    @command("OUTPut:TRACk[:STATe]?")
    def _get_tracking(self) -> str:
        return flag(self._tracking)

    @command("SYSTem:{REMote|RWLock|LOCal}")
    def _set_mode(self, mode: str) -> None:
        if self.on_gpib:
            raise Refused(514)
        self.remote = mode != "LOC"
