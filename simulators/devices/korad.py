"""The Korad KA3005P and its rebadges: no terminators, no acknowledgements, no errors."""

import re
from dataclasses import dataclass
from typing import ClassVar

from diodebench.simulators.devices.base import Entries, Place, Talker
from diodebench.simulators.devices.regulator import Rating, Regulator
from diodebench.simulators.faults import LINK_FAULTS, SOURCE_FAULTS

_RATING = Rating(31.0, 5.1, 0.01, 0.001, (0.005, 0.02), (0.005, 0.004), rise=0.012, fall=0.025)
_COMMAND = re.compile(
    r"\*IDN\?|STATUS\?|[VI](?:SET|OUT)1\?|[VI]SET1:\d+\.?\d*|(?:OUT|OCP|OVP|BEEP)[01]|(?:SAV|RCL)[1-5]"
)
_BEGINNINGS = ("*IDN?", "STATUS?", "VSET1:", "ISET1:", "VOUT1?", "IOUT1?", "OUT", "OCP", "OVP", "BEEP")
_ECHO_WINDOW = 0.2  # V; nearer to the setpoint than this, VOUT1? just repeats it
_READBACK_PERIOD = 0.2  # s


@dataclass(frozen=True)
class Firmware:
    """How one member of the family differs."""

    identity: str
    stray_byte: bool = False
    deaf_for: float = 0.0  # s after a setting or STATUS?
    reply_end: str = ""
    needs_newline: bool = False
    spare_status_bits: int = 0


FIRMWARES = {
    "": Firmware("KORADKA3005PV2.0", stray_byte=True),
    "tenma": Firmware("TENMA72-2540V2.0", stray_byte=True, spare_status_bits=0x20),
    "velleman": Firmware("VELLEMANPS3005DV1.3", deaf_for=0.5),
    "lf": Firmware("RND 320-KA3005P V5.5", reply_end="\n"),
    "nul": Firmware("TENMA 72-2540 V5.8 SN:{}", reply_end="\0", spare_status_bits=0x80),
    "ps": Firmware("KORAD KA3005PS V1.0 SN:{}", reply_end="\n", needs_newline=True),
}


class Korad(Talker):
    FAULTS = LINK_FAULTS | SOURCE_FAULTS
    HAS_RS232 = True
    OLD_REPLY = "05.00"
    LEFTOVERS: ClassVar[dict[str, str]] = {"high voltage": "VSET1:30.00", "high limit": "ISET1:5.000"}

    def __init__(self, place: Place, firmware: Firmware) -> None:
        super().__init__(place)
        self._firmware = firmware
        self._output = Regulator(self, _RATING)
        self._memories: dict[str, tuple[float, float]] = {}

    def reset(self) -> None:
        self._output.reset()
        self._switches = {"OCP": False, "OVP": False, "BEEP": True}
        self._identified = False
        self._deaf_until = self._shown_until = 0.0
        self._shown = (0.0, 0.0)

    @property
    def reply_end(self) -> str:
        return self._firmware.reply_end

    def bench_entries(self) -> Entries:
        return {"write_termination": "\n"} if self._firmware.needs_newline else {}

    def suffer(self) -> None:
        self._output.suffer()

    def leave(self, name: str) -> None:
        self._set(self.LEFTOVERS[name])

    def tick(self) -> None:
        if self._switches["OCP"] and self._output.limiting:
            self._output.trip()

    def split(self, received: str) -> tuple[list[str], str]:
        if self._firmware.needs_newline:
            lines, rest = super().split(received)
            return [line for line in lines if _COMMAND.fullmatch(line)], rest
        # Commands may arrive run together, or in pieces. Whatever else comes is ignored.
        tail = _COMMAND.split(received)[-1]
        endings = (tail[start:] for start in range(max(len(tail) - 6, 0), len(tail)))
        begun = (end for end in endings if any(word.startswith(end) for word in _BEGINNINGS))
        return _COMMAND.findall(received), next(begun, "")

    def answer(self, message: str) -> str | None:
        now = self.place.clock.now()
        if now < self._deaf_until:
            return None
        if self.place.timing and (message == "STATUS?" or not message.endswith("?")):
            self._deaf_until = now + self._firmware.deaf_for
        if message.endswith("?"):
            return self._query(message, now)
        self._set(message)
        return None

    def _query(self, message: str, now: float) -> str:
        output, identity = self._output, self._firmware.identity.format(self.serial_number)
        match message:
            case "*IDN?":
                self._identified = True
                return identity
            case "STATUS?":
                bits = (not output.limiting) | self._switches["BEEP"] << 4 | output.on << 6
                return chr(bits | self._firmware.spare_status_bits)
            case "VSET1?":
                return f"{output.volts:05.2f}"
            case "ISET1?":
                stray = identity[5] if self._firmware.stray_byte and self._identified else ""
                return f"{output.amps:.3f}{stray}"
        if now >= self._shown_until or not self.place.timing:
            self._shown, self._shown_until = output.measure(), now + _READBACK_PERIOD
        volts, amps = self._shown
        if message == "IOUT1?":
            return f"{min(amps, 9.999):.3f}"
        return f"{output.volts if output.on and abs(volts - output.volts) < _ECHO_WINDOW else volts:05.2f}"

    def _set(self, message: str) -> None:
        output, (name, _, value) = self._output, message.partition("1:")
        word, digit = message[:-1], message[-1]
        if name == "VSET" and float(value) <= _RATING.max_volts:
            output.set_volts(float(value))
        elif name == "ISET" and float(value) <= _RATING.max_amps:
            output.set_amps(float(value))
        elif word == "OUT":
            output.switch(digit == "1")
        elif word == "SAV":
            self._memories[digit] = output.volts, output.amps
        elif word == "RCL":
            volts, amps = self._memories.get(digit, (0.0, 0.0))
            output.trip()
            output.set_volts(volts)
            output.set_amps(amps)
        elif word in self._switches:
            self._switches[word] = digit == "1"
