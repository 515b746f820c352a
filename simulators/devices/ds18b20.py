"""A DS18B20 as Linux shows it: a `w1_slave` file, renewed after each conversion."""

import contextlib
import math
from pathlib import Path

from diodebench.simulators.devices.base import Device, Place
from diodebench.simulators.devices.probes import ICE
from diodebench.simulators.faults import JUMP, JUMP_FAULTS, PROBE_FAULTS

_CONVERSION = 0.75  # s
_POWER_ON = bytes.fromhex("50 05 4b 46 7f ff 0c 10")


class Ds18b20(Device):
    """A file cannot tell when it is read, so this one's faults count conversions."""

    FAULTS = PROBE_FAULTS | JUMP_FAULTS

    def __init__(self, place: Place) -> None:
        super().__init__(place)
        self._offset = self.error("offset", 0.5)
        self._path: Path | None = None
        self._text: str | None = None
        self._due = -math.inf
        self._last_good = _POWER_ON

    def mount(self, folder: Path) -> Path:
        self._path = folder / f"28-0000{self.serial_number}" / "w1_slave"
        self._path.parent.mkdir()
        self._text = None
        self.mend()
        return self._path

    def suffer(self) -> None:
        self.mend()

    def mend(self) -> None:
        self._due = -math.inf
        self.tick()

    def tick(self) -> None:
        if self._path is None or (now := self.place.clock.now()) < self._due:
            return
        self._due = now + _CONVERSION
        if (text := self._convert()) == self._text:
            return
        with contextlib.suppress(OSError):  # on Windows, a reader may hold the file: next time, then
            if text is None:
                self._path.unlink()
            else:
                draft = self._path.with_name("draft")
                draft.write_bytes(text.encode("ascii"))
                draft.replace(self._path)
            self._text = text

    def _convert(self) -> str | None:
        match self.faults.first_of(PROBE_FAULTS):
            case "vanished":
                return None
            case "empty":
                return ""
            case "zeros":
                return _report(bytes(8))
            case "stuck-85":
                return _report(_POWER_ON)
            case "bad-crc":
                return f"{'ff ' * 9}: crc=c9 NO\n{_report(self._last_good).splitlines()[1]}\n"
        celsius = self.circuit.temperature - ICE + self._offset + self.noise(0.01)
        celsius += JUMP * self.faults.strikes("jump")
        count = round(max(-55.0, min(celsius, 125.0)) * 16)
        trailer = bytes([0x4B, 0x46, 0x7F, 0xFF, 0x10 - count % 16, 0x10])
        self._last_good = count.to_bytes(2, "little", signed=True) + trailer
        return _report(self._last_good)


def _report(scratchpad: bytes) -> str:
    check = _crc(scratchpad)
    shown = f"{scratchpad.hex(' ')} {check:02x}"
    count = int.from_bytes(scratchpad[:2], "little", signed=True)
    return f"{shown} : crc={check:02x} YES\n{shown} t={int(count * 62.5)}\n"


def _crc(data: bytes) -> int:
    """The 1-Wire CRC: x⁸ + x⁵ + x⁴ + 1, lowest bit first."""
    check = 0
    for byte in data:
        check ^= byte
        for _ in range(8):
            check = check >> 1 ^ (0x8C if check & 1 else 0)
    return check
