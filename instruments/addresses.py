"""Addresses as people write them, and what a VISA resource's name tells of its link."""

import re

_PROLOGIX_PORT = 1234
_FIRST_SECONDARY = 96  # VISA counts secondary addresses from 0, and the bus from here

_COM = re.compile(r"(?:\\\\\.\\)?COM(\d+):?", re.IGNORECASE)
_HOST_AND_PORT = re.compile(r"([\w.-]+):(\d+)")
_PROLOGIX_LAN = re.compile(r"PRLGX-TCPIP\d*::([\w.-]+)(?:::(\d+))?::INTFC", re.IGNORECASE)
_PROLOGIX_USB = re.compile(r"PRLGX-ASRL(?:\d*::)?(.+)::INTFC", re.IGNORECASE)


def to_resource(address: str) -> str:
    """The VISA resource for `127.0.0.1:5025`, `COM3`, `/dev/ttyUSB0`, or a Prologix adapter's own port.

    Anything else comes back as it is.
    """
    address = address.strip()
    if match := _PROLOGIX_LAN.fullmatch(address):
        return f"TCPIP::{match[1]}::{match[2] or _PROLOGIX_PORT}::SOCKET"
    if match := _PROLOGIX_USB.fullmatch(address):
        return to_resource(f"COM{match[1]}" if match[1].isdigit() else match[1])
    if match := _COM.fullmatch(address):
        return f"ASRL{match[1]}::INSTR"
    if match := _HOST_AND_PORT.fullmatch(address):
        return f"TCPIP::{match[1]}::{match[2]}::SOCKET"
    return f"ASRL{address}::INSTR" if address.startswith("/") else address


def serial_device(resource: str) -> str | None:
    """The system's name for a serial port of this computer, such as `COM3`. None for any other resource."""
    match = re.fullmatch(r"ASRL(/.+?|(?:COM)?(\d+))(?:::INSTR)?", to_resource(resource), re.IGNORECASE)
    if match is None:
        return None
    return f"COM{match[2]}" if match[2] else match[1]


def gpib_address(resource: str) -> str | None:
    """The numbers in a GPIB resource, as they go on the bus: "22" for `GPIB0::22::INSTR`. Else None."""
    match = re.fullmatch(r"GPIB\d*::([12]?\d|30)(?:::([12]?\d|30))?(?:::INSTR)?", resource, re.IGNORECASE)
    if match is None:
        return None
    return f"{match[1]} {_FIRST_SECONDARY + int(match[2])}" if match[2] else match[1]


def is_serial(resource: str) -> bool:
    return to_resource(resource).upper().startswith("ASRL")


def is_stream(resource: str) -> bool:
    """Whether bytes just flow. USB, GPIB and VXI-11 carry whole messages instead."""
    return is_serial(resource) or to_resource(resource).upper().endswith("::SOCKET")
