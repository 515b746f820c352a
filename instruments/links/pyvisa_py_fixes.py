"""What pyvisa-py 0.8 needs that VISA gives no way to ask. All use of its internals is here."""

import importlib
import os
import select
import socket
import sys
from typing import Any


class _PyserialWithUrls:
    """pyserial, as pyvisa-py is to see it."""

    def __init__(self, pyserial: Any) -> None:
        self._pyserial = pyserial

    def __getattr__(self, name: str) -> Any:
        return getattr(self._pyserial, name)

    def serial_for_url(self, url: str, **options: Any) -> Any:
        return self._pyserial.serial_for_url(url.removeprefix("COM") if "://" in url else url, **options)


class _SelectWithRefusals:
    """The select module, as pyvisa-py is to see it on Windows, where a refusal is told in the third list."""

    error = OSError

    @staticmethod
    def select(to_read: list[Any], to_write: list[Any], _: list[Any], *timeout: float) -> tuple[Any, ...]:
        readable, writable, failed = select.select(to_read, to_write, to_write, *timeout)
        return readable, writable + failed, []


def open_resource(manager: Any, name: str, milliseconds: int) -> Any:
    """Open a resource. On Windows pyvisa-py puts COM before a serial port's name, and before a URL too."""
    if "://" in name and (session := sys.modules.get("pyvisa_py.serial")):
        vars(session)["serial"] = _PyserialWithUrls(importlib.import_module("serial"))
    if sys.platform == "win32" and (session := sys.modules.get("pyvisa_py.tcpip")):
        vars(session)["select"] = _SelectWithRefusals  # or each try at a closed port waits out its time-out
    return manager.open_resource(name, open_timeout=milliseconds)


def tune(resource: Any) -> socket.socket | None:
    """Make a new session prompt, and give a SOCKET resource's socket. Leaves other backends alone."""
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    interface = getattr(session, "interface", None)
    connection = getattr(interface, "_socket", interface)  # the former for ASRLsocket://
    if not isinstance(connection, socket.socket):
        return None
    # A refused port seems to open.
    if code := connection.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
        raise OSError(code, os.strerror(code))
    # Without this, a query that follows a write waits 40 ms or more for an acknowledgement.
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection if connection is interface else None


def close(resource: Any) -> None:
    """Close a session, and drop what the library would keep of it through a night of reconnections."""
    library, handle = resource.visalib, resource.session
    interface: Any = getattr(getattr(library, "sessions", {}).get(handle), "interface", None)
    if isinstance(connection := getattr(interface, "_socket", None), socket.socket):
        connection.close()
        interface.is_open = False  # or pyserial sleeps for 0.3 s
    try:
        resource.close()
    finally:
        for table in ("sessions", "_last_status_in_session", "_ignore_warning_in_session"):
            getattr(library, table, {}).pop(handle, None)


def usb_resources() -> list[str]:
    """Asked of the USB transport alone: the manager's own listing would also broadcast on the network."""
    try:
        return sorted(importlib.import_module("pyvisa_py.usb").USBInstrSession.list_resources())
    except (ImportError, OSError, ValueError):  # no pyusb, or no libusb
        return []
