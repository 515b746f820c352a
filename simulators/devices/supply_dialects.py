"""How each maker's supply departs from plain SCPI."""

import math
from dataclasses import dataclass
from typing import ClassVar

from diodebench.simulators.devices.regulator import Regulator
from diodebench.simulators.devices.scpi import boolean, choice, command, number
from diodebench.simulators.devices.scpi_supplies import ScpiSupply, Supply


class E36312a(ScpiSupply):
    """Outputs 2 and 3 can be paired, and each can run a list."""

    KEPT: ClassVar[dict[str, str]] = ScpiSupply.KEPT | {
        "[SOURce]:VOLTage:MODE": "FIX",
        "[SOURce]:CURRent:MODE": "FIX",
        "[SOURce]:VOLTage:SENSe[:SOURce]": "INT",
        "OUTPut[:STATe]:DELay:RISE": "0",
        "OUTPut[:STATe]:DELay:FALL": "0",
        "OUTPut[:STATe]:COUPle:CHANnel": "NONE",
        "OUTPut:TRACk[:STATe]": "0",
    }
    LEFTOVERS: ClassVar[dict[str, str]] = ScpiSupply.LEFTOVERS | {
        "series": "OUTP:PAIR SER",
        "list": "VOLT:MODE LIST,(@{0});:INIT (@{0})",
    }

    def reset(self) -> None:
        super().reset()
        self._pairing = "OFF"

    @command("OUTPut:PAIR")
    def _pair(self, mode: str) -> None:
        self._pairing = choice(mode, "OFF", "SERies", "PARallel")
        for output in self.outputs[1:]:
            output.pair(self._pairing)

    @command("OUTPut:PAIR?")
    def _get_pairing(self) -> str:
        return self._pairing

    @command("INITiate[:IMMediate]")
    def _initiate(self, channel: str = "") -> None:
        self.output(channel).run_program(self.kept["[SOURce]:VOLTage:MODE"].upper().startswith("LIST"))

    @command("ABORt")
    def _abort(self, channel: str = "") -> None:
        self.output(channel).run_program(False)


@dataclass
class _Protection:
    level: float = math.inf
    armed: bool = False
    tripped: bool = False


class Dp832(ScpiSupply):
    """Slow to act, slower to fall, 3 A by default; a tripped protection survives *RST."""

    NUMBERS = ".3f"
    HAS_GPIB = False
    LEFTOVERS: ClassVar[dict[str, str]] = ScpiSupply.LEFTOVERS | {
        "tracking": "OUTP:TRAC CH1,ON",
        "timer": "TIMER ON",
        "delayer": "DELAY ON",
        "other channel": "INST:NSEL 3",
    }

    def reset(self) -> None:
        super().reset()
        self._tracked: set[Regulator] = set()
        self._delayed: set[Regulator] = set()

    def set_level(self, suffix: str, quantity: str, value: str, channel: str = "") -> None:
        super().set_level(suffix, quantity, value, channel)
        if (output := self.output(channel or suffix)) in self._tracked:
            for follower in self.outputs[:2]:
                follower.set_volts(output.volts)

    def power_on(self) -> None:
        super().power_on()
        self._protections = {(each, kind): _Protection() for each in self.outputs for kind in ("OVP", "OCP")}

    def error_text(self, code: int, text: str) -> str:
        return f'{code},"{text}{"; keyword cannot be found" if code == -113 else ""}"'

    def tick(self) -> None:
        if self.wired in self._delayed and self.wired.on:
            self.wired.trip()  # the last user's pattern is all "off"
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

    @command("TIMEr[:STATe]")
    def _set_timer(self, state: str) -> None:
        self.selected.run_program(boolean(state))

    @command("TIMEr[:STATe]?")
    def _get_timer(self) -> str:
        return "ON" if self.selected.program else "OFF"

    @command("DELAY[:STATe]")
    def _set_delayer(self, state: str) -> None:
        (self._delayed.add if boolean(state) else self._delayed.discard)(self.selected)

    @command("DELAY[:STATe]?")
    def _get_delayer(self) -> str:
        return "ON" if self.selected in self._delayed else "OFF"

    @command("OUTPut:TRACk")
    def _set_tracking(self, channel: str, state: str) -> None:
        output = self.output(choice(channel, "CH1", "CH2"))
        (self._tracked.add if boolean(state) else self._tracked.discard)(output)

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

    LOCKS_PANEL = True
    LEFTOVERS: ClassVar[dict[str, str]] = {
        "series": "OUTP:TRACK 1",
        "parallel": "OUTP:TRACK 2",
        "timer": "TIMER CH{},ON",
    }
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
        bits = sum(
            each.limiting << n | each.on << n + 4 | bool(each.program) << n + 6
            for n, each in enumerate(self.outputs)
        )
        tracking = {(1, 1): 0x04, (1, 2): 0x08, (2, 1): 0x0C}[self.wired.pairing]
        return f"0x{bits | tracking:04x}"

    @command("OUTPut:TRACK")
    def _track(self, mode: str) -> None:
        for output in self.outputs:
            output.pair({"0": "OFF", "1": "SER", "2": "PAR"}[choice(mode, "0", "1", "2")])

    @command("TIMEr")
    def _set_timer(self, channel: str, state: str) -> None:
        self.output(channel).run_program(boolean(state))

    @command("SYSTem:ERRor?")
    def _next_error(self) -> str:
        return self.next_error()

    @command("*{LOCK|UNLOCK}")
    def _lock(self, which: str) -> None:
        self.remote = which == "LOCK"
