"""Taking addresses, serial numbers, names and paths out of the file that an owner sends."""

import getpass
import platform
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from diodebench.acquisition.bench import Bench
from diodebench.acquisition.home import home_folder
from diodebench.instruments import MODELS
from diodebench.instruments.addresses import gpib_address, is_serial, is_stream, serial_device, to_resource

REMOVED = "REMOVED"

_OUR_OWN = {"role", "roles", "call", "model", "subject", "what", "state"}  # keys with fixed words
_TELLING = 4  # characters; less of a serial number tells nothing, and would be found in ordinary replies
_OCTET = r"(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)"
_ALWAYS = (
    r"(?:\b[a-z]:|\\)[\\/]+(?:[^\\/\n'\":]+[\\/]+)*[^\s'\"]*",  # a Windows path; folders may hold spaces
    r"(?<![\w/])/[\w.-]{3,}/(?:[^/\n'\":]+/)*[^\s'\"]*",  # any other path
    rf"(?<![\d.]){_OCTET}(?:\.{_OCTET}){{3}}(?!\.?\d)",  # IPv4
    r"\b[0-9a-f]{2}(?:[:-][0-9a-f]{2}){5}\b",  # MAC
    r"\b[0-9a-f]{4}(?::{1,2}[0-9a-f]{1,4}){2,7}\b",  # IPv6
    r"\b[\w.+-]+@[\w-]+\.[\w.-]+",  # e-mail
    r"\b28-[0-9a-f]{6,}",  # a DS18B20
    r"\bCOM\d+",
    r"(?<=SN:)[\w-]+",
)
_LABELLED_SERIAL = re.compile(r"(?:\bS/?N|\bserial(?: n\w+\.?)?)[:#= ]+([\w/-]+)", re.IGNORECASE)
_LONG_NUMBER = re.compile(r"[\w-]*\d{6}[\w-]*")  # no firmware or model has so many digits in a row
_NO_ADDRESS = re.compile(r"(?:TCPIP|USB|GPIB|ASRL)\d*|ASRLsocket|INSTR|SOCKET|\d{1,3}", re.IGNORECASE)


def without_private(record: Mapping[str, Any], bench: Bench, identities: Iterable[str]) -> dict[str, Any]:
    """A copy of `record` with nothing in its texts that tells whose bench it is.

    Each address becomes a made-up one of the same kind, since a driver may treat the kinds differently.
    """
    swaps = {identity: _without_serial(identity) for identity in map(str.strip, identities)}
    swaps = {identity: bare for identity, bare in swaps.items() if bare != identity}
    words = {piece for identity in swaps for each in _serials(identity) for piece in _pieces(each)}
    addresses = [each for one in bench.devices.values() for each in (one.resource, one.adapter) if each]
    files = [each.resource for each in bench.devices.values() if MODELS[each.model].framing is None]
    resources = list(dict.fromkeys(map(to_resource, addresses)))
    for address in addresses:
        resource = to_resource(address)
        number = resources.index(resource) + 1
        stand_in = f"{REMOVED}{number}" if address in files else _stand_in(resource, number)
        swaps[address] = swaps[resource] = stand_in
        words |= {*re.split(r":+(?://)?", resource), serial_device(resource) or ""}
    words = {word for word in words if word and not _NO_ADDRESS.fullmatch(word)} | _names(bench)
    known = {text.lower(): swap for text, swap in swaps.items()}

    # In one pass, so that nothing that was put in is taken out again.
    folders = [rf"{re.escape(each)}[^\s'\"]*" for each in _longest_first(_folders(bench))]
    whole = [rf"(?<![^\W_])(?<!\d\.){re.escape(each)}(?![^\W_])" for each in _longest_first(words)]
    exact = [rf"{re.escape(each)}(?!\d)" for each in _longest_first(swaps)]
    pattern = re.compile("|".join([*exact, *folders, *_ALWAYS, *whole]), re.IGNORECASE)

    def clean(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: each if key in _OUR_OWN else clean(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [clean(each) for each in value]
        if isinstance(value, str):
            return pattern.sub(lambda found: known.get(found[0].lower(), REMOVED), value)
        return value

    return dict(clean(record))


def _stand_in(resource: str, number: int) -> str:
    if is_serial(resource):
        return f"ASRL{number}::INSTR"
    if gpib_address(resource):
        return f"GPIB0::{number}::INSTR"
    if resource.upper().startswith("USB"):
        return f"USB0::0x0000::0x0000::{REMOVED}{number}::INSTR"
    if "::" in resource:
        return f"TCPIP::removed{number}.invalid::{'5025::SOCKET' if is_stream(resource) else 'INSTR'}"
    return f"{REMOVED}{number}"


def _serials(identity: str) -> set[str]:
    """The third field of an answer to `*IDN?`, and whatever else in it looks like a serial number."""
    third = [each.strip() for each in identity.split(",")[2:3]]
    found = {*third, *_LABELLED_SERIAL.findall(identity), *_LONG_NUMBER.findall(identity)}
    return {each for each in found if each.strip("0")}


def _without_serial(identity: str) -> str:
    for serial in _longest_first(_serials(identity)):
        identity = re.sub(rf"(?<![^\W_])(?<!\d\.){re.escape(serial)}(?![^\W_]|\.\d)", REMOVED, identity)
    return re.sub("|".join(_ALWAYS), REMOVED, identity, flags=re.IGNORECASE)


def _pieces(serial: str) -> set[str]:
    """It, and what is left of it in a reply that was cut."""
    return {piece for size in range(_TELLING, len(serial) + 1) for piece in (serial[:size], serial[-size:])}


def _names(bench: Bench) -> set[str]:
    """Of the user and the computer, but not where a lab has named them after an instrument of the bench."""
    names = {platform.node(), platform.node().partition(".")[0]}
    with suppress(OSError, KeyError, ImportError, RuntimeError):
        names.add(getpass.getuser())
        names.add(Path.home().name)
    makes = " ".join(f"{each.model} {MODELS[each.model].title}" for each in bench.devices.values())
    return {name for name in names if name and name.lower() not in re.split(r"[ -]", makes.lower())}


def _folders(bench: Bench) -> set[str]:
    folders = {home_folder(), Path.cwd(), Path(bench.origin).parent}
    with suppress(RuntimeError):
        folders.add(Path.home())
    return {str(each) for each in folders if each.is_absolute() and each.name}


def _longest_first(texts: Iterable[str]) -> list[str]:
    return sorted(texts, key=len, reverse=True)
