"""How an instrument's messages are delimited and paced."""

import re
from dataclasses import dataclass, replace

from diodebench.instruments.errors import SettingsError
from diodebench.instruments.settings import Settings, given

CTRL_C = "\x03"

_SERIAL = re.compile(r"\s*([1-9]\d{1,6})(?:[\s,/-]+([5-8])[\s,/-]*([NEO])[\s,/-]*([12]))?\s*", re.IGNORECASE)


@dataclass(frozen=True)
class SerialFormat:
    """The settings of a serial port."""

    baud: int = 9600
    data_bits: int = 8
    parity: str = "N"
    stop_bits: int = 1

    def __str__(self) -> str:
        return f"{self.baud} {self.data_bits}{self.parity}{self.stop_bits}"


@dataclass(frozen=True)
class Framing:
    """What a model needs of its link. Times are in seconds."""

    serial: SerialFormat = SerialFormat()
    handshake: bool = False  # DTR/DSR
    write_termination: str = "\n"
    serial_write_termination: str | None = None  # where a serial port wants another
    read_termination: str = "\n"  # empty: CR, LF or both
    lines: bool = True  # False where replies have no terminator
    pacing: float = 0.0
    pause_before_read: bool = False  # the pacing also holds between a query and reading its reply
    timeout: float = 3.0
    reopen_pause: float = 0.0  # between closing a connection and opening the next
    remote: str = ""  # what a stream must send before other commands count; a bus has a wire for that
    local: str = ""  # what gives the front panel back, likewise
    interrupt: str = ""  # what frees it from waiting for a trigger; on a bus, a device clear does

    def adjusted(self, settings: Settings) -> "Framing":
        """This framing with the settings' overrides."""
        framing = self
        if settings.write_termination is not None:
            framing = replace(framing, serial_write_termination=None)
        if settings.serial is not None:
            framing = replace(framing, serial=_parse_serial(settings.serial, self.serial))
        if settings.nplc is not None:
            framing = replace(framing, timeout=self.timeout + settings.nplc / 10)
        for ending in (settings.read_termination, settings.write_termination):
            if ending not in (None, "", "\n", "\r", "\r\n"):
                raise SettingsError(
                    f'Cannot end a message with {ending!r}. Write "\\n", "\\r", "\\r\\n" or "".'
                )
        return replace(
            framing, **given(settings, "timeout", "pacing", "read_termination", "write_termination")
        )


def _parse_serial(text: str, usual: SerialFormat) -> SerialFormat:
    if not (match := _SERIAL.fullmatch(text)):
        raise SettingsError(f'Cannot read the serial format {text!r}. Write it like "9600 8N1".')
    if not match[2]:
        return replace(usual, baud=int(match[1]))
    return SerialFormat(int(match[1]), int(match[2]), match[3].upper(), int(match[4]))
