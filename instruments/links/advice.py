"""Turns a failed exchange into a message that names the cause and the cure."""

import errno
import re

from diodebench.instruments.addresses import is_serial
from diodebench.instruments.links.framing import Framing
from diodebench.instruments.settings import Settings


def explain_failure(error: Exception, settings: Settings, framing: Framing, request: str) -> str:
    """The message for whatever the backend raised during `request`."""
    subject = f"the {settings.model} at {settings.resource}"
    if settings.adapter:
        subject += f" through the adapter at {settings.adapter}"
    if isinstance(error, TimeoutError):
        port = f", and that its port is set to {framing.serial}" if is_serial(settings.resource) else ""
        return (
            f"No answer from {subject} to {request.splitlines()[-1]} within {framing.timeout:g} s. "
            f"Check that it is switched on, that it is this model{port}."
        )
    cause, cure = _diagnose(error, settings)
    return f"Cannot talk to {subject}: {cause}. {cure}"


def _diagnose(error: Exception, settings: Settings) -> tuple[str, str]:
    text = " ".join(str(getattr(error, "strerror", None) or error).split()).rstrip(".")
    code = getattr(error, "errno", None)
    if isinstance(error, ConnectionRefusedError) or "refused" in text:
        return "the connection was refused", "Check that it is switched on, and its address and port."
    if "RSRC_NFOUND" in text or re.search("could not connect: .*(error_timeout|-1073807339)", text):
        return "nothing answers there", "Check that it is switched on, and its address."
    if "No device found" in text:  # also when it is there, but its serial number may not be read
        return "no such USB instrument can be opened", (
            "Check its cable and its address. On Linux it needs a udev rule, and on Windows "
            'the WinUSB driver or a maker\'s VISA with backend = "@ivi".'
        )
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return "there is no such port", "Check its cable; `diodebench instruments` lists the ports."
    if code == errno.EACCES or "PermissionError" in text:
        return "access was denied", (
            "Close other programs that use it. On Linux, join the port's group (often dialout), "
            "or add a udev rule for a USB instrument."
        )
    if "PyUSB" in text or "No backend available" in text:
        return "USB support is missing", "Install diodebench[usb] and the libusb library."
    if "linux-gpib" in text:
        return "GPIB support is missing", (
            'Install linux-gpib, or a maker\'s VISA with backend = "@ivi". Give a Prologix as its adapter.'
        )
    if re.search(
        "Wrapper not found|Could not open VISA library|VISA implementation|Error while accessing", text
    ):
        return (
            f"the VISA backend {settings.backend!r} is not installed",
            'Install it, or use backend = "@py".',
        )
    return text or type(error).__name__, "Check its power, its cable and its address."
