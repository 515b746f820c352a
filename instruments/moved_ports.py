"""Finding an instrument whose serial port has changed its name, without disturbing anything else.

Opening a port can restart what is on it, and `*IDN?` is noise to a printer. So only ports that may
well be the instrument's are asked, and never one that is in use.
"""

import os
import re
import stat
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from diodebench.instruments.addresses import serial_device, to_resource
from diodebench.instruments.catalogue import MODELS
from diodebench.instruments.clock import Clock, RealClock
from diodebench.instruments.errors import InstrumentError
from diodebench.instruments.links.framing import Framing
from diodebench.instruments.rack import make_link
from diodebench.instruments.settings import Settings
from diodebench.instruments.tape import NoTape

_ASKING_TIMEOUT = 1.0  # s for each port; an output may be on meanwhile
_SERIAL_NUMBER = re.compile(r"(?:SN:|^[^,]*,[^,]*,)[^,]*[1-9]")  # a 34401A's third field is always 0


@dataclass(frozen=True)
class PortNote:
    """What was behind a serial port's name."""

    device: str  # with links followed
    usb_product: tuple[int, int] | None = None  # vendor and product numbers
    usb_serial: str | None = None


def note_port(resource: str) -> PortNote | None:
    """What is behind a resource now, or None if it is no serial port of this computer. Sends nothing."""
    if (device := _device_of(resource)) is None:
        return None
    return next((port for port in _usb_ports() if port.device == device), PortNote(device))


def is_same_port(resource: str, note: PortNote | None) -> bool:
    """False if the resource is seen to lead elsewhere than it did. Tells apart twins with one identity."""
    now = note_port(resource)
    if note is None or now is None:
        return True
    if note.usb_serial:
        return (now.usb_product, now.usb_serial) == (note.usb_product, note.usb_serial)
    return now == note


def has_serial_number(identity: str) -> bool:
    """Whether an answer to `*IDN?` tells this instrument from others of its model."""
    return bool(_SERIAL_NUMBER.search(identity))


def find_moved(
    settings: Settings,
    identity: str,
    note: PortNote | None,
    *,
    also: Iterable[str] = (),
    is_free: Callable[[str], bool] = lambda resource: True,
    clock: Clock | None = None,
) -> Settings | None:
    """The settings with the port at which the instrument now is, or None unless that is certain.

    Parameters
    ----------
    settings, identity, note
        The instrument, what it answered to `*IDN?`, and `note_port` of its resource at that time.
    also : iterable of str
        Resources to ask besides its old device and the USB ports of its make, such as the bench's others.
    is_free : callable
        Whether a resource may be asked.
    clock : Clock, optional
    """
    if note is None:
        return None
    same_make = [port.device for port in _usb_ports() if port.usb_product == note.usb_product]
    named = filter(None, map(_device_of, also))
    found = []
    for device in dict.fromkeys([note.device, *same_make, *named]):
        there = replace(settings, resource=to_resource(device))
        # With no serial number, an equal identity may be that of its twin on another bench.
        telling = has_serial_number(identity) or is_same_port(there.resource, note)
        may_ask = telling and is_free(there.resource) and not _is_open_elsewhere(device)
        if may_ask and _identity_at(there, clock or RealClock()) == identity:
            found.append(there)
    return found[0] if len(found) == 1 else None


def _identity_at(settings: Settings, clock: Clock) -> str | None:
    hurried = replace(settings, timeout=min(settings.timeout or _ASKING_TIMEOUT, _ASKING_TIMEOUT))
    framing = (MODELS[settings.model].framing or Framing()).adjusted(hurried)
    link = make_link(hurried, replace(framing, interrupt=""), clock, NoTape())  # it may be a stranger
    with suppress(InstrumentError), closing(link):
        return link.connect()
    return None


def _usb_ports() -> list[PortNote]:
    from serial.tools.list_ports import comports

    return [
        PortNote(_followed(port.device), (port.vid, port.pid), port.serial_number)
        for port in comports()
        if port.vid is not None and port.pid is not None
    ]


def _device_of(resource: str) -> str | None:
    """None unless it is a serial port. A DS18B20's file or folder is written as one is."""
    name = serial_device(resource)
    if name and name.startswith("/"):
        with suppress(OSError):  # a port may have gone
            if not stat.S_ISCHR(Path(name).stat().st_mode):
                return None
    return name and _followed(name)


def _followed(device: str) -> str:
    return os.path.realpath(device) if device.startswith("/") else device


def _is_open_elsewhere(device: str) -> bool:
    """As far as Linux shows. Windows refuses to open such a port anyway."""
    if device.startswith("/dev/pts/"):
        return False  # whoever offers a pseudo-terminal holds it open
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # another user's, or one that has just ended
            if any(os.path.realpath(handle) == device for handle in (process / "fd").iterdir()):
                return True
    return False
