"""Refuses settings that cannot work, before anything is touched."""

import math
import re
from dataclasses import fields
from difflib import get_close_matches

from diodebench.instruments.addresses import gpib_address, is_stream, to_resource
from diodebench.instruments.catalogue import MODELS, plugin_problems
from diodebench.instruments.errors import SettingsError
from diodebench.instruments.model import Model
from diodebench.instruments.roles import Role
from diodebench.instruments.settings import Settings

WHERE_MODELS_ARE = "`diodebench instruments` lists them all; one from another package needs that installed."

_TERMINATIONS = {"read_termination", "write_termination"}
_OF_THE_LINK = {"model", "resource", "backend", "timeout", "pacing", "serial", *_TERMINATIONS}
_OF_A_VISA_LINK = {"adapter", "opening_commands", "closing_commands"}
_OF_A_SUPPLY = {"accuracy", "channel", "max_voltage", "max_current", "voltage_step", "settle_time"}
_OF_A_METER = {"accuracy", "ranges", "nplc"}
_OF_A_THERMOMETER = {"accuracy", "channel", "sensor", "r25", "beta", "four_wire", "nplc"}
_OF_THE_ROLE: dict[Role, set[str]] = {
    "source": _OF_A_SUPPLY | {"four_wire", "nplc"},
    "ammeter": _OF_A_METER | {"burden", "fuse"},
    "voltmeter": _OF_A_METER | {"input_resistance"},
    "thermometer": _OF_A_THERMOMETER,
    "temperature_controller": _OF_A_THERMOMETER | {"heater_range"},
}
_MAY_BE_ZERO = {"pacing", "settle_time", "burden"}


def model_for(settings: Settings, role: Role) -> Model:
    """The model that the settings name, if it can play the role."""
    if (named := MODELS.get(settings.model)) and role in named.roles:
        return named
    able = [name for name, model in MODELS.items() if role in model.roles]
    job = role.replace("_", " ")
    if named is None:
        typed = settings.model.lower()
        close = [name for name in able if len(typed) > 2 and typed in name] or get_close_matches(typed, able)
        hint = f"Did you mean {close[0]}? " if close else ""
        unknown = f"There is no model {settings.model!r} for the {job}. {hint}"
        raise SettingsError(" ".join([f"{unknown}{WHERE_MODELS_ARE}", *plugin_problems()]))
    raise SettingsError(f"The {settings.model} cannot be the {job}. These can: {', '.join(able)}.")


def check_overrides(settings: Settings, model: Model, role: Role) -> None:
    """Refuse an override that would be ignored, or that is out of bounds."""
    taken = _OF_THE_ROLE[role].intersection(model.overrides)
    of_the_link = _OF_THE_LINK | _OF_A_VISA_LINK if model.framing else _OF_THE_LINK
    for field in fields(settings):
        value = getattr(settings, field.name)
        if value == field.default:
            continue
        if field.name not in taken | of_the_link:
            raise SettingsError(
                f"The {model.name} as {role.replace('_', ' ')} has no setting {field.name}. "
                f"Remove it; besides the link's settings it takes {', '.join(sorted(taken))}."
            )
        if isinstance(value, int | float):
            _check_amount(field.name, value, zero=field.name in _MAY_BE_ZERO)
    for span in settings.ranges or ():
        _check_amount("a range's full scale", span.full_scale, zero=False)
    _check_commands("opening_commands", settings.opening_commands)
    _check_commands("closing_commands", settings.closing_commands)


def check_resource(settings: Settings) -> None:
    """Refuse what is not an address. Other backends may know it as an alias."""
    resource = settings.resource
    example = MODELS[settings.model].example if settings.model in MODELS else MODELS["scpi-dmm"].example
    if not resource and settings.model in MODELS:
        raise SettingsError(f'The {settings.model} needs a resource, such as resource = "{example}".')
    if settings.adapter is not None or resource.upper().startswith("PRLGX"):
        _check_adapter(resource, settings.adapter or "")
    elif settings.backend == "@py" and not _is_address(to_resource(resource)):
        raise SettingsError(
            f"{resource!r} is not a VISA address, a serial port or a host with its port. "
            f"Write it like {example}, COM3, /dev/ttyUSB0 or 192.168.1.20:5025."
        )


def _check_adapter(resource: str, adapter: str) -> None:
    if not (gpib_address(resource) and is_stream(adapter) and _is_address(to_resource(adapter))):
        raise SettingsError(
            'Behind a Prologix adapter, give the instrument like resource = "GPIB0::22::INSTR", and the '
            'adapter\'s own port like adapter = "192.168.1.30:1234", "COM3" or "/dev/ttyUSB0".'
        )


def _check_commands(name: str, commands: tuple[str, ...]) -> None:
    if isinstance(commands, str):
        raise SettingsError(f'{name} is a list. Write it like ["DISP OFF"].')
    for command in commands:
        if "?" in command or "print(" in command or not re.fullmatch(r" *[!-~][ -~]*", command):
            raise SettingsError(
                f"{name} cannot hold {command!r}. Give one command to an entry, in ASCII, and no queries."
            )


def _is_address(resource: str) -> bool:
    from pyvisa import rname

    try:
        port = getattr(rname.parse_resource_name(resource), "port", "1")
    except (rname.InvalidResourceName, IndexError):
        return False
    return port.isascii() and port.isdigit() and 0 < int(port) < 65536


def _check_amount(name: str, value: float, *, zero: bool) -> None:
    if not math.isfinite(value) or value < 0 or (value == 0 and not zero):
        raise SettingsError(
            f"{name} cannot be {value:g}. Give {'zero or more' if zero else 'more than zero'}."
        )
