"""Which instrument a run last used at an address, so that "off" goes to that one and to no other."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from diodebench.acquisition.files import replace_file
from diodebench.acquisition.safety.locks import lock_path, one_spelling, port_of
from diodebench.instruments.addresses import serial_device
from diodebench.instruments.moved_ports import PortNote, has_serial_number, is_same_port
from diodebench.instruments.settings import Settings


@dataclass(frozen=True)
class Known:
    """An instrument, as it was when a run connected to it."""

    identity: str
    port: PortNote | None = None
    may_be_on: bool = True

    def mismatch(self, identity: str, resource: str) -> str | None:
        """Why the instrument that gave this identity at `resource` is another, if it is."""
        if identity != self.identity:
            return f"{identity!r} answers where {self.identity!r} was. Check the cables and the ports."
        if not has_serial_number(identity) and not is_same_port(resource, self.port):
            return f"{resource} leads to another device than it did. Check the cables and the ports."
        return None


def remember(settings: Settings, known: Known) -> None:
    replace_file(_path(settings), json.dumps(asdict(known)))


def recall(settings: Settings) -> Known | None:
    try:
        values = json.loads(_path(settings).read_text(encoding="utf-8"))
        if port := values.pop("port"):
            product = port.pop("usb_product")
            port = PortNote(usb_product=product and tuple(product), **port)
        return Known(port=port, **values)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def seen_off(settings: Settings) -> None:
    if (known := recall(settings)) and known.may_be_on:
        with suppress(OSError):
            remember(settings, replace(known, may_be_on=False))


def forget_if_off(settings: Settings) -> None:
    """Let another instrument take the address, unless the one before may have been left on."""
    if (known := recall(settings)) and not known.may_be_on:
        _path(settings).unlink(missing_ok=True)


def _path(settings: Settings) -> Path:
    """Links are not followed: one such as /dev/serial/by-path/... leads elsewhere once ports are traded."""
    path, device = lock_path(settings, ".known"), serial_device(port_of(settings))
    if not (device and device.startswith("/")):
        return path
    name = f"{device} {one_spelling(settings.resource) if settings.adapter else ''}"
    return path.with_stem(hashlib.sha256(name.encode()).hexdigest()[:16])
